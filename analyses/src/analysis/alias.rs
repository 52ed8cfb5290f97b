//! Alias analysis: which accesses of memory can overlap.
//!
//! Two cannot if they are in different regions, at different constant offsets from one base, or in
//! different allocations. The function's own code shows the last for what it allocates. For
//! parameters, results, loaded pointers and calls, the [points-to sets](ModuleMemory) of the module do.

use std::iter;
use std::rc::Rc;

use super::{Analyses, Cfg, DefUse, Footprint, Mask, Mode, ModuleMemory};
use crate::body::{Body, Kind, Operand, Role};
use crate::collections::UnionFind;
use crate::host::{Access, Effects, Inst, IntOp, Meaning, Var, Variables, Width};

/// How many additions an address is followed through.
const STEPS: usize = 256;

/// What an address may point into. The order is that of [`Places`](super::Places).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Object {
    /// Anything that is not private.
    Unknown,
    /// One family of this function's allocations, which other code may know of.
    Escaped(u32),
    /// One family of allocations whose addresses never leave their variables.
    Private(u32),
}

impl Object {
    fn meets(self, other: Self) -> bool {
        match (self, other) {
            (Self::Unknown, Self::Escaped(_)) | (Self::Escaped(_), Self::Unknown) => true,
            _ => self == other,
        }
    }
}

/// The memory that a load or store touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address {
    pub(crate) region: u32,
    pub(crate) object: Object,
    /// The objects of the module that it may lie in.
    pub(crate) targets: Mask,
    /// What the offset is from: a variable as it is at the access, or else zero.
    pub(crate) base: Option<Var>,
    /// `None` if it is too far to compare.
    pub(crate) offset: Option<i64>,
    pub(crate) size: u32,
}

impl Address {
    pub(crate) fn is_private(self) -> bool {
        matches!(self.object, Object::Private(_))
    }

    /// Whether it is sure to lie in memory that the module has allocated.
    pub(crate) fn is_allocated(self) -> bool {
        self.object != Object::Unknown || !self.targets.meets(Mask::OUTSIDE)
    }

    /// Whether two accesses may touch the same unit, given that their bases do not change between them.
    pub(crate) fn may_overlap(self, other: Self) -> bool {
        let units = self.offset.zip(other.offset).filter(|_| self.base == other.base);
        let are_apart = |(ours, theirs)| Access::are_apart((ours, self.size), (theirs, other.size));
        let may_share_object = self.object.meets(other.object) && self.targets.meets(other.targets);
        self.region == other.region && may_share_object && !units.is_some_and(are_apart)
    }
}

/// The memory that an instruction reads, or that it writes.
#[derive(Clone, Debug)]
pub(crate) enum Touch {
    At(Address),
    /// All of an allocation, which it releases.
    Whole(Object, Mask),
    /// Some of what is not private, as a call may.
    Shared(Footprint),
}

impl Touch {
    /// All that is not private.
    pub(crate) fn anything() -> Self {
        Self::Shared(Footprint::of(Mask::ALL))
    }
    pub(crate) fn meets(&self, address: Address) -> bool {
        let Address { region, object, targets, .. } = address;
        match self {
            Self::At(own) => own.may_overlap(address),
            Self::Whole(own, own_targets) => own.meets(object) && own_targets.meets(targets),
            Self::Shared(footprint) => !address.is_private() && footprint.meets(region, targets),
        }
    }
}

/// What each variable points into. A list is empty where it would tell nothing.
#[derive(Default)]
pub(crate) struct AliasAnalysis {
    def_use: Rc<DefUse>,
    objects: Vec<Object>,
    targets: Vec<Mask>,
    memory: Option<Rc<ModuleMemory>>,
}

impl AliasAnalysis {
    pub(super) fn new(analyses: &Analyses) -> Self {
        let (def_use, memory) = (analyses.def_use(), analyses.memory.clone());
        let objects = Self::families(analyses.body(), &analyses.cfg(), &def_use);
        let targets =
            memory.as_ref().map_or(Vec::new(), |(memory, func)| memory.targets(*func, analyses));
        Self { def_use, objects, targets, memory: memory.map(|(memory, _)| memory) }
    }

    /// One that knows nothing of objects, and goes by regions and offsets alone.
    pub(super) fn by_offsets(def_use: Rc<DefUse>) -> Self {
        Self { def_use, ..Self::default() }
    }

