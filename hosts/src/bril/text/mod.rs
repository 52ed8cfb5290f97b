//! The text form.

mod parse;
mod print;

pub(super) use parse::parse;
pub(super) use print::Operation;

/// The letter that follows a backslash, and the character that the two stand for.
const ESCAPES: [(char, char); 8] = [
    ('0', '\0'),
    ('a', '\x07'),
    ('b', '\x08'),
    ('t', '\t'),
    ('n', '\n'),
    ('v', '\x0b'),
    ('f', '\x0c'),
    ('r', '\r'),
];

/// Whether `c` may be part of a name. A name that starts with a dot is a label.
pub(super) fn is_name_part(c: char) -> bool {
    crate::source::is_name_part(c) || matches!(c, '.' | '%' | '$')
}
