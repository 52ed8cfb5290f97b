//! Alias analysis: which accesses of memory can overlap.
//!
//! Two cannot if they are in different regions, at different constant offsets from one base, or in
//! different allocations. The function's own code shows the last for what it allocates. For
//! parameters, results, loaded pointers and calls, the [points-to sets](ModuleMemory) of the module do.

use std::rc::Rc;

use super::{Cfg, DefUse, Footprint, Mask, Mode, ModuleMemory};
use crate::body::{Body, Kind, Operand, Role};
use crate::collections::UnionFind;
use crate::host::{Access, Effects, Func, Inst, IntOp, Meaning, Var, Variables, Width};

/// Offsets stay below this, so that none wraps onto another in an address of 32 bits.
const FARTHEST: i64 = 1 << 29;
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
        let apart = self.base == other.base
            && (self.offset.zip(other.offset)).is_some_and(|(ours, theirs)| {
                ours + i64::from(self.size) <= theirs || theirs + i64::from(other.size) <= ours
            });
        self.region == other.region
            && self.object.meets(other.object)
            && self.targets.meets(other.targets)
            && !apart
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
    pub(crate) fn meets(&self, address: Address) -> bool {
        match self {
            Self::At(own) => own.may_overlap(address),
            Self::Whole(object, targets) => {
                object.meets(address.object) && targets.meets(address.targets)
            }
            Self::Shared(footprint) => {
                !address.is_private() && footprint.meets(address.region, address.targets)
            }
        }
    }
}

/// What each variable points into. A list is empty where it would tell nothing.
#[derive(Debug, Default)]
pub(crate) struct AliasAnalysis {
    objects: Vec<Object>,
    targets: Vec<Mask>,
    memory: Option<Rc<ModuleMemory>>,
}

impl AliasAnalysis {
    /// `memory` has the points-to sets of the module, and which of its functions `body` is.
    pub(super) fn new(
        body: &Body,
        cfg: &Cfg,
        def_use: &DefUse,
        memory: Option<(Rc<ModuleMemory>, Func)>,
    ) -> Self {
        let targets = match &memory {
            Some((memory, func)) if !memory.has_no_allocations() => {
                memory.targets(*func, body, cfg, def_use)
            }
            _ => Vec::new(),
        };
        Self {
            objects: Self::families(body, cfg, def_use),
            targets,
            memory: memory.map(|(memory, _)| memory),
        }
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
            let starts_as_constant =
                def_use.may_be_read_unset(var) && body.initial_value(var).is_some();
            let family = families.find(var.index());
            if foreign[var.index()]
                || body.is_set_outside(var)
                || body.is_pinned(var)
                || starts_as_constant
            {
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
    pub(crate) fn touch(
        &self,
        body: &Body,
        def_use: &DefUse,
        inst: Inst,
        mode: Mode,
    ) -> Option<Touch> {
        let effects = def_use.effects(body, inst);
        if !(if mode == Mode::Read { effects.reads() } else { effects.writes() }) {
            return None;
        }
        let targets = body.operands(inst).iter().map(|operand| self.targets(operand.var()));
        Some(match (body.role_of(inst), body.operands(inst), &self.memory) {
            (Role::Free, &[Operand::Var(pointer)], _) => {
                Touch::Whole(self.object(pointer), self.targets(Some(pointer)))
            }
            (Role::Call(callee), _, Some(memory)) => Touch::Shared(memory.call(
                callee,
                targets.fold(Mask::NONE, |all, each| all | each),
                mode,
            )),
            _ => self
                .address(body, def_use, inst)
                .map_or(Touch::Shared(Footprint::of(Mask::ALL)), Touch::At),
        })
    }

    /// The memory that `inst` touches, if it is a load or a store.
    pub(crate) fn address(&self, body: &Body, def_use: &DefUse, inst: Inst) -> Option<Address> {
        let (Access { region, offset, size }, pointer) =
            match (body.role_of(inst), body.operands(inst)) {
                (Role::Load(access), operands) => (access, operands.first().copied()),
                (Role::Store(access), &[pointer, _, ..]) => (access, Some(pointer)),
                (Role::Store(access), _) => (access, None),
                _ => return None,
            };
        let (base, moved) = match pointer {
            None => (None, Some(0)),
            Some(Operand::Const(value)) => (None, body.to_int(value)),
            Some(Operand::Var(var)) => {
                let (base, moved) = decompose(body, def_use, var);
                (base, Some(moved))
            }
        };
        // How a negative address extends is the host's affair.
        let moved = moved.filter(|&moved| base.is_some() || moved >= 0);
        let offset = moved.and_then(|moved| moved.checked_add(offset.try_into().ok()?));
        let is_near = |offset: &i64| (-FARTHEST..FARTHEST - i64::from(size)).contains(offset);
        let object = base.map_or(Object::Unknown, |base| self.object(base));
        Some(Address {
            region,
            object,
            targets: self.targets(base),
            base,
            offset: offset.filter(is_near),
            size,
        })
    }
}

/// `pointer` as a base plus a constant.
fn decompose(body: &Body, def_use: &DefUse, mut pointer: Var) -> (Option<Var>, i64) {
    let step = |var: Var| -> Option<(Option<Var>, i64)> {
        let inst = def_use.definition(var)?;
        let (source, moved) = match (body.role_of(inst), body.operands(inst)) {
            (_, &[source]) if body.kind(inst) == Kind::Copy => (source, 0),
            (Role::Offset, &[source, distance]) => (source, def_use.int(body, distance)?),
            (Role::Int(IntOp::Add, ty), &[source, distance]) if Width::of(body, ty)?.0 >= 32 => {
                (source, def_use.int(body, distance)?)
            }
            _ => return None,
        };
        match source {
            Operand::Var(base) => def_use.is_stable(base).then_some((Some(base), moved)),
            Operand::Const(value) => Some((None, body.to_int(value)?.checked_add(moved)?)),
        }
    };
    let mut total = 0;
    for _ in 0..STEPS {
        match step(pointer) {
            Some((base, moved)) if (-FARTHEST..FARTHEST).contains(&moved) => {
                total += moved;
                let Some(base) = base else { return (None, total) };
                pointer = base;
            }
            _ => break,
        }
    }
    (Some(pointer), total)
}
