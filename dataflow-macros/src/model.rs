//! A description that is known to be complete and consistent.

use syn::{Expr, ItemStruct, Pat, Path, Type};

pub(crate) struct Model {
    pub(crate) item: ItemStruct,
    pub(crate) runtime: Path,
    pub(crate) direction: Direction,
    /// Absent only where an `impl GenKill` says which IRs fit.
    pub(crate) ir: Option<Type>,
    pub(crate) domain: Domain,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Meet {
    Union,
    Intersection,
}

pub(crate) enum Domain {
    Bits(Box<Bits>),
    Lattice(Box<Lattice>),
}

pub(crate) struct Bits {
    pub(crate) meet: Meet,
    /// `facts` and `count`. Without them, they come from an `impl GenKill`, as do gen and kill.
    pub(crate) universe: Option<(Type, Closure)>,
    pub(crate) boundary: Option<Closure>,
    /// Takes the place of `instruction`.
    pub(crate) transfer: Option<Closure>,
    pub(crate) instruction: Effect,
    pub(crate) block: Effect,
    pub(crate) edge: Effect,
}

impl Bits {
    /// Whether the boundary, a block or an edge has a closure, which must know the type of facts.
    pub(crate) fn gives_facts(&self) -> bool {
        self.boundary.is_some() || !self.block.is_empty() || !self.edge.is_empty()
    }
}

/// What an instruction, a block or an edge kills and then generates.
pub(crate) struct Effect {
    pub(crate) kill_groups: Option<Closure>,
    pub(crate) kills: Option<Closure>,
    pub(crate) gens: Option<Closure>,
}

impl Effect {
    pub(crate) fn closures(&self) -> impl Iterator<Item = &Closure> {
        [&self.kill_groups, &self.kills, &self.gens].into_iter().flatten()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.closures().next().is_none()
    }
}

pub(crate) struct Lattice {
    pub(crate) state: Type,
    pub(crate) boundary: Closure,
    pub(crate) transfer: Closure,
    pub(crate) edge: Option<Closure>,
    pub(crate) widen: Option<Closure>,
}

pub(crate) struct Closure {
    pub(crate) parameters: Vec<Pat>,
    /// The return type, where it is written.
    pub(crate) output: Option<Type>,
    pub(crate) body: Expr,
}
