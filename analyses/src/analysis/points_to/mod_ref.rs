//! What each instruction may read and write (Banning's MOD and REF).
//!
//! A function's summary holds what its own accesses touch, and what its calls do. A call touches
//! the part of its callee's summary that its arguments lead to or that has escaped. That leaves out
//! what the callee allocates for itself, and what only other callers pass to it.

use super::constraints::{OUTSIDE, ObjectId, Touch};
use super::solution::Solution;
use crate::host::{Effects, Func, Inst};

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

impl Mode {
    /// Whether an operator with these `effects` touches memory in this way.
    pub(crate) fn is_among(self, effects: Effects) -> bool {
        if self == Self::Read { effects.reads() } else { effects.writes() }
    }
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
                if let Touch::Call { callee, arguments, .. } = touch
                    && solution.constraints.frame(*callee).is_some()
                {
                    let reached = solution.reachable(arguments.to_vec(), LARGEST);
                    calls_of[callee.index()].push((index, reached));
                } else {
                    let places = direct(solution, mode, touch).take(LARGEST + 1);
                    places.for_each(|place| summaries.add(index, Some(place), &mut news));
                }
            }
        }
        while let Some((callee, gained)) = news.pop() {
            for (caller, reached) in &calls_of[callee] {
                if gained.is_none_or(|(object, _)| is_within(solution, reached, object)) {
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
            Touch::Call { callee, arguments, .. } if constraints.frame(*callee).is_some() => {
                let reached = solution.reachable(arguments.to_vec(), LARGEST);
                let Some(places) = &self.places[callee.index()] else {
                    return Some(reached?.into_iter().map(|object| (object, None)).collect());
                };
                let is_reached = |place: &&Place| is_within(solution, &reached, place.0);
                Some(places.iter().filter(is_reached).copied().collect())
            }
            touch => Some(direct(solution, self.mode, touch).collect()),
        }
    }
}

/// The places of an access, or of a call of unknown code.
fn direct(solution: &Solution, mode: Mode, touch: &Touch) -> impl Iterator<Item = Place> {
    let (objects, region) = match *touch {
        Touch::Call { .. } => (&[OUTSIDE][..], None),
        Touch::Access { pointer, region, effects } if mode.is_among(effects) => {
            (solution.targets(pointer), region)
        }
        Touch::Access { .. } => (&[][..], None),
    };
    objects.iter().map(move |&object| (object, region))
}

/// Whether a call whose arguments lead to the `reached` objects can get at `object`.
fn is_within(solution: &Solution, reached: &Option<Vec<ObjectId>>, object: ObjectId) -> bool {
    solution.has_escaped(object)
        || reached.as_ref().is_none_or(|all| all.binary_search(&object).is_ok())
}
