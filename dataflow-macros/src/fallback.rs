//! What the attribute expands to when its keys are wrong, so that one mistake gives one error.
//!
//! The error is put inside a type, and the item becomes an analysis whose IR and facts are of that
//! type. The compiler says nothing more about code that involves a type with an error in it.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::{DeriveInput, Error, Path};

use crate::expand::implement_stand_in;
use crate::validate::{is_dataflow, validate};

pub(crate) fn expand(error: &Error, arguments: TokenStream, item: &TokenStream) -> TokenStream {
    let error = error.to_compile_error();
    let Ok(mut item) = syn::parse2::<DeriveInput>(item.clone()) else {
        return quote!(#error #item);
    };
    item.attrs.retain(|attribute| !is_dataflow(attribute));

    let tokens: Vec<_> = arguments.into_iter().collect();
    let runtime = value(&tokens, "crate").map(|path| quote!(crate = #path,));
    let domain = match value(&tokens, "meet") {
        Some(meet) if meet.is_ident("lattice") => {
            quote!(meet = lattice, state = __Unknown, transfer = |_, _, _| ())
        }
        _ => quote!(meet = union, facts = __Unknown, count = |_| 0),
    };
    let keys =
        quote!(#runtime direction = forward, ir = __Unknown, boundary = |_| __UNKNOWN, #domain);
    let (name, generics, where_clause) = (&item.ident, &item.generics, &item.generics.where_clause);
    let stand_in = quote!(pub struct #name #generics #where_clause;);
    let model = syn::parse2(keys).and_then(|keys| validate(keys, stand_in));
    let implementation = model.ok().map(|model| implement_stand_in(&model));
    quote! {
        #item

        const _: () = {
            type __Unknown = [(); #error];
            const __UNKNOWN: __Unknown = [];
            #implementation
        };
    }
}

/// The path that `key` is set to, however wrong the other keys are.
fn value(tokens: &[TokenTree], key: &str) -> Option<Path> {
    let mut pairs =
        tokens.split(|token| matches!(token, TokenTree::Punct(p) if p.as_char() == ','));
    pairs.find_map(|pair| match pair {
        [TokenTree::Ident(name), _, value @ ..] if name == key => {
            syn::parse2(value.iter().cloned().collect()).ok()
        }
        _ => None,
    })
}
