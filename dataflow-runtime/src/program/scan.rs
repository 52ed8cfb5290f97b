//! Finds what each site of a program does to facts, by running the analysis on a set that watches.
//!
//! A run on the empty set shows every fact that can make a difference at a site: a run on any other
//! one fact asks the same questions, gets the same answers, and so does the same.

use alloc::vec;
use alloc::vec::Vec;
use core::cell::RefCell;
use core::ops::Range;

use super::procedure::{Callees, Crossing, Mention, Procedure, Site};
use super::{Call, ProgramAnalysis};
use crate::graph::reachable;
use crate::sets::Universe;
use crate::{Block, Direction, Fact, Graph, Point, Sink, State};

/// A small set of facts that notes what is done with it.
#[derive(Default)]
pub(super) struct Probe {
    universe: Option<Universe>,
    pub(super) held: Vec<u32>,
    asked: RefCell<Vec<u32>>,
    removed: Vec<u32>,
    removes_range: bool,
}

impl Probe {
    /// Starts again, with one `fact` or none.
    fn reset(&mut self, universe: Universe, fact: Option<u32>) {
        (self.universe, self.removes_range) = (Some(universe), false);
        self.held.clear();
        self.held.extend(fact);
        self.asked.get_mut().clear();
        self.removed.clear();
    }

    fn number(&self, fact: impl Fact) -> u32 {
        self.universe.expect("a probe is reset before use").index(fact) as u32
    }

    fn is_untouched(&self) -> bool {
        self.held.is_empty() && self.removed.is_empty() && !self.removes_range
    }
}

impl<F: Fact> Sink<F> for Probe {
    fn insert(&mut self, fact: F) {
        self.held.push(self.number(fact));
    }

    fn remove(&mut self, fact: F) {
        let number = self.number(fact);
        self.held.retain(|&held| held != number);
        self.removed.push(number);
    }

    fn remove_range(&mut self, numbers: Range<usize>) {
        self.held.retain(|&held| !numbers.contains(&(held as usize)));
        self.removes_range |= !numbers.is_empty();
    }

    fn clear(&mut self) {
        Sink::<F>::remove_range(self, 0..usize::MAX);
    }
}

impl<F: Fact> State<F> for Probe {
    fn contains(&self, fact: F) -> bool {
        let number = self.number(fact);
        self.asked.borrow_mut().push(number);
        self.held.contains(&number)
    }
}

/// A program, with the sites of each function that the roots lead to.
pub(super) struct Program<'a, A, Ir: Graph> {
    analysis: &'a A,
    pub(super) functions: Vec<&'a Ir>,
    pub(super) sites: Vec<Vec<Site<Ir::Inst>>>,
    pub(super) procedures: Vec<Procedure>,
}

impl<'a, A: ProgramAnalysis<Ir>, Ir: Graph> Program<'a, A, Ir> {
    /// Scans what the `roots` may call. Gives nothing if there are more than `most` crossings.
    pub(super) fn scan(
        analysis: &'a A,
        functions: Vec<&'a Ir>,
        roots: &[usize],
        most: usize,
    ) -> Option<Self> {
        let count = functions.len();
        let procedures = (0..count).map(|_| Procedure::default()).collect();
        let mut program = Self { analysis, functions, sites: vec![Vec::new(); count], procedures };
        let (mut is_found, mut pending) = (vec![false; count], roots.to_vec());
        let mut calls = Vec::new();
        while let Some(function) = pending.pop() {
            assert!(function < count, "there are {count} functions, so {function} is no root");
            if !core::mem::replace(&mut is_found[function], true) {
                let before = calls.len();
                program.scan_function(function, &mut calls);
                pending.extend(calls[before..].iter().map(|&[_, _, callee]| callee as usize));
            }
        }
        let doors: Vec<_> = (0..count).map(|function| program.doors(function)).collect();
        let mut crossings = 0;
        for call in calls {
            crossings += program.connect(call, &doors[call[2] as usize]);
            if crossings > most {
                return None;
            }
        }
        Some(program)
    }

    /// Lists the sites of `function`, and adds each of its calls as `[function, site, callee]`.
    fn scan_function(&mut self, function: usize, calls: &mut Vec<[u32; 3]>) {
        let (ir, probe) = (self.functions[function], &mut Probe::default());
        let reached = reachable(ir);
        self.procedures[function].facts = self.analysis.fact_count(ir);
        self.procedures[function].segments = vec![0..0; ir.block_count()];
        let is_reached =
            |&block: &Block| A::DIRECTION == Direction::Backward || reached[block.index()];
        for block in ir.blocks().filter(is_reached) {
            let start = self.sites[function].len();
            self.sites[function].push(Site::Block(block));
            for (position, inst) in ir.instructions(block).enumerate() {
                self.sites[function].push(Site::Inst(
                    inst,
                    Point { block, position },
                    Callees::Unknown,
                ));
            }
            if A::DIRECTION == Direction::Backward {
                self.sites[function][start..].reverse();
            }
            for site in start..self.sites[function].len() {
                self.find_callees(function, site, calls);
            }
            self.close_segment(function, block.index(), probe);

            for edge in ir.edges(block) {
                let [mut from, to] =
                    A::DIRECTION.orient([edge.from, edge.to]).map(|end| end.index() as u32);
                probe.reset(self.universe(function), None);
                self.analysis.edge_effect(ir, edge, probe);
                if !probe.is_untouched() {
                    let Procedure { segments, onward, .. } = &mut self.procedures[function];
                    onward.push([from, segments.len() as u32]);
                    from = segments.len() as u32;
                    segments.push(0..0);
                    self.sites[function].push(Site::Edge(edge));
                    self.close_segment(function, from as usize, probe);
                }
                self.procedures[function].onward.push([from, to]);
            }
        }
    }

