//! Programs do the same before and after optimisation.

mod corpus;
mod random;
mod shapes;
