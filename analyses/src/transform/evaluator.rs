//! A partial evaluator: it runs instructions on what is known at compile time, and keeps those that
//! have to wait for run time as *residual* code (Jones, Gomard and Sestoft).
//!
//! The residual code uses the function's own variables. The assignment of a constant is put off
//! until residual code reads the variable, or the run ends.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::DefUse;
use crate::body::{Body, Const, Kind, Op, Operand, Role, Statement};
use crate::host::{Access, Block, Effects, Inst, Meaning, Var, Variables, chosen};

/// The most cells of memory whose contents are remembered.
const CELLS: usize = 64;

/// A value that only run time will tell, by a number of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Base {
    /// The address 0.
    Zero,
    Allocation(u32),
    Other(u32),
}

#[derive(Clone, Copy, Debug)]
enum Value {
    Known(Const),
    /// A base, moved by a number of units.
    Moved(Base, i64),
}

/// The units that a load or store touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Span {
    region: u32,
    base: Base,
    /// Its start and its size.
    units: (i64, u32),
}

impl Span {
    fn may_overlap(self, other: Self) -> bool {
        let are_apart = match (self.base, other.base) {
            (ours, theirs) if ours == theirs => Access::are_apart(self.units, other.units),
            bases => matches!(bases, (Base::Allocation(_), Base::Allocation(_))),
        };
        self.region == other.region && !are_apart
    }
}

/// A cell that a constant has been stored to.
struct Cell {
    span: Span,
    /// The operator that loads the constant back.
    load: Op,
    value: Const,
    /// The place of that store in the residual code, while nothing can have seen what it wrote.
    unseen_store: Option<usize>,
}

/// A statement that is left for run time.
pub(crate) struct Residual {
    pub(crate) statement: Statement,
    /// The instruction that it is a copy of, unless it assigns a constant.
    pub(crate) original: Option<Inst>,
    /// Whether it is needed even if its results are not.
    pub(crate) must_stay: bool,
}

