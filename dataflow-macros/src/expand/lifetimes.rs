//! Finding and naming the lifetimes in a type.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::Lifetime;

/// `tokens` with each lifetime replaced by what `rename` makes of it. `'static`, and those that a
/// `for<…>` declares, are left alone. With `in_references`, a bare `&` is read as `&'_`.
pub(super) fn map(
    tokens: TokenStream,
    in_references: bool,
    rename: &mut impl FnMut(Lifetime) -> Lifetime,
) -> TokenStream {
    map_within(tokens, in_references, &mut vec!["static".to_owned()], rename)
}

fn map_within(
    tokens: TokenStream,
    in_references: bool,
    bound: &mut Vec<String>,
    rename: &mut impl FnMut(Lifetime) -> Lifetime,
) -> TokenStream {
    let is_quote =
        |token: &TokenTree| matches!(token, TokenTree::Punct(punct) if punct.as_char() == '\'');
    let (mut tokens, mut output) = (tokens.into_iter().peekable(), TokenStream::new());
    let mut is_binder = false;
    while let Some(token) = tokens.next() {
        match &token {
            _ if is_quote(&token) => {
                let Some(TokenTree::Ident(ident)) = tokens.next() else { continue };
                bound.extend(is_binder.then(|| ident.to_string()));
                let is_bound = bound.contains(&ident.to_string());
                let lifetime = Lifetime { apostrophe: token.span(), ident };
                if is_bound { lifetime } else { rename(lifetime) }.to_tokens(&mut output);
            }
            TokenTree::Group(group) => {
                let stream = map_within(group.stream(), in_references, bound, rename);
                let mut mapped = Group::new(group.delimiter(), stream);
                mapped.set_span(group.span());
                mapped.to_tokens(&mut output);
            }
            _ => {
                token.to_tokens(&mut output);
                match token.to_string().as_str() {
                    "for" => is_binder = true,
                    ">" => is_binder = false,
                    "&" if in_references && !tokens.peek().is_some_and(is_quote) => {
                        rename(Lifetime::new("'_", Span::call_site())).to_tokens(&mut output);
                    }
                    _ => {}
                }
            }
        }
    }
    output
}
