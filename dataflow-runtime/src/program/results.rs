//! The results of an analysis across functions.

use alloc::collections::{BTreeSet, VecDeque};
use alloc::vec::Vec;
use core::fmt;

use super::procedure::{Crossing, neighbours};
use super::scan::{Probe, Program};
use super::tabulation::{Id, Key, Tabulation};
use super::{Hop, ProgramAnalysis};
use crate::support::Lookup;
use crate::{Direction, Graph, Location, SolveError, Workspace};

/// The facts that some path brings to each place of a program, if its calls and returns match.
///
/// No fact holds in a function that the roots never call, or, going forward, in a block that its
/// entry does not reach. See [`ProgramAnalysis`] for an example.
pub struct ProgramResults<'a, A, Ir: Graph> {
    program: Program<'a, A, Ir>,
    found: Tabulation,
}

impl<'a, A: ProgramAnalysis<Ir>, Ir: Graph> ProgramResults<'a, A, Ir> {
    pub(super) fn solve(
        analysis: &'a A,
        functions: Vec<&'a Ir>,
        roots: &[usize],
        workspace: &mut Workspace,
    ) -> Result<Self, SolveError> {
        let limit = workspace.memory_limit;
        let blocks = functions.iter().map(|ir| ir.block_count()).sum();
        let facts =
            functions.iter().map(|ir| analysis.fact_count(ir)).fold(0, usize::saturating_add);
        let mut solve = |functions| {
            u32::try_from(facts).ok()?;
            let mut program =
                Program::scan(analysis, functions, roots, limit / size_of::<Crossing>())?;
            let found = Tabulation::of(&mut program, roots, workspace)?;
            Some(Self { program, found })
        };
        solve(functions).ok_or(SolveError::TooLarge { analysis: A::NAME, blocks, facts, limit })
    }

    /// Whether `fact` holds at `location` of the function with this number. This searches the
    /// function against the flow, as far as the nearest instructions that decide the fact.
    ///
    /// # Panics
    ///
    /// If there is no such function or location, or `fact` is outside the function's universe.
    #[must_use]
    pub fn holds(&self, function: usize, fact: A::Fact, location: Location) -> bool {
        self.find(function, fact, location).is_some()
    }

    /// A path that brings `fact` to `location` of a function, from its source on, if the fact holds.
    ///
    /// Each return goes back to the call that the path last came in by. One that has no call before
    /// it leaves the function of the source. Where the path crosses a callee in the same way several
    /// times, only the last shows the steps inside.
    ///
    /// # Panics
    ///
    /// As [`holds`](Self::holds).
    #[must_use]
    pub fn explain(
        &self,
        function: usize,
        fact: A::Fact,
        location: Location,
    ) -> Option<Vec<Hop<A::Fact>>> {
        Some(self.found.path(&self.program, self.find(function, fact, location)?))
    }

    /// The nearest node from which `fact` flows unchanged to `location`.
    fn find(&self, function: usize, fact: A::Fact, location: Location) -> Option<Id> {
        let start = self.position(function, location)?;
        let fact = self.program.universe(function).index(fact) as u32;
        let (procedure, reached) =
            (&self.program.procedures[function], &self.found.functions[function]);
        if reached.nodes.is_empty() {
            return None;
        }
        let pages = 0..reached.contexts.len().div_ceil(64) as u32;
        let (mut pending, mut seen, mut probe) =
            (VecDeque::from([start]), BTreeSet::new(), Probe::default());
        'paths: while let Some(last) = pending.pop_front() {
            let segment = procedure.owners[last as usize];
            for position in (procedure.segments[segment as usize].start..=last).rev() {
                if position < last && procedure.concerns(position, fact) {
                    self.program.run(function, position, Some(fact), &mut probe);
                    if !probe.held.contains(&fact) {
                        continue 'paths;
                    }
                }
                let node = |page| reached.keys.find(&Key { position, fact, page }, Lookup::HASHED);
                if let Some(node) = pages.clone().find_map(node) {
                    return Some(Id(function as u32, node));
                }
            }
            let earlier =
                neighbours(&procedure.upstream, segment).filter(|&from| seen.insert(from));
            pending.extend(earlier.map(|segment| procedure.segments[segment].end - 1));
        }
        None
    }

    /// The position of `location`, unless facts never come there.
    fn position(&self, function: usize, location: Location) -> Option<u32> {
        let (Location::Entry(block)
        | Location::Before(block, _)
        | Location::After(block, _)
        | Location::Exit(block)) = location;
        let count = self.program.functions[function].block_count();
        assert!(block.index() < count, "{}: there are {count} blocks, so no {block:?}", A::NAME);
        let sites = self.program.procedures[function].segments.get(block.index())?;
        // In program order the block's own effect comes first, and then its instructions.
        let len = sites.len().checked_sub(1)?;
        let passed = match location {
            Location::Entry(_) => 0,
            Location::Exit(_) => len,
            Location::Before(_, position) | Location::After(_, position) => {
                assert!(
                    position < len - 1,
                    "{}: {block:?} has no instruction at position {position}",
                    A::NAME
                );
                1 + position + usize::from(matches!(location, Location::After(..)))
            }
        };
        Some(
            sites.start
                + if A::DIRECTION == Direction::Forward { passed } else { len - passed } as u32,
        )
    }
}

impl<A: ProgramAnalysis<Ir>, Ir: Graph> fmt::Debug for ProgramResults<'_, A, Ir> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProgramResults").field("analysis", &A::NAME).finish_non_exhaustive()
    }
}
