//! Checks a description, and takes it out of SSA form.
//!
//! The arguments of an edge become copies that run on that edge alone, in a block of their own if
//! need be. A parameter is then assigned exactly when it was in SSA form, so no copy is lost. An
//! argument that an earlier copy of its edge would overwrite, as in a swap, is saved first.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Malformed;
use super::skeleton::{Id, Skeleton};
use crate::analysis::{Cfg, DominatorTree};
use crate::host::{Block, Edge, Graph, Inst, Kind, Operand, Statement, Var};

/// The compiler's own names for things.
pub(super) struct Names<'a> {
    pub(super) block: &'a dyn Fn(Block) -> String,
    pub(super) value: &'a dyn Fn(Var) -> String,
    pub(super) ty: &'a dyn Fn(Id) -> String,
}

/// A mistake in a block, and the value that its message speaks of.
type Fault = (Option<Var>, String);

/// Copies that happen at once, as pairs of result and source.
type Copies = Vec<(Var, Operand<Id>)>;

#[derive(Clone, Copy, Debug, Default)]
struct Value {
    /// The block of its first definition, and the first instruction number that may read it there.
    home: Option<(Block, usize)>,
    /// The block of a later definition, and whether any gives it another type.
    again: Option<(Block, bool)>,
    /// The constant that it starts as, if it is a plain variable.
    start: Option<Id>,
}

/// What is said of a block besides its instructions.
#[derive(Debug, Default)]
struct Joins {
    is_described: bool,
    params: Vec<Var>,
    phis: Vec<Var>,
    /// The arguments of each edge that leaves it.
    arguments: Vec<Vec<Operand<Id>>>,
}

/// The parts of a description that a [`Skeleton`] has no place for.
#[derive(Debug, Default)]
pub(super) struct Description {
    pub(super) origin: Option<u32>,
    current: Option<Block>,
    blocks: Vec<Joins>,
    values: Vec<Value>,
    /// The block and result of each phi, with one of its inputs.
    phi_inputs: Vec<(Block, Var, (Block, Operand<Id>))>,
    /// The operands that must stay.
    staying: Vec<(Inst, Range<usize>)>,
    /// The first mistake that was plain when it was made.
    fault: Option<(Option<Block>, &'static str)>,
}

impl Description {
    pub(super) fn new_value(&mut self, skeleton: &mut Skeleton) -> Var {
        self.values.push(Value::default());
        skeleton.new_var(0)
    }

    pub(super) fn start(&mut self, skeleton: &mut Skeleton, block: Block) {
        self.blocks.resize_with(skeleton.block_count(), Joins::default);
        if std::mem::replace(&mut self.blocks[block.index()].is_described, true) {
            self.fault.get_or_insert((Some(block), "is described twice"));
        }
        skeleton.layout.push(block);
        self.current = Some(block);
    }

    fn current(&mut self) -> Option<Block> {
        if self.current.is_none() {
            self.fault.get_or_insert((None, "code comes before the first block"));
        }
        self.current
    }

    pub(super) fn define(&mut self, skeleton: &mut Skeleton, var: Var, ty: Id, after: usize) {
        let Some(block) = self.current() else { return };
        let value = &mut self.values[var.index()];
        let old_type = std::mem::replace(&mut skeleton.var_types[var.index()], ty);
        match (value.home, value.again) {
            (None, _) => value.home = Some((block, after)),
            (_, None | Some((_, false))) => value.again = Some((block, old_type != ty)),
            _ => {}
        }
    }

    pub(super) fn variable(&mut self, skeleton: &mut Skeleton, var: Var, start: Id) {
        let value = &mut self.values[var.index()];
        value.start = Some(start);
        if value.home.is_none() {
            skeleton.var_types[var.index()] = skeleton.constant_types[start];
        }
    }

    pub(super) fn param(&mut self, param: Var) {
        let Some(block) = self.current() else { return };
        self.blocks[block.index()].params.push(param);
    }

    pub(super) fn phi(&mut self, result: Var, incoming: Vec<(Block, Operand<Id>)>) {
        let Some(block) = self.current() else { return };
        self.blocks[block.index()].phis.push(result);
        self.phi_inputs.extend(incoming.into_iter().map(|input| (block, result, input)));
    }