pub(crate) struct Evaluator<'a> {
    body: &'a Body<'a>,
    def_use: &'a DefUse,
    /// Whether the run began with the function, so that variables start with their initial values.
    starts_function: bool,
    values: FxHashMap<Var, Value>,
    /// The variables whose constants the residual code has yet to assign.
    postponed: BTreeSet<Var>,
    cells: Vec<Cell>,
    bases: u32,
    code: Vec<Residual>,
    /// The number of residual statements so far, without copies and moves of addresses, which may
    /// turn out to be unused.
    pub(crate) cost: usize,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(body: &'a Body<'a>, def_use: &'a DefUse, starts_function: bool) -> Self {
        let (values, postponed, cells, code) = Default::default();
        Self { body, def_use, starts_function, values, postponed, cells, bases: 0, code, cost: 0 }
    }

    /// Runs instructions that stay where they are, only to learn what holds after them.
    pub(crate) fn learn(&mut self, insts: &[Inst]) {
        for &inst in insts {
            let value = self.evaluate(inst);
            self.update(inst, value, None);
        }
    }

    /// Runs `block`, and gives the successor that it goes to, if that is known.
    pub(crate) fn run_block(&mut self, block: Block) -> Option<Block> {
        let body = self.body;
        for inst in body.non_terminators(block) {
            match (self.evaluate(inst), body.result(inst)) {
                (Some(known @ Value::Known(_)), Some(result)) => {
                    self.values.insert(result, known);
                    self.postponed.insert(result);
                }
                (value, _) => self.keep(inst, value)?,
            }
        }
        if let Some(edge) = body.jump(block) {
            return Some(edge.to);
        }
        let last = body.terminator(block).filter(|_| body.ends_in_choice(block))?;
        let Value::Known(condition) = self.evaluate(last)? else { return None };
        body.targets(block).get(chosen(body, block, condition)?).copied()
    }

    /// The residual code, which leaves every variable as the instructions did.
    pub(crate) fn finish(mut self) -> Vec<Residual> {
        self.postponed.clone().into_iter().for_each(|var| self.assign_postponed(var));
        self.code
    }

    fn value(&mut self, operand: Operand) -> Value {
        let var = match operand {
            Operand::Const(value) => return Value::Known(value),
            Operand::Var(var) => var,
        };
        if let Some(&value) = self.values.get(&var) {
            return value;
        }
        let is_fresh = self.starts_function && !self.body.is_set_outside(var);
        let constant = self.def_use.constant(self.body, operand);
        let constant = constant.or_else(|| self.body.initial_value(var).filter(|_| is_fresh));
        let value = constant.map_or_else(|| self.unknown(Base::Other), Value::Known);
        self.values.insert(var, value);
        value
    }

    fn constant(&mut self, operand: Operand) -> Option<Const> {
        if let Value::Known(value) = self.value(operand) { Some(value) } else { None }
    }

    fn unknown(&mut self, base: fn(u32) -> Base) -> Value {
        self.bases += 1;
        Value::Moved(base(self.bases), 0)
    }

    /// What is known of the one result of `inst`, or of the condition that it tests.
    fn evaluate(&mut self, inst: Inst) -> Option<Value> {
        let (body, operands) = (self.body, self.body.operands(inst));
        let op = match body.kind(inst) {
            Kind::Copy | Kind::Branch | Kind::Switch => {
                return Some(self.value(*operands.first()?));
            }
            Kind::Apply(op) if body.result(inst).is_some() && body.writes(inst).len() == 1 => op,
            Kind::BranchOn(op) => op,
            _ => return None,
        };
        match (body.role(op), operands) {
            (Role::Alloc, _) => Some(self.unknown(Base::Allocation)),
            (Role::Offset, &[address, distance]) => {
                let Value::Moved(base, offset) = self.value(address) else { return None };
                let offset = offset.checked_add(body.to_int(self.constant(distance)?)?)?;
                Access::is_near(offset).then_some(Value::Moved(base, offset))
            }
            (Role::Load(_), _) => {
                let span = self.span(inst)?;
                let cell = self.cells.iter().find(|cell| cell.span == span && cell.load == op)?;
                Some(Value::Known(cell.value))
            }
            _ => {
                let constants = operands.iter().map(|&operand| self.constant(operand));
                let constants: SmallVec<[Const; 2]> = constants.collect::<Option<_>>()?;
                body.fold(op, &constants).map(Value::Known)
            }
        }
    }

    /// What `inst` touches, if it is a load or a store at a known distance from a base.
    fn span(&mut self, inst: Inst) -> Option<Span> {
        let (access, address) = self.body.role_of(inst).access(self.body.operands(inst).iter())?;
        let (base, moved) = match address.map(|&address| self.value(address)) {
            None => (Base::Zero, 0),
            Some(Value::Known(value)) => (Base::Zero, self.body.to_int(value)?),
            Some(Value::Moved(base, moved)) => (base, moved),
        };
        let units = (access.start(moved, base != Base::Zero)?, access.size);
        Some(Span { region: access.region, base, units })
    }

    /// Adds `inst` to the residual code, unless its statement does not describe it whole.
    fn keep(&mut self, inst: Inst, value: Option<Value>) -> Option<()> {
        let body = self.body;
        for var in body.uses(inst).chain(body.may_defs(inst)) {
            (body.is_visible(var) || !body.is_pinned(var)).then_some(())?;
            self.assign_postponed(var);
        }
        self.update(inst, value, Some(self.code.len()));
        let must_stay = !self.def_use.effects(body, inst).may_delete();
        self.cost += usize::from(must_stay || value.is_none());
        let statement = body.statement(inst);
        self.code.push(Residual { statement, original: Some(inst), must_stay });
        Some(())
    }

    fn assign_postponed(&mut self, var: Var) {
        if self.postponed.remove(&var)
            && let Some(&Value::Known(value)) = self.values.get(&var)
        {
            let statement = Statement::copy(var, Operand::Const(value));
            self.code.push(Residual { statement, original: None, must_stay: false });
        }
    }

    /// Follows what `inst` does at run time. Its result is `value`, and it may have a `place` in the
    /// residual code.
    fn update(&mut self, inst: Inst, value: Option<Value>, place: Option<usize>) {
        let (body, effects) = (self.body, self.def_use.effects(self.body, inst));
        if effects.reads() || (effects.has(Effects::NO_DELETE) && body.memory_outlives_trap()) {
            self.cells.iter_mut().for_each(|cell| cell.unseen_store = None);
        }
        let place = place.filter(|_| effects == Effects::STORE);
        if effects.writes() && self.store(inst, place).is_none() {
            self.cells.clear();
        }
        for &var in body.writes(inst) {
            let value = value.unwrap_or_else(|| self.unknown(Base::Other));
            self.values.insert(var, value);
            self.postponed.remove(&var);
        }
    }

    /// Follows `inst` if it is a store to a known span. It may be dropped later if it has a `place`.
    fn store(&mut self, inst: Inst, place: Option<usize>) -> Option<()> {
        matches!(self.body.role_of(inst), Role::Store(_)).then_some(())?;
        let (op, span) = (self.body.op_of(inst)?, self.span(inst)?);
        let value = *self.body.operands(inst).last()?;
        let overwritten = self.cells.iter().find(|cell| cell.span == span);
        if let Some(earlier) = overwritten.and_then(|cell| cell.unseen_store) {
            self.code[earlier].must_stay = false;
            self.cost -= 1;
        }
        self.cells.retain(|cell| !cell.span.may_overlap(span));
        if let Some((load, value)) = self.body.reload(op).zip(self.constant(value))
            && self.cells.len() < CELLS
        {
            self.cells.push(Cell { span, load, value, unseen_store: place });
        }
        Some(())
    }
}
