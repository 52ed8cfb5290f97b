//! Where the pointers of a whole program may point, what each call may read and write, and what
//! escapes.
//!
//! The analysis is Andersen's: each assignment makes one set of targets include another, whatever
//! the order of the instructions and whoever the caller is. All the memory that one instruction
//! allocates is one object, and the cells of an object are not told apart.

mod constraints;
mod inclusion;
mod masks;
mod mod_ref;
mod solution;
mod unification;

use rustc_hash::FxHashMap;

use self::constraints::{Constraints, Node, Touch};
pub(crate) use self::constraints::{OUTSIDE, ObjectId};
pub(crate) use self::masks::{Footprint, Mask, ModuleMemory};
use self::mod_ref::Summaries;
pub(crate) use self::mod_ref::{Mode, Place};
use self::solution::Solution;
use crate::host::{Func, Inst, Module, Var};

/// Memory that a pointer may point into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MemoryObject {
    /// All that no [`Alloc`](crate::host::Role::Alloc) of the module gave, such as a global array or
    /// a linear memory, together with every allocation that escapes the module.
    Outside,
    /// All that this instruction of this function allocates.
    Allocation(Func, Inst),
}

/// Memory that an instruction may read or write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct MemoryLocation {
    /// The object that it lies in.
    pub object: MemoryObject,
    /// Its [region](crate::host::Access::region), or `None` for any.
    pub region: Option<u32>,
}

/// How far the address of an object may travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Escape {
    /// It stays within the call that allocates it.
    No,
    /// It may be passed to a function or returned, by itself or inside another object.
    Function,
    /// Code that the analysis cannot see may get hold of it.
    Module,
}

/// The points-to sets of a module, with what each instruction may read and write.
///
/// ```
/// use dataflow_analyses::analysis::PointsTo;
/// use dataflow_analyses::host::{Func, Var};
///
/// let module = dataflow_hosts::bril::Program::parse(
///     "@copy(to: ptr<int>, from: ptr<int>) { x: int = load from; store to x; }
///      @main(n: int) {
///        a: ptr<int> = alloc n;  b: ptr<int> = alloc n;
///        store b n;  call @copy a b;  free a;  free b;
///      }",
/// )?;
/// let (copy, to, from) = (Func::new(0), Var::new(0), Var::new(1));
/// let points_to = PointsTo::new(&module);
/// assert_eq!(points_to.targets(copy, to).count(), 1);
/// assert!(!points_to.may_alias((copy, to), (copy, from)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct PointsTo {
    solution: Solution,
    reads: Summaries,
    writes: Summaries,
    /// The objects that each object stands for.
    members: Vec<Vec<MemoryObject>>,
    /// The object that stands for each allocation.
    numbers: FxHashMap<MemoryObject, ObjectId>,
    /// The objects that may be reached from a parameter or a result, sorted.
    passed: Vec<ObjectId>,
}

impl PointsTo {
    /// Solves `module` within a budget of 2²⁰ steps, and 32 more for each constraint. An instruction
    /// gives about one constraint for each variable that it names.
    pub fn new(module: &impl Module) -> Self {
        Self::solve(module, None)
    }

    /// Solves `module` in at most this many `steps`, or else gives a [coarse](Self::is_coarse) answer.
    pub fn with_budget(module: &impl Module, steps: usize) -> Self {
        Self::solve(module, Some(steps))
    }

    fn solve(module: &impl Module, budget: Option<usize>) -> Self {
        let mut constraints = Constraints::new();
        for func in module.functions() {
            constraints.read(func, module.function(func), module.is_visible(func));
        }
        let solution = Solution::new(constraints, budget);
        let constraints = &solution.constraints;
        let mut members = vec![Vec::new(); solution.merged.len()];
        let mut numbers = FxHashMap::default();
        members[OUTSIDE as usize].push(MemoryObject::Outside);
        for (&(func, inst), &object) in constraints.sites.iter().zip(&solution.merged[1..]) {
            numbers.insert(MemoryObject::Allocation(func, inst), object);
            if object != OUTSIDE {
                members[object as usize].push(MemoryObject::Allocation(func, inst));
            }
        }
        let frames = constraints.frames.iter().flatten();
        let ports = frames.flat_map(|frame| frame.params.iter().copied().chain([frame.result]));
        let passed = solution.reachable(ports.collect(), usize::MAX).unwrap_or_default();
        let [reads, writes] = [Mode::Read, Mode::Write].map(|mode| Summaries::new(&solution, mode));
        Self { solution, reads, writes, members, numbers, passed }
    }

    /// Whether the budget ran out. The answer is then Steensgaard's, in which objects that one
    /// pointer may point to are never told apart. It is still sound.
    pub fn is_coarse(&self) -> bool {
        self.solution.is_coarse
    }

