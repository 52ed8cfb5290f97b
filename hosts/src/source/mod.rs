//! Source text: decoding it, scanning it, and pointing into it.

mod decode;
mod error;
mod scanner;

pub use decode::decode;
pub(crate) use error::Errors;
pub use error::{SourceError, suggest};
pub(crate) use scanner::{Name, Scanner, is_blank, is_name_part};

use std::ops::Range;

/// Bytes of the decoded text.
pub(crate) type Span = Range<usize>;

/// What follows the first `# ARGS:` in `text`, where test harnesses look for the arguments of `main`.
pub(crate) fn args_comment(text: &str) -> Option<String> {
    let args = text.split(['\n', '\r']).find_map(|line| {
        let comment = line.split_once('#')?.1.trim_start_matches(is_blank);
        comment.strip_prefix("ARGS:")
    })?;
    Some(args.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// The place of an instruction in the text.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(crate) span: Span,
    pub(crate) line: usize,
}

impl Place {
    /// The place of `span`. Counting on from an `earlier` place keeps a whole file linear.
    pub(crate) fn new(text: &str, span: Span, earlier: Option<&Self>) -> Self {
        let (from, line) = earlier.map_or((0, 1), |place| (place.span.start, place.line));
        let line = line + text[from..span.start].matches('\n').count();
        Self { span, line }
    }
}
