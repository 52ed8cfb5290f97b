//! Monotonicity: a greater state before a transfer function never gives a lesser one after it.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt::{self, Debug};
use core::hash::Hash;

use super::lattice::{is_below, join};
use super::{Violation, check_lattice, require};
use crate::dense::solve_lattice;
use crate::facts::{Site, analyze_sets};
use crate::sparse::{SparseAnalysis, analyze_sparse};
use crate::{
    Block, Direction, Graph, Lattice, LatticeAnalysis, Point, SetAnalysis, SolveError, Values,
    Workspace,
};

/// How many of the states that the solver meets are tried: in all, and at one block.
const STATES: usize = 24;
const STATES_AT_A_BLOCK: usize = 4;

/// Checks that the `transfer` and `edge` of a lattice analysis are monotone at every instruction and
/// edge of `ir`, and that its states pass [`check_lattice`]. It tries the `samples`, which may be
/// none, and states that the solver meets on its way, even if it never settles.
///
/// # Errors
///
/// The first law that does not hold.
pub fn check_transfer<Ir: Graph, A: LatticeAnalysis<Ir, State: PartialEq + Debug>>(
    analysis: &A,
    ir: &Ir,
    samples: &[A::State],
) -> Result<(), Violation> {
    let (mut met, mut inputs) = (Vec::new(), vec![Vec::new(); ir.block_count()]);
    _ = solve_lattice(analysis, ir, &mut Workspace::new(), |block, input| {
        note(&mut met, input, STATES);
        note(&mut inputs[block.index()], input, STATES_AT_A_BLOCK);
    });
    met.extend_from_slice(samples);
    check_lattice(&met)?;

    for block in ir.blocks() {
        let mut states = inputs[block.index()].clone();
        let mut insts = Vec::from_iter(ir.instructions(block).enumerate());
        if A::DIRECTION == Direction::Backward {
            insts.reverse();
        }
        for (position, inst) in insts {
            let place = Place(A::NAME, Site::Inst((), Point { block, position }));
            check_monotone(&place, states.iter().chain(samples), &met, |mut state| {
                analysis.transfer(ir, inst, &mut state);
                Some(state)
            })?;
            states.iter_mut().for_each(|state| analysis.transfer(ir, inst, state));
        }
        inputs[block.index()] = states;
    }
    for edge in ir.blocks().flat_map(|block| ir.edges(block)) {
        let [source, _] = A::DIRECTION.orient([edge.from, edge.to]);
        let states = inputs[source.index()].iter().chain(samples);
        check_monotone(&Place(A::NAME, Site::Edge(edge)), states, &met, |mut state| {
            analysis.edge(ir, edge, &mut state).then_some(state)
        })?;
    }
    Ok(())
}

/// Checks that the `transfer` of an analysis of sets is monotone at every instruction of `ir`. It
/// adds each fact in turn to the empty set, and to the set that the solver finds there.
///
/// # Errors
///
/// The first instruction where it is not, or that the analysis is too large to solve.
pub fn check_set_transfer<'a, Ir: Graph, A: SetAnalysis<'a, Ir, Fact: Debug>>(
    analysis: &'a A,
    ir: &'a Ir,
) -> Result<(), Violation> {
    let results = analyze_sets(analysis, ir, &mut Workspace::new())?;
    for step in results.steps() {
        let at = Point { block: step.block, position: step.position };
        let place = Place(results.name(), Site::Inst((), at));
        let transfer = |set: &_| results.apply(Site::Inst(step.inst, at), set);
        for lower in [step.before.difference(&step.before), step.before, step.after] {
            let low = transfer(&lower);
            for upper in results.singletons().map(|fact| lower.union(&fact)) {
                let high = transfer(&upper);
                place.require(low.is_subset(&high), [&lower, &upper, &low, &high])?;
            }
        }
    }
    Ok(())
}

