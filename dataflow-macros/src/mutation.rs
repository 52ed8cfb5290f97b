//! Finds a body that writes to `self`. The compiler's own error would advise a `&mut self`, which
//! the user has no place to write.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Error, Expr, ItemStruct, Result, Type};

const COLLECTIONS: &[&str] =
    &["Vec", "VecDeque", "String", "HashMap", "HashSet", "BTreeMap", "BTreeSet", "BinaryHeap"];
/// Methods that take `&mut self` in any of the collections that has them.
const MUTATORS: &[&str] = &[
    "append",
    "clear",
    "drain",
    "entry",
    "extend",
    "get_mut",
    "insert",
    "iter_mut",
    "pop",
    "push",
    "push_back",
    "push_front",
    "push_str",
    "remove",
    "retain",
];
const ASSIGNMENTS: &[&str] = &["=", "+=", "-=", "*=", "/=", "%=", "^=", "&=", "|=", "<<=", ">>="];

pub(crate) fn check(body: &Expr, item: &ItemStruct) -> Result<()> {
    let Some(place) = find(body.to_token_stream(), item) else { return Ok(()) };
    let message = "an analysis cannot change `self`, since the solver runs a body any number of \
                   times, in any order: keep what flows in the state, and gather findings afterwards \
                   from `analyze(&ir).steps()`; a cache can go in a `RefCell`";
    Err(Error::new_spanned(place, message))
}

/// The first place under `self` that is surely written.
fn find(tokens: TokenStream, item: &ItemStruct) -> Option<TokenStream> {
    let tokens = Vec::from_iter(tokens);
    // A function that is declared in the body has a `self` of its own.
    if tokens.iter().any(|token| is(token, "fn")) {
        return None;
    }
    tokens.iter().enumerate().find_map(|(at, token)| match token {
        TokenTree::Group(group) => find(group.stream(), item),
        _ if is(token, "self") => written(&tokens[..at], &tokens[at..], item),
        _ => None,
    })
}

/// The fields and indices at the start of `tokens`, if what stands `before` or after writes them.
fn written(before: &[TokenTree], tokens: &[TokenTree], item: &ItemStruct) -> Option<TokenStream> {
    let mut len = 1;
    loop {
        len += match &tokens[len..] {
            [dot, TokenTree::Ident(_) | TokenTree::Literal(_), ..] if is(dot, ".") => 2,
            [TokenTree::Group(index), ..] if index.delimiter() == Delimiter::Bracket => 1,
            _ => break,
        };
    }
    let (place, after) = tokens.split_at(len);
    let is_call =
        after.first().is_some_and(|next| matches!(next, TokenTree::Group(_)) || is(next, ":"));
    let is_written = match (before, place) {
        (_, [_, _, field, _, method]) if is_call => {
            MUTATORS.iter().any(|name| is(method, name)) && is_collection(field, item)
        }
        // What a raw pointer points to is no part of `self`.
        ([.., star], _) if is(star, "*") => false,
        _ if is_call || len == 1 => false,
        ([.., ampersand, word], _) if is(ampersand, "&") && is(word, "mut") => true,
        _ => ASSIGNMENTS.contains(&operator(after).as_str()),
    };
    is_written.then(|| place.iter().cloned().collect())
}

fn is_collection(name: &TokenTree, item: &ItemStruct) -> bool {
    let mut fields = item.fields.members().zip(&item.fields);
    let field = fields.find(|(member, _)| is(name, &member.to_token_stream().to_string()));
    let Some((_, syn::Field { ty: Type::Path(ty), .. })) = field else { return false };
    ty.path.segments.last().is_some_and(|last| COLLECTIONS.iter().any(|name| last.ident == name))
}

/// The operator at the start of `tokens`.
fn operator(tokens: &[TokenTree]) -> String {
    let mut operator = String::new();
    for token in tokens {
        let TokenTree::Punct(punct) = token else { break };
        operator.push(punct.as_char());
        if punct.spacing() == Spacing::Alone {
            break;
        }
    }
    operator
}

fn is(token: &TokenTree, text: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == text
}
