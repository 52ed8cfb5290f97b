//! The stored nodes of many [trees](super::tree).
//!
//! Neighbouring blocks have nearly the same set, whether it is sparse or dense. Here a set costs
//! only the paths to where it differs from the one it was made from, and so does a meet.

use alloc::borrow::Cow;
use alloc::vec;
use alloc::vec::Vec;
use core::array;

use super::tree::{Draft, EMPTY, FULL, Id, Node, shift};
use crate::graph::reset;

/// Trees of one height. None but [`EMPTY`] is empty, and none but [`FULL`] is full.
#[derive(Clone)]
pub(crate) struct Forest {
    nodes: Vec<Node>,
    height: u32,
}

impl Forest {
    /// For rows of `count` bits.
    pub(crate) fn new(count: usize) -> Self {
        let mut height = 0;
        while 8 << shift(height) < count as u64 {
            height += 1;
        }
        Self { nodes: vec![[EMPTY; 8]], height }
    }

    /// How many nodes are stored, dead ones included.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The tree `root`, to read or edit. The edits go in the memory of `buffer`.
    #[inline]
    pub(crate) fn draft(&self, root: Id, mut buffer: Vec<Node>) -> Draft<'_> {
        buffer.clear();
        Draft { stored: &self.nodes, own: Cow::Owned(buffer), root, height: self.height }
    }

    /// The tree with the first `count` bits set.
    pub(crate) fn full(&mut self, count: usize) -> Id {
        let mut draft = self.draft(EMPTY, Vec::new());
        draft.fill(0..count, FULL);
        let (root, own) = draft.into_parts();
        self.commit(root, &own, [EMPTY; 2])
    }

    /// Stores the latest draft, taking the nodes of the `similar` trees wherever they fit.
    #[inline]
    pub(crate) fn commit(&mut self, root: Id, own: &[Node], similar: [Id; 2]) -> Id {
        self.commit_below(root, self.height, (self.nodes.len() as Id, own), similar)
    }

    fn commit_below(&mut self, id: Id, height: u32, own: (Id, &[Node]), similar: [Id; 2]) -> Id {
        let drafted = |id: Id| own.1.get(id.wrapping_sub(own.0) as usize).filter(|_| id >= own.0);
        let Some(&(mut node)) = drafted(id) else {
            return id;
        };
        if height > 0 {
            let [first, second] = similar.map(|id| self.node(id));
            for (lane, child) in node.iter_mut().enumerate() {
                if drafted(*child).is_some() {
                    *child =
                        self.commit_below(*child, height - 1, own, [first[lane], second[lane]]);
                }
            }
        }
        self.store(node, similar)
    }

    /// Meets an old and a new tree: by `and` if [`EMPTY`] is `absorbing`, and by `or` if [`FULL`] is.
    /// The result is the old tree itself if no bit changes.
    #[inline]
    pub(crate) fn meet(&mut self, pair: [Id; 2], absorbing: Id, memo: &mut Memo) -> Id {
        self.meet_below(pair, self.height, absorbing, memo)
    }

    fn meet_below(&mut self, pair: [Id; 2], height: u32, absorbing: Id, memo: &mut Memo) -> Id {
        let [old, new] = pair;
        if old == new || old == absorbing || new == !absorbing {
            return old;
        }
        if new == absorbing || old == !absorbing {
            return new;
        }
        if let Some(known) = memo.get(pair) {
            return known;
        }
        let [old, new] = pair.map(|id| self.node(id));
        let node = array::from_fn(|lane| match (height, absorbing) {
            (0, EMPTY) => old[lane] & new[lane],
            (0, _) => old[lane] | new[lane],
            _ if old[lane] == new[lane] => old[lane],
            _ => self.meet_below([old[lane], new[lane]], height - 1, absorbing, memo),
        });
        let id = self.store(node, pair);
        memo.insert(pair, id);
        id
    }

    /// Drops the nodes that are in none of the trees `roots`, and renumbers the others.
    #[cold]
    pub(crate) fn keep(&mut self, roots: &mut [Id]) {
        let mut kept = Self { nodes: vec![[EMPTY; 8]], height: self.height };
        let mut moved = vec![EMPTY; self.nodes.len()];
        for root in roots {
            *root = kept.adopt(self, *root, self.height, &mut moved);
        }
        *self = kept;
    }

    fn adopt(&mut self, from: &Self, id: Id, height: u32, moved: &mut [Id]) -> Id {
        if id == EMPTY || id == FULL {
            return id;
        }
        if moved[id as usize] == EMPTY {
            let mut node = from.node(id);
            if height > 0 {
                node = node.map(|child| self.adopt(from, child, height - 1, moved));
            }
            moved[id as usize] = self.store(node, [EMPTY; 2]);
        }
        moved[id as usize]
    }

    #[inline]
    fn node(&self, id: Id) -> Node {
        *self.nodes.get(id as usize).unwrap_or(&[FULL; 8])
    }

    /// The number of `node`, which is new unless it is empty, full or one of `similar`.
    #[inline]
    fn store(&mut self, node: Node, similar: [Id; 2]) -> Id {
        let known = [EMPTY, similar[0], similar[1], FULL];
        known.into_iter().find(|&id| self.node(id) == node).unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() as Id - 1
        })
    }
}

/// Recent meets. On the second way round a loop, a block's old and new sets may differ all over,
/// but in nearly the same subtrees as those of the block before.
#[derive(Default)]
pub(crate) struct Memo(Vec<([Id; 2], Id)>);

impl Memo {
    const BITS: u32 = 13;

    pub(crate) fn clear(&mut self) {
        reset(&mut self.0, 1 << Self::BITS, ([EMPTY; 2], EMPTY));
    }

    #[inline]
    fn slot([old, new]: [Id; 2]) -> usize {
        let key = u64::from(old) << 32 | u64::from(new);
        (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - Self::BITS)) as usize
    }

    #[inline]
    fn get(&self, pair: [Id; 2]) -> Option<Id> {
        let (key, id) = self.0[Self::slot(pair)];
        (key == pair).then_some(id)
    }

    #[inline]
    fn insert(&mut self, pair: [Id; 2], id: Id) {
        self.0[Self::slot(pair)] = (pair, id);
    }
}
