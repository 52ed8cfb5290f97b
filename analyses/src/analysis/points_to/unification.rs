//! The coarser answer, in almost linear time (Steensgaard).
//!
//! Objects that one pointer may point to are merged into one. Each node then has one target at most,
//! so the inclusion constraints over the merged objects are solved in linear time.

use super::constraints::{Constraint, Constraints, Node, ObjectId};
use crate::collections::UnionFind;

/// For each object, the first of those that it is merged with.
pub(super) fn merge_objects(constraints: &Constraints) -> Vec<ObjectId> {
    // An object is known by the node of its contents. Each constraint makes two fresh nodes at most.
    let count = constraints.node_count + 2 * constraints.list.len();
    let mut classes = Classes {
        sets: UnionFind::new(count),
        pointee: vec![None; count],
        next_fresh: constraints.node_count as Node,
    };
    for &constraint in &constraints.list {
        let (holder, target) = match constraint {
            Constraint::Address { to, object } => (to, constraints.contents[object as usize]),
            Constraint::Copy { to, from } => (to, classes.pointee_of(from)),
            Constraint::Load { to: value, pointer }
            | Constraint::Store { pointer, from: value } => {
                (classes.pointee_of(pointer), classes.pointee_of(value))
            }
        };
        classes.point(holder, target);
    }
    let mut first = vec![None; count];
    let objects = (0..).zip(&constraints.contents);
    objects
        .map(|(object, &node)| *first[classes.sets.find(node as usize)].get_or_insert(object))
        .collect()
}

/// Classes of nodes, each of which points to one class at most.
struct Classes {
    sets: UnionFind,
    pointee: Vec<Option<Node>>,
    next_fresh: Node,
}

impl Classes {
    fn pointee_of(&mut self, node: Node) -> Node {
        *self.pointee[self.sets.find(node as usize)].get_or_insert_with(|| {
            self.next_fresh += 1;
            self.next_fresh - 1
        })
    }

    /// Makes `holder` point to `target`, merging that with what it pointed to, and so on down.
    fn point(&mut self, mut holder: Node, mut target: Node) {
        loop {
            let known = *self.pointee[self.sets.find(holder as usize)].get_or_insert(target);
            let (kept, merged) = (self.sets.find(known as usize), self.sets.find(target as usize));
            if kept == merged {
                return;
            }
            self.sets.union(kept, merged);
            let Some(next) = self.pointee[merged] else { return };
            (holder, target) = (kept as Node, next);
        }
    }
}