    /// Variables that are copied or offset from each other form a family, as in Steensgaard's
    /// analysis. A family is private if allocations are its only source, and it is only ever used
    /// as an address.
    fn families(body: &Body, cfg: &Cfg, def_use: &DefUse) -> Vec<Object> {
        let has_effects = |&inst: &Inst| body.declared_effects(inst) != Effects::PURE;
        let mut effects = body.instructions_in(&cfg.order).filter(has_effects);
        if !effects.any(|inst| body.role_of(inst) == Role::Alloc) {
            return Vec::new();
        }
        let count = body.var_count();
        let mut families = UnionFind::new(count);
        let (mut foreign, mut escaping) = (vec![false; count], vec![false; count]);
        for inst in body.instructions_in(&cfg.order) {
            let (role, operands) = (body.role_of(inst), body.operands(inst));
            let derives = body.kind(inst) == Kind::Copy || role == Role::Offset;
            let starts_with_address = match role {
                Role::Store(_) => operands.len() == 2,
                _ => derives || matches!(role, Role::Load(_) | Role::Free),
            };
            let source = operands.first().and_then(|operand| operand.var()).filter(|_| derives);
            for result in body.results(inst).iter().filter(|_| role != Role::Alloc) {
                match source {
                    Some(source) => families.union(source.index(), result.index()),
                    None => foreign[result.index()] = true,
                }
            }
            let others = operands.iter().skip(usize::from(starts_with_address));
            others.filter_map(|operand| operand.var()).for_each(|var| escaping[var.index()] = true);
        }
        // The order of `Object` makes the least the one about which least is known.
        let mut objects: Vec<Object> = (0..count as u32).map(Object::Private).collect();
        for var in body.variables() {
            let family = families.find(var.index());
            let is_set_elsewhere = body.is_set_outside(var) || def_use.may_read_initial(body, var);
            if foreign[var.index()] || is_set_elsewhere || body.is_pinned(var) {
                objects[family] = Object::Unknown;
            } else if escaping[var.index()] {
                objects[family] = objects[family].min(Object::Escaped(family as u32));
            }
        }
        (0..count).map(|var| objects[families.find(var)]).collect()
    }

    /// Whether the function allocates nothing.
    pub(crate) fn is_empty(&self) -> bool {
        self.objects.is_empty()
    }

    pub(crate) fn object(&self, var: Var) -> Object {
        self.objects.get(var.index()).copied().unwrap_or(Object::Unknown)
    }

    /// The objects of the module that a variable, or with `None` a constant, may point into.
    fn targets(&self, var: Option<Var>) -> Mask {
        let known = match var {
            Some(var) => self.targets.get(var.index()).copied(),
            None => self.memory.as_ref().map(|memory| memory.unknown),
        };
        known.filter(|&targets| targets != Mask::NONE).unwrap_or(Mask::ALL)
    }

    /// The memory that `inst` reads, or that it writes, if any.
    pub(crate) fn touch(&self, body: &Body, inst: Inst, mode: Mode) -> Option<Touch> {
        mode.is_among(self.def_use.effects(body, inst)).then_some(())?;
        let targets = body.operands(inst).iter().map(|operand| self.targets(operand.var()));
        Some(match (body.role_of(inst), body.operands(inst), &self.memory) {
            (Role::Free, &[Operand::Var(var)], _) => Touch::Whole(self.object(var), targets.sum()),
            (Role::Call(func), _, Some(all)) => Touch::Shared(all.call(func, targets.sum(), mode)),
            _ => self.address(body, inst).map_or_else(Touch::anything, Touch::At),
        })
    }

    /// The memory that `inst` touches, if it is a load or a store.
    pub(crate) fn address(&self, body: &Body, inst: Inst) -> Option<Address> {
        let (access, pointer) = body.role_of(inst).access(body.operands(inst).iter().copied())?;
        let (base, moved) =
            pointer.map_or((None, Some(0)), |pointer| decompose(body, &self.def_use, pointer));
        let offset = moved.and_then(|moved| access.start(moved, base.is_some()));
        let object = base.map_or(Object::Unknown, |base| self.object(base));
        let Access { region, size, .. } = access;
        Some(Address { region, object, targets: self.targets(base), base, offset, size })
    }
}

/// `pointer` as a base plus a constant.
fn decompose(body: &Body, def_use: &DefUse, pointer: Operand) -> (Option<Var>, Option<i64>) {
    let step = |pointer: Operand| {
        let inst = def_use.definition(pointer.var()?)?;
        let (source, moved) = match (body.role_of(inst), body.operands(inst)) {
            (_, &[source]) if body.kind(inst) == Kind::Copy => (source, 0),
            (Role::Offset, &[source, distance]) => (source, def_use.int(body, distance)?),
            (Role::Int(IntOp::Add, ty), &[source, distance]) if Width::of(body, ty)?.0 >= 32 => {
                (source, def_use.int(body, distance)?)
            }
            _ => return None,
        };
        let is_fixed = match source {
            Operand::Var(base) => def_use.is_stable(base),
            Operand::Const(value) => Access::is_near(body.to_int(value)?),
        };
        (is_fixed && Access::is_near(moved)).then_some((source, moved))
    };
    let steps = iter::successors(Some((pointer, 0)), |&(pointer, _)| step(pointer)).take(STEPS + 1);
    match steps.fold((pointer, 0), |(_, total), (source, moved)| (source, total + moved)) {
        (Operand::Var(base), total) => (Some(base), Some(total)),
        (Operand::Const(value), total) => (None, body.to_int(value).map(|int| int + total)),
    }
}
