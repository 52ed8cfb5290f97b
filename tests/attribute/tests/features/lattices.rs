//! Every lattice of the library obeys the laws, and intervals cover their arithmetic.

use std::fmt::Debug;

use dataflow_runtime::Lattice;
use dataflow_runtime::lattice::{Dual, Env, Flat, Interval, Lifted, Map, MeetLattice, Set};
use dataflow_runtime::laws::check_lattice;

const FLATS: [Flat<u8>; 4] = [Flat::Bottom, Flat::Value(0), Flat::Value(1), Flat::Top];

fn intervals() -> Vec<Interval> {
    let bounds = [i64::MIN, -3, 0, 2, i64::MAX];
    Vec::from_iter(bounds.into_iter().flat_map(|low| bounds.map(|high| Interval::new(low, high))))
}

/// Checks the lattice, its dual, and that its meet and join absorb each other.
fn check<L: MeetLattice + PartialEq + Debug>(samples: impl IntoIterator<Item = L>) {
    let samples = Vec::from_iter(samples);
    check_lattice(&samples).unwrap();
    check_lattice(&Vec::from_iter(samples.iter().cloned().map(Dual))).unwrap();
    for (a, b) in samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))) {
        let mut absorbed = b.clone();
        absorbed.join(a);
        absorbed.meet(a);
        assert_eq!(absorbed, *a);
    }
}

/// Every map from two keys to a few intervals.
fn maps<M: FromIterator<(&'static str, Interval)>>() -> impl Iterator<Item = M> {
    let values =
        [None, Some(Interval::exactly(0)), Some(Interval::new(0, 5)), Some(Interval::at_most(-1))];
    let map = |x: Option<_>, y: Option<_>| {
        x.map(|x| ("x", x)).into_iter().chain(y.map(|y| ("y", y))).collect()
    };
    values.into_iter().flat_map(move |x| values.map(|y| map(x, y)))
}

#[test]
fn the_library_obeys_the_laws() {
    check(FLATS);
    check([false, true]);
    check(intervals());
    check(intervals().into_iter().map(Lifted::Value).chain([Lifted::Bottom]));
    check((0..8u32).map(|bits| {
        Set::from_iter((0..3u32).filter(|bit| bits >> bit & 1 == 1).map(|bit| bit * 50))
    }));
    check(maps::<Map<_, _>>());
    check(maps::<Env<_, _>>());
    check(FLATS.into_iter().flat_map(|flat| [(flat, false), (flat, true)]));
}

#[test]
fn a_derived_product_works_field_by_field() {
    #[derive(Clone, Debug, PartialEq, Lattice)]
    struct Named<T> {
        flat: Flat<T>,
        other: Tuple,
    }

    #[derive(Clone, Debug, PartialEq, Lattice)]
    struct Tuple(Unit, Interval);

    #[derive(Clone, Debug, PartialEq, Lattice)]
    struct Unit;

    let state = |flat, high| Named { flat, other: Tuple(Unit, Interval::new(0, high)) };
    check_lattice(FLATS.map(|flat| [state(flat, 0), state(flat, 1)]).as_flattened()).unwrap();
    let mut both = state(FLATS[1], 0);
    assert!(both.widen_with(&state(FLATS[2], 1), &[9]) && both == state(Flat::Top, 9));
    assert!(both.narrow_with(&state(FLATS[2], 1)) && both == state(FLATS[2], 1));
}

#[test]
fn interval_arithmetic_covers_every_result() {
    let values = [i64::MIN, -4, -3, -1, 0, 1, 2, 3, i64::MAX];
    for (left, right) in
        intervals().into_iter().flat_map(|a| intervals().into_iter().map(move |b| (a, b)))
    {
        let pairs = values.into_iter().flat_map(|x| values.map(|y| (x, y)));
        for (x, y) in pairs.filter(|&(x, y)| left.contains(x) && right.contains(y)) {
            assert!((left + right).contains(x.saturating_add(y)), "{left:?} + {right:?}");
            assert!((left - right).contains(x.saturating_sub(y)), "{left:?} - {right:?}");
            assert!((left * right).contains(x.saturating_mul(y)), "{left:?} * {right:?}");
        }
    }
    assert_eq!(Interval::at_least(0) - Interval::exactly(1), Interval::at_least(-1));
    assert_eq!(Interval::new(-3, 2) * Interval::new(-5, 4), Interval::new(-12, 15));
    assert_eq!(-Interval::at_most(3), Interval::at_least(-3));
    assert_eq!(Interval::EMPTY + Interval::ALL, Interval::EMPTY);
}
