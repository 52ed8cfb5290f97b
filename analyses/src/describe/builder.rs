//! The builder, which turns a compiler's own names into numbers.

use std::error::Error;
use std::fmt::{self, Debug};
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::description::{Description, Names};
use super::skeleton::Id;
use super::{Function, Operators};
use crate::host::{Block, Kind, Operand, Role, Statement, Var};

/// An operand or an argument, over your values `V` and constants `C`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input<V, C> {
    /// A value, which may be defined later in the description.
    Value(V),
    /// A constant. It is welcome anywhere, whether or not your IR has immediates.
    Const(C),
}

/// What is wrong with a description. Blocks and values are named as `Debug` prints yours.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Malformed {
    /// The block at fault, unless there is none yet.
    pub block: Option<String>,
    /// The value at fault, if one is.
    pub value: Option<String>,
    /// What is wrong.
    pub message: String,
}

impl fmt::Display for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.block.iter().try_for_each(|block| write!(f, "block {block}: "))?;
        self.value.iter().try_for_each(|value| write!(f, "value {value} "))?;
        f.write_str(&self.message)
    }
}

/// Prints as `Display` does, to read well from `unwrap`.
impl Debug for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for Malformed {}

/// Takes the description of one function, whose blocks you name by `B` and values by `V`.
///
/// The first block is the entry, and its parameters are those of the function. The others come in
/// any order, and a block or value may be named before it is described. Blocks that the entry does
/// not reach are left out. Mistakes are reported by [`finish`](Self::finish).
#[derive(Debug)]
pub struct Builder<O: Operators, B, V> {
    function: Function<O>,
    description: Description,
    origin: Option<u32>,
    blocks: FxHashMap<B, Block>,
    values: FxHashMap<V, Var>,
}

impl<O: Operators, B: Eq + Hash + Debug, V: Eq + Hash + Debug> Builder<O, B, V> {
    /// Starts a function.
    pub fn new(operators: O) -> Self {
        let (description, origin, blocks, values) = Default::default();
        Self { function: Function::new(operators), description, origin, blocks, values }
    }

    /// Starts `block`, with its parameters. What follows belongs to it, and ends in a terminator.
    pub fn block(&mut self, block: B, params: impl IntoIterator<Item = (V, O::Type)>) {
        let block = self.block_number(block);
        self.description.start(block);
        for (value, ty) in params {
            let param = self.define(value, ty, 0);
            self.description.joins().params.push(param);
        }
    }

    /// Gives the block a phi: `result` is the input that goes with the block that control came from.
    pub fn phi(
        &mut self,
        (result, ty): (V, O::Type),
        incoming: impl IntoIterator<Item = (B, Input<V, O::Const>)>,
    ) {
        let result = self.define(result, ty, 0);
        self.description.joins().phis.push(result);
        for (from, input) in incoming {
            let input = (result, self.block_number(from), self.operand_id(input));
            self.description.joins().phi_inputs.push(input);
        }
    }

    /// Adds `results = kind(operands)` to the block. After a terminator, give its
    /// [`edge`](Self::edge)s. A terminator's results can be read on those edges and beyond.
    pub fn statement(
        &mut self,
        results: impl IntoIterator<Item = (V, O::Type)>,
        kind: Kind<O::Op>,
        operands: impl IntoIterator<Item = Input<V, O::Const>>,
    ) {
        let after = self.description.skeleton.statements.len() + 1;
        let results = results.into_iter().map(|(value, ty)| self.define(value, ty, after));
        let mut statement = Statement::new(results, kind, []);
        statement.operands.extend(operands.into_iter().map(|input| self.operand(input)));
        let statement = Statement { origin: self.origin, ..self.function.numbered(&statement) };
        let inst = self.description.push(statement);
        if let Kind::Apply(op) | Kind::Terminator(op) = kind
            && let staying = self.function.operators.must_stay(op)
            && !staying.is_empty()
        {
            self.description.keep_operands(
                inst,
                staying,
                self.function.operators.role(op) != Role::Other,
            );
        }
    }

    /// Adds `result = value` to the block.
    pub fn constant(&mut self, result: V, value: O::Const) {
        let ty = self.function.operators.type_of(value);
        self.statement([(result, ty)], Kind::Copy, [Input::Const(value)]);
    }

    /// Gives the block its next successor, with an argument for each parameter of `to`.
    pub fn edge(&mut self, to: B, arguments: impl IntoIterator<Item = Input<V, O::Const>>) {
        let to = self.block_number(to);
        let arguments = arguments.into_iter().map(|input| self.operand_id(input)).collect();
        self.description.edge(to, arguments);
    }

    /// Tags the statements that follow, as with a source position. The tag comes back as the
    /// [`origin`](Statement::origin) of what is made from them, also where they were inlined.
    pub fn origin(&mut self, origin: Option<u32>) {
        self.origin = origin;
    }

    /// Makes `value` a plain variable, which may be assigned any number of times. Unless it is a
    /// parameter of the function, it starts as the [default value](Operators::default_value).
    pub fn variable(&mut self, value: V, ty: O::Type) {
        let var = self.value_number(value);
        let start = self.function.constant_id(self.function.operators.default_value(ty));
        self.description.variable(var, start, self.function.skeleton.constant_types[start]);
    }

    /// Has the optimizer leave the function as it is, and give `reason` in a remark.
    pub fn skip(&mut self, reason: &str) {
        self.function.skip_reason = Some(reason.to_owned());
    }

    /// The number by which analyses of the function know `block`. Blocks are numbered from 0, in
    /// the order of their first mention.
    pub fn block_number(&mut self, block: B) -> Block {
        *self.blocks.entry(block).or_insert_with(|| self.description.new_block())
    }

    /// The same for a value.
    pub fn value_number(&mut self, value: V) -> Var {
        *self.values.entry(value).or_insert_with(|| self.description.new_value())
    }

    /// Checks the description, and makes the function.
    ///
    /// # Errors
    ///
    /// At the first mistake, such as a use that no definition dominates, or an edge with the wrong
    /// number of arguments.
    pub fn finish(mut self) -> Result<Function<O>, Malformed> {
        let names = Names {
            block: &|block| name(&self.blocks, block),
            value: &|var| name(&self.values, var),
            ty: &|ty| format!("{:?}", self.function.types.values[ty]),
        };
        self.description.skeleton.constant_types = self.function.skeleton.constant_types;
        self.function.skeleton = self.description.finish(&names)?;
        if self.function.types.values.is_empty() {
            // No value is defined, so those that were named are not needed.
            self.function.skeleton.var_types.clear();
        }
        Ok(self.function)
    }

    fn define(&mut self, value: V, ty: O::Type, after: usize) -> Var {
        let var = self.value_number(value);
        self.description.define(var, self.function.types.number(ty), after);
        var
    }

    fn operand(&mut self, input: Input<V, O::Const>) -> Operand<O::Const> {
        match input {
            Input::Value(value) => Operand::Var(self.value_number(value)),
            Input::Const(value) => Operand::Const(value),
        }
    }

    fn operand_id(&mut self, input: Input<V, O::Const>) -> Operand<Id> {
        self.operand(input).map(|value| self.function.constant_id(value))
    }
}

/// The key of `number`, as text. Only an error asks, so a search will do.
fn name<K: Debug, N: PartialEq>(numbers: &FxHashMap<K, N>, number: N) -> String {
    let key = numbers.iter().find(|(_, other)| **other == number);
    key.map(|(key, _)| format!("{key:?}")).unwrap_or_default()
}
