//! Every form of the attribute, with no `std`, no prelude, a renamed runtime, the standard names
//! taken, and the strictest lints.
#![no_std]
#![no_implicit_prelude]
#![forbid(unsafe_code)]
#![deny(warnings, unused, unused_qualifications, missing_debug_implementations)]
#![deny(clippy::pedantic, clippy::nursery)]

use ::core::iter::{DoubleEndedIterator, IntoIterator, Iterator};
use ::renamed::lattice::{Flat, Interval};
use ::renamed::{Block, GenKill, Graph, Lattice, dataflow};

/// The runtime, as another crate might pass it on.
pub mod facade {
    pub use ::renamed as runtime;
}

macro_rules! take_names {
    ($($name:ident)*) => {$(
        /// Not the usual one.
        #[derive(Debug)]
        pub struct $name;
    )*};
}
take_names!(Vec Option Some None Result Ok Err Box Clone Sized Analysis Solution State Sink Edge);

/// A loop of one block. Each instruction sets a flag, or clears it if it is negative.
#[derive(Debug)]
pub struct Flags<'a>(pub &'a [i8]);

impl Graph for Flags<'_> {
    type Inst = i8;

    fn block_count(&self) -> usize {
        1
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        [block].into_iter()
    }

    fn instructions(&self, _: Block) -> impl DoubleEndedIterator<Item = i8> {
        self.0.iter().copied()
    }
}

fn flag(inst: i8) -> ::core::option::Option<usize> {
    ::core::convert::TryFrom::try_from(inst).ok()
}

/// A unit struct with a trait impl for any IR.
#[dataflow(direction = backward, meet = union, crate = ::renamed)]
#[derive(Debug)]
pub struct Basic;

impl<F: Graph<Inst = i8>> GenKill<F> for Basic {
    type Fact = usize;

    fn count(&self, _: &F) -> usize {
        8
    }

    fn gens(&self, _: &F, inst: i8) -> impl IntoIterator<Item = usize> {
        flag(inst)
    }

    fn kills(&self, _: &F, inst: i8) -> impl IntoIterator<Item = usize> {
        flag(-inst)
    }
}

/// Every gen/kill key, on a struct with each kind of generic parameter, for an IR with a lifetime.
#[dataflow(
    direction = forward,
    meet = intersection,
    crate = facade::runtime,
    ir = Flags<'_>,
    facts = usize,
    count = |_| N,
    boundary = |_| self.initial.iter().map(|&flag| flag.into()),
    gen = |_, inst| {
        let flag = flag(inst)?;
        (flag < N).then_some(flag)
    },
    kill = |_, inst: i8| flag(-inst),
    kill_groups = |_, _, at| (at.position == 2).then_some(4..N),
    block_gen = |ir, _| [ir.0.len()],
    block_kill = |_, block| [block.index()],
    edge_gen = |_, edge| 0..edge.index,
    edge_kill = |_, _| [],
)]
#[derive(Debug)]
pub struct Everything<'a, T, const N: usize = 8>
where
    T: ::core::marker::Copy + ::core::convert::Into<usize>,
{
    /// The flags that start set.
    pub initial: &'a [T],
}

/// A transfer for an IR that is the struct's own parameter, under names that the expansion uses.
#[dataflow(
    direction = forward,
    meet = union,
    crate = ::renamed,
    ir = Ir,
    facts = Block,
    count = |state| state.block_count(),
    transfer = |_, state, ir| {
        if (self.0)(state) && !ir.contains(Block::new(0)) {
            ir.insert(Block::new(0));
        }
    },
)]
#[derive(Debug)]
pub struct Stateful<Ir: Graph>(pub fn(Ir::Inst) -> bool);

/// The greatest instruction so far.
#[derive(::core::clone::Clone, Debug)]
pub struct Greatest<I>(pub ::core::option::Option<I>);

impl<I: ::core::marker::Copy + ::core::cmp::PartialOrd> Lattice for Greatest<I> {
    fn join(&mut self, other: &Self) -> bool {
        let grows = other.0 > self.0;
        if grows {
            self.0 = other.0;
        }
        grows
    }
}

/// Every lattice key, with a state that mentions the IR.
#[dataflow(
    direction = backward,
    meet = lattice,
    crate = ::renamed,
    ir = impl Graph<Inst: ::core::cmp::Ord>,
    state = Greatest<Ir::Inst>,
    boundary = |_| Greatest(::core::option::Option::None),
    transfer = |_, inst, state| _ = state.join(&Greatest(::core::option::Option::Some(inst))),
    edge = |_, edge, _| edge.index == 0,
    widen = |_, state, incoming| state.join(incoming),
    narrow = |_, state, incoming| state.narrow_with(incoming),
)]
#[derive(Debug)]
pub struct Maximum;

/// Every key of named facts, which borrow from the IR.
#[dataflow(
    direction = forward,
    meet = union,
    crate = ::renamed,
    ir = Flags<'_>,
    facts = &i8,
    local = true,
    universe = |ir| ir.0,
    group = bool,
    groups = |_, flag| if *flag < 0 { [true] } else { ::core::iter::once(false) },
    effect = |_, inst, flags| if inst < 0 { flags.insert_group(true) },
    edge_kill = |_, _| [],
)]
#[derive(Debug)]
pub struct Named;

/// An effect on counted facts.
#[dataflow(
    direction = forward,
    meet = union,
    crate = ::renamed,
    ir = Flags<'a>,
    facts = usize,
    count = |_| 8,
    effect = |_, inst, flags| flags.extend(flag(inst)),
)]
#[derive(Debug)]
pub struct Counted;

/// A product of lattices.
#[derive(::core::clone::Clone, Debug, Lattice)]
#[lattice(crate = ::renamed)]
pub struct Both<T>(pub Flat<T>, pub Interval);

/// A sparse analysis.
#[dataflow(
    direction = forward,
    meet = lattice,
    crate = ::renamed,
    ir = Flags<'_>,
    values = bool,
    state = Both<i8>,
    boundary = |_| [],
    transfer = |_, inst, values| values.set(inst < 0, Both(Flat::Value(inst), Interval::ALL)),
    edge = |_, _, _| true,
    widen = |_, state, incoming, _| state.join(incoming),
)]
#[derive(Debug)]
pub struct Sparse;

#[test]
fn every_form_solves() {
    let (ir, block) = (Flags(&[1, 5, -1, 2]), Block::new(0));
    ::core::assert!(Basic.solve(&ir).entry(block).iter().eq([1, 2, 5]));
    let everything = Everything::<u8> { initial: &[1, 3] };
    ::core::assert!(everything.solve(&ir).exit(block).iter().eq([2, 3]));
    ::core::assert!(Stateful(|inst| inst == 5).solve(&ir).entry(block).contains(block));
    ::core::assert_eq!(Maximum.solve(&ir).entry(block).unwrap().0.unwrap(), 5);
    ::core::assert!(Named.analyze(&ir).exit(block).iter().eq([&-1]));
    ::core::assert_eq!(::renamed::Analyze::analyze(&Counted, &ir).exit(block).len(), 3);
    ::core::assert_eq!(Sparse.analyze(&ir).get(true).unwrap().0, Flat::Value(-1));
}
