//! Numbering facts so that each group of them is a few ranges.
//!
//! Each fact lists its groups from the largest down, and facts are sorted by those lists. Where
//! groups nest, as a place does with its children, that is a preorder and every group is one range.
//! Where they cross, as the expressions that mention each variable do, it is the large groups that
//! stay together: with two groups a fact, the k-th largest is at most k ranges.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::Range;

/// Sorts facts, where `groups[fact]` has the numbers of a fact's groups, all below `count`.
///
/// Gives the facts in their new order, and for each group the ranges of that order which it holds.
pub(super) fn arrange(
    groups: &mut [Vec<u32>],
    count: usize,
) -> (Vec<usize>, Vec<Vec<Range<usize>>>) {
    let mut sizes = vec![0usize; count];
    for own in &mut *groups {
        own.sort_unstable();
        own.dedup();
        own.iter().for_each(|&group| sizes[group as usize] += 1);
    }
    let rank = |&group: &u32| (Reverse(sizes[group as usize]), group);
    groups.iter_mut().for_each(|own| own.sort_unstable_by_key(rank));
    let mut order = Vec::from_iter(0..groups.len());
    order
        .sort_by(|&left, &right| groups[left].iter().map(rank).cmp(groups[right].iter().map(rank)));

    let mut ranges: Vec<Vec<Range<usize>>> = vec![Vec::new(); count];
    for (number, &fact) in order.iter().enumerate() {
        for &group in &groups[fact] {
            match ranges[group as usize].last_mut() {
                Some(last) if last.end == number => last.end += 1,
                _ => ranges[group as usize].push(number..number + 1),
            }
        }
    }
    (order, ranges)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_groups_are_one_range_each() {
        // A binary tree in heap order, where each node is in its own group and its ancestors'.
        let ancestors = |node| core::iter::successors(Some(node), |&n| (n > 1).then_some(n / 2));
        let mut groups = Vec::from_iter((1..200).map(|node| Vec::from_iter(ancestors(node))));
        let (_, ranges) = arrange(&mut groups, 200);
        assert!(ranges[1..].iter().all(|ranges| ranges.len() == 1));
    }

    #[test]
    fn a_variable_that_many_expressions_mention_is_few_ranges() {
        // Each of three variables is added to each of 500 others.
        let mut groups = Vec::from_iter((0..1500).map(|sum| vec![3 + sum / 3, sum % 3]));
        let (_, ranges) = arrange(&mut groups, 503);
        assert!(ranges[..3].iter().all(|ranges| ranges.len() == 1));
        assert!(ranges[3..].iter().all(|ranges| ranges.len() <= 3));
    }
}