    pub(super) fn push(
        &mut self,
        skeleton: &mut Skeleton,
        statement: Statement<Id, Id>,
        staying: Range<usize>,
        has_role: bool,
    ) {
        let Some(block) = self.current() else { return };
        if has_role {
            let message = "has an operator with both a `role` and operands that `must_stay`";
            self.fault.get_or_insert((Some(block), message));
        }
        let inst = skeleton.insert(block, None, statement);
        self.staying.extend((!staying.is_empty()).then_some((inst, staying)));
    }

    pub(super) fn edge(&mut self, skeleton: &mut Skeleton, to: Block, arguments: Vec<Operand<Id>>) {
        let Some(block) = self.current() else { return };
        skeleton.successors_mut(block).push(to);
        self.blocks[block.index()].arguments.push(arguments);
    }

    /// Checks the description, and leaves `skeleton` a whole function.
    pub(super) fn finish(
        mut self,
        skeleton: &mut Skeleton,
        names: &Names<'_>,
    ) -> Result<(), Malformed> {
        let malformed = |block: Option<Block>, (value, message): Fault| Malformed {
            block: block.map(names.block),
            value: value.map(names.value),
            message,
        };
        let is_empty = skeleton.layout.is_empty().then_some((None, "the function has no blocks"));
        if let Some((block, message)) = self.fault.or(is_empty) {
            return Err(malformed(block, (None, message.to_owned())));
        }
        self.blocks.resize_with(skeleton.block_count(), Joins::default);
        let cfg = Cfg::new(skeleton);
        skeleton.layout.retain(|&block| cfg.is_reachable(block));
        let (dominators, inputs) = (DominatorTree::of(&cfg), FxHashMap::default());
        let mut check = Check { description: &self, skeleton, names, dominators, inputs };
        let copies = check.all(&cfg).map_err(|(block, fault)| malformed(Some(block), fault))?;
        place_copies(skeleton, &cfg, &copies);
        self.start_variables(skeleton, &cfg);
        self.hide_staying_operands(skeleton);
        Ok(())
    }

    fn start_variables(&mut self, skeleton: &mut Skeleton, cfg: &Cfg) {
        let mut entry = skeleton.entry();
        skeleton.params = std::mem::take(&mut self.blocks[entry.index()].params);
        skeleton.params.iter().for_each(|param| self.values[param.index()].start = None);
        if !cfg.incoming(entry).is_empty() {
            entry = skeleton.new_entry();
        }
        let first = skeleton.instructions(entry).next();
        for (index, value) in self.values.iter().enumerate() {
            if let Some(start) = value.start {
                let copy = Statement::copy(Var::new(index), Operand::Const(start));
                skeleton.insert(entry, first, copy);
            }
        }
    }

    fn hide_staying_operands(self, skeleton: &mut Skeleton) {
        for (inst, staying) in self.staying {
            for index in staying.start..staying.end.min(skeleton.statement(inst).operands.len()) {
                if let Operand::Var(var) = skeleton.statement(inst).operands[index] {
                    let stand_in = skeleton.new_var(skeleton.var_types[var.index()]);
                    skeleton.stand_ins.push((stand_in, var));
                    skeleton.statement_mut(inst).operands[index] = Operand::Var(stand_in);
                }
            }
        }
    }
}

/// The check of the reachable part of a description.
struct Check<'a> {
    description: &'a Description,
    skeleton: &'a Skeleton,
    names: &'a Names<'a>,
    dominators: DominatorTree,
    /// The input of each phi from each predecessor.
    inputs: FxHashMap<(Var, Block), Operand<Id>>,
}

