//! Alias analysis: which accesses of memory can overlap.
//!
//! Two cannot if they are in different regions, at different constant offsets from one base, or in
//! different allocations.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::{Census, Cfg, UnionFind, Width, role_of};
use crate::host::{Access, Inst, IntOp, Kind, Meaning, Operand, Role, Var};

/// Offsets stay below this, so that none wraps onto another in an address of 32 bits.
const FARTHEST: i64 = 1 << 29;
/// How many additions an address is followed through.
const STEPS: usize = 256;

/// What an address may point into. The order is that of [`Places`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Object {
    /// Anything that is not private.
    Unknown,
    /// One family of this function's allocations, which other code may know of.
    Escaped(u32),
    /// One family of allocations whose addresses never leave their variables.
    Private(u32),
}

/// The memory that a load or store touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address {
    pub(crate) region: u32,
    pub(crate) object: Object,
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

    /// Whether two accesses may touch the same unit, given that their bases do not change between them.
    pub(crate) fn may_overlap(self, other: Self) -> bool {
        let objects_meet = match (self.object, other.object) {
            (Object::Unknown, Object::Escaped(_)) | (Object::Escaped(_), Object::Unknown) => true,
            (ours, theirs) => ours == theirs,
        };
        let apart = self.base == other.base
            && (self.offset.zip(other.offset)).is_some_and(|(ours, theirs)| {
                ours + i64::from(self.size) <= theirs || theirs + i64::from(other.size) <= ours
            });
        self.region == other.region && objects_meet && !apart
    }
}

/// The object that each variable points into.
#[derive(Debug, Default)]
pub(crate) struct Addresses(Vec<Object>);

impl Addresses {
    pub(crate) fn new<F: Meaning>(function: &F, cfg: &Cfg, census: &Census) -> Self {
        if census.allocations.is_empty() {
            return Self::default();
        }
        // Variables that are copied or offset from each other form a family.
        let count = function.var_count();
        let mut families = UnionFind::new(count);
        let (mut foreign, mut escaping) = (Vec::new(), Vec::new());
        for inst in cfg.order.iter().flat_map(|&block| function.instructions(block)) {
            let kind = function.kind(inst);
            let role = role_of(function, inst);
            let derives = kind == Kind::Copy || role == Role::Offset;
            let is_address = match role {
                Role::Store(_) => function.operands(inst).count() == 2,
                _ => derives || matches!(role, Role::Load(_) | Role::Free),
            };
            let source = function.operands(inst).next().and_then(Operand::var);
            for result in function.defs(inst).filter(|_| role != Role::Alloc) {
                match source.filter(|_| derives) {
                    Some(source) => families.union(source.index(), result.index()),
                    None => foreign.push(result),
                }
            }
            let others = function.operands(inst).skip(usize::from(is_address));
            escaping.extend(others.filter_map(Operand::var));
        }
        foreign.extend((0..count).map(Var::new).filter(|&var| {
            let starts_as_constant =
                census.may_be_read_unset(var) && function.initial_value(var).is_some();
            census.is_set_outside(var) || census.is_pinned(var) || starts_as_constant
        }));

        let mut objects: Vec<Object> = (0..count as u32).map(Object::Private).collect();
        for var in escaping {
            let family = families.find(var.index());
            objects[family] = Object::Escaped(family as u32);
        }
        for var in foreign {
            objects[families.find(var.index())] = Object::Unknown;
        }
        Self((0..count).map(|var| objects[families.find(var)]).collect())
    }

    pub(crate) fn object(&self, var: Var) -> Object {
        self.0.get(var.index()).copied().unwrap_or(Object::Unknown)
    }

