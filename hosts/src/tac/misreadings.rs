//! Warnings about source that is valid, but probably does not mean what its author thinks.

use rustc_hash::FxHashSet;

use super::op::Op;
use super::syntax::{Action, Item, Statement};
use crate::source::{Errors, is_blank, is_name_part};

pub(super) fn find(text: &str, items: &[Item<'_>]) -> Errors {
    let mut warnings = Errors::default();
    let (mut arrays, mut variables) = (FxHashSet::default(), Vec::new());
    for item in items {
        match item {
            Item::Header(_, params) => variables.extend(params),
            Item::Statement(statement, _) => {
                if let Action::Load(array) | Action::Store(array) = &statement.action {
                    arrays.insert(&*array.text);
                }
                variables.extend(statement.variables());
            }
            _ => {}
        }
    }
    for name in variables.iter().filter(|name| arrays.remove(&*name.text)) {
        let message = format!(
            "`{name}` is both a variable and an array, and the two are unrelated; arrays are global \
             and cannot be passed or assigned, so use the array by its own name, or rename one"
        );
        warnings.add(&name.span, message);
    }

    let variables: FxHashSet<&str> = variables.iter().map(|name| &*name.text).collect();
    for (index, item) in items.iter().enumerate() {
        let Item::Statement(statement, span) = item else { continue };
        let is_last_part =
            !matches!(items.get(index + 1), Some(Item::Statement(_, next)) if next == span);
        let after = text[span.end..].trim_start_matches(is_gap);
        if is_last_part && let Some(division) = floor_division(after, statement, &variables) {
            let start = text.len() - after.len();
            let message = format!(
                "`{division}` is a comment, not a division; write `/` to divide, or `#` for a comment"
            );
            warnings.add(&(start..start + division.len()), message);
        }
    }
    warnings
}

/// Whether `c` is a space within a line.
fn is_gap(c: char) -> bool {
    is_blank(c) && !c.is_control() && !matches!(c, '\u{2028}' | '\u{2029}') || c == '\t'
}

/// The `// 2` that starts the text `after` a statement, if it reads as Python's floor division.
fn floor_division<'a>(
    after: &'a str,
    statement: &Statement<'_>,
    variables: &FxHashSet<&str>,
) -> Option<&'a str> {
    let divisor = after.strip_prefix("//")?.trim_start_matches(|c| is_gap(c) || c == '(');
    let divisor = divisor.strip_prefix('-').unwrap_or(divisor);
    let (word, rest) =
        divisor.split_at(divisor.find(|c| !is_name_part(c)).unwrap_or(divisor.len()));
    let is_operand = variables.contains(word)
        || word.chars().count() == 1
        || !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit());
    // After `t = 4 * i`, a comment such as `// i * 4` only restates the statement.
    let may_go_on = !matches!(statement.action, Action::Op(Op::Binary(_)));
    let ends_like_code = match rest.trim_start_matches(is_gap).chars().next() {
        None | Some(';' | '#' | ')' | '/') => true,
        Some('+' | '-' | '*' | '%' | '[') => may_go_on,
        Some(next) => is_blank(next),
    };
    let ends_in_value = statement.labels.is_empty() && !statement.args.is_empty();
    (ends_in_value && is_operand && ends_like_code).then(|| &after[..after.len() - rest.len()])
}
