//! Checks, for your tests, that a lattice and a transfer function obey the laws that the solver
//! relies on. One that does not gives wrong answers or never settles, without a word.
//!
//! The checks try the states that they are given, so they can find a fault but not prove its absence.
//!
//! ```
//! use dataflow_runtime::{Lattice, laws};
//!
//! #[derive(Clone, Debug, PartialEq)]
//! struct Last(u8);
//!
//! impl Lattice for Last {
//!     fn join(&mut self, other: &Self) -> bool {
//!         std::mem::replace(self, other.clone()) != *other
//!     }
//! }
//!
//! let violation = laws::check_lattice(&[Last(1), Last(2)]).unwrap_err();
//! let expected = "join is not commutative
//!   a = Last(1)
//!   b = Last(2)
//!   a ⊔ b = Last(2)
//!   b ⊔ a = Last(1)";
//! assert_eq!(violation.to_string(), expected);
//! ```

mod lattice;
mod transfer;

use alloc::format;
use alloc::string::String;
use core::fmt;

pub use lattice::check_lattice;
pub use transfer::{check_set_transfer, check_sparse_transfer, check_transfer};

/// A law that does not hold. It prints as the law, and then the states that break it, one to a line.
#[derive(Clone, PartialEq, Eq)]
pub struct Violation(String);

impl Violation {
    fn new(law: impl fmt::Display, states: &[(&str, &dyn fmt::Debug)]) -> Self {
        let lines = states.iter().map(|(name, state)| format!("\n  {name} = {state:?}"));
        Self(format!("{law}{}", String::from_iter(lines)))
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

// As `Display`, since `unwrap` is how a test shows it.
impl fmt::Debug for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl core::error::Error for Violation {}

/// Holds, or else is a violation of `law` by these `states`.
fn require(
    holds: bool,
    law: impl fmt::Display,
    states: &[(&str, &dyn fmt::Debug)],
) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation::new(law, states)) }
}
