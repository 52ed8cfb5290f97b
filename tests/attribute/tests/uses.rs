//! Uses of the attribute that are odd, but reasonable.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::marker::PhantomData;

use dataflow_attribute_tests::{Assign, Function, Most, Var};
use dataflow_runtime::{Analysis, Block, Edge, GenKill, Graph, Point, Sink, State, dataflow};

/// `v1 = v0; v2 = constant; v3 = v2`
fn function() -> Function {
    let assign = |(to, from): (_, Option<_>)| Assign { to: Var(to), from: from.map(Var) };
    Function([(1, Some(0)), (2, None), (3, Some(2))].map(assign).into())
}

/// The facts at the end of the last block.
fn at_end<Ir: Graph>(analysis: &impl Analysis<Ir, Fact = Var>, ir: &Ir) -> Vec<usize> {
    let solution = analysis.solve(ir);
    solution.exit(Block::new(2)).iter().map(|var| var.0).collect()
}

/// A test of one forward analysis of `Function`, with these further keys.
macro_rules! forward {
    ($name:ident gives $expected:expr, $($keys:tt)*) => {
        #[test]
        fn $name() {
            #[dataflow(direction = forward, meet = union, ir = Function, facts = Var, count = |_| 4, $($keys)*)]
            struct Example;

            let expected: &[usize] = &$expected;
            assert_eq!(at_end(&Example, &function()), expected);
        }
    };
}

fn written(_: &Function, inst: Assign) -> [Var; 1] {
    [inst.to]
}

fn fail(why: &str) -> ! {
    panic!("{why}")
}

fn nothing<T: Default>() -> T {
    T::default()
}

fn write(_: &Function, inst: Assign, state: &mut impl State<Var>) {
    state.insert(inst.to);
}