    fn find_callees(&mut self, function: usize, site: usize, calls: &mut Vec<[u32; 3]>) {
        let Site::Inst(inst, _, callees) = &mut self.sites[function][site] else { return };
        let (before, mut has_unknown) = (calls.len(), false);
        self.analysis.callees(self.functions[function], *inst, |callee| {
            match self.functions.get(callee) {
                Some(ir) if ir.block_count() > 0 => {
                    calls.push([function, site, callee].map(|number| number as u32))
                }
                _ => has_unknown = true,
            }
        });
        if calls.len() > before {
            *callees = if has_unknown { Callees::Both } else { Callees::Known };
        }
    }

    /// Makes the latest sites into `segment`, and notes what they mention.
    fn close_segment(&mut self, function: usize, segment: usize, probe: &mut Probe) {
        let start = self.procedures[function].owners.len() as u32;
        self.sites[function].push(Site::End);
        let end = self.sites[function].len() as u32;
        for site in start..end {
            self.run(function, site, None, probe);
            // Of two transfers that are joined, one may keep a fact that the other removes.
            let is_joined =
                matches!(self.sites[function][site as usize], Site::Inst(_, _, Callees::Both));
            let Procedure { mentions, barriers, sources, .. } = &mut self.procedures[function];
            let mention = |only_kills| move |&fact| Mention { fact, site, only_kills };
            mentions.extend(probe.asked.get_mut().iter().map(mention(false)));
            mentions.extend(probe.removed.iter().map(mention(!is_joined)));
            barriers.extend(probe.removes_range.then_some(site));
            sources.extend(probe.held.iter().map(|&fact| [site, fact]));
        }
        self.procedures[function].segments[segment] = start..end;
        self.procedures[function].owners.resize(end as usize, segment as u32);
    }

    /// The blocks by which facts enter `function`, and those by which they leave it.
    pub(super) fn doors(&self, function: usize) -> [Vec<Block>; 2] {
        let (ir, segments) = (self.functions[function], &self.procedures[function].segments);
        if segments.is_empty() {
            return [Vec::new(), Vec::new()];
        }
        let is_exit = |&block: &Block| {
            !segments[block.index()].is_empty() && ir.successors(block).next().is_none()
        };
        A::DIRECTION.orient([vec![ir.entry()], ir.blocks().filter(is_exit).collect()])
    }

    /// Adds the crossings between a call and its callee, and tells how many there are.
    fn connect(
        &mut self,
        [caller, site, callee]: [u32; 3],
        [ways_in, ways_out]: &[Vec<Block>; 2],
    ) -> usize {
        let Site::Inst(inst, at, _) = self.sites[caller as usize][site as usize] else { return 0 };
        let [outer, inner] = [caller, callee].map(|function| self.universe(function as usize));
        let (ir, function, mut count) = (self.functions[caller as usize], callee as usize, 0);
        let call = Call { inst, at, callee: self.functions[function], function, block: at.block };
        for &block in ways_in {
            let position = self.procedures[function].segments[block.index()].start;
            self.analysis.enter(ir, Call { block, ..call }, |(fact, image)| {
                let [fact, image] = [outer.index(fact) as u32, inner.index(image) as u32];
                let crossing = Crossing { site, fact, function: callee, position, image };
                self.procedures[caller as usize].crossings.push(crossing);
                count += 1;
            });
        }
        for &block in ways_out {
            let end = self.procedures[function].segments[block.index()].end - 1;
            self.analysis.leave(ir, Call { block, ..call }, |(fact, image)| {
                let [fact, image] = [inner.index(fact) as u32, outer.index(image) as u32];
                let crossing =
                    Crossing { site: end, fact, function: caller, position: site + 1, image };
                self.procedures[function].crossings.push(crossing);
                count += 1;
            });
        }
        count
    }

    /// Leaves in `probe` what `site` makes of one `fact`, or of none.
    pub(super) fn run(&self, function: usize, site: u32, fact: Option<u32>, probe: &mut Probe) {
        let (analysis, ir) = (self.analysis, self.functions[function]);
        probe.reset(self.universe(function), fact);
        match self.sites[function][site as usize] {
            Site::Block(block) => analysis.block_effect(ir, block, probe),
            Site::Edge(edge) => analysis.edge_effect(ir, edge, probe),
            Site::Inst(inst, at, Callees::Unknown) => analysis.transfer(ir, inst, at, probe),
            Site::Inst(inst, at, callees) => {
                analysis.bypass(ir, inst, at, probe);
                if callees == Callees::Both {
                    let bypassed = core::mem::replace(&mut probe.held, Vec::from_iter(fact));
                    analysis.transfer(ir, inst, at, probe);
                    probe.held.extend(bypassed);
                }
            }
            Site::End => {}
        }
        probe.held.sort_unstable();
        probe.held.dedup();
    }

    /// The facts that hold where the flow starts, if `function` is a root.
    pub(super) fn boundary(&self, function: usize) -> Vec<u32> {
        let mut probe = Probe::default();
        probe.reset(self.universe(function), None);
        self.analysis.boundary_effect(self.functions[function], &mut probe);
        probe.held
    }

    pub(super) fn universe(&self, function: usize) -> Universe {
        Universe { analysis: A::NAME, count: self.procedures[function].facts }
    }
}
