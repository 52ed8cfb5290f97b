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
pub(super) struct Joins {
    is_described: bool,
    pub(super) params: Vec<Var>,
    pub(super) phis: Vec<Var>,
    /// Each is a phi, a predecessor, and the input from there.
    pub(super) phi_inputs: Vec<(Var, Block, Operand<Id>)>,
    /// The arguments of each edge that leaves it.
    arguments: Vec<Vec<Operand<Id>>>,
}

/// A function as it is described: a [`Skeleton`], and what that has no place for.
#[derive(Debug, Default)]
pub(super) struct Description {
    pub(super) skeleton: Skeleton,
    blocks: Vec<Joins>,
    values: Vec<Value>,
    /// The operands that must stay.
    staying: Vec<(Inst, Range<usize>)>,
    /// The first mistake that was plain when it was made.
    fault: Option<(Option<Block>, &'static str)>,
}

impl Description {
    pub(super) fn new_block(&mut self) -> Block {
        self.blocks.push(Joins::default());
        self.skeleton.new_block()
    }

    pub(super) fn new_value(&mut self) -> Var {
        self.values.push(Value::default());
        self.skeleton.new_var(0)
    }

    pub(super) fn start(&mut self, block: Block) {
        self.skeleton.layout.push(block);
        if std::mem::replace(&mut self.joins().is_described, true) {
            self.fault.get_or_insert((Some(block), "is described twice"));
        }
    }

    /// The block that is being described. If there is none, that is a mistake, and one is made up.
    fn current(&mut self) -> Block {
        self.skeleton.layout.last().copied().unwrap_or_else(|| {
            self.fault.get_or_insert((None, "code comes before the first block"));
            let block = self.new_block();
            *self.skeleton.layout.push_mut(block)
        })
    }

    pub(super) fn joins(&mut self) -> &mut Joins {
        let block = self.current();
        &mut self.blocks[block.index()]
    }

    pub(super) fn define(&mut self, var: Var, ty: Id, after: usize) {
        let (block, value) = (self.current(), &mut self.values[var.index()]);
        let old_type = std::mem::replace(&mut self.skeleton.var_types[var.index()], ty);
        match (value.home, value.again) {
            (None, _) => value.home = Some((block, after)),
            (_, None | Some((_, false))) => value.again = Some((block, old_type != ty)),
            _ => {}
        }
    }

    /// Makes `var` a plain variable, which begins as the constant `start` of type `ty`.
    pub(super) fn variable(&mut self, var: Var, start: Id, ty: Id) {
        self.values[var.index()].start = Some(start);
        if self.values[var.index()].home.is_none() {
            self.skeleton.var_types[var.index()] = ty;
        }
    }

    pub(super) fn push(&mut self, statement: Statement<Id, Id>) -> Inst {
        let block = self.current();
        self.skeleton.insert(block, None, statement)
    }

    /// Notes the `operands` of `inst` that must stay.
    pub(super) fn keep_operands(&mut self, inst: Inst, operands: Range<usize>, has_role: bool) {
        let message = "has an operator with both a `role` and operands that `must_stay`";
        self.fault = self.fault.or(has_role.then_some((Some(self.current()), message)));
        self.staying.push((inst, operands));
    }

    pub(super) fn edge(&mut self, to: Block, arguments: Vec<Operand<Id>>) {
        let block = self.current();
        self.skeleton.successors[block.index()].push(to);
        self.joins().arguments.push(arguments);
    }

    /// Checks the description, and gives the whole function.
    pub(super) fn finish(mut self, names: &Names<'_>) -> Result<Skeleton, Malformed> {
        let malformed = |block: Option<Block>, (value, message): Fault| Malformed {
            block: block.map(names.block),
            value: value.map(names.value),
            message,
        };
        let is_empty =
            self.skeleton.layout.is_empty().then_some((None, "the function has no blocks"));
        if let Some((block, message)) = self.fault.or(is_empty) {
            return Err(malformed(block, (None, message.to_owned())));
        }
        let cfg = Cfg::new(&self.skeleton);
        self.skeleton.layout.retain(|&block| cfg.is_reachable(block));
        let (dominators, inputs) = (DominatorTree::of(&cfg), FxHashMap::default());
        let mut check =
            Check { description: &self, skeleton: &self.skeleton, names, dominators, inputs };
        let copies = check.all(&cfg).map_err(|(block, fault)| malformed(Some(block), fault))?;
        place_copies(&mut self.skeleton, &cfg, &copies);
        self.start_variables(&cfg);
        Ok(self.hide_staying_operands())
    }