forward!(typed_parameters gives [1, 2, 3], gen = |_: &Function, inst: Assign, _: Point| [inst.to]);
forward!(patterns gives [0, 2], gen = |Function(_), Assign { from, .. }| from);
forward!(mutable_parameters gives [0, 1, 2], gen = |_, mut inst| {
    inst.to.0 -= 1;
    [inst.to]
});
forward!(parameters_with_swapped_names gives [0, 2], gen = |inst, ir| ir.from.filter(|_| inst.0.len() == 3));
forward!(locals_named_like_generated_ones gives [1, 2, 3], gen = |sink, item| {
    let (at, state) = (item.to, sink.0.len());
    (state > 0).then_some(at)
});
forward!(question_mark gives [1, 3], gen = |_, inst| inst.from.map(|_| inst.to), kill = |_, inst| Some(Var(inst.from?.0)));
forward!(early_return gives [0, 1, 2, 3], kill = |_, _| return None, gen = |_, inst| {
    let Some(from) = inst.from else { return vec![] };
    vec![from, inst.to]
});
forward!(return_type gives [0, 2], gen = |_, inst| -> BTreeSet<Var> { inst.from.into_iter().collect() });
forward!(move_closure gives [1, 2, 3], gen = move |_, inst| [inst.to]);
forward!(nothing_needs_a_type gives [], gen = |_, _| [], kill = |_, _| None, boundary = |_| std::iter::empty());
forward!(function_for_closure gives [1, 2, 3], gen = written);
forward!(function_for_transfer gives [1, 2, 3], transfer = write);
forward!(raw_key gives [1, 2, 3], r#gen = |_, inst| [inst.to],);
forward!(borrow_of_a_local gives [1, 2, 3], gen = |_, inst| {
    let vars = Vec::from([inst.to]);
    vars.into_iter().filter(|var| var.0 <= inst.to.0)
});
forward!(borrow_of_a_temporary gives [1, 2, 3], gen = |ir, inst| written(ir, inst).iter().copied());
forward!(closure_inside_closure gives [0], gen = |ir, inst| ir.0.iter().filter_map(|other| Some(other.from?).filter(|from| from.0 < inst.to.0 && from.0 == 0)));
forward!(transfer_with_a_call_and_a_return gives [1, 3], transfer = |ir, inst, state| {
    if inst.from.is_none() {
        return;
    }
    write(ir, inst, state);
});
forward!(arms_of_different_types gives [0, 1, 2, 3], gen = |ir, inst| match inst.from {
    Some(Var(0)) => [Var(0), inst.to],
    Some(from) if from.0 > 9 => unreachable!(),
    Some(_) => { let last = ir.0.len() - 1; ir.0[last..].iter().map(|it| it.to) }
    None if ir.0.is_empty() => fail("no code"),
    None if ir.0.len() > 9 => { fail("too much code"); }
    None => if inst.to.0 > 2 { None } else { vec![inst.to] },
});
forward!(an_arm_that_takes_the_type_of_another gives [0, 2], gen = |_, inst| match inst.from {
    Some(from) if from.0 > 0 => vec![from],
    Some(_) => inst.from.into_iter().collect(),
    None => Default::default(),
});
forward!(an_arm_that_is_converted gives [0, 2], gen = |_, inst| if inst.from.is_some() { inst.from } else { inst.to.into() });
forward!(an_arm_with_a_generic_result gives [0, 2], gen = |_, inst| if inst.from.is_some() { inst.from } else { nothing() });
forward!(a_transfer_that_never_ends_normally gives [], transfer = |_, _, _| return);
forward!(effect_with_a_point_and_a_return gives [2, 3], effect = |_, inst, facts, at| {
    if at.block.index() == 0 {
        return;
    }
    facts.extend([inst.to]);
});
forward!(transfer_with_a_typed_state gives [1, 2, 3], transfer = |_, inst: Assign, state: &mut _| Sink::insert(state, inst.to));

#[test]
fn fields_lifetimes_generics_and_methods() {
    #[derive(Debug)]
    #[dataflow(
        direction = forward,
        meet = union,
        ir = Function,
        facts = Var,
        count = |_| N,
        boundary = |_| self.sources.iter().map(|&source| source.into()).map(Var),
        gen = |_, inst| self.marks(inst),
        kill = Self::nothing,
    )]
    #[derive(Clone)]
    struct Marked<'a, T: Copy, F, const N: usize = 4>
    where
        T: Into<usize>,
        F: Fn(Var) -> bool,
    {
        sources: &'a [T],
        keep: F,
    }

    impl<T: Copy + Into<usize>, F: Fn(Var) -> bool, const N: usize> Marked<'_, T, F, N> {
        fn marks(&self, inst: Assign) -> Option<Var> {
            (self.keep)(inst.to).then_some(inst.to)
        }

        fn nothing(_: &Function, _: Assign) -> Option<Var> {
            None
        }
    }

    let analysis: Marked<u8, _> = Marked { sources: &[0], keep: |var| var == Var(2) };
    assert_eq!(at_end(&analysis.clone(), &function()), [0, 2]);
}

/// An IR that borrows, whose instructions are references.
struct View<'a, T>(&'a Function, PhantomData<T>);

impl<'a, T> Graph for View<'a, T> {
    type Inst = &'a Assign;

    fn block_count(&self) -> usize {
        self.0.block_count()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.0.successors(block)
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = &'a Assign> {
        self.0.0[block.index()..][..1].iter()
    }
}

