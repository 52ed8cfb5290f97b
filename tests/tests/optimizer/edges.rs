//! A host that is not in SSA form, and whose edges write variables, as those out of a handler might.

use dataflow_analyses::Pipeline;
use dataflow_analyses::analysis::*;
use dataflow_analyses::host::*;
use dataflow_hosts::tac;

use crate::{block, first, var};

/// Three-address code in which every edge into one block writes one variable.
struct Clobbering {
    inner: tac::Function,
    clobbered: Option<(Block, Var)>,
    is_ssa: bool,
}

impl Clobbering {
    /// `source`, where the edges into `L` write `x`.
    fn new(source: &str) -> Self {
        let inner = first(&tac::Program::parse(source).unwrap()).clone();
        Self { clobbered: Some((block(&inner, "L"), var(&inner, "x"))), inner, is_ssa: false }
    }
}

macro_rules! delegate {
    ($($method:ident($($argument:ident: $ty:ty),*) -> $result:ty;)*) => {$(
        fn $method(&self $(, $argument: $ty)*) -> $result {
            self.inner.$method($($argument),*)
        }
    )*};
}

impl Graph for Clobbering {
    type Inst = Inst;

    delegate! {
        block_count() -> usize;
        successors(block: Block) -> impl Iterator<Item = Block>;
        instructions(block: Block) -> impl DoubleEndedIterator<Item = Inst>;
    }
}

impl Variables for Clobbering {
    delegate! {
        var_count() -> usize;
        params() -> impl Iterator<Item = Var>;
        uses(inst: Inst) -> impl Iterator<Item = Var>;
        defs(inst: Inst) -> impl Iterator<Item = Var>;
    }

    fn edge_defs(&self, edge: Edge) -> impl Iterator<Item = Var> {
        self.clobbered.filter(|it| it.0 == edge.to).map(|it| it.1).into_iter()
    }
}

impl Meaning for Clobbering {
    type Op = tac::Op;
    type Const = i64;
    type Type = ();

    delegate! {
        inst_count() -> usize;
        kind(inst: Inst) -> Kind<tac::Op>;
        operands(inst: Inst) -> impl Iterator<Item = Operand<i64>>;
        initial_value(var: Var) -> Option<i64>;
        effects(op: tac::Op) -> Effects;
        role(op: tac::Op) -> Role<()>;
        int_width(ty: ()) -> Option<u32>;
        to_int(value: i64) -> Option<i64>;
    }

    fn var_type(&self, _: Var) {}
}

/// It takes every edit, even those that its edges or SSA form forbid: the passes must not ask.
impl Editing for Clobbering {
    fn replace(&mut self, inst: Inst, new: &Statement<tac::Op, i64>) -> Result<(), Refused> {
        self.inner.replace(inst, new)
    }

    fn remove(&mut self, block: Block, inst: Inst) {
        self.inner.remove(block, inst);
    }

    fn terminate(
        &mut self,
        block: Block,
        new: &Statement<tac::Op, i64>,
        to: &[Block],
    ) -> Result<(), Refused> {
        self.inner.terminate(block, new, to)
    }

    fn redirect(&mut self, edge: Edge, to: Block) -> Result<(), Refused> {
        self.inner.redirect(edge, to)
    }

    fn is_ssa(&self) -> bool {
        self.is_ssa
    }
}

#[test]
fn a_write_on_an_edge_ends_what_is_known() {
    let f = Clobbering::new("func f(a); x = 1; y = x; z = x + a; L: w = x + a");
    let ((to, x), from) = (f.clobbered.unwrap(), f.entry());
    let constants = ConditionalConstants::new(&f).solve(&f);
    assert_eq!(
        [constants.exit(from), constants.entry(to)].map(|it| it.unwrap().get(x)),
        [Some(1), None]
    );
    let ranges = IntegerRanges::new(&f).solve(&f);
    assert_eq!(
        [ranges.exit(from), ranges.entry(to)].map(|it| it.unwrap().get(x)),
        [Some(1..=1), None]
    );
    let copies = AvailableCopies::new(&f).solve(&f);
    assert_eq!((copies.exit(from).len(), copies.entry(to).len()), (1, 0));
    let expressions = Expressions::new(&f);
    let available = AvailableExpressions(&expressions).solve(&f);
    assert_eq!((available.exit(from).len(), available.entry(to).len()), (1, 0));
    let busy = VeryBusyExpressions(&expressions).solve(&f);
    assert_eq!((busy.exit(from).len(), busy.entry(to).len()), (0, 1));
}

#[test]
fn what_an_edge_of_a_loop_writes_is_not_invariant() {
    let f = Clobbering::new("func f(a); H: print a; L: y = x * 2; z = a * 2; goto H");
    assert_eq!(LoopInvariants::new(&f, &Loops::new(&f)).of(f.entry()).len(), 1);
}

/// The changes that `pass` makes to `source`: as it is, with its edges writing, and in SSA form.
fn changes(pass: &str, source: &str) -> [usize; 3] {
    [(false, false), (true, false), (false, true)].map(|(writes, is_ssa)| {
        let f = Clobbering::new(source);
        let mut f = Clobbering { clobbered: f.clobbered.filter(|_| writes), is_ssa, ..f };
        Pipeline::of([pass]).unwrap().rounds(1).run(&mut f).unwrap().changes
    })
}

#[test]
fn passes_leave_such_edges_and_ssa_form_as_they_are() {
    assert_eq!(changes("dead-loops", "H: i = i + 1; if i < 9 goto H; L: print x")[..2], [1, 0]);
    assert_eq!(changes("coalescing", "func f(a); y = a; print y; L: print x"), [1, 1, 0]);
    // The edge that writes is the one into the empty block, the one out of it, and one to merge along.
    for source in [
        "func f(p); if p goto L; print 1; return; L: goto M; M: print x; goto M",
        "func f(p); if p goto E; print 1; return; E: goto L; L: print x; goto L",
        "func f(p); print p; L: ; return x",
    ] {
        let [plain, writing, _] = changes("cfg-cleanup", source);
        assert!(plain > 0 && writing == 0, "{source}: {plain}, {writing}");
    }
}
