//! What each instruction may read and write (Banning's MOD and REF).
//!
//! A function's summary holds what its own accesses touch, and what its calls do. A call touches
//! the part of its callee's summary that its arguments lead to or that has escaped. That leaves out
//! what the callee allocates for itself, and what only other callers pass to it.

use rustc_hash::FxHashSet;

use super::constraints::{Node, OUTSIDE, ObjectId, Touch};
use super::solution::Solution;
use crate::host::{Func, Inst};

/// The most places in a summary, and the most objects that are followed from a call's arguments.
const LARGEST: usize = 256;

/// An object, in one region or in any.
pub(crate) type Place = (ObjectId, Option<u32>);

/// Reading or writing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Read,
    Write,
}

/// What each function may read, or what it may write.
#[derive(Clone, Debug)]
pub(super) struct Summaries {
    mode: Mode,
    /// The sorted places of each function, or `None` if it may touch whatever it can reach.
    places: Vec<Option<Vec<Place>>>,
}

impl Summaries {
    pub(super) fn new(solution: &Solution, mode: Mode) -> Self {
        let frames = &solution.constraints.frames;
        let mut summaries = Self { mode, places: vec![Some(Vec::new()); frames.len()] };
        let mut calls_of = vec![Vec::new(); frames.len()];
        // What summaries have gained, and their callers have yet to hear of.
        let mut news = Vec::new();
        for (index, frame) in frames.iter().enumerate() {
            for (_, touch) in frame.iter().flat_map(|frame| &frame.touches) {
                match touch {
                    Touch::Call { callee, arguments }
                        if solution.constraints.frame(*callee).is_some() =>
                    {
                        let arguments = &solution.constraints.arguments[arguments.clone()];
                        calls_of[callee.index()].push((index, reachable(solution, arguments)));
                    }
                    _ => {
                        for place in summaries.direct(solution, touch).take(LARGEST + 1) {
                            summaries.add(index, Some(place), &mut news);
                        }
                    }
                }
            }
        }
        while let Some((callee, gained)) = news.pop() {
            for (caller, reached) in &calls_of[callee] {
                if gained.is_none_or(|(object, _)| is_within(solution, reached.as_deref(), object))
                {
                    summaries.add(*caller, gained, &mut news);
                }
            }
        }
        summaries
    }

    /// Adds a place, or with `None` everything, to the summary of the function numbered `index`.
    fn add(&mut self, index: usize, place: Option<Place>, news: &mut Vec<(usize, Option<Place>)>) {
        let Some(places) = &mut self.places[index] else { return };
        match place.map(|place| (place, places.binary_search(&place))) {
            Some((_, Ok(_))) => {}
            Some((place, Err(at))) if places.len() < LARGEST => {
                places.insert(at, place);
                news.push((index, Some(place)));
            }
            _ => {
                self.places[index] = None;
                news.push((index, None));
            }
        }
    }

    /// The places of an access, or of a call of unknown code.
    fn direct<'a>(
        &self,
        solution: &'a Solution,
        touch: &Touch,
    ) -> impl Iterator<Item = Place> + use<'a> {
        let (objects, region) = match *touch {
            Touch::Call { .. } => (&[OUTSIDE][..], None),
            Touch::Access { pointer, region, reads, writes } => {
                let applies = if self.mode == Mode::Read { reads } else { writes };
                (if applies { solution.targets(pointer) } else { &[] }, region)
            }
        };
        objects.iter().map(move |&object| (object, region))
    }

    /// The sorted places that `func` may touch, or `None` if that is all that it can reach.
    pub(super) fn of_function(&self, func: Func) -> Option<&[Place]> {
        self.places[func.index()].as_deref()
    }

    /// The sorted places that `inst` may touch, or `None` if that is any at all.
    pub(super) fn of(&self, solution: &Solution, func: Func, inst: Inst) -> Option<Vec<Place>> {
        let constraints = &solution.constraints;
        let touches = &constraints.frame(func)?.touches;
        let Ok(at) = touches.binary_search_by_key(&inst, |&(inst, _)| inst) else {
            return Some(Vec::new());
        };
        match &touches[at].1 {
            Touch::Call { callee, arguments } if constraints.frame(*callee).is_some() => {
                let reached = reachable(solution, &constraints.arguments[arguments.clone()]);
                let Some(places) = &self.places[callee.index()] else {
                    return Some(reached?.into_iter().map(|object| (object, None)).collect());
                };
                let is_reached = |place: &&Place| is_within(solution, reached.as_deref(), place.0);
                Some(places.iter().filter(is_reached).copied().collect())
            }
            touch => Some(self.direct(solution, touch).collect()),
        }
    }
}

/// The sorted objects that `pointers` lead to, [`OUTSIDE`] among them; `None` if they are too many.
fn reachable(solution: &Solution, pointers: &[Node]) -> Option<Vec<ObjectId>> {
    let (mut objects, mut seen) = (vec![OUTSIDE], FxHashSet::default());
    let mut pending = pointers.to_vec();
    while let Some(node) = pending.pop() {
        for &object in solution.targets(node) {
            if object != OUTSIDE && seen.insert(object) {
                if objects.len() == LARGEST {
                    return None;
                }
                objects.push(object);
                pending.push(solution.constraints.contents[object as usize]);
            }
        }
    }
    objects.sort_unstable();
    Some(objects)
}

/// Whether a call whose arguments lead to the `reached` objects can get at `object`.
fn is_within(solution: &Solution, reached: Option<&[ObjectId]>, object: ObjectId) -> bool {
    solution.has_escaped(object) || reached.is_none_or(|all| all.binary_search(&object).is_ok())
}