    /// Every allocation, in the order of the code.
    pub fn allocations(&self) -> impl Iterator<Item = MemoryObject> {
        let sites = self.solution.constraints.sites.iter();
        sites.map(|&(func, inst)| MemoryObject::Allocation(func, inst))
    }

    /// The variables of `func` that may hold the address of an allocation, or that a load, a store or
    /// a release takes as its address.
    pub fn pointers(&self, func: Func) -> impl Iterator<Item = Var> {
        let frame = self.solution.constraints.frame(func);
        let touches = frame.into_iter().flat_map(|frame| &frame.touches);
        let address = |(_, touch): &(Inst, Touch)| match *touch {
            Touch::Access { pointer, .. } => Some(pointer),
            Touch::Call { .. } => None,
        };
        let mut addresses: Vec<Node> = touches.filter_map(address).collect();
        addresses.sort_unstable();
        let is_pointer = move |&(_, node): &(Var, Node)| {
            addresses.binary_search(&node).is_ok()
                || self.solution.targets(node).iter().any(|&object| object != OUTSIDE)
        };
        frame.into_iter().flat_map(|frame| frame.vars()).filter(is_pointer).map(|(var, _)| var)
    }

    /// The objects that `var` may point into. A value that is no address counts as pointing
    /// [outside](MemoryObject::Outside).
    pub fn targets(&self, func: Func, var: Var) -> impl Iterator<Item = MemoryObject> {
        self.expand(self.target_ids(func, var))
    }

    /// The objects that the addresses stored in `object` may point into.
    pub fn contents(&self, object: MemoryObject) -> impl Iterator<Item = MemoryObject> {
        let contents = self.solution.constraints.contents[self.number(object) as usize];
        self.expand(self.solution.targets(contents))
    }

    /// Whether two variables, each given with its function, may point into one object.
    pub fn may_alias(&self, left: (Func, Var), right: (Func, Var)) -> bool {
        self.solution.overlap(self.target_ids(left.0, left.1), self.target_ids(right.0, right.1))
    }

    /// How far the address of `object` may travel.
    pub fn escape(&self, object: MemoryObject) -> Escape {
        match self.number(object) {
            object if self.solution.has_escaped(object) => Escape::Module,
            object if self.passed.binary_search(&object).is_ok() => Escape::Function,
            _ => Escape::No,
        }
    }

    /// The memory that `inst` may read. For a call, that covers all that runs until it returns, but
    /// not the memory that is allocated meanwhile.
    pub fn reads(&self, func: Func, inst: Inst) -> Vec<MemoryLocation> {
        self.locations(self.places(Mode::Read, func, inst))
    }

    /// The memory that `inst` may write or release, in the same sense as [`reads`](Self::reads).
    pub fn writes(&self, func: Func, inst: Inst) -> Vec<MemoryLocation> {
        self.locations(self.places(Mode::Write, func, inst))
    }

    /// The sorted places that `inst` may touch, or `None` if that is any at all.
    pub(crate) fn places(&self, mode: Mode, func: Func, inst: Inst) -> Option<Vec<Place>> {
        let summaries = if mode == Mode::Read { &self.reads } else { &self.writes };
        summaries.of(&self.solution, func, inst)
    }

    fn target_ids(&self, func: Func, var: Var) -> &[ObjectId] {
        let node = self.solution.constraints.frame(func).and_then(|frame| frame.node(var));
        node.map_or(&[OUTSIDE], |node| self.solution.targets(node))
    }

    pub(crate) fn has_escaped(&self, object: ObjectId) -> bool {
        self.solution.has_escaped(object)
    }

    fn number(&self, object: MemoryObject) -> ObjectId {
        self.numbers.get(&object).copied().unwrap_or(OUTSIDE)
    }

    fn expand(&self, objects: &[ObjectId]) -> impl Iterator<Item = MemoryObject> {
        objects.iter().flat_map(|&object| &self.members[object as usize]).copied()
    }

    fn locations(&self, places: Option<Vec<Place>>) -> Vec<MemoryLocation> {
        let everything = || (0..self.members.len() as ObjectId).map(|any| (any, None)).collect();
        let places: Vec<Place> = places.unwrap_or_else(everything);
        // An object that is touched in any region needs no entry for a single one.
        let is_needed = |&&(object, region): &&Place| {
            region.is_none() || places.binary_search(&(object, None)).is_err()
        };
        let spell_out = |&(object, region): &Place| {
            let members = self.members[object as usize].iter();
            members.map(move |&object| MemoryLocation { object, region })
        };
        places.iter().filter(is_needed).flat_map(spell_out).collect()
    }
}
