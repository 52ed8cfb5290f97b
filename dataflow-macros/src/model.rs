//! A description that is known to be complete and consistent.

use syn::{Expr, ItemStruct, LitBool, Pat, Path, Type};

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
    /// `facts` and `count`. Without them or `named`, they come from an `impl GenKill`, as do gen and
    /// kill.
    pub(crate) counted: Option<(Type, Closure)>,
    pub(crate) named: Option<Named>,
    pub(crate) local: Option<LitBool>,
    pub(crate) boundary: Option<Closure>,
    /// Takes the place of `instruction`.
    pub(crate) transfer: Option<Closure>,
    /// The `effect` key, which also takes the place of `instruction`.
    pub(crate) statements: Option<Closure>,
    pub(crate) instruction: Effect,
    pub(crate) block: Effect,
    pub(crate) edge: Effect,
    /// How facts flow counter to the direction, over edges and over instructions.
    pub(crate) counter_edge: Option<Closure>,
    pub(crate) counter_transfer: Option<Closure>,
    pub(crate) calls: Option<Calls>,
}

/// How facts cross calls.
pub(crate) struct Calls {
    pub(crate) callees: Closure,
    pub(crate) enter: Option<Closure>,
    pub(crate) leave: Option<Closure>,
    pub(crate) bypass: Option<Closure>,
}

/// Facts that have no `count`.
pub(crate) struct Named {
    pub(crate) fact: Type,
    pub(crate) universe: Option<Closure>,
    pub(crate) group: Option<Type>,
    pub(crate) groups: Option<Closure>,
}

impl Bits {
    pub(crate) fn is_bidirectional(&self) -> bool {
        self.counter_edge.is_some() || self.counter_transfer.is_some()
    }

    /// Whether gen and kill sets say all, so that each fact can be followed alone.
    pub(crate) fn is_gen_kill(&self) -> bool {
        self.transfer.is_none() && !self.is_bidirectional()
    }

    /// Whether the description reads where an instruction stands.
    pub(crate) fn reads_point(&self) -> bool {
        self.instruction.closures().any(|closure| closure.parameters.len() == 3)
            || self.statements.as_ref().is_some_and(|closure| closure.parameters.len() == 4)
    }

    /// Whether the boundary, a block, an edge or a call has a closure, which must know the type of facts.
    pub(crate) fn gives_facts(&self) -> bool {
        self.boundary.is_some()
            || !self.block.is_empty()
            || !self.edge.is_empty()
            || self.is_bidirectional()
            || self.calls.is_some()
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
    /// Given in a sparse analysis.
    pub(crate) value: Option<Type>,
    pub(crate) state: Type,
    pub(crate) boundary: Closure,
    pub(crate) transfer: Closure,
    pub(crate) edge: Option<Closure>,
    pub(crate) widen: Option<Closure>,
    pub(crate) narrow: Option<Closure>,
}

pub(crate) struct Closure {
    pub(crate) parameters: Vec<Pat>,
    /// The return type, where it is written.
    pub(crate) output: Option<Type>,
    pub(crate) body: Expr,
}