#[test]
fn ir_with_lifetimes_and_parameters() {
    #[dataflow(direction = forward, meet = union, ir = View<'_, u8>, facts = Var, count = |_| 4, gen = |_, inst| inst.from)]
    struct Anonymous;

    #[dataflow(direction = forward, meet = union, ir = View<'a, T>, facts = Var, count = |_| 4, gen = |_, &Assign { from, .. }| from)]
    struct Named<'a, T>(PhantomData<&'a T>);

    #[dataflow(direction = forward, meet = union, ir = impl Graph<Inst = &'_ Assign>, facts = Var, count = |_: &Ir| 4, gen = |_, inst| inst.from)]
    struct Any;

    #[dataflow(direction = forward, meet = union, ir = G, facts = Var, count = |_| 4, gen = |_, inst| self.0(inst))]
    struct Own<G: Graph>(fn(G::Inst) -> Option<Var>);

    let function = function();
    let view = View::<u8>(&function, PhantomData);
    assert_eq!(at_end(&Anonymous, &view), [0, 2]);
    assert_eq!(at_end(&Named(PhantomData), &view), [0, 2]);
    assert_eq!(at_end(&Any, &view), [0, 2]);
    assert_eq!(at_end(&Own::<Function>(|inst| inst.from), &function), [0, 2]);
    assert_eq!(Anonymous.solve(&view), Any.solve(&view));
}

#[test]
fn facts_that_the_ir_names() {
    trait Writes: Graph {
        type Place: dataflow_runtime::Fact;
        fn place(&self, inst: Self::Inst) -> Self::Place;
    }

    impl Writes for Function {
        type Place = Var;
        fn place(&self, inst: Assign) -> Var {
            inst.to
        }
    }

    #[dataflow(direction = forward, meet = union, ir = impl Writes + Sync, facts = Ir::Place, count = |_| 4, gen = |ir, inst| [ir.place(inst)])]
    struct Written;

    assert_eq!(Written.solve(&function()).exit(Block::new(1)).len(), 2);
}

#[test]
fn a_trait_impl_with_every_option() {
    macro_rules! define {
        ($name:ident, $($keys:tt)*) => {
            #[dataflow(
                direction = forward,
                meet = union,
                $($keys)*
                kill_groups = |_, _, at| (at.block == Block::new(2)).then_some(0..2),
                block_gen = |_, block| [Var(4 + block.index())],
                block_kill = |_, _| [Var(4)],
                edge_gen = |_, edge: Edge| [Var(8 + edge.from.index())],
                edge_kill = |_, _| [Var(8)],
            )]
            struct $name<'a>(&'a [Var]);

            impl<F: Graph<Inst = Assign>> GenKill<F> for $name<'_> {
                type Fact = Var;

                fn count(&self, _: &F) -> usize {
                    12
                }
                fn gens(&self, _: &F, inst: Assign) -> impl IntoIterator<Item = Var> {
                    [inst.to]
                }
                fn kills(&self, _: &F, inst: Assign) -> impl IntoIterator<Item = Var> {
                    inst.from
                }
                fn boundary(&self, _: &F) -> impl IntoIterator<Item = Var> {
                    self.0.iter().copied()
                }
            }
        };
    }
    define!(Generic, ir = impl Graph<Inst = Assign>,);
    define!(Concrete, ir = Function, boundary = |_| [Var(11)],);

    assert_eq!(at_end(&Generic(&[Var(10)]), &function()), [3, 5, 6, 9, 10]);
    assert_eq!(at_end(&Concrete(&[Var(10)]), &function()), [3, 5, 6, 9, 11]);
}

#[test]
fn values_passed_through_a_macro() {
    macro_rules! define {
        ($name:ident, $direction:ident, $meet:path, $ir:ty, $fact:ty, $gen:expr) => {
            #[dataflow(direction = $direction, meet = $meet, ir = $ir, facts = $fact, count = |_| self.0, gen = $gen)]
            struct $name(usize);
        };
    }
    define!(Concrete, forward, union, Function, Var, |_, inst| inst.from);
    define!(Generic, forward, union, impl Graph<Inst = Assign>, Var, |_, inst| inst.from);

    assert_eq!(at_end(&Concrete(4), &function()), [0, 2]);
    assert_eq!(at_end(&Generic(4), &function()), [0, 2]);
}

