//! The points-to sets in the form that passes use while they edit a function.
//!
//! Edits rename variables and copy instructions, so the sets of single variables do not last. What
//! crosses a function's boundary does: where its parameters and its results point, what each object
//! holds, and what each function touches. The [alias analysis](crate::analysis::AliasAnalysis)
//! derives the rest from those. Each set is one word, so that this takes linear time.

use std::iter::Sum;
use std::ops::BitOrAssign;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::constraints::{Constraints, OUTSIDE, ObjectId};
use super::mod_ref::{Mode, Summaries};
use super::solution::Solution;
use crate::analysis::Analyses;
use crate::body::{Functions, Kind, Role};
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

/// The union.
impl Sum for Mask {
    fn sum<I: Iterator<Item = Self>>(masks: I) -> Self {
        Self(masks.fold(0, |all, mask| all | mask.0))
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
struct Interface {
    params: Vec<Mask>,
    result: Mask,
    reads: Footprint,
    writes: Footprint,
}

/// What the points-to analysis has found out about a module.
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
        let unknown = escaped.iter().copied().map(own).sum();
        let one = |object| if object == OUTSIDE { unknown } else { own(object) };
        let mask = |node| solution.targets(node).iter().copied().map(one).sum::<Mask>();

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

    fn interface(&self, func: Func) -> Option<&Interface> {
        self.interfaces.get(func.index())?.as_ref()
    }

    /// Where each variable of `func` may point now. It is empty if nothing in the module allocates.
    pub(crate) fn targets(&self, func: Func, analyses: &Analyses) -> Vec<Mask> {
        if self.sites.is_empty() {
            return Vec::new();
        }
        let (body, def_use) = (analyses.body(), analyses.def_use());
        let start = |var| match body.is_pinned(var) {
            true => Mask::ALL,
            false if def_use.may_read_initial(body, var) => self.unknown,
            false => Mask::NONE,
        };
        let mut targets: Vec<Mask> = body.variables().map(start).collect();
        for (position, param) in body.params().enumerate() {
            let given = self.interface(func).and_then(|interface| interface.params.get(position));
            targets[param.index()] |= given.copied().unwrap_or(Mask::ALL);
        }
        // Whether something has been derived from each variable, and must follow if that grows.
        let mut is_source = vec![false; targets.len()];
        let mut follow = |inst: Inst, grown: &mut Vec<_>| {
            let first = body.operands(inst).first().and_then(|operand| operand.var());
            let mut source = || {
                first.inspect(|var| is_source[var.index()] = true);
                first.map_or(self.unknown, |var| targets[var.index()])
            };
            let value = match (body.kind(inst), body.role_of(inst)) {
                (Kind::Copy, _) | (_, Role::Offset) => source(),
                (_, Role::Load(_)) => self.contents(source()),
                // One that a pass has added may be a copy of any other.
                (_, Role::Alloc) => self.sites.get(&(func, inst)).copied().unwrap_or(Mask::ALL),
                (_, Role::Call(func)) => self.interface(func).map_or(self.unknown, |f| f.result),
                (Kind::Terminator(_), _) => Mask::ALL,
                _ => self.unknown,
            };
            for &result in body.results(inst) {
                let is_news = value.0 & !targets[result.index()].0 != 0;
                grown.extend((is_news && is_source[result.index()]).then_some(result));
                targets[result.index()] |= value;
            }
        };
        let mut grown = Vec::new();
        body.instructions_in(&analyses.cfg().order).for_each(|inst| follow(inst, &mut grown));
        while let Some(var) = grown.pop() {
            body.mentioners(var).for_each(|inst| follow(inst, &mut grown));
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
        let (mut reached, mut fresh) = (Mask::NONE, Mask(passed.0 | self.unknown.0));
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
