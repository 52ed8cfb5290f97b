//! What the bodies of a sparse analysis read and write.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::fmt;
use core::hash::Hash;

use crate::Block;
use crate::support::{Lookup, Table};

/// The state `S` of each SSA value `V`, as the `transfer` and `edge` of a sparse analysis see them.
/// [`SparseResults`](crate::SparseResults) has an example.
#[derive(Clone)]
pub struct Values<V, S> {
    /// A value is numbered when it is first read or written.
    pub(crate) numbers: RefCell<Table<V>>,
    /// By number. It may be shorter than the table.
    pub(crate) states: Vec<Option<S>>,
    /// The ends of each edge that can be taken.
    pub(crate) flows: BTreeSet<(Block, Block)>,
    /// The block of the body that is running, and what that body has done so far.
    pub(crate) block: Block,
    pub(crate) reads: RefCell<Vec<u32>>,
    pub(crate) reads_flows: Cell<bool>,
    pub(crate) writes: Vec<(u32, S)>,
}

impl<V: Clone + Eq + Hash, S: Clone> Values<V, S> {
    pub(crate) fn new() -> Self {
        Self {
            numbers: RefCell::new(Table::new(0)),
            states: Vec::new(),
            flows: BTreeSet::new(),
            block: Block::new(0),
            reads: RefCell::default(),
            reads_flows: Cell::new(false),
            writes: Vec::new(),
        }
    }

    /// The state of `value`, or `None` while nothing that can run has set it. In that case, set
    /// nothing that depends on it: the body runs again whenever the answer changes.
    #[inline]
    pub fn get(&self, value: V) -> Option<S> {
        let number = self.numbers.borrow_mut().intern(value, Lookup::HASHED);
        self.reads.borrow_mut().push(number);
        self.states.get(number as usize)?.clone()
    }

    /// Joins `state` into that of `value`, once the body has ended. So a phi sets its result once
    /// for each operand, and the copies on an edge happen all at once.
    #[inline]
    pub fn set(&mut self, value: V, state: S) {
        self.writes.push((self.numbers.get_mut().intern(value, Lookup::HASHED), state));
    }

    /// Whether control can come straight from `predecessor` to the block of this instruction, which
    /// tells a phi which of its operands count.
    pub fn arrives_from(&self, predecessor: Block) -> bool {
        self.reads_flows.set(true);
        self.flows.contains(&(predecessor, self.block))
    }

    /// Forgets what the last body did, for one in `block`.
    pub(crate) fn begin(&mut self, block: Block) {
        self.block = block;
        self.reads.get_mut().clear();
        self.reads_flows.set(false);
        self.writes.clear();
    }
}

impl<V, S> fmt::Debug for Values<V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Values").field("block", &self.block).finish_non_exhaustive()
    }
}