impl Check<'_> {
    /// Gives the copies of each edge that has any.
    fn all(&mut self, cfg: &Cfg) -> Result<Vec<(Edge, Copies)>, (Block, Fault)> {
        self.definitions()?;
        self.phis(cfg)?;
        let mut all = Vec::new();
        for block in self.skeleton.blocks() {
            self.block(block).map_err(|fault| (block, fault))?;
            for edge in self.skeleton.edges(block) {
                let mut copies = self.copies(edge).map_err(|fault| (block, fault))?;
                copies.retain(|&(result, source)| source != Operand::Var(result));
                all.extend((!copies.is_empty()).then_some((edge, copies)));
            }
        }
        Ok(all)
    }

    fn definitions(&self) -> Result<(), (Block, Fault)> {
        for (index, value) in self.description.values.iter().enumerate() {
            let ty = self.skeleton.var_types[index];
            let is_retyped =
                value.start.is_some_and(|start| self.skeleton.constant_types[start] != ty);
            let (block, message) = match (value.home, value.again) {
                (_, Some((block, _))) if value.start.is_none() => {
                    (block, "is defined twice, and is not declared a `variable`")
                }
                (_, Some((block, true))) => (block, "is given two types"),
                (Some((block, _)), _) if is_retyped => (block, "is given two types"),
                _ => continue,
            };
            return Err((block, (Some(Var::new(index)), message.to_owned())));
        }
        Ok(())
    }

    fn phis(&mut self, cfg: &Cfg) -> Result<(), (Block, Fault)> {
        let entry = self.skeleton.entry();
        if let Some(&phi) = self.description.blocks[entry.index()].phis.first() {
            return Err((entry, (Some(phi), "is a phi of the entry".to_owned())));
        }
        let has_phis = |block: &Block| !self.description.blocks[block.index()].phis.is_empty();
        let edges = self.skeleton.blocks().filter(has_phis).flat_map(|block| cfg.incoming(block));
        let edges: FxHashSet<(Block, Block)> = edges.map(|edge| (edge.from, edge.to)).collect();
        for &(block, phi, (from, input)) in &self.description.phi_inputs {
            let message = if !(cfg.is_reachable(block) && cfg.is_reachable(from)) {
                continue;
            } else if !edges.contains(&(from, block)) {
                "has an input, though there is no edge, from block"
            } else if *self.inputs.entry((phi, from)).or_insert(input) != input {
                "has two different inputs from block"
            } else {
                continue;
            };
            return Err((block, (Some(phi), format!("{message} {}", (self.names.block)(from)))));
        }
        Ok(())
    }

    fn block(&self, block: Block) -> Result<(), Fault> {
        let Some(last) = self.skeleton.terminator(block) else {
            return Err((None, "does not end in a terminator".to_owned()));
        };
        for inst in self.skeleton.instructions(block) {
            let Statement { kind, results, operands, .. } = self.skeleton.statement(inst);
            if kind.is_terminator() && inst != last {
                return Err((None, "goes on after a terminator".to_owned()));
            }
            let edges = if inst == last { self.skeleton.successors(block).count() } else { 0 };
            let found = (results.len(), operands.len(), edges);
            let needs = match (kind, found) {
                (Kind::Copy, (1, 1, _))
                | (Kind::Jump, (0, 0, 1))
                | (Kind::Branch, (0, 1, 2))
                | (Kind::BranchOn(_), (0, _, 2))
                | (Kind::Switch, (0, 1, 1..))
                | (Kind::Return, (0, _, 0))
                | (Kind::Apply(_) | Kind::Terminator(_), _) => "",
                (Kind::Copy, _) => "`Copy`, which needs one result and one operand",
                (Kind::Jump, _) => "`Jump`, which needs one edge and nothing else",
                (Kind::Branch, _) => "`Branch`, which needs one operand, two edges and no result",
                (Kind::BranchOn(_), _) => "`BranchOn`, which needs two edges and no result",
                (Kind::Switch, _) => "`Switch`, which needs one operand, edges and no result",
                (Kind::Return, _) => "`Return`, which needs no edge and no result",
            };
            if !needs.is_empty() {
                let (results, operands, _) = found;
                let found = format!("{results} results, {operands} operands and {edges} edges");
                return Err((None, format!("gives {found} to a {needs}")));
            }
            operands.iter().try_for_each(|&operand| self.read(operand, block, inst.index()))?;
            if *kind == Kind::Copy {
                self.copy(results[0], operands[0])?;
            }
        }
        Ok(())
    }

    /// The copies that `edge` makes to parameters and phis.
    fn copies(&self, edge: Edge) -> Result<Copies, Fault> {
        let to = || (self.names.block)(edge.to);
        let Joins { is_described, params, phis, .. } = &self.description.blocks[edge.to.index()];
        let arguments = &self.description.blocks[edge.from.index()].arguments[edge.index];
        if !is_described {
            return Err((None, format!("leads to block {}, which is not described", to())));
        }
        if params.len() != arguments.len() {
            let (takes, gets) = (params.len(), arguments.len());
            let (value, fault) = match params.get(gets) {
                Some(&param) => (Some(param), "gets no argument"),
                None => (arguments[takes].var(), "is one argument too many"),
            };
            let subject = if value.is_some() { "" } else { "a constant " };
            let counts = format!("block {} takes {takes}, and the edge passes {gets}", to());
            return Err((value, format!("{subject}{fault}: {counts}")));
        }
        let mut copies: Copies = params.iter().copied().zip(arguments.iter().copied()).collect();
        for &phi in phis {
            let missing = || format!("is a phi of block {} with no input from here", to());
            let input = self.inputs.get(&(phi, edge.from)).ok_or_else(|| (Some(phi), missing()))?;
            copies.push((phi, *input));
        }
        for &(result, source) in &copies {
            self.read(source, edge.from, usize::MAX)?;
            self.copy(result, source)?;
        }
        Ok(copies)
    }

    /// Checks a read by the instruction numbered `position`, in `block`.
    fn read(&self, operand: Operand<Id>, block: Block, position: usize) -> Result<(), Fault> {
        let Operand::Var(var) = operand else { return Ok(()) };
        let message = match self.description.values[var.index()] {
            Value { start: Some(_), .. } => return Ok(()),
            Value { home: None, .. } => "is used, but never defined".to_owned(),
            Value { home: Some((home, after)), .. } if home == block && after > position => {
                "is used before its definition".to_owned()
            }
            Value { home: Some((home, _)), .. } if !self.dominators.dominates(home, block) => {
                let home = (self.names.block)(home);
                format!("is used where its definition, in block {home}, does not dominate")
            }
            _ => return Ok(()),
        };
        Err((Some(var), message))
    }

    fn copy(&self, result: Var, source: Operand<Id>) -> Result<(), Fault> {
        let types = [Operand::Var(result), source].map(|operand| self.skeleton.type_of(operand));
        if types[0] == types[1] {
            return Ok(());
        }
        let [ours, theirs] = types.map(self.names.ty);
        Err((Some(result), format!("has the type {ours}, but is given a {theirs}")))
    }
}

