//! Naming the constructs of other notations that this language lacks.

use crate::source::{SourceError, is_name_part};
use crate::tac::syntax::truth_value;

/// A construct: whether the tokens of a statement show it, its name, and what to write in its place.
type Construct = (fn(&[&str]) -> bool, &'static str, &'static str);

const USE_ARRAYS: &str = "use an array, as in `x = a[i]`";
const USE_JUMPS: &str = "use a label and `if … goto`";

const CONSTRUCTS: [Construct; 15] = [
    (|tokens| tokens.contains(&"\""), "a string", "values are integers"),
    (|tokens| starts(tokens, &["while", "for", "do", "repeat"]), "a structured loop", USE_JUMPS),
    (is_structured_if, "a structured `if`", USE_JUMPS),
    (|tokens| tokens[0] == "*", "a store through a pointer", "use an array, as in `a[i] = x`"),
    (|tokens| has_prefix(tokens, "*"), "a load through a pointer", USE_ARRAYS),
    (|tokens| has_prefix(tokens, "&"), "taking an address for a pointer", USE_ARRAYS),
    (has_field, "a field of a record", USE_ARRAYS),
    (has_two_indices, "an array with two indices", "compute one index first"),
    (has_computed_index, "an expression as an index", "give it a statement of its own"),
    (|tokens| has_pair(tokens, "*", "*"), "the power operator `**`", "multiply in a loop"),
    (
        |tokens| matches!(tokens, [_, "+", "+"] | [_, "-", "-"] | ["+", "+", _] | ["-", "-", _]),
        "an increment or decrement",
        "write `x = x + 1`",
    ),
    (
        |tokens| matches!(tokens, [_, "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^", "=", ..]),
        "a compound assignment",
        "write `x = x + y`",
    ),
    (
        |tokens| starts(tokens, &["int", "var", "bool", "float", "char", "real", "local"]),
        "a declaration",
        "variables need none, and all are integers",
    ),
    (
        |tokens| starts(tokens, &["pushparam", "popparams", "push", "pop", "lcall", "acall"]),
        "an explicit stack",
        "write `param x` and `call f, n`",
    ),
    (
        |tokens| {
            let words = ["beginfunc", "endfunc", "begin", "end", "proc", "procedure", "function"];
            starts(tokens, &words) || matches!(tokens, ["{" | "}"] | ["func", .., "{"])
        },
        "this way to mark a function or a block",
        "a function starts at `func f(a, b)`, and ends at the next",
    ),
];

/// The error for a statement that could not be read, if it shows a construct that we know of.
/// `line` is the text from the statement's first byte, which is at `start`, to the end of its line.
pub(super) fn unsupported(line: &str, start: usize) -> Option<SourceError> {
    let end = [";", "#", "//"].iter().filter_map(|mark| line.find(mark)).min();
    let statement = line[..end.unwrap_or(line.len())].trim_end();
    let tokens = tokens(statement);
    // A comment in C's manner has a message of its own.
    if tokens.is_empty() || statement.contains("/*") {
        return None;
    }
    let (_, name, cure) = CONSTRUCTS.iter().find(|(shows, ..)| shows(&tokens))?;
    let message = format!("{name} is not supported; {cure}");
    Some(SourceError::new(start..start + statement.len(), message))
}

/// The words of `text`, and each of its other characters alone.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = text.find(|c| !is_name_part(c)).unwrap_or(text.len());
        let (token, rest) = text.split_at(word.max(first.len_utf8()));
        tokens.push(token);
        text = rest.trim_start();
    }
    tokens
}

fn is_any(token: &str, words: &[&str]) -> bool {
    words.iter().any(|word| token.eq_ignore_ascii_case(word))
}

/// Whether the statement opens with one of `words`, which is not a variable that it assigns.
fn starts(tokens: &[&str], words: &[&str]) -> bool {
    is_any(tokens[0], words) && !matches!(tokens, [_, "=" | ":" | "<" | "←" | "[", ..])
}

fn has_pair(tokens: &[&str], first: &str, second: &str) -> bool {
    tokens.windows(2).any(|pair| pair == [first, second])
}

fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| is_name_part(c) && !c.is_ascii_digit())
        && truth_value(token).is_none()
}

/// Whether `operator` stands where an operand should start.
fn has_prefix(tokens: &[&str], operator: &str) -> bool {
    let before =
        ["=", "←", "-", "+", "<", ">", "(", ",", "if", "print", "write", "param", "return", "read"];
    let is_prefix = |three: &[&str]| {
        is_any(three[0], &before) && three[1] == operator && (is_name(three[2]) || three[2] == "(")
    };
    tokens.windows(3).any(is_prefix)
}

fn is_structured_if(tokens: &[&str]) -> bool {
    let has = |words: &[&str]| tokens.iter().any(|token| is_any(token, words));
    starts(tokens, &["else", "endif", "fi"])
        || starts(tokens, &["if"]) && has(&["then", "{"]) && !has(&["goto", "jump", "go"])
}

fn has_field(tokens: &[&str]) -> bool {
    let is_field = |three: &[&str]| is_name(three[0]) && three[1] == "." && is_name(three[2]);
    has_pair(tokens, "-", ">") || tokens.windows(3).any(is_field)
}

fn has_two_indices(tokens: &[&str]) -> bool {
    has_pair(tokens, "]", "[") || tokens.windows(3).any(|three| matches!(three, ["[", _, ","]))
}

fn has_computed_index(tokens: &[&str]) -> bool {
    tokens.windows(3).any(|three| matches!(three, ["[", _, "+" | "-" | "*" | "/" | "%" | "["]))
}
