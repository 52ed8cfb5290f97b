//! The colours of standard output, and the wording of sets, counts and names.

use std::borrow::Cow;
use std::io;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};

/// The styles of standard output: all plain unless it is a terminal, and `NO_COLOR` is unset.
#[derive(Clone, Copy, Default)]
pub(crate) struct Palette {
    pub(crate) heading: Style,
    pub(crate) name: Style,
    pub(crate) facts: Style,
    pub(crate) faint: Style,
}

impl Palette {
    pub(crate) fn of_stdout() -> Self {
        if AutoStream::choice(&io::stdout()) == ColorChoice::Never {
            return Self::default();
        }
        Self {
            heading: Style::new().bold().underline(),
            name: Style::new().bold(),
            facts: AnsiColor::Cyan.on_default(),
            faint: Style::new().dimmed(),
        }
    }
}

/// `text` with its control characters escaped. JSON and WebAssembly allow them in any name.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    let escape = |c: char| {
        if c.is_control() { c.escape_debug().collect() } else { c.to_string() }
    };
    text.chars().map(escape).collect()
}

/// `{a, b}`.
pub(crate) fn braces(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut text = "{".to_owned();
    for (index, item) in items.into_iter().enumerate() {
        text += if index == 0 { "" } else { ", " };
        text += item.as_ref();
    }
    text + "}"
}

/// `1 warning`, or `2 warnings`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