#[test]
fn self_in_a_body_that_a_macro_passes_on() {
    macro_rules! define {
        ($($keys:tt)*) => {
            #[dataflow(direction = forward, meet = union, ir = Function, facts = Var, $($keys)*)]
            struct Example(usize);
        };
    }
    define!(count = |_| self.0 + 1, gen = |_, _| vec![Var(self.0)]);

    assert_eq!(at_end(&Example(7), &function()), [7]);
}

#[test]
fn a_lattice_with_fields_and_returns() {
    #[dataflow(
        direction = forward,
        meet = lattice,
        ir = impl Graph<Inst = Assign>,
        state = Most,
        boundary = |_| -> Most { Most(self.start) },
        transfer = |_, Assign { to, .. }, Most(sum)| *sum += to.0,
        edge = |_, edge, state: &mut Most| {
            if edge.to.index() > self.last {
                return false;
            }
            state.0 *= 2;
            true
        },
    )]
    struct Sum {
        start: usize,
        last: usize,
    }

    let sums = Sum { start: 10, last: 1 }.solve(&function());
    assert_eq!(sums.exit(Block::new(1)), Some(&Most(24)));
    assert_eq!(sums.entry(Block::new(2)), None);
}

#[test]
fn a_struct_that_is_configured_away_or_private() {
    #[dataflow(direction = forward, meet = union)]
    #[cfg(false)]
    struct Gone;

    mod inner {
        use super::*;

        #[derive(Clone, Copy)]
        pub(super) struct Hidden;

        #[dataflow(direction = forward, meet = union, ir = Function, facts = usize, count = |_| 1, gen = |_, _| [0])]
        pub(super) struct r#Raw(pub(super) Hidden);
    }

    assert_eq!(inner::Raw(inner::Hidden).solve(&function()).exit(Block::new(0)).len(), 1);
    assert_eq!(<inner::Raw as Analysis<Function>>::NAME, "Raw");
}

#[test]
fn a_struct_may_have_an_analyze_of_its_own() {
    #[dataflow(direction = forward, meet = union, ir = Function, facts = Var, count = |_| 4, gen = written)]
    struct Example;

    impl Example {
        fn analyze(&self, function: &Function) -> Vec<usize> {
            at_end(self, function)
        }
    }

    assert_eq!(Example.analyze(&function()), [1, 2, 3]);
}

#[test]
fn a_body_may_write_through_self() {
    #[dataflow(
        direction = forward, meet = union, ir = Function, facts = Var,
        effect = |_, inst, facts| {
            self.seen.borrow_mut().push(inst.to);
            *self.last.borrow_mut() = inst.to.0;
            if self.limit >= inst.to.0 && self.limit == 2 {
                facts.insert(inst.to);
            }
        },
    )]
    #[derive(Default)]
    struct Example {
        seen: RefCell<Vec<Var>>,
        last: RefCell<usize>,
        limit: usize,
    }

    assert_eq!(
        Example { limit: 2, ..Example::default() }.analyze(&function()).exit(Block::new(2)).len(),
        2
    );
}

#[test]
fn named_facts_of_any_ir_and_with_any_lifetime() {
    trait Labelled: Graph {
        type Label: Eq + std::hash::Hash + ?Sized;
        fn label(&self, inst: Self::Inst) -> &Self::Label;
    }

    impl Labelled for Function {
        type Label = str;
        fn label(&self, inst: Assign) -> &str {
            ["a", "b", "c", "d"][inst.to.0]
        }
    }

    #[dataflow(direction = forward, meet = union, ir = impl Labelled, facts = &'f Ir::Label, gen = |ir, inst| [ir.label(inst)])]
    struct OfTheIr;

    #[dataflow(direction = forward, meet = union, ir = View<'_, T>, facts = (&T, Var), gen = |_, inst| [(&self.0, inst.to)])]
    struct OfTheStruct<T: Ord>(T);

    let (function, end) = (function(), Block::new(2));
    assert!(OfTheIr.analyze(&function).exit(end).contains("d"));
    assert!(OfTheStruct(7).analyze(&View(&function, PhantomData)).exit(end).contains((&7, Var(3))));
}