/// Puts the copies of each edge where they run on that edge alone.
fn place_copies(skeleton: &mut Skeleton, cfg: &Cfg, edges: &[(Edge, Copies)]) {
    // The cases of a switch that go the same way share a block.
    let mut shared: FxHashMap<(Block, Block, &Copies), Block> = FxHashMap::default();
    // By variable: the last edge that assigned it.
    let mut assigned = vec![None; skeleton.var_types.len()];
    for (edge, copies) in edges {
        let last = skeleton.terminator(edge.from);
        let (block, before) =
            if last.is_some_and(|last| skeleton.statement(last).kind == Kind::Jump) {
                (edge.from, last)
            } else if cfg.only_way_in(edge.to).is_some() {
                (edge.to, skeleton.instructions(edge.to).next())
            } else {
                let count = shared.len();
                let key = (edge.from, edge.to, copies);
                let block = *shared.entry(key).or_insert_with(|| skeleton.new_jump(edge.to));
                skeleton.successors_mut(edge.from)[edge.index] = block;
                if shared.len() == count {
                    continue;
                }
                (block, skeleton.terminator(block))
            };
        let mut copies = copies.clone();
        for (result, source) in &mut copies {
            if source.var().is_some_and(|var| assigned[var.index()] == Some(edge)) {
                let saved = skeleton.new_var(skeleton.type_of(*source));
                skeleton.insert(block, before, Statement::copy(saved, *source));
                *source = Operand::Var(saved);
            }
            assigned[result.index()] = Some(edge);
        }
        for (result, source) in copies {
            skeleton.insert(block, before, Statement::copy(result, source));
        }
    }
}
