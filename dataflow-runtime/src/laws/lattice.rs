//! The laws of join, widening and narrowing.

use core::fmt::Debug;

use super::{Violation, require};
use crate::Lattice;

/// Checks that `join` is idempotent, commutative and associative on the `samples`; that widening
/// covers both its states, and narrowing stays between them; and that all three tell truly whether
/// they changed anything. The time is cubic in the number of samples.
///
/// # Errors
///
/// The first law that does not hold.
pub fn check_lattice<L: Lattice + PartialEq + Debug>(samples: &[L]) -> Result<(), Violation> {
    for a in samples {
        let twice = join(a, a);
        require(twice == *a, "join is not idempotent", &[("a", a), ("a ⊔ a", &twice)])?;
    }
    let pairs = || samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b)));
    for (a, b) in pairs() {
        let (ab, ba) = (join(a, b), join(b, a));
        let states: [(_, &dyn Debug); _] = [("a", a), ("b", b), ("a ⊔ b", &ab), ("b ⊔ a", &ba)];
        require(ab == ba, "join is not commutative", &states)?;
    }
    for (a, b) in pairs() {
        for c in samples {
            let (left, right) = (join(&join(a, b), c), join(a, &join(b, c)));
            let states: [(_, &dyn Debug); _] =
                [("a", a), ("b", b), ("c", c), ("(a ⊔ b) ⊔ c", &left), ("a ⊔ (b ⊔ c)", &right)];
            require(left == right, "join is not associative", &states)?;
        }
    }
    for (a, b) in pairs() {
        let upper = apply("join", a, b, L::join)?;
        apply("join", &upper, b, L::join)?;

        let wide = apply("widen_with", a, b, |state, other| state.widen_with(other, &[]))?;
        let states: [(_, &dyn Debug); _] = [("a", a), ("b", b), ("a ∇ b", &wide)];
        require(is_below(&upper, &wide), "widening does not cover both states", &states)?;

        let narrow = apply("narrow_with", &upper, b, L::narrow_with)?;
        let is_between = is_below(b, &narrow) && is_below(&narrow, &upper);
        let states: [(_, &dyn Debug); _] = [("a", &upper), ("b", b), ("a Δ b", &narrow)];
        require(is_between, "narrowing does not stay between its states", &states)?;
    }
    Ok(())
}

pub(super) fn join<L: Lattice>(left: &L, right: &L) -> L {
    let mut joined = left.clone();
    joined.join(right);
    joined
}

/// Whether `lower ⊑ upper`, by the states and not by the flag.
pub(super) fn is_below<L: Lattice + PartialEq>(lower: &L, upper: &L) -> bool {
    join(upper, lower) == *upper
}

/// What `operation` makes of `a` and `b`, if it tells truly whether it changed `a`.
fn apply<L: Lattice + PartialEq + Debug>(
    name: &str,
    a: &L,
    b: &L,
    operation: impl Fn(&mut L, &L) -> bool,
) -> Result<L, Violation> {
    let mut result = a.clone();
    let flag = operation(&mut result, b);
    let truth = if flag { "nothing changed" } else { "the state changed" };
    let law = format_args!("`{name}` has a wrong \"changed\" flag: it gave {flag}, but {truth}");
    require(flag == (result != *a), law, &[("state", a), ("other", b), ("afterwards", &result)])?;
    Ok(result)
}
