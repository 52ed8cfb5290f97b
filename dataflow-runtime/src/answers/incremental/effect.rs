//! What a block or an edge does, kept so that it can be compared after an edit.

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::ops::Range;

use crate::sets::Universe;
use crate::{Fact, Meet, Sink};

/// Gen and kill sets, in room proportional to the description and not to the universe.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Effect {
    /// In order.
    gens: Box<[usize]>,
    /// In order, and apart from one another.
    kills: Box<[Range<usize>]>,
    /// It changes no word outside these.
    extent: Range<usize>,
}

impl Effect {
    pub(super) fn record(universe: Universe, effect: impl FnOnce(&mut Recorder)) -> Self {
        let mut recorder = Recorder { universe, gens: BTreeSet::new(), kills: Vec::new() };
        effect(&mut recorder);
        let mut kills = recorder.kills;
        kills.sort_unstable_by_key(|range| range.start);
        kills.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        let gens: Box<[usize]> = recorder.gens.into_iter().collect();
        let facts =
            gens.iter().copied().chain(kills.iter().flat_map(|run| [run.start, run.end - 1]));
        let extent =
            facts.clone().min().unwrap_or(0) / 64..facts.max().map_or(0, |last| last / 64 + 1);
        Self { gens, kills: kills.into(), extent }
    }

    /// The indices of the words that this changes, some more than once.
    pub(super) fn words(&self) -> impl Iterator<Item = usize> {
        let killed = self.kills.iter();
        let killed = killed.flat_map(|range| range.start / 64..range.end.div_ceil(64));
        killed.chain(self.gens.iter().map(|fact| fact / 64))
    }

    /// What this does to word `index` of a row.
    #[inline]
    pub(super) fn gate(&self, index: usize, meet: Meet) -> Gate {
        let is_near = self.extent.contains(&index);
        if is_near { self.compute_gate(index, meet) } else { Gate { passes: !0, emits: 0 } }
    }

    fn compute_gate(&self, index: usize, meet: Meet) -> Gate {
        let (low, high) = (64 * index, 64 * (index + 1));
        let gens = &self.gens[self.gens.partition_point(|&fact| fact < low)..];
        let gens = gens.iter().take_while(|&&fact| fact < high);
        let gens = gens.fold(0, |word, fact| word | 1 << (fact - low));
        let kills = &self.kills[self.kills.partition_point(|range| range.end <= low)..];
        let kills = kills.iter().take_while(|range| range.start < high);
        let kills = kills.fold(0, |word, range| {
            word | !0 << range.start.saturating_sub(low) & !0 >> high.saturating_sub(range.end)
        });
        Gate {
            passes: !(gens | kills),
            emits: match meet {
                Meet::Union => gens,
                Meet::Intersection => kills & !gens,
            },
        }
    }
}

/// An effect on 64 marks. A mark is the value of a fact that wins at a join: a fact that holds in a
/// union, and one that fails in an intersection.
#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub(super) passes: u64,
    /// No mark is both passed and emitted.
    pub(super) emits: u64,
}

impl Gate {
    /// An edge that is not there.
    pub(super) const SHUT: Self = Self { passes: 0, emits: 0 };

    pub(super) fn apply(self, marks: u64) -> u64 {
        marks & self.passes | self.emits
    }

    /// The marks that this gate made of `marks`, and that `new` does not make in as sure a way.
    pub(super) fn withdrawn(self, new: Self, marks: u64) -> u64 {
        self.apply(marks) & !new.emits & !(self.passes & new.passes)
    }
}

/// Gathers an [`Effect`].
pub(super) struct Recorder {
    universe: Universe,
    gens: BTreeSet<usize>,
    kills: Vec<Range<usize>>,
}

impl Recorder {
    fn kill(&mut self, numbers: Range<usize>) {
        if !numbers.is_empty() {
            self.universe.index(numbers.end - 1);
            while let Some(&fact) = self.gens.range(numbers.clone()).next() {
                self.gens.remove(&fact);
            }
            self.kills.push(numbers);
        }
    }
}

impl<F: Fact> Sink<F> for Recorder {
    fn insert(&mut self, fact: F) {
        self.gens.insert(self.universe.index(fact));
    }

    fn remove(&mut self, fact: F) {
        let number = self.universe.index(fact);
        self.kill(number..number + 1);
    }

    fn remove_range(&mut self, numbers: Range<usize>) {
        self.kill(numbers);
    }

    fn clear(&mut self) {
        self.kill(0..self.universe.count);
    }
}
