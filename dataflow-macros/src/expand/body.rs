//! Splices the user's closures into methods, where their parameters have known types.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Pat, Path, Stmt};

use super::{arms, code};
use crate::model::Closure;

/// A local of the generated code.
pub(super) fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// Binds the parameters of `closure` to the locals named `arguments`.
fn bind(closure: &Closure, arguments: &[&str]) -> TokenStream {
    let pairs = closure.parameters.iter().zip(arguments);
    let named = pairs.filter(|(pattern, _)| !matches!(pattern, Pat::Wild(_)));
    named
        .flat_map(|(pattern, argument)| {
            let argument = local(argument);
            quote!(let #pattern = #argument;)
        })
        .collect()
}

/// The body of a method that is `closure` and nothing else.
pub(super) fn whole(closure: &Closure, arguments: &[&str]) -> TokenStream {
    let (bind, body) = (bind(closure, arguments), unbraced(&closure.body));
    quote!(#bind #body)
}

/// As [`whole`], with the value passed through the runtime's `check`, whose error for a value of
/// another type names the fix.
pub(super) fn checked(
    closure: &Closure,
    arguments: &[&str],
    check: &str,
    rt: &Path,
) -> TokenStream {
    let (bind, body) = (bind(closure, arguments), unbraced(&closure.body));
    let last = match &closure.body {
        Expr::Block(body) => body.block.stmts.last().map(Spanned::span),
        _ => None,
    };
    let span = Span::mixed_site().located_at(last.unwrap_or(body.span()));
    let (value, check) = (Ident::new("value", span), Ident::new(check, span));
    let checked = quote_spanned!(span=> #value.#check());
    code! {
        #bind
        #[allow(clippy::diverging_sub_expression)]
        let #value = #body;
        #[allow(unreachable_code)]
        let #value = #rt::__private::Value(#value);
        #checked
    }
}

/// Braces around a lone expression would raise a lint. Others stay, for errors to point at.
fn unbraced(body: &Expr) -> &Expr {
    match body {
        Expr::Block(block) if block.label.is_none() => match &block.block.stmts[..] {
            [Stmt::Expr(lone, None)] => lone,
            _ => body,
        },
        _ => body,
    }
}

/// Calls `action` with each of the items that `closure` gives, which are of type `item`. The method
/// goes on afterwards even if the closure returns early.
pub(super) fn each(
    closure: &Closure,
    arguments: &[&str],
    item: &TokenStream,
    action: &TokenStream,
    rt: &Path,
) -> TokenStream {
    let (bind, body) = (bind(closure, arguments), &closure.body);
    let whole = |items: TokenStream| code!(#rt::__private::each::<#item>(#items, #action));
    let statement = if let Some(output) = &closure.output {
        whole(quote!(#rt::__private::call(|| -> #output #body)))
    } else if may_return(body.to_token_stream()) {
        whole(quote!(#rt::__private::call(|| #body)))
    } else {
        arms::each(body, item, action, rt).unwrap_or_else(|| whole(body.to_token_stream()))
    };
    code!({ #bind #statement; })
}

fn may_return(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(word) => word == "return",
        TokenTree::Punct(punct) => punct.as_char() == '?',
        TokenTree::Group(group) => may_return(group.stream()),
        TokenTree::Literal(_) => false,
    })
}
