//! Reducing a module to the rules of the taint analysis.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Taint;
use super::cells::{self, Cells, Location};
use super::rules::{Call, Fact, Facts, Procedure, RESULT, Rule, UNKNOWN_CALLEE};
use crate::analysis::points_to::{Mode, OUTSIDE, PointsTo};
use crate::host::{
    Block, Edge, Effects, Func, Graph, Inst, Meaning, Module, Operand, Role, Var, Variables,
    carries_variables, operation,
};

/// All that unknown code may touch.
const ANYWHERE: Location = ((OUTSIDE, None), None);

/// A procedure for each function, and one for the code around a module with several entry points.
pub(super) fn read<M: Module>(taint: &Taint, module: &M) -> Vec<Procedure> {
    let functions: Vec<Func> = module.functions().collect();
    let visible = |&func: &Func| module.function(func).visible().count();
    let Some(anchor) = functions.iter().copied().max_by_key(visible) else { return Vec::new() };
    let numbers = functions.iter().copied().zip(0..).collect();
    let (points_to, cells) = (PointsTo::new(module), Cells::default());
    let mut reader = Reader { taint, module, numbers, anchor, points_to, cells };

    let (mut variables, mut writes) = (BTreeSet::new(), BTreeSet::new());
    for &func in &functions {
        let function = module.function(func);
        variables.extend(function.visible().filter_map(|var| reader.shared(func, var)));
        for inst in function.blocks().flat_map(|block| function.instructions(block)) {
            writes.extend(reader.locations(func, inst, Mode::Write));
        }
    }
    reader.cells = Cells::new(variables, writes);
    let mut procedures: Vec<Procedure> =
        functions.iter().map(|&func| reader.procedure(func)).collect();
    let visible = (0..functions.len()).filter(|&number| module.is_visible(functions[number]));
    procedures.extend(surroundings(&procedures, visible.collect(), reader.cells.end()));
    reader.cells.connect(&mut procedures);
    procedures
}

/// The code that calls the `visible` procedures in any order, so that one may find in memory what
/// another has left. A module with one entry point is taken to run once.
fn surroundings(procedures: &[Procedure], visible: Vec<usize>, cells: Fact) -> Option<Procedure> {
    let mut is_called = vec![false; procedures.len()];
    procedures.iter().flat_map(Procedure::callees).for_each(|callee| is_called[callee] = true);
    visible.iter().filter(|&&number| !is_called[number]).nth(1)?;
    let mut around = Procedure { fact_count: cells as usize, ..Procedure::default() };
    around.start_block([Block::new(0)]);
    let call = Call { callees: visible, ..Call::default() };
    around.rules.push(Rule { call: Some(Box::new(call)), ..Rule::default() });
    Some(around)
}

struct Reader<'a, M> {
    taint: &'a Taint,
    module: &'a M,
    /// The procedure of each function that has a body.
    numbers: FxHashMap<Func, usize>,
    /// The function by whose names the visible variables go.
    anchor: Func,
    points_to: PointsTo,
    cells: Cells,
}

