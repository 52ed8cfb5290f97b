//! The JSON form.

mod parse;
mod print;

pub(super) use parse::{parse, with_plain_spaces};
pub(super) use print::print;
