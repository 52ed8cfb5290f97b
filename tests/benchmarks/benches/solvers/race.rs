//! Runs every contender on the same graphs, checks that they agree, and times them in turns.

use std::time::Duration;

use cpu_time::ThreadTime;
use dataflow_runtime::{Block, Direction, Fact, GenKillAnalysis, Graph, Meet};

use crate::Options;
use crate::cfg::Cfg;
use crate::peers::rustc::{BitSet, Dense, Mixed};
use crate::peers::tuned::{Flags, Problem, Sweep, Tuned};
use crate::peers::{datalog, floor, rustc, textbook};
use crate::problems::{Assignments, Available, Definitions, Events, Live, Reaching, VeryBusy};
use crate::timing::Stopwatch;

/// Ascent is left out of a case whose answer has more tuples than this.
const ASCENT_TUPLES: usize = 30_000_000;

/// The times of one problem on one input, in milliseconds.
pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) meet: Meet,
    pub(crate) ours: f64,
    /// With the best of its orders and worklists.
    pub(crate) tuned: f64,
    /// On the better of its two kinds of set.
    pub(crate) rustc: f64,
    pub(crate) textbook: f64,
    pub(crate) ascent: Option<f64>,
    pub(crate) floor: f64,
}

/// Races on all of `graphs`, which are called `input`.
pub(crate) fn run(input: &str, graphs: &[Cfg], problem: Problem, options: &Options) -> Case {
    let race = Race { input, graphs, problem, options };
    match problem {
        Problem::Live => race.measure("liveness", Events, |_| Live, |_, var| var),
        Problem::Reach => {
            let number = |analysis: &Reaching, def: usize| analysis.numbers[def] as usize;
            race.measure("reaching definitions", Definitions, Reaching::new, number)
        }
        Problem::Available => race.measure("available", Assignments, |_| Available, |_, fact| fact),
        Problem::Busy => race.measure("very busy", Assignments, |_| VeryBusy, |_, fact| fact),
    }
}

struct Race<'a> {
    input: &'a str,
    graphs: &'a [Cfg],
    problem: Problem,
    options: &'a Options,
}

impl<'a> Race<'a> {
    /// `describe` numbers the facts, which every time includes. `number` gives the analysis's number
    /// for one of the hand-tuned solver's facts.
    fn measure<Ir: Graph, A: GenKillAnalysis<Ir>>(
        &self,
        title: &str,
        view: impl Fn(&'a Cfg) -> Ir,
        describe: impl Fn(&Ir) -> A,
        number: impl Fn(&A, usize) -> usize,
    ) -> Case {
        let Self { graphs, problem, options, .. } = *self;
        let irs: Vec<Ir> = graphs.iter().map(view).collect();
        let mut tuples = 0;
        for (cfg, ir) in graphs.iter().zip(&irs) {
            let analysis = describe(ir);
            tuples += check(&analysis, ir, cfg, problem, |fact| number(&analysis, fact));
        }

        let [mut ours, mut dense, mut mixed, mut textbook, mut floor] = <[Stopwatch; 5]>::default();
        let mut tuned = <[Stopwatch; 4]>::default();
        let (mut sweep, mut flags) = (Tuned::<Sweep>::default(), Tuned::<Flags>::default());
        // Otherwise a contender would pay for the cache and the heap that the one before it left.
        let level = || Stopwatch::default().round(&irs, |ir| floor::pass(&describe(ir), ir));
        for _ in 0..options.rounds {
            level();
            ours.round(&irs, |ir| describe(ir).solve(ir));
            for search in [false, true] {
                level();
                tuned[usize::from(search)].round(graphs, |cfg| sweep.solve(cfg, problem, search));
                level();
                tuned[2 + usize::from(search)]
                    .round(graphs, |cfg| flags.solve(cfg, problem, search));
            }
            level();
            dense.round(&irs, |ir| rustc::solve::<Dense, _, _>(&describe(ir), ir));
            level();
            floor.round(&irs, |ir| floor::pass(&describe(ir), ir));
            level();
            mixed.round(&irs, |ir| rustc::solve::<Mixed, _, _>(&describe(ir), ir));
            level();
            textbook.round(&irs, |ir| textbook::solve(&describe(ir), ir));
        }
        let ascent = (options.ascent && tuples <= ASCENT_TUPLES).then(|| {
            let times = irs.iter().map(|ir| time_ascent(&describe(ir), ir));
            times.sum::<Duration>().as_secs_f64() * 1e3
        });
        Case {
            name: format!("{}, {title}", self.input),
            meet: A::MEET,
            ours: ours.milliseconds(),
            tuned: tuned.iter().map(Stopwatch::milliseconds).fold(f64::MAX, f64::min),
            rustc: dense.milliseconds().min(mixed.milliseconds()),
            textbook: textbook.milliseconds(),
            ascent,
            floor: floor.milliseconds(),
        }
    }
}

/// Our answer as the peers give it: for each block, the facts whose value on arrival wins at a
/// join. Those hold in a union, and fail in an intersection.
fn winners<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
) -> impl Fn(usize) -> Vec<usize> + use<Ir, A> {
    let solution = analysis.solve(ir);
    move |block| {
        let input = match A::DIRECTION {
            Direction::Forward => solution.entry(Block::new(block)),
            Direction::Backward => solution.exit(Block::new(block)),
        };
        match A::MEET {
            Meet::Union => input.iter().map(Fact::index).collect(),
            Meet::Intersection => input.to_bitvec().iter_zeros().collect(),
        }
    }
}

/// Checks that the bit-vector peers agree with us, and gives the size of the answer.
fn check<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    cfg: &Cfg,
    problem: Problem,
    number: impl Fn(usize) -> usize,
) -> usize {
    let ours = winners(analysis, ir);
    let dense = rustc::solve::<Dense, _, _>(analysis, ir);
    let mixed = rustc::solve::<Mixed, _, _>(analysis, ir);
    let mut textbook = textbook::solve(analysis, ir);
    if A::MEET == Meet::Intersection {
        textbook.iter_mut().for_each(|set| set.toggle_range(..));
    }
    let tuned = Tuned::<Flags>::default().solve(cfg, problem, false);
    let check_block = |block: usize| {
        let facts = ours(block);
        let mut by_hand: Vec<usize> = tuned.facts(block).map(&number).collect();
        by_hand.sort_unstable();
        let agree = facts.iter().copied().eq(dense[block].ones())
            && facts.iter().copied().eq(mixed[block].ones())
            && facts.iter().copied().eq(textbook[block].ones())
            && facts == by_hand;
        assert!(agree, "{} differs in block {block}", A::NAME);
        facts.len()
    };
    (0..cfg.blocks).map(check_block).sum()
}

/// Ascent takes seconds, so one run is both timed and checked.
fn time_ascent<Ir: Graph, A: GenKillAnalysis<Ir>>(analysis: &A, ir: &Ir) -> Duration {
    let start = ThreadTime::now();
    let tuples = datalog::solve(analysis, ir);
    let time = start.elapsed();
    let mut theirs = vec![Vec::new(); ir.block_count()];
    for (block, fact, _) in tuples {
        theirs[block as usize].push(fact as usize);
    }
    theirs.iter_mut().for_each(|facts| facts.sort_unstable());
    let ours = (0..ir.block_count()).map(winners(analysis, ir));
    assert!(ours.eq(theirs), "Ascent's {} differs", A::NAME);
    time
}
