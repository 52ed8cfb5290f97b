//! Many doubly linked lists in one arena.

use super::slot;

/// Stands for no item, at either end of a list.
const NONE: u32 = u32::MAX;

/// Lists of items, both known by number. An item is in one list at most, and carries a `T`. Adding
/// or removing one takes constant time.
#[derive(Clone, Debug, Default)]
pub(crate) struct LinkedLists<T> {
    /// By item: what it carries, and the items before and after it.
    nodes: Vec<(T, [u32; 2])>,
    /// By list: its last item and its first, which are the neighbours of its ends.
    ends: Vec<[u32; 2]>,
}

impl<T: Copy> LinkedLists<T> {
    pub(crate) fn with_capacity(lists: usize, items: usize) -> Self {
        Self { nodes: Vec::with_capacity(items), ends: vec![[NONE; 2]; lists] }
    }

    /// Adds `item` to `list`: `before` another item, or else last.
    #[inline]
    pub(crate) fn insert(&mut self, list: usize, item: usize, before: Option<usize>, value: T) {
        slot(&mut self.ends, list, [NONE; 2]);
        let next = before.map_or(NONE, |next| next as u32);
        let previous = std::mem::replace(&mut self.links(list, next)[0], item as u32);
        self.links(list, previous)[1] = item as u32;
        *slot(&mut self.nodes, item, (value, [NONE; 2])) = (value, [previous, next]);
    }

    pub(crate) fn remove(&mut self, list: usize, item: usize) {
        let [previous, next] = self.nodes[item].1;
        self.links(list, previous)[1] = next;
        self.links(list, next)[0] = previous;
    }

    /// The neighbours of `item`, or with [`NONE`], those of the ends of `list`.
    fn links(&mut self, list: usize, item: u32) -> &mut [u32; 2] {
        if item == NONE { &mut self.ends[list] } else { &mut self.nodes[item as usize].1 }
    }

    pub(crate) fn value(&self, item: usize) -> T {
        self.nodes[item].0
    }

    /// The items before and after `item`.
    pub(crate) fn neighbours(&self, item: usize) -> [Option<usize>; 2] {
        self.nodes[item].1.map(|link| (link != NONE).then_some(link as usize))
    }

    pub(crate) fn items(&self, list: usize) -> impl DoubleEndedIterator<Item = usize> {
        Items { nodes: &self.nodes, ends: self.ends.get(list).copied().unwrap_or([NONE; 2]) }
    }
}

/// The items of a list that have not been visited from either end.
struct Items<'a, T> {
    nodes: &'a [(T, [u32; 2])],
    ends: [u32; 2],
}

impl<T> Items<'_, T> {
    fn advance(&mut self, way: usize) -> Option<usize> {
        let item = self.ends[way];
        self.ends[way] = self.nodes.get(item as usize)?.1[way];
        if item == self.ends[1 - way] {
            self.ends = [NONE; 2];
        }
        Some(item as usize)
    }
}

impl<T> Iterator for Items<'_, T> {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        self.advance(1)
    }
}

impl<T> DoubleEndedIterator for Items<'_, T> {
    fn next_back(&mut self) -> Option<usize> {
        self.advance(0)
    }
}
