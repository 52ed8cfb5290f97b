//! The visits of a solver, each with what it changed and what it put on the worklist.

use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use crate::picture::figure::Figure;
use crate::{Analysis, Direction, Fact, Graph, LatticeAnalysis, LatticeTrace, Meet, Trace};

const MOST_STEPS: usize = 20_000;
/// The most facts that the sets of all steps may hold between them.
const MOST_FACTS_READ: usize = 200_000_000;

/// Numbers of facts, in increasing order. `None` is the state of a block that nothing has reached.
type Set = Option<Vec<usize>>;

/// Facts with consecutive numbers: the first, and how many.
pub(super) type Span = [usize; 2];

/// One visit to a block. Blocks are named by their places in the figure.
pub(super) struct Step {
    pub(super) block: usize,
    /// The facts that came or went, in the block's input and in its output.
    pub(super) toggled: [Vec<Span>; 2],
    /// Whether the block has a state afterwards.
    pub(super) is_reached: bool,
    /// The blocks that were put on the worklist.
    pub(super) scheduled: Vec<usize>,
}

pub(super) struct Run {
    pub(super) direction: Direction,
    /// `None` for a lattice.
    pub(super) meet: Option<Meet>,
    /// For each link of the figure, whether facts cross it. Going forward, none leave a block that
    /// the entry does not reach.
    pub(super) carries: Vec<bool>,
    /// The blocks on the worklist at the start.
    pub(super) worklist: Vec<usize>,
    pub(super) steps: Vec<Step>,
    /// Whether the solver went on after the last of the steps.
    pub(super) is_cut_short: bool,
}

/// A run as it is being recorded.
struct Recorder {
    run: Run,
    /// The input and output of each block.
    sets: Vec<[Set; 2]>,
    /// The blocks that each one's output flows to.
    downstream: Vec<Vec<usize>>,
    is_listed: Vec<bool>,
    facts_read: usize,
}

impl Run {
    /// A worklist that is swept in order visits just those blocks of a round-robin [`Trace`] whose
    /// input may have changed, and finds the same sets.
    pub(super) fn of_sets<Ir: Graph, A: Analysis<Ir>>(
        analysis: &A,
        ir: &Ir,
        figure: &Figure,
    ) -> Self {
        let (trace, places) = (Trace::new(analysis, ir), places(ir, figure));
        let order = trace.order().to_vec();
        let full = if A::MEET == Meet::Union { 0 } else { analysis.fact_count(ir) };
        let mut recorder =
            Recorder::new(figure, A::DIRECTION, Some(A::MEET), &Some((0..full).collect()));
        order.iter().for_each(|block| recorder.start_with(places[block.index()]));
        for sweep in trace.skip(1) {
            for &block in &order {
                let place = places[block.index()];
                if !recorder.is_listed[place] {
                    continue;
                }
                let sets = A::DIRECTION.orient([sweep.entry(block), sweep.exit(block)]);
                let sets = sets.map(|set| Some(set.iter().map(Fact::index).collect()));
                if !recorder.visit(place, sets, |_| true) {
                    return recorder.run;
                }
            }
        }
        recorder.run
    }

    /// With widening the order matters, so these are the solver's own visits.
    pub(super) fn of_lattice<Ir: Graph, A: LatticeAnalysis<Ir>>(
        analysis: &A,
        ir: &Ir,
        figure: &Figure,
        mut facts: impl FnMut(&A::State) -> Vec<usize>,
    ) -> Self {
        let (visits, places) = (LatticeTrace::new(analysis, ir).into_visits(), places(ir, figure));
        let visits: Vec<_> =
            visits.map(|(block, states)| (places[block.index()], states)).collect();
        let mut last_visits = vec![0; figure.blocks.len()];
        for (time, &(place, _)) in visits.iter().enumerate() {
            last_visits[place] = time;
        }
        let mut recorder = Recorder::new(figure, A::DIRECTION, None, &None);
        for (time, (place, states)) in visits.into_iter().enumerate() {
            if !recorder.is_listed[place] {
                // The solver starts here, or was brought here by a change that the facts do not show.
                match recorder.run.steps.last_mut().filter(|_| recorder.sets[place][0].is_some()) {
                    Some(previous) => previous.scheduled.push(place),
                    None => recorder.start_with(place),
                }
            }
            let sets = states.map(|state| {
                let mut set = facts(&state?);
                set.sort_unstable();
                set.dedup();
                Some(set)
            });
            if !recorder.visit(place, sets, |next| last_visits[next] > time) {
                break;
            }
        }
        recorder.run
    }
}