/// Checks that the `transfer` and `edge` of a sparse analysis are monotone in each value that they
/// read, and that its states pass [`check_lattice`]. It tries the `samples`, which may be none, and
/// states of the solution.
///
/// # Errors
///
/// The first law that does not hold, or that the analysis does not settle.
pub fn check_sparse_transfer<'a, Ir: Graph, A: SparseAnalysis<'a, Ir, State: PartialEq + Debug>>(
    analysis: &'a A,
    ir: &'a Ir,
    samples: &[A::State],
) -> Result<(), Violation> {
    check_lattice(samples)?;
    let results = analyze_sparse(analysis, ir, &mut Workspace::new())?;
    let mut met = Vec::new();
    results.iter().for_each(|(_, state)| note(&mut met, Some(state), STATES));
    met.extend_from_slice(samples);
    check_lattice(&met)?;

    let mut values = results.values.clone();
    for block in ir.blocks().filter(|&block| results.is_reachable(block)) {
        for (position, inst) in ir.instructions(block).enumerate() {
            let place = Place(A::NAME, Site::Inst((), Point { block, position }));
            check_operands(&place, block, &mut values, &met, |values| {
                analysis.transfer(ir, inst, values);
                true
            })?;
        }
        for edge in ir.edges(block) {
            let place = Place(A::NAME, Site::Edge(edge));
            check_operands(&place, block, &mut values, &met, |values| {
                analysis.edge(ir, edge, values)
            })?;
        }
    }
    Ok(())
}

/// Raises each value that `body` reads, from every one of `states`. `body` tells whether it ran on.
fn check_operands<V: Clone + Eq + Hash, S: Lattice + PartialEq + Debug>(
    place: &Place,
    block: Block,
    values: &mut Values<V, S>,
    states: &[S],
    body: impl Fn(&mut Values<V, S>) -> bool,
) -> Result<(), Violation> {
    values.begin(block);
    body(values);
    for operand in values.reads.take() {
        let Some(solved) = values.states.get(operand as usize).cloned() else { continue };
        let mut run = |state: &S| {
            values.states[operand as usize] = Some(state.clone());
            values.begin(block);
            body(values).then(|| values.writes.clone())
        };
        for (lower, other) in states.iter().flat_map(|a| states.iter().map(move |b| (a, b))) {
            let upper = join(lower, other);
            let (low, high) = (run(lower), run(&upper));
            let is_covered = |(value, state): &(u32, S)| {
                let writes = high.iter().flatten().filter(|write| write.0 == *value);
                let joined = writes.map(|write| write.1.clone()).reduce(|a, b| join(&a, &b));
                joined.is_some_and(|joined| is_below(state, &joined))
            };
            let holds = low.as_ref().is_none_or(|low| high.is_some() && low.iter().all(is_covered));
            let [low, high] = [low, high].map(|writes| {
                Outcome(
                    writes.map(|writes| Vec::from_iter(writes.into_iter().map(|write| write.1))),
                )
            });
            place.require(holds, [lower, &upper, &low, &high])?;
        }
        values.states[operand as usize] = solved;
    }
    Ok(())
}

/// Compares `function` on each of `lowers`, and on its join with each of `others`.
fn check_monotone<'s, S: Lattice + PartialEq + Debug + 's>(
    place: &Place,
    lowers: impl Iterator<Item = &'s S>,
    others: &[S],
    function: impl Fn(S) -> Option<S>,
) -> Result<(), Violation> {
    for lower in lowers {
        let Some(low) = function(lower.clone()) else { continue };
        for upper in others.iter().map(|other| join(lower, other)) {
            let high = function(upper.clone());
            let holds = high.as_ref().is_some_and(|high| is_below(&low, high));
            place.require(holds, [lower, &upper, &low, &Outcome(high)])?;
        }
    }
    Ok(())
}

fn note<S: Clone + PartialEq>(states: &mut Vec<S>, state: Option<&S>, most: usize) {
    states.extend(state.filter(|state| states.len() < most && !states.contains(state)).cloned());
}

/// An analysis, by its name, at an instruction or an edge.
struct Place(&'static str, Site<()>);

impl Place {
    /// Takes a lesser and a greater state, and then what each of them becomes.
    fn require(
        &self,
        is_monotone: bool,
        [a, b, of_a, of_b]: [&dyn Debug; 4],
    ) -> Result<(), Violation> {
        let law = format_args!("{self}: a ⊑ b, but not f(a) ⊑ f(b)");
        require(is_monotone, law, &[("a", a), ("b", b), ("f(a)", of_a), ("f(b)", of_b)])
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is not monotone", self.0)?;
        match self.1 {
            Site::Inst((), Point { block, position }) => {
                write!(f, " at instruction {position} of {block:?}")
            }
            Site::Edge(edge) => write!(f, " on the edge from {:?} to {:?}", edge.from, edge.to),
            _ => Ok(()),
        }
    }
}

/// What a function gives, which on an edge may be nothing.
struct Outcome<S>(Option<S>);

impl<S: Debug> Debug for Outcome<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(state) => state.fmt(f),
            None => f.write_str("nothing, since the edge is not taken"),
        }
    }
}

impl From<SolveError> for Violation {
    fn from(error: SolveError) -> Self {
        Self::new(error, &[])
    }
}
