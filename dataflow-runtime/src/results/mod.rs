//! Reading a solution with the help of its analysis: the sets inside blocks, and block summaries.

mod analyze;
mod cursor;
mod summary;

pub use analyze::Analyze;
pub(crate) use analyze::Reachable;
pub(crate) use cursor::Place;
pub use cursor::{Cursor, Step};
pub use summary::Summary;
