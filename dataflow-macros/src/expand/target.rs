//! The IR that an analysis is implemented for, and the generics that this takes.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{GenericParam, Type, WherePredicate, parse_quote, parse_quote_spanned};

use crate::model::{Domain, Model};

pub(super) struct Target<'a> {
    pub(super) model: &'a Model,
    /// The type of the IR.
    pub(super) ir: TokenStream,
    /// The generic parameters that the IR adds to the struct's own.
    pub(super) parameters: Vec<GenericParam>,
    /// What is asked of the IR, and of the struct for this IR.
    pub(super) bounds: Vec<WherePredicate>,
}

impl<'a> Target<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let rt = &model.runtime;
        let (mut parameters, mut bounds) = (Vec::new(), Vec::new());
        let is_own = |name: &str| model.item.generics.type_params().any(|own| own.ident == name);
        let ir = match &model.ir {
            Some(Type::ImplTrait(_)) | None => {
                let name = if is_own("Ir") { quote!(AnyIr) } else { quote!(Ir) };
                let traits = match &model.ir {
                    Some(Type::ImplTrait(traits)) => traits.bounds.iter().collect(),
                    _ => Vec::new(),
                };
                let traits = name_lifetimes(quote!(#(#traits +)*), &mut parameters);
                parameters.push(parse_quote!(#name));
                bounds.push(parse_quote!(#name: #traits #rt::Graph));
                name
            }
            Some(ir) => name_lifetimes(ir.to_token_stream(), &mut parameters),
        };
        // A bound that fails is one error, where each use would be another. But with generics, a
        // bound hides the impl behind it, and so the types that the user's bodies rely on.
        let is_generic = !parameters.is_empty() || !model.item.generics.params.is_empty();
        let here = Span::call_site().located_at(model.ir.span());
        if !is_generic {
            bounds.push(parse_quote_spanned!(here=> #ir: #rt::Graph));
        }
        if let Domain::Bits(bits) = &model.domain
            && bits.universe.is_none()
            && !(is_generic && bits.gives_facts())
        {
            bounds.push(parse_quote_spanned!(here=> Self: #rt::GenKill<#ir>));
        }
        Self { model, ir, parameters, bounds }
    }

    /// `impl<…> Trait<Ir> for Struct<…> where …`, for a trait of the runtime.
    pub(super) fn header(&self, name: &TokenStream) -> TokenStream {
        let Self { model, ir, .. } = self;
        let (rt, item) = (&model.runtime, &model.item.ident);
        let mut generics = model.item.generics.clone();
        generics.params.extend(self.parameters.iter().cloned());
        generics.make_where_clause().predicates.extend(self.bounds.iter().cloned());
        let (impl_generics, _, where_clause) = generics.split_for_impl();
        let (_, type_generics, _) = model.item.generics.split_for_impl();
        quote! {
            #[automatically_derived]
            impl #impl_generics #rt::#name<#ir> for #item #type_generics #where_clause
        }
    }
}

/// Gives each `'_` a name, since an impl's methods must speak of the same IR as its header.
fn name_lifetimes(tokens: TokenStream, parameters: &mut Vec<GenericParam>) -> TokenStream {
    let mut after_quote = false;
    let rename = |token| {
        let is_quote = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '\'');
        let is_lifetime = std::mem::replace(&mut after_quote, is_quote);
        match token {
            TokenTree::Ident(name) if is_lifetime && name == "_" => {
                let name = format!("__ir{}", parameters.len());
                let lifetime = syn::Lifetime::new(&format!("'{name}"), Span::call_site());
                parameters.push(parse_quote!(#lifetime));
                Ident::new(&name, Span::call_site()).into()
            }
            TokenTree::Group(group) => {
                let stream = name_lifetimes(group.stream(), parameters);
                let mut renamed = Group::new(group.delimiter(), stream);
                renamed.set_span(group.span());
                renamed.into()
            }
            token => token,
        }
    };
    tokens.into_iter().map(rename).collect()
}
