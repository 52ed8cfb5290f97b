//! The constraints together with their solution.

use super::constraints::{Constraints, ESCAPED, Node, OUTSIDE, ObjectId};
use super::inclusion::{self, Targets};
use super::unification::merge_objects;
use std::collections::BTreeSet;

/// The default budget is this many steps, and [`STEPS_PER_CONSTRAINT`] for each constraint.
const FREE_STEPS: usize = 1 << 20;
const STEPS_PER_CONSTRAINT: usize = 32;

/// Where each node may point.
#[derive(Clone, Debug)]
pub(super) struct Solution {
    pub(super) constraints: Constraints,
    /// Empty if nothing allocates, since every node then points outside.
    targets: Vec<Targets>,
    /// The object that stands for each object: itself, unless the answer is coarse.
    pub(super) merged: Vec<ObjectId>,
    pub(super) is_coarse: bool,
}

impl Solution {
    pub(super) fn new(mut constraints: Constraints, budget: Option<usize>) -> Self {
        constraints.link();
        let default = FREE_STEPS + STEPS_PER_CONSTRAINT * constraints.list.len();
        let mut merged: Vec<ObjectId> = (0..constraints.contents.len() as ObjectId).collect();
        let precise = match constraints.sites.is_empty() {
            true => Some(Vec::new()),
            false => inclusion::solve(&constraints, &merged, budget.unwrap_or(default)),
        };
        let is_coarse = precise.is_none();
        let targets = precise.unwrap_or_else(|| {
            merged = merge_objects(&constraints);
            inclusion::solve(&constraints, &merged, usize::MAX).expect("there is no budget")
        });
        constraints.list = Vec::new();
        Self { constraints, targets, merged, is_coarse }
    }

    pub(super) fn targets(&self, node: Node) -> &[ObjectId] {
        self.targets.get(node as usize).map_or(&[OUTSIDE], |targets| targets)
    }

    /// The sorted objects that `pointers` lead to, [`OUTSIDE`] among them, if they are at `most` so many.
    pub(super) fn reachable(&self, mut pointers: Vec<Node>, most: usize) -> Option<Vec<ObjectId>> {
        let mut objects = BTreeSet::from([OUTSIDE]);
        while let Some(node) = pointers.pop() {
            for &object in self.targets(node) {
                if objects.insert(object) {
                    (objects.len() <= most).then_some(())?;
                    pointers.push(self.constraints.contents[object as usize]);
                }
            }
        }
        Some(objects.into_iter().collect())
    }

    /// Whether unknown code can reach `object`, as it can [`OUTSIDE`].
    pub(super) fn has_escaped(&self, object: ObjectId) -> bool {
        self.targets(ESCAPED).binary_search(&object).is_ok()
    }

    /// Whether two sorted sets of objects may have memory in common.
    pub(super) fn overlap(&self, left: &[ObjectId], right: &[ObjectId]) -> bool {
        let includes_escaped = |unknown: &[ObjectId], other: &[ObjectId]| {
            unknown.first() == Some(&OUTSIDE)
                && other.iter().any(|&object| self.has_escaped(object))
        };
        includes_escaped(left, right)
            || includes_escaped(right, left)
            || left.iter().any(|object| right.binary_search(object).is_ok())
    }
}
