//! From text to a list of items.
//!
//! No word is reserved. A statement is first read in the plain notation, where `read`, `not` and the
//! other words of course notations are names. Only if that fails is it read again with those words
//! as keywords. So `x = not - 1` subtracts, and `x = not y` negates.

mod expression;
mod parser;
mod refusals;
mod statement;

use super::syntax::Item;
use crate::source::Errors;
use parser::{Parser, is_course_word};

/// The items of `text`. After an error, reading goes on at the next line.
pub(super) fn parse<'a>(text: &'a str, errors: &mut Errors) -> Vec<Item<'a>> {
    let items = Parser::new(text, Vec::new()).items(errors);
    let own_functions = items.iter().filter_map(|item| match item {
        Item::Header(name, _) if is_course_word(&name.text) => Some(name.to_string()),
        _ => None,
    });
    let own_functions: Vec<String> = own_functions.collect();
    if own_functions.is_empty() {
        return items;
    }
    // The file has a function called `write` or the like, so `write(x)` is a call after all.
    *errors = Errors::default();
    Parser::new(text, own_functions).items(errors)
}
