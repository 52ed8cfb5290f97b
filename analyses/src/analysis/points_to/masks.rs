//! The points-to sets in the form that passes use while they edit a function.
//!
//! Edits rename variables and copy instructions, so the sets of single variables do not last. What
//! crosses a function's boundary does: where its parameters and its results point, what each object
//! holds, and what each function touches. The [alias analysis](crate::analysis::AliasAnalysis)
//! derives the rest from those. Each set is one word, so that this takes linear time.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::constraints::{Constraints, OUTSIDE, ObjectId};
use super::mod_ref::{Mode, Summaries};
use super::solution::Solution;
use crate::analysis::{Cfg, DefUse};
use crate::body::{Body, Functions, Kind, Role};
use crate::host::{Func, Inst, Meaning, Variables};

/// A set of objects, with one bit for the memory outside and 63 for allocations. Allocations share
/// bits once there are more, so only sets that do not [`meet`](Self::meets) say anything for certain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mask(u64);

impl Mask {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self(u64::MAX);
    pub(crate) const OUTSIDE: Self = Self(1);

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn bit(object: ObjectId) -> u32 {
        if object == OUTSIDE { 0 } else { 1 + (object - 1) % (u64::BITS - 1) }
    }
}

impl BitOr for Mask {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Mask {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// The memory that an instruction other than a load or a store may touch.
#[derive(Clone, Debug, Default)]
pub(crate) struct Footprint {
    /// The objects that it may touch in any region.
    anywhere: Mask,
    /// Those that it may touch in one region, sorted by region.
    regions: SmallVec<[(u32, Mask); 2]>,
}

impl Footprint {
    pub(crate) fn of(objects: Mask) -> Self {
        Self { anywhere: objects, regions: SmallVec::new() }
    }

    pub(crate) fn meets(&self, region: u32, objects: Mask) -> bool {
        let listed = self.regions.binary_search_by_key(&region, |&(region, _)| region);
        objects.meets(self.anywhere) || listed.is_ok_and(|at| objects.meets(self.regions[at].1))
    }

    fn add(&mut self, region: Option<u32>, objects: Mask) {
        let Some(region) = region else { return self.anywhere |= objects };
        match self.regions.binary_search_by_key(&region, |&(region, _)| region) {
            Ok(at) => self.regions[at].1 |= objects,
            Err(at) => self.regions.insert(at, (region, objects)),
        }
    }
}

/// What one function is given, gives back and touches.
#[derive(Debug)]
struct Interface {
    params: Vec<Mask>,
    result: Mask,
    reads: Footprint,
    writes: Footprint,
}

/// What the points-to analysis has found out about a module.
#[derive(Debug)]
pub(crate) struct ModuleMemory {
    interfaces: Vec<Option<Interface>>,
    sites: FxHashMap<(Func, Inst), Mask>,
    /// By bit: where the addresses in those objects point.
    contents: [Mask; u64::BITS as usize],
    /// Where an unknown value may point: outside, or into whatever has escaped.
    pub(crate) unknown: Mask,
}

impl ModuleMemory {
    /// Solves `module`, of which unknown code may call the functions that are `exposed`.
    pub(crate) fn new(module: &dyn Functions, exposed: &dyn Fn(Func) -> bool) -> Self {
        let mut constraints = Constraints::new();
        for func in module.functions() {
            module.inspect(func, &mut |body| constraints.read(func, &body, exposed(func)));
        }
        let solution = Solution::new(constraints, None);
        let constraints = &solution.constraints;
        let own = |object| Mask(1 << Mask::bit(object));
        let escaped = solution.targets(constraints.contents[OUTSIDE as usize]);
        let unknown = escaped.iter().fold(Mask::NONE, |all, &object| all | own(object));
        let one = |object| if object == OUTSIDE { unknown } else { own(object) };
        let mask = |node| solution.targets(node).iter().fold(Mask::NONE, |all, &it| all | one(it));

        let mut contents = [Mask::NONE; u64::BITS as usize];
        for (object, &node) in (0..).zip(&constraints.contents) {
            contents[Mask::bit(object) as usize] |= mask(node);
        }
        let summaries = [Mode::Read, Mode::Write].map(|mode| Summaries::new(&solution, mode));
        let footprint = |summaries: &Summaries, func| {
            let Some(places) = summaries.of_function(func) else { return Footprint::of(Mask::ALL) };
            let mut footprint = Footprint::default();
            places.iter().for_each(|&(object, region)| footprint.add(region, one(object)));
            footprint
        };
        let interface = |func| {
            let frame = constraints.frame(func)?;
            let [reads, writes] = summaries.each_ref().map(|summaries| footprint(summaries, func));
            let params = frame.params.iter().map(|&param| mask(param)).collect();
            Some(Interface { params, result: mask(frame.result), reads, writes })
        };
        let objects = solution.merged[1..].iter().map(|&object| one(object));
        Self {
            interfaces: (0..constraints.frames.len()).map(Func::new).map(interface).collect(),
            sites: constraints.sites.iter().copied().zip(objects).collect(),
            contents,
            unknown,
        }
    }

