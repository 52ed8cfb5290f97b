//! The results of a sparse analysis.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::fmt;
use core::hash::Hash;

use super::Values;
use crate::support::Lookup;
use crate::{Block, Edge};

/// The state `S` of each SSA value `V`, and the blocks and edges that control may take.
///
/// ```
/// use dataflow_runtime::{Cfg, dataflow, lattice::Flat};
///
/// /// `result = operand + constant`, where the operand may be left out.
/// struct Add(char, Option<char>, i64);
///
/// #[dataflow(
///     direction = forward, meet = lattice, ir = Cfg<'_, Add>, values = char, state = Flat<i64>,
///     boundary = |_| [('p', Flat::Top)],
///     transfer = |_, &Add(result, operand, constant), values| {
///         match operand.map_or(Some(Flat::Value(0)), |operand| values.get(operand)) {
///             Some(Flat::Value(known)) => values.set(result, Flat::Value(known + constant)),
///             Some(unknown) => values.set(result, unknown),
///             None => {}
///         }
///     },
/// )]
/// struct Constants;
///
/// let code = [Add('a', None, 1), Add('b', Some('a'), 2), Add('c', Some('p'), 3)];
/// let cfg = Cfg::build(|cfg| code.iter().for_each(|add| cfg.push(add))).unwrap();
/// let constants = Constants.analyze(&cfg);
/// assert_eq!((constants.get('b'), constants.get('c')), (Some(&Flat::Value(3)), Some(&Flat::Top)));
/// ```
#[derive(Clone)]
pub struct SparseResults<V, S> {
    pub(crate) values: Values<V, S>,
    pub(crate) reached: Vec<bool>,
    pub(crate) taken: BTreeSet<Edge>,
}

impl<V: Clone + Eq + Hash, S> SparseResults<V, S> {
    /// The state of `value`, or `None` if nothing that can run sets it.
    pub fn get(&self, value: V) -> Option<&S> {
        let number = self.values.numbers.borrow().find(&value, Lookup::HASHED)?;
        self.values.states[number as usize].as_ref()
    }

    /// Every value that has a state.
    pub fn iter(&self) -> impl Iterator<Item = (V, &S)> {
        self.values.states.iter().enumerate().filter_map(|(number, state)| {
            Some((self.values.numbers.borrow().values()[number].clone(), state.as_ref()?))
        })
    }

    /// Whether control may come to `block` from the entry, by edges that may be taken.
    #[must_use]
    pub fn is_reachable(&self, block: Block) -> bool {
        self.reached[block.index()]
    }

    /// Whether control may take `edge`.
    #[must_use]
    pub fn is_taken(&self, edge: Edge) -> bool {
        self.taken.contains(&edge)
    }
}

impl<V: Clone + Eq + Hash + fmt::Debug, S: fmt::Debug> fmt::Debug for SparseResults<V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