    /// The memory that `inst` touches, if it is a load or a store.
    pub(crate) fn of<F: Meaning>(
        &self,
        function: &F,
        census: &Census,
        inst: Inst,
    ) -> Option<Address> {
        let Kind::Apply(op) = function.kind(inst) else {
            return None;
        };
        let mut operands = function.operands(inst);
        let (Access { region, offset, size }, pointer) = match function.role(op) {
            Role::Load(access) => (access, operands.next()),
            Role::Store(access) => (access, operands.next().filter(|_| operands.next().is_some())),
            _ => return None,
        };
        let (base, moved) = match pointer {
            None => (None, Some(0)),
            Some(Operand::Const(value)) => (None, function.to_int(value)),
            Some(Operand::Var(var)) => {
                let (base, moved) = decompose(function, census, var);
                (base, Some(moved))
            }
        };
        // How a negative address extends is the host's affair.
        let moved = moved.filter(|&moved| base.is_some() || moved >= 0);
        let offset = moved.and_then(|moved| moved.checked_add(offset.try_into().ok()?));
        let is_near = |offset: &i64| (-FARTHEST..FARTHEST - i64::from(size)).contains(offset);
        let object = base.map_or(Object::Unknown, |base| self.object(base));
        Some(Address { region, object, base, offset: offset.filter(is_near), size })
    }
}

/// `pointer` as a base plus a constant.
fn decompose<F: Meaning>(function: &F, census: &Census, mut pointer: Var) -> (Option<Var>, i64) {
    let step = |var: Var| -> Option<(Option<Var>, i64)> {
        let (_, inst) = census.definition(var)?;
        let mut operands = function.operands(inst);
        let source = operands.next()?;
        let moved = match function.kind(inst) {
            Kind::Copy => 0,
            Kind::Apply(op) => match function.role(op) {
                Role::Offset => census.int(function, operands.next()?)?,
                Role::Int(IntOp::Add, ty) if Width::of(function, ty)?.0 >= 32 => {
                    census.int(function, operands.next()?)?
                }
                _ => return None,
            },
            _ => return None,
        };
        match source {
            Operand::Var(base) => census.is_stable(base).then_some((Some(base), moved)),
            Operand::Const(value) => Some((None, function.to_int(value)?.checked_add(moved)?)),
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

/// Addresses in order, so that all that an access may overlap is a few ranges of them.
#[derive(Clone, Debug)]
pub(crate) struct Places {
    sorted: Vec<Address>,
    widest: u32,
    /// The ranges that code elsewhere can reach.
    pub(crate) shared: Vec<Range<usize>>,
}

impl Places {
    pub(crate) fn new(sorted: Vec<Address>) -> Self {
        let widest = sorted.iter().map(|it| it.size).max().unwrap_or(0);
        let shared = runs(sorted.iter().map(|it| !it.is_private()));
        Self { sorted, widest, shared }
    }

    /// Ranges that hold every place that `access` may overlap.
    pub(crate) fn overlapping(&self, access: Address) -> SmallVec<[Range<usize>; 4]> {
        let Address { region, object, base, .. } = access;
        let unknown = || self.span(|it| (it.region, it.object), (region, Object::Unknown));
        let (around, also) = match object {
            Object::Unknown => {
                (self.span(|it| (it.region, it.is_private()), (region, false)), 0..0)
            }
            Object::Escaped(_) => {
                (self.span(|it| (it.region, it.object), (region, object)), unknown())
            }
            Object::Private(_) => (self.span(|it| (it.region, it.object), (region, object)), 0..0),
        };
        let Some(offset) = access.offset else {
            return smallvec![also, around];
        };
        let comparable = self.span(
            |it| (it.region, it.object, it.base, it.offset.is_some()),
            (region, object, base, true),
        );
        let neighbours = &self.sorted[comparable.clone()];
        let from = |offset: i64| {
            comparable.start + neighbours.partition_point(|it| it.offset < Some(offset))
        };
        let end = from(offset + i64::from(access.size));
        let near = from(offset - i64::from(self.widest) + 1)..end;
        let start = near.into_iter().find(|&at| self.sorted[at].may_overlap(access));
        smallvec![
            also,
            around.start..comparable.start,
            start.unwrap_or(end)..end,
            comparable.end..around.end
        ]
    }

    /// The places whose `key`, a prefix of their order, is `value`.
    fn span<K: Ord>(&self, key: impl Fn(&Address) -> K, value: K) -> Range<usize> {
        self.sorted.partition_point(|it| key(it) < value)
            ..self.sorted.partition_point(|it| key(it) <= value)
    }
}

/// The ranges of positions at which `flags` is true.
pub(crate) fn runs(flags: impl Iterator<Item = bool>) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (at, _) in flags.enumerate().filter(|&(_, flag)| flag) {
        match runs.last_mut() {
            Some(run) if run.end == at => run.end += 1,
            _ => runs.push(at..at + 1),
        }
    }
    runs
}
