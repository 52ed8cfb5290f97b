//! Numbering facts so that each group of them is a few ranges.
//!
//! Each fact lists its groups from the largest down, and facts are sorted by those lists. Where
//! groups nest, as a place does with its children, that is a preorder and every group is one range.
//! Where they cross, as the expressions that mention each variable do, it is the large groups that
//! stay together: with two groups a fact, the k-th largest is at most k ranges.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

/// Many short lists, one after another in a single vector.
#[derive(Clone, Default)]
pub(super) struct Lists<T> {
    items: Vec<T>,
    /// By list: where its items lie.
    spans: Vec<Range<u32>>,
}

impl<T> Lists<T> {
    pub(super) fn with_capacity(lists: usize) -> Self {
        Self { items: Vec::with_capacity(2 * lists), spans: Vec::with_capacity(lists) }
    }

    /// Adds an item to the list that is being made.
    #[inline]
    pub(super) fn push(&mut self, item: T) {
        self.items.push(item);
    }

    #[inline]
    pub(super) fn end_list(&mut self) {
        self.spans.push(self.spans.last().map_or(0, |last| last.end)..self.items.len() as u32);
    }

    /// The items of a list, or none if there is no such list.
    #[inline]
    pub(super) fn get(&self, list: usize) -> &[T] {
        self.spans.get(list).map_or(&[], |span| &self.items[span.start as usize..span.end as usize])
    }
}

/// Sorts facts, where list `n` of `groups` has the numbers of the groups of fact `n`, all below
/// `count`. Gives the facts in their new order, and for each group the ranges of it that it holds.
pub(super) fn arrange(mut groups: Lists<u32>, count: usize) -> (Vec<u32>, Lists<Range<u32>>) {
    let mut sizes = vec![0; count];
    groups.items.iter().for_each(|&group| sizes[group as usize] += 1);
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let by_rank = sorted_by(count, largest + 1, |group| largest - sizes[group]);
    let mut ranks = vec![0; count];
    (0..).zip(&by_rank).for_each(|(rank, &group)| ranks[group as usize] = rank);
    groups.items.iter_mut().for_each(|group| *group = ranks[*group as usize]);
    for span in &groups.spans {
        groups.items[span.start as usize..span.end as usize].sort_unstable();
    }

    let first = |fact: usize| groups.get(fact).first().map_or(count, |&rank| rank as usize);
    let mut order = sorted_by(groups.spans.len(), count + 1, first);
    for run in order.chunk_by_mut(|&left, &right| first(left as usize) == first(right as usize)) {
        run.sort_unstable_by_key(|&fact| groups.get(fact as usize));
    }

    // Each group has room for one range a fact, and its span grows into that.
    let mut ranges =
        Lists { items: vec![0..0; groups.items.len()], spans: Vec::with_capacity(count) };
    sizes.iter().fold(0, |start, &size| {
        ranges.spans.push(start..start);
        start + size as u32
    });
    for (number, &fact) in (0..).zip(&order) {
        for &rank in groups.get(fact as usize) {
            let span = &mut ranges.spans[by_rank[rank as usize] as usize];
            if span.start == span.end || ranges.items[span.end as usize - 1].end < number {
                ranges.items[span.end as usize].start = number;
                span.end += 1;
            }
            ranges.items[span.end as usize - 1].end = number + 1;
        }
    }
    (order, ranges)
}

/// The numbers below `count`, in a stable order by their `key`, which is below `keys`.
fn sorted_by(count: usize, keys: usize, key: impl Fn(usize) -> usize) -> Vec<u32> {
    let mut starts = vec![0; keys + 1];
    (0..count).for_each(|number| starts[key(number) + 1] += 1);
    (0..keys).for_each(|key| starts[key + 1] += starts[key]);
    let mut order = vec![0; count];
    for number in 0..count {
        let start = &mut starts[key(number)];
        order[*start] = number as u32;
        *start += 1;
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many ranges each group has, where each fact lists its groups.
    fn ranges(facts: impl Iterator<Item = Vec<u32>>, count: usize) -> Vec<usize> {
        let mut groups = Lists::default();
        for own in facts {
            own.into_iter().for_each(|group| groups.push(group));
            groups.end_list();
        }
        let (_, ranges) = arrange(groups, count);
        (0..count).map(|group| ranges.get(group).len()).collect()
    }

    #[test]
    fn nested_groups_are_one_range_each() {
        // A binary tree in heap order, where each node is in its own group and its ancestors'.
        let ancestors = |node| core::iter::successors(Some(node), |&n| (n > 1).then_some(n / 2));
        assert_eq!(ranges((1..200).map(|node| ancestors(node).collect()), 200)[1..], [1; 199]);
    }

    #[test]
    fn a_variable_that_many_expressions_mention_is_few_ranges() {
        // Each of three variables is added to each of 500 others.
        let ranges = ranges((0..1500).map(|sum| vec![3 + sum / 3, sum % 3]), 503);
        assert!(ranges[..3] == [1; 3] && ranges[3..].iter().all(|&count| count <= 3));
    }

    #[test]
    fn a_fact_may_list_a_group_twice_or_none() {
        assert_eq!(ranges([vec![0, 0], vec![], vec![0]].into_iter(), 2), [1, 0]);
    }
}
