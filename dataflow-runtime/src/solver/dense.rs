//! Rows of any width, with a [`Recipe`] in place of most of them.
//!
//! Wide rows cost what it takes to move them through the cache. So the output of a node is a few
//! edits to a stored row, until the edits grow too many. A node that only one
//! link enters has no stored input either: that is the output before it. A `transfer` key gives no
//! edits, so there every output is stored.

use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::{Link, Log, Replay, Row, WideRows, Worklist};
use crate::graph::reset;
use crate::sets::packed::{self, Edit, Packed, Recipe};
use crate::sets::{Read, Write, words};
use crate::{Direction, Meet};

/// A question about one fact reads all the edits of a recipe, so it has at most this many.
const MOST_EDITS: usize = 32;

/// Which rows are stored, and how the others are made.
#[derive(Default)]
pub(super) struct Plan {
    arrivals: Vec<u8>,
    /// The input and the output of each node. Row 0 is the initial set.
    recipes: Vec<[Recipe; 2]>,
    /// For each stored row, a count of its changes, from 1.
    versions: Vec<u32>,
    /// For each node with a stored output, the version of its input that this was made from.
    made_from: Vec<u32>,
    /// For each link, the version of its source that last crossed it.
    crossed: Vec<u32>,
    /// A row to follow a recipe in.
    spare: Vec<u64>,
}

impl Plan {
    /// Plans the rows of a problem, whose effects are in `log` unless they must be replayed. Gives
    /// how many rows are stored.
    pub(super) fn make(
        &mut self,
        worklist: &Worklist,
        direction: Direction,
        mut log: Option<&mut Log>,
    ) -> usize {
        worklist.count_arrivals(direction, &mut self.arrivals);
        reset(&mut self.recipes, self.arrivals.len(), [Recipe::stored(0); 2]);
        reset(&mut self.versions, 1, 1);
        reset(&mut self.crossed, worklist.edges.link_count(), 0);
        for node in 0..self.arrivals.len() {
            if self.arrivals[node] != 1 {
                let input =
                    if self.arrivals[node] == 0 { Recipe::stored(0) } else { self.new_row() };
                self.place(node, input, log.as_deref_mut());
            }
        }
        worklist.links(direction).for_each(|Link { from, to, .. }| {
            if self.arrivals[to] == 1 {
                self.place(to, self.recipes[from][1], log.as_deref_mut());
            }
        });
        self.versions.len()
    }

    /// How many links meet whole rows.
    pub(super) fn meets(&self, worklist: &Worklist, direction: Direction) -> usize {
        let stored = |node: usize, side: usize| self.recipes[node][side].stored;
        worklist.links(direction).filter(|link| stored(link.from, 1) != stored(link.to, 0)).count()
    }

    /// Gives `node` its `input`, and an output to match.
    #[inline(always)]
    fn place(&mut self, node: usize, input: Recipe, log: Option<&mut Log>) {
        let output = match log {
            Some(Log { edits, spans, .. })
                if input.edits().len() + spans[node].len() <= MOST_EDITS =>
            {
                let Range { mut start, mut end } = spans[node];
                if input.end == start {
                    start = input.start;
                } else if !input.edits().is_empty() {
                    let own = start as usize..end as usize;
                    start = edits.len() as u32;
                    edits.extend_from_within(input.edits());
                    edits.extend_from_within(own);
                    end = edits.len() as u32;
                }
                Recipe { start, end, ..input }
            }
            _ => self.new_row(),
        };
        self.recipes[node] = [input, output];
    }

    fn new_row(&mut self) -> Recipe {
        self.versions.push(1);
        Recipe::stored(self.versions.len() as u32 - 1)
    }
}

/// The rows of a [`Plan`].
pub(super) struct Dense<'a> {
    plan: &'a mut Plan,
    edits: &'a [Edit],
    replay: Replay<'a>,
    vectors: bool,
    words: Vec<u64>,
    /// What the spare row was made from, with the version of its stored row.
    in_spare: (Recipe, u32),
    visits: usize,
}

