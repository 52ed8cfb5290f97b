//! The state that outlives a call, divided into *cells* that can each be tainted.
//!
//! There is a cell for each visible variable, and for each kind of write in the module: to an object
//! and region of the points-to analysis, and to a constant address where there is one. A load reads
//! every cell that it may overlap.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::rules::{Fact, Facts, Procedure, RESULT};
use crate::analysis::points_to::{OUTSIDE, ObjectId, Place};
use crate::collections::Lists;
use crate::host::{Access, Var};

/// Objects share cells beyond this many, and so do regions.
const MOST: u32 = 512;
/// The most constant addresses that are told apart in one region.
const ADDRESSES: usize = 32;

/// The first unit of an access at a constant address, and its size.
pub(super) type Span = (i64, u32);

/// The memory that an instruction touches in one place, with the span if its address is constant.
pub(super) type Location = (Place, Option<Span>);

/// The place that stands for `object` and `region` here.
pub(super) fn place(object: ObjectId, has_escaped: bool, region: Option<u32>) -> Place {
    let object = if has_escaped { OUTSIDE } else { 1 + object % MOST };
    // Sharing a region would make two constant addresses look like one cell.
    (object, region.filter(|&region| region < MOST))
}

#[derive(Debug, Default)]
pub(super) struct Cells {
    /// The cells of the visible variables, by the names that one function has for them.
    variables: FxHashMap<Var, Fact>,
    memory: BTreeMap<Location, Fact>,
    /// By fact: whether a write replaces all that the cell holds.
    is_exact: Vec<bool>,
}

impl Cells {
    pub(super) fn new(variables: BTreeSet<Var>, writes: BTreeSet<Location>) -> Self {
        let mut cells = Self { is_exact: vec![false; RESULT as usize + 1], ..Self::default() };
        for var in variables {
            let cell = cells.add(true);
            cells.variables.insert(var, cell);
        }
        let writes = Vec::from_iter(writes);
        for group in writes.chunk_by(|left, right| left.0 == right.0) {
            let merged = [(group[0].0, None)];
            for &location in if group.len() > ADDRESSES { &merged } else { group } {
                let cell = cells.add(location.1.is_some());
                cells.memory.insert(location, cell);
            }
        }
        cells
    }

    fn add(&mut self, is_exact: bool) -> Fact {
        self.is_exact.push(is_exact);
        self.end() - 1
    }

    /// The first fact after the cells.
    pub(super) fn end(&self) -> Fact {
        self.is_exact.len() as Fact
    }

    pub(super) fn of_variable(&self, var: Var) -> Option<Fact> {
        self.variables.get(&var).copied()
    }

    pub(super) fn is_exact(&self, cell: Fact) -> bool {
        self.is_exact[cell as usize]
    }

    /// The cell of a write that was given to [`new`](Self::new).
    pub(super) fn written(&self, (place, span): Location) -> Fact {
        *self.memory.get(&(place, span)).unwrap_or_else(|| &self.memory[&(place, None)])
    }

    /// Adds the cells that a read of `location` may see to `cells`.
    pub(super) fn read(&self, ((object, region), span): Location, cells: &mut Facts) {
        let all = |first, last| {
            self.memory.range(((object, first), None)..=((object, last), Some((i64::MAX, 0))))
        };
        // A write to any region may be to this one.
        let anywhere = all(None, None).filter(|_| region.is_some());
        for (&(_, written), &cell) in anywhere.chain(all(region, region.or(Some(u32::MAX)))) {
            let is_apart =
                span.zip(written).is_some_and(|(ours, theirs)| Access::are_apart(ours, theirs));
            cells.extend((!is_apart).then_some(cell));
        }
    }

    /// Finds the cells that each procedure may read or write, also by its calls, so that a call passes
    /// only those. An exact cell that the callee may write goes through it, and not around the call.
    pub(super) fn connect(&self, procedures: &mut [Procedure]) {
        let calls = (0..procedures.len())
            .flat_map(|caller| procedures[caller].callees().map(move |callee| (callee, caller)));
        let callers = Lists::collect(procedures.len(), BTreeSet::from_iter(calls).into_iter());
        // By cell: the procedures that read it, and those that write it.
        let mut users = vec![[Vec::new(), Vec::new()]; self.end() as usize];
        for (number, procedure) in procedures.iter().enumerate() {
            for rule in &procedure.rules {
                let arguments = rule.call().arguments.iter().flatten();
                let reads = rule.inputs.iter().chain(arguments).map(|&fact| (fact, 0));
                let writes = rule.outputs.iter().chain(&rule.overwritten).map(|&fact| (fact, 1));
                let cells =
                    reads.chain(writes).filter(|&(fact, _)| fact != RESULT && fact < self.end());
                cells.for_each(|(cell, mode)| users[cell as usize][mode].push(number));
            }
        }
        for (cell, [mut readers, writers]) in (0..).zip(users) {
            if self.is_exact(cell) {
                readers.extend(&writers);
            }
            for (mut pending, is_write) in [(readers, false), (writers, true)] {
                while let Some(number) = pending.pop() {
                    let Procedure { cells_in, cells_out, .. } = &mut procedures[number];
                    let list = if is_write { cells_out } else { cells_in };
                    if list.last() != Some(&cell) {
                        list.push(cell);
                        pending.extend(&callers[number]);
                    }
                }
            }
        }
        let exact = |procedure: &Procedure| {
            Vec::from_iter(procedure.cells_out.iter().copied().filter(|&cell| self.is_exact(cell)))
        };
        let passed_through: Vec<Vec<Fact>> = procedures.iter().map(exact).collect();
        for rule in procedures.iter_mut().flat_map(|procedure| &mut procedure.rules) {
            if let [callee] = rule.call().callees[..]
                && rule.call().is_certain
            {
                rule.overwritten.extend_from_slice(&passed_through[callee]);
            }
        }
    }
}
