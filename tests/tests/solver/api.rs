//! What callers may rely on in the runtime's types.

use std::error::Error;
use std::fmt::Debug;

use dataflow_runtime::*;

use crate::function::Function;

const fn is_result<T: Debug + Clone + Send + Sync>() {}
const fn is_error<T: Error + Clone + Send + Sync + 'static>() {}

const _: () = {
    is_result::<(Solution<usize>, Set<usize>, Facts<usize>, Summary<usize>)>();
    is_result::<(Explanation, Incremental<usize>, Update, Sweep<usize>)>();
    is_result::<(LatticeSolution<u8>, LatticeTrace<u8>, Step<u8, u8>, Picture)>();
    is_error::<SolveError>();
    is_error::<PictureError>();
};

#[dataflow(
    direction = forward,
    meet = union,
    ir = Function,
    facts = u8,
    count = |f| f.count,
    boundary = |_| [0, u8::MAX],
)]
struct Bytes;

#[test]
fn a_narrow_integer_is_a_fact() {
    let f = Function::with_edges(256, &[&[]]);
    assert!(Bytes.solve(&f).exit(f.entry).iter().eq([0, 255]));
}

#[test]
#[should_panic = "`count` is too large for facts of `u8`"]
fn a_narrow_integer_never_wraps() {
    <u8 as Fact>::from_index(256);
}