impl<'a> Dense<'a> {
    pub(super) fn new(
        plan: &'a mut Plan,
        columns: usize,
        meet: Meet,
        edits: &'a [Edit],
        replay: Replay<'a>,
        vectors: bool,
    ) -> Self {
        reset(&mut plan.spare, columns.div_ceil(64 * words::LANES).max(1) * words::LANES, 0);
        reset(&mut plan.made_from, plan.recipes.len(), 0);
        if meet == Meet::Intersection {
            words::fill(&mut plan.spare, columns);
        }
        // Even zeros are written, because reading a fresh page and then writing it faults twice.
        let mut words = Vec::with_capacity(plan.spare.len() * plan.versions.len());
        plan.versions.iter().for_each(|_| words.extend_from_slice(&plan.spare));
        Self { plan, edits, replay, vectors, words, in_spare: (Recipe::stored(0), 0), visits: 0 }
    }

    /// The input and the output of each of the first nodes, and how many sets were carried across.
    pub(super) fn finish(self, blocks: usize) -> (Packed, usize) {
        let recipes = self.plan.recipes[..blocks].as_flattened().to_vec();
        let rows = Packed::plain(self.words, self.plan.spare.len());
        (Packed { recipes, edits: self.edits.to_vec(), ..rows }, self.visits)
    }

    #[inline]
    fn row(&self, recipe: Recipe) -> Range<usize> {
        let width = self.plan.spare.len();
        recipe.stored as usize * width..(recipe.stored as usize + 1) * width
    }

    /// Makes the spare row by `recipe`, unless it is that already.
    #[inline(always)]
    fn follow(&mut self, recipe: Recipe) {
        let wanted = (recipe, self.plan.versions[recipe.stored as usize]);
        if self.in_spare != wanted {
            let row = self.row(recipe);
            self.plan.spare.copy_from_slice(&self.words[row]);
            packed::apply(&self.edits[recipe.edits()], &mut self.plan.spare[..]);
            self.in_spare = wanted;
            self.visits += 1;
        }
    }

    fn store_output(&mut self, node: usize, input: Recipe, output: Recipe) {
        let version = self.plan.versions[input.stored as usize];
        if mem::replace(&mut self.plan.made_from[node], version) != version {
            let visits = self.visits;
            self.follow(input);
            (self.replay)(node, Row::Dense(&mut self.plan.spare));
            self.visits = visits + 1;
            let (row, version) =
                (self.row(output), &mut self.plan.versions[output.stored as usize]);
            if self.words[row.clone()] != self.plan.spare {
                self.words[row].copy_from_slice(&self.plan.spare);
                *version += 1;
            }
            self.in_spare = (output, *version);
        }
    }

    /// Crosses a link of a union that brings a stored row back to itself, and so can add only what
    /// was generated on the way. Each arm of a switch in a loop has one.
    fn come_around(&mut self, output: Recipe) -> bool {
        let (edits, row) = (&self.edits[output.edits()], self.row(output));
        let (row, mut changed) = (&mut self.words[row], false);
        for bit in edits.iter().map(|edit| edit.start as usize) {
            if !Read::get(row, bit) && packed::last_value(edits, bit) == Some(true) {
                row.put(bit, true);
                changed = true;
            }
        }
        self.plan.versions[output.stored as usize] += u32::from(changed);
        changed
    }

    /// Brings the output of `node` up to date, if that is stored.
    #[inline(always)]
    pub(super) fn refresh(&mut self, node: usize) {
        let [input, output] = self.plan.recipes[node];
        if input.stored != output.stored {
            self.store_output(node, input, output);
        }
    }
}

impl WideRows for Dense<'_> {
    fn cross(&mut self, link: Link, meet: Meet) -> bool {
        self.refresh(link.from);
        let output = self.plan.recipes[link.from][1];
        let version = self.plan.versions[output.stored as usize];
        let is_news = mem::replace(&mut self.plan.crossed[link.number], version) != version;
        if !is_news || self.plan.arrivals[link.to] == 1 {
            return is_news;
        }
        let input = self.plan.recipes[link.to][0];
        if output.stored == input.stored && meet == Meet::Union {
            return self.come_around(output);
        }
        self.follow(output);
        let target = self.row(input);
        let (target, source) = (&mut self.words[target], &self.plan.spare);
        let changed = words::meet(target, source, meet, self.vectors);
        self.plan.versions[input.stored as usize] += u32::from(changed);
        changed
    }
}