    /// Whether nothing allocates, so that every address points outside.
    pub(crate) fn has_no_allocations(&self) -> bool {
        self.sites.is_empty()
    }

    fn interface(&self, func: Func) -> Option<&Interface> {
        self.interfaces.get(func.index())?.as_ref()
    }

    /// Where each variable of `func` may point, now that its code is `body`.
    pub(crate) fn targets(
        &self,
        func: Func,
        body: &Body,
        cfg: &Cfg,
        def_use: &DefUse,
    ) -> Vec<Mask> {
        let start = |var| match () {
            () if body.is_pinned(var) => Mask::ALL,
            () if def_use.may_be_read_unset(var) && body.initial_value(var).is_some() => {
                self.unknown
            }
            () => Mask::NONE,
        };
        let mut targets: Vec<Mask> = body.variables().map(start).collect();
        for (position, param) in body.params().enumerate() {
            let given = self.interface(func).and_then(|interface| interface.params.get(position));
            targets[param.index()] |= given.copied().unwrap_or(Mask::ALL);
        }
        // One walk settles the stable variables, unless they follow from one that is not.
        let mut grown = Vec::new();
        let follow = |inst: Inst, targets: &mut [Mask], grown: &mut Vec<_>, is_first_walk: bool| {
            let first = body.operands(inst).first().and_then(|operand| operand.var());
            let source = first.map_or(self.unknown, |var| targets[var.index()]);
            let value = match body.role_of(inst) {
                Role::Offset => source,
                Role::Load(_) => self.contents(source),
                // One that a pass has added may be a copy of any other.
                Role::Alloc => self.sites.get(&(func, inst)).copied().unwrap_or(Mask::ALL),
                Role::Call(callee) => self.interface(callee).map_or(self.unknown, |it| it.result),
                _ if body.kind(inst) == Kind::Copy => source,
                _ if matches!(body.kind(inst), Kind::Terminator(_)) => Mask::ALL,
                _ => self.unknown,
            };
            for &result in body.results(inst) {
                let old = targets[result.index()];
                targets[result.index()] |= value;
                let is_news = old | value != old && !(is_first_walk && def_use.is_stable(result));
                grown.extend(is_news.then_some(result));
            }
        };
        body.instructions_in(&cfg.order)
            .for_each(|inst| follow(inst, &mut targets, &mut grown, true));
        while let Some(var) = grown.pop() {
            body.readers(var).for_each(|inst| follow(inst, &mut targets, &mut grown, false));
        }
        targets
    }

    /// Where the addresses that are stored in `objects` point.
    fn contents(&self, objects: Mask) -> Mask {
        let (mut rest, mut all) = (objects.0, Mask::NONE);
        while rest != 0 {
            all |= self.contents[rest.trailing_zeros() as usize];
            rest &= rest - 1;
        }
        all
    }

    /// What a call of `callee` may touch, if its arguments point into `passed`.
    pub(crate) fn call(&self, callee: Func, passed: Mask, mode: Mode) -> Footprint {
        let Some(interface) = self.interface(callee) else { return Footprint::of(self.unknown) };
        let (mut reached, mut fresh) = (Mask::NONE, passed | self.unknown);
        while fresh != Mask::NONE {
            reached |= fresh;
            fresh = Mask(self.contents(fresh).0 & !reached.0);
        }
        let all = if mode == Mode::Read { &interface.reads } else { &interface.writes };
        let within = |objects: Mask| Mask(objects.0 & reached.0);
        let regions = all.regions.iter().map(|&(region, objects)| (region, within(objects)));
        Footprint { anywhere: within(all.anywhere), regions: regions.collect() }
    }
}
