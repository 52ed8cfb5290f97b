//! Splices the user's closures into methods, where their parameters have known types.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Expr, Pat, Path, Stmt};

use crate::model::Closure;

/// A local of the generated code.
pub(super) fn local(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// Binds the parameters of `closure` to the locals named `arguments`.
pub(super) fn bind(closure: &Closure, arguments: &[&str]) -> TokenStream {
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
    let mut tokens = bind(closure, arguments);
    match &closure.body {
        // Braces around a lone expression would raise a lint. Others stay, for errors to point at.
        Expr::Block(body)
            if body.label.is_none() && matches!(body.block.stmts[..], [Stmt::Expr(_, None)]) =>
        {
            tokens.extend(body.block.stmts.iter().map(ToTokens::to_token_stream))
        }
        body => body.to_tokens(&mut tokens),
    }
    tokens
}

/// The value of `closure`, in a method that goes on afterwards even if the closure returns early.
pub(super) fn value(closure: &Closure, runtime: &Path) -> TokenStream {
    let body = closure.body.to_token_stream();
    if let Some(output) = &closure.output {
        quote!(#runtime::__private::call(|| -> #output #body))
    } else if may_return(body.clone()) {
        quote!(#runtime::__private::call(|| #body))
    } else {
        body
    }
}

fn may_return(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(word) => word == "return",
        TokenTree::Punct(punct) => punct.as_char() == '?',
        TokenTree::Group(group) => may_return(group.stream()),
        TokenTree::Literal(_) => false,
    })
}