impl<M: Module> Reader<'_, M> {
    fn shared(&self, func: Func, var: Var) -> Option<Var> {
        if func == self.anchor { Some(var) } else { self.module.shared_var(func, var, self.anchor) }
    }

    /// The functions that `inst` may run, if it is a call.
    fn callees(&self, func: Func, inst: Inst) -> Option<Vec<Func>> {
        match operation(self.module.function(func), inst) {
            (Role::Call(callee), _) => Some(vec![callee]),
            (Role::Other, effects) if effects.writes() => self.module.indirect_callees(func, inst),
            _ => None,
        }
    }

    /// The memory that `inst` itself touches, apart from the bodies that it calls.
    fn locations(&self, func: Func, inst: Inst, mode: Mode) -> Vec<Location> {
        let function = self.module.function(func);
        let (role, effects) = operation(function, inst);
        if !mode.is_among(effects) || matches!(role, Role::Free | Role::Abort) {
            return Vec::new();
        }
        let Some((access, address)) = role.access(function.operands(inst)) else {
            let Taint { sources, sinks, .. } = self.taint;
            let is_known =
                |f| self.numbers.contains_key(f) || sources.contains(f) || sinks.contains(f);
            let callees = self.callees(func, inst);
            let is_opaque = callees.as_ref().is_none_or(|all| !all.iter().all(is_known));
            return Vec::from_iter(is_opaque.then_some(ANYWHERE));
        };
        let address = address.map_or(Some(0), |address| function.to_int(address.constant()?));
        // How a negative address extends is the host's affair.
        let is_small = |address: &i64| u32::try_from(*address).is_ok();
        let start = address.filter(is_small).zip(u32::try_from(access.offset).ok());
        let start = start.map(|(address, offset)| address + i64::from(offset));
        let location = |(object, region)| {
            let place = cells::place(object, self.points_to.has_escaped(object), region);
            (place, place.1.and(start).map(|start| (start, access.size)))
        };
        let places = self.points_to.places(mode, func, inst).unwrap_or_default();
        places.into_iter().map(location).collect()
    }

    fn procedure(&self, func: Func) -> Procedure {
        let (function, first) = (self.module.function(func), self.cells.end());
        let mut facts: Vec<Fact> = (first..).take(function.var_count()).collect();
        for var in function.visible() {
            let cell = self.shared(func, var).and_then(|var| self.cells.of_variable(var));
            facts[var.index()] = cell.unwrap_or(facts[var.index()]);
        }
        let params = function.params().map(|param| facts[param.index()]).collect();
        let fact_count = first as usize + facts.len();
        let mut procedure =
            Procedure { func: Some(func), fact_count, params, ..Procedure::default() };

        let rest = function.blocks().filter(|&block| block != function.entry());
        let order: Vec<Block> = [function.entry()].into_iter().chain(rest).collect();
        let mut numbers = vec![Block::new(0); function.block_count()];
        (0..).zip(&order).for_each(|(number, block)| numbers[block.index()] = Block::new(number));
        // After those come a block that never ends, where a trap leads, and one for each edge that
        // carries variables.
        let (nowhere, mut edges) = (Block::new(order.len()), Vec::new());
        for &block in &order {
            let last = function.instructions(block).next_back();
            let aborts = last.is_some_and(|last| operation(function, last).0 == Role::Abort);
            let target = |edge: Edge| {
                if !carries_variables(function, edge) {
                    return numbers[edge.to.index()];
                }
                edges.push(edge);
                Block::new(order.len() + edges.len())
            };
            let mut successors: Vec<Block> = function.edges(block).map(target).collect();
            let returns = successors.is_empty() && !aborts;
            successors.extend(aborts.then_some(nowhere));
            procedure.start_block(successors);
            for inst in function.instructions(block) {
                let is_return = returns && function.kind(inst).is_terminator();
                procedure.rules.push(self.rule(func, inst, &facts, is_return));
            }
        }
        procedure.start_block([nowhere]);
        for edge in edges {
            procedure.start_block([numbers[edge.to.index()]]);
            cross(function, edge, &facts, &mut procedure);
        }
        procedure
    }

    fn rule(&self, func: Func, inst: Inst, facts: &[Fact], is_return: bool) -> Rule {
        let (function, fact) = (self.module.function(func), |var: Var| facts[var.index()]);
        let (role, effects) = operation(function, inst);
        let results: Facts =
            function.defs(inst).map(fact).chain(is_return.then_some(RESULT)).collect();
        let operands = || function.operands(inst).map(|operand| Operand::var(operand).map(fact));
        let (overwritten, outputs) = (results.clone(), results.clone());
        let mut rule = Rule { inst: Some(inst), overwritten, outputs, ..Rule::default() };
        let mut call = match self.callees(func, inst) {
            Some(targets) => {
                let number = |callee| self.numbers.get(callee).copied().unwrap_or(UNKNOWN_CALLEE);
                let mut callees: Vec<usize> = targets.iter().map(number).collect();
                callees.sort_unstable();
                callees.dedup();
                let is_among = |list: &[Func]| targets.iter().any(|callee| list.contains(callee));
                Some(Call {
                    is_certain: callees.last() != Some(&UNKNOWN_CALLEE),
                    is_source: is_among(&self.taint.sources),
                    is_sink: is_among(&self.taint.sinks),
                    callees,
                    ..Call::default()
                })
            }
            None => (self.taint.output_is_sink && effects == Effects::IO)
                .then(|| Call { is_sink: true, ..Call::default() }),
        };
        match role {
            Role::Alloc => {}
            Role::Store(_) => rule.inputs.extend(operands().last().flatten()),
            _ if call.as_ref().is_some_and(|call| call.is_certain) => {}
            _ => {
                rule.inputs.extend(function.uses(inst).map(fact));
                rule.outputs.extend(function.may_defs(inst).map(fact));
            }
        }
        for location in self.locations(func, inst, Mode::Read) {
            self.cells.read(location, &mut rule.inputs);
        }
        for location in self.locations(func, inst, Mode::Write) {
            let cell = self.cells.written(location);
            rule.outputs.push(cell);
            rule.overwritten.extend(self.cells.is_exact(cell).then_some(cell));
        }
        if let Some(call) = &mut call {
            (call.arguments, call.results) = (operands().collect(), results);
        }
        Rule { call: call.map(Box::new), ..rule }
    }
}

/// Adds the rules of `edge`. Its writes happen at once, so each goes by way of a fact of its own.
fn cross(function: &impl Variables, edge: Edge, facts: &[Fact], procedure: &mut Procedure) {
    let copies: FxHashMap<Var, Var> = function.edge_copies(edge).collect();
    let assign = |to: Fact, inputs: Facts| {
        let outputs = Facts::from_elem(to, 1);
        Rule { inputs, overwritten: outputs.clone(), outputs, ..Rule::default() }
    };
    let mut writes = Vec::new();
    for var in function.edge_defs(edge) {
        let inputs = match copies.get(&var) {
            Some(argument) => Facts::from_elem(facts[argument.index()], 1),
            None => function.edge_uses(edge).map(|used| facts[used.index()]).collect(),
        };
        let between = procedure.fact_count as Fact;
        procedure.fact_count += 1;
        procedure.rules.push(assign(between, inputs));
        writes.push(assign(facts[var.index()], Facts::from_elem(between, 1)));
    }
    procedure.rules.extend(writes);
}