impl Recorder {
    fn new(figure: &Figure, direction: Direction, meet: Option<Meet>, initial: &Set) -> Self {
        let count = figure.blocks.len();
        let (mut is_reachable, mut pending) = (vec![false; count], vec![0]);
        while let Some(place) = pending.pop() {
            if !mem::replace(&mut is_reachable[place], true) {
                let links = &figure.links[figure.links.partition_point(|link| link.from < place)..];
                pending
                    .extend(links.iter().take_while(|link| link.from == place).map(|link| link.to));
            }
        }
        let (mut downstream, mut carries) = (vec![Vec::new(); count], Vec::new());
        for link in &figure.links {
            let is_crossed = direction == Direction::Backward || is_reachable[link.from];
            let [source, target] = direction.orient([link.from, link.to]);
            downstream[source].extend(is_crossed.then_some(target));
            carries.push(is_crossed);
        }
        Self {
            run: Run {
                direction,
                meet,
                carries,
                worklist: Vec::new(),
                steps: Vec::new(),
                is_cut_short: false,
            },
            sets: vec![[initial.clone(), initial.clone()]; count],
            downstream,
            is_listed: vec![false; count],
            facts_read: 0,
        }
    }

    fn start_with(&mut self, place: usize) {
        self.is_listed[place] = true;
        self.run.worklist.push(place);
    }

    /// Records that `place` now has `sets`. If its output changed, those of its neighbours that
    /// `will_be_visited` join the worklist. Returns whether there was room for the step.
    fn visit(
        &mut self,
        place: usize,
        sets: [Set; 2],
        will_be_visited: impl Fn(usize) -> bool,
    ) -> bool {
        self.facts_read += sets.iter().flatten().map(Vec::len).sum::<usize>();
        if self.run.steps.len() == MOST_STEPS || self.facts_read > MOST_FACTS_READ {
            self.run.is_cut_short = true;
            return false;
        }
        let old = mem::replace(&mut self.sets[place], sets);
        let new = &self.sets[place];
        self.is_listed[place] = false;
        let mut scheduled = Vec::new();
        for &next in self.downstream[place].iter().filter(|_| old[1] != new[1]) {
            if will_be_visited(next) && !mem::replace(&mut self.is_listed[next], true) {
                scheduled.push(next);
            }
        }
        let toggled = [0, 1].map(|side| difference(&old[side], &new[side]));
        self.run.steps.push(Step {
            block: place,
            toggled,
            is_reached: new[0].is_some(),
            scheduled,
        });
        true
    }
}

/// The place of each block of `ir`, by its number.
fn places(ir: &impl Graph, figure: &Figure) -> Vec<usize> {
    let mut places = vec![0; ir.block_count()];
    for (place, block) in figure.blocks.iter().enumerate() {
        places[block.index()] = place;
    }
    places
}

/// The facts that are in just one of two sets.
fn difference(old: &Set, new: &Set) -> Vec<Span> {
    let mut all: Vec<usize> = old.iter().chain(new).flatten().copied().collect();
    // A stable sort only has to merge the two runs.
    all.sort();
    let mut spans: Vec<Span> = Vec::new();
    for equal in all.chunk_by(PartialEq::eq) {
        match (equal, spans.last_mut()) {
            (&[fact], Some([first, count])) if *first + *count == fact => *count += 1,
            (&[fact], _) => spans.push([fact, 1]),
            _ => {}
        }
    }
    spans
}
