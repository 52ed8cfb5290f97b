//! The least solution of inclusion constraints (Andersen), by difference propagation: a node passes
//! on only the objects that it has gained since its last turn (Pearce, Kelly and Hankin).

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::constraints::{Constraint, Constraints, Node, OUTSIDE, ObjectId, UNKNOWN};
use crate::collections::Lists;

/// The objects that a node points to, sorted.
pub(super) type Targets = SmallVec<[ObjectId; 4]>;

/// The targets of every node, or `None` if finding them takes more than `budget` steps. A step
/// offers one object or one edge to one node. Each object counts as its entry in `merged`.
pub(super) fn solve(
    constraints: &Constraints,
    merged: &[ObjectId],
    budget: usize,
) -> Option<Vec<Targets>> {
    let count = constraints.node_count;
    let mut solver = Solver {
        targets: vec![Targets::new(); count],
        passed_on: vec![0; count],
        successors: vec![SmallVec::new(); count],
        has_target: FxHashSet::default(),
        has_edge: FxHashSet::default(),
        pending: VecDeque::new(),
        steps: 0,
    };
    // The loads and stores through each node.
    let mut accesses = Vec::new();
    for &constraint in &constraints.list {
        match constraint {
            Constraint::Address { to, object } => solver.add_target(to, merged[object as usize]),
            Constraint::Copy { to, from } => solver.successors[from as usize].push(to),
            Constraint::Load { pointer, .. } | Constraint::Store { pointer, .. } => {
                accesses.push((pointer as usize, constraint));
            }
        }
    }
    let accesses = Lists::new(count, &accesses);
    while let Some(node) = solver.pending.pop_front() {
        let at = node as usize;
        while let Some(&object) = solver.targets[at].get(solver.passed_on[at] as usize) {
            solver.passed_on[at] += 1;
            for index in 0..solver.successors[at].len() {
                solver.add_target(solver.successors[at][index], object);
            }
            let contents = constraints.contents[object as usize];
            for access in &accesses[at] {
                match *access {
                    // One symbol stands for all that has escaped, which keeps the sets small.
                    Constraint::Load { to, .. } => {
                        solver.add_edge(if object == OUTSIDE { UNKNOWN } else { contents }, to)
                    }
                    Constraint::Store { from, .. } => solver.add_edge(from, contents),
                    Constraint::Address { .. } | Constraint::Copy { .. } => {}
                }
                (solver.steps <= budget).then_some(())?;
            }
            (solver.steps <= budget).then_some(())?;
        }
    }
    solver.targets.iter_mut().for_each(|targets| targets.sort_unstable());
    Some(solver.targets)
}

struct Solver {
    /// The targets of each node, in the order that it gained them.
    targets: Vec<Targets>,
    /// How many of those each node has passed on to its successors.
    passed_on: Vec<u32>,
    /// The nodes that include each node.
    successors: Vec<SmallVec<[Node; 4]>>,
    /// The targets of the nodes that have too many to search.
    has_target: FxHashSet<(Node, ObjectId)>,
    /// The edges that loads and stores have added.
    has_edge: FxHashSet<(Node, Node)>,
    pending: VecDeque<Node>,
    steps: usize,
}

impl Solver {
    /// The first targets of a node are searched, and the rest are hashed.
    const SEARCHED: usize = 8;

    fn add_target(&mut self, node: Node, object: ObjectId) {
        self.steps += 1;
        let targets = &mut self.targets[node as usize];
        let is_new = !targets[..targets.len().min(Self::SEARCHED)].contains(&object)
            && (targets.len() < Self::SEARCHED || self.has_target.insert((node, object)));
        if is_new {
            if targets.len() == self.passed_on[node as usize] as usize {
                self.pending.push_back(node);
            }
            targets.push(object);
        }
    }

    fn add_edge(&mut self, from: Node, to: Node) {
        self.steps += 1;
        if from != to && self.has_edge.insert((from, to)) {
            self.successors[from as usize].push(to);
            for index in 0..self.passed_on[from as usize] as usize {
                self.add_target(to, self.targets[from as usize][index]);
            }
        }
    }
}
