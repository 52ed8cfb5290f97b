//! Sums of products of variables that a loop does not change.

use std::fmt::Write;

use smallvec::SmallVec;

use crate::host::{Var, Width};

/// The most terms, and the most factors of a term.
const LARGEST: usize = 4;

type Factors = SmallVec<[Var; LARGEST]>;

/// A loop-invariant integer, such as `4` or `2*n + 1`, in wrapping arithmetic.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(
    /// Sorted by factors, the constant term last. No coefficient is 0.
    SmallVec<[(i64, Factors); 1]>,
);

impl Polynomial {
    /// Its value, if it has no variables.
    pub fn constant(&self) -> Option<i64> {
        match &self.0[..] {
            [] => Some(0),
            [(value, factors)] if factors.is_empty() => Some(*value),
            _ => None,
        }
    }

    /// Its terms: each a coefficient, and the variables that it multiplies.
    pub fn terms(&self) -> impl Iterator<Item = (i64, &[Var])> {
        self.0.iter().map(|(coefficient, factors)| (*coefficient, &factors[..]))
    }

    /// As text, with the given names for variables.
    pub fn to_text(&self, name: impl Fn(Var) -> String) -> String {
        let mut text = String::new();
        for (coefficient, factors) in self.terms() {
            let sign = match (text.is_empty(), coefficient < 0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let size = coefficient.unsigned_abs();
            let size = (size != 1 || factors.is_empty()).then(|| size.to_string());
            let parts =
                Vec::from_iter(size.into_iter().chain(factors.iter().map(|&var| name(var))));
            let _ = write!(text, "{sign}{}", parts.join("*"));
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }

    pub(crate) fn int(value: i64) -> Self {
        Self((value != 0).then(|| (value, Factors::new())).into_iter().collect())
    }

    pub(crate) fn var(var: Var) -> Self {
        Self(SmallVec::from_buf([(1, Factors::from_slice(&[var]))]))
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> {
        self.0.iter().flat_map(|(_, factors)| factors).copied()
    }

    /// `None` if it would be too large.
    pub(crate) fn plus(&self, other: &Self, width: Width) -> Option<Self> {
        Self::sum(self.0.iter().chain(&other.0).cloned(), width)
    }

    /// `None` if it would be too large.
    pub(crate) fn times(&self, other: &Self, width: Width) -> Option<Self> {
        let pairs = self.0.iter().flat_map(|ours| other.0.iter().map(move |theirs| (ours, theirs)));
        let products = pairs.map(|(ours, theirs)| {
            let mut factors: Factors = ours.1.iter().chain(&theirs.1).copied().collect();
            factors.sort_unstable();
            (ours.0.wrapping_mul(theirs.0), factors)
        });
        Self::sum(products, width)
    }

    fn sum(terms: impl Iterator<Item = (i64, Factors)>, width: Width) -> Option<Self> {
        let mut sum = Self::default();
        for (coefficient, factors) in terms {
            match sum.0.binary_search_by(|term| factors.cmp(&term.1)) {
                Ok(at) => sum.0[at].0 = width.wrap(sum.0[at].0.wrapping_add(coefficient)),
                Err(at) => sum.0.insert(at, (width.wrap(coefficient), factors)),
            }
        }
        sum.0.retain(|term| term.0 != 0);
        (sum.0.len() <= LARGEST && sum.0.iter().all(|term| term.1.len() <= LARGEST)).then_some(sum)
    }
}