    fn start_variables(&mut self, cfg: &Cfg) {
        let Self { skeleton, blocks, values, .. } = self;
        skeleton.params = std::mem::take(&mut blocks[skeleton.entry().index()].params);
        skeleton.params.iter().for_each(|param| values[param.index()].start = None);
        if !cfg.incoming(skeleton.entry()).is_empty() {
            skeleton.new_entry();
        }
        let (entry, first) = (skeleton.entry(), skeleton.instructions(skeleton.entry()).next());
        for (var, value) in (0..).map(Var::new).zip(values) {
            let Some(start) = value.start else { continue };
            skeleton.insert(entry, first, Statement::copy(var, Operand::Const(start)));
        }
    }

    fn hide_staying_operands(self) -> Skeleton {
        let mut skeleton = self.skeleton;
        for (inst, staying) in self.staying {
            for index in staying.start..staying.end.min(skeleton.statement(inst).operands.len()) {
                let Operand::Var(var) = skeleton.statement(inst).operands[index] else { continue };
                let stand_in = skeleton.new_var(skeleton.var_types[var.index()]);
                skeleton.stand_ins.push((stand_in, var));
                skeleton.statements[inst.index()].operands[index] = Operand::Var(stand_in);
            }
        }
        skeleton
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
            let is_retyped = value.start.is_some_and(|id| self.skeleton.constant_types[id] != ty);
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
        for block in self.skeleton.blocks() {
            let inputs = &self.description.blocks[block.index()].phi_inputs;
            let edges = cfg.incoming(block).iter().filter(|_| !inputs.is_empty());
            let sources: FxHashSet<Block> = edges.map(|edge| edge.from).collect();
            for &(phi, from, input) in inputs.iter().filter(|input| cfg.is_reachable(input.1)) {
                let message = match *self.inputs.entry((phi, from)).or_insert(input) {
                    _ if !sources.contains(&from) => {
                        "has an input, though there is no edge, from block"
                    }
                    first if first != input => "has two different inputs from block",
                    _ => continue,
                };
                let from = (self.names.block)(from);
                return Err((block, (Some(phi), format!("{message} {from}"))));
            }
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
            let (writes, reads) = (results.len(), operands.len());
            if let Some(needs) = needs(*kind, writes, reads, edges) {
                let found = format!("{writes} results, {reads} operands and {edges} edges");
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

/// What a statement of this `kind` needs, if it is not so many results, operands and edges.
fn needs(kind: Kind<Id>, results: usize, operands: usize, edges: usize) -> Option<&'static str> {
    Some(match (kind, results, operands, edges) {
        (Kind::Copy, 1, 1, _) | (Kind::Jump, 0, 0, 1) | (Kind::Return, 0, _, 0) => return None,
        (Kind::Branch, 0, 1, 2) | (Kind::BranchOn(_), 0, _, 2) => return None,
        (Kind::Switch, 0, 1, 1..) | (Kind::Apply(_) | Kind::Terminator(_), ..) => return None,
        (Kind::Copy, ..) => "`Copy`, which needs one result and one operand",
        (Kind::Jump, ..) => "`Jump`, which needs one edge and nothing else",
        (Kind::Branch, ..) => "`Branch`, which needs one operand, two edges and no result",
        (Kind::BranchOn(_), ..) => "`BranchOn`, which needs two edges and no result",
        (Kind::Switch, ..) => "`Switch`, which needs one operand, edges and no result",
        (Kind::Return, ..) => "`Return`, which needs no edge and no result",
    })
}

/// Puts the copies of each edge where they run on that edge alone.
fn place_copies(skeleton: &mut Skeleton, cfg: &Cfg, edges: &[(Edge, Copies)]) {
    // The cases of a switch that go the same way share a block.
    let mut shared: FxHashMap<(Block, Block, &Copies), Block> = FxHashMap::default();
    // By variable: the last edge that assigned it.
    let mut assigned = vec![None; skeleton.var_types.len()];
    for (edge, copies) in edges {
        let last = skeleton.terminator(edge.from);
        let jumps = last.is_some_and(|last| skeleton.statement(last).kind == Kind::Jump);
        let (block, before) = if jumps {
            (edge.from, last)
        } else if cfg.only_way_in(edge.to).is_some() {
            (edge.to, skeleton.instructions(edge.to).next())
        } else if let Some(&block) = shared.get(&(edge.from, edge.to, copies)) {
            skeleton.successors[edge.from.index()][edge.index] = block;
            continue;
        } else {
            let block = skeleton.new_jump(edge.to);
            shared.insert((edge.from, edge.to, copies), block);
            skeleton.successors[edge.from.index()][edge.index] = block;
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
