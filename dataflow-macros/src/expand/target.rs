//! The IR that an analysis is implemented for, and the generics that this takes.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{
    GenericParam, Generics, Lifetime, Path, Type, TypeParamBound, WherePredicate, parse_quote,
    parse_quote_spanned,
};

use super::lifetimes;
use crate::model::{Domain, Model};

pub(super) struct Target<'a> {
    pub(super) model: &'a Model,
    /// The type of the IR.
    pub(super) ir: TokenStream,
    /// The lifetime for which the analysis and the IR are borrowed, and which named facts may have.
    pub(super) borrow: Lifetime,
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
                let graph =
                    (!traits.iter().any(|bound| is_graph(bound, rt))).then(|| quote!(#rt::Graph));
                let traits = declare_lifetimes(quote!(#(#traits +)*), model, &mut parameters);
                parameters.push(parse_quote!(#name));
                bounds.push(parse_quote!(#name: #traits #graph));
                name
            }
            Some(ir) => declare_lifetimes(ir.to_token_stream(), model, &mut parameters),
        };
        // A bound that fails is one error, where each use would be another. But with generics, a
        // bound hides the impl behind it, and so the types that the user's bodies rely on.
        let is_generic = !parameters.is_empty() || !model.item.generics.params.is_empty();
        let here = Span::call_site().located_at(model.ir.span());
        if !is_generic {
            bounds.push(parse_quote_spanned!(here=> #ir: #rt::Graph));
        }
        if let Domain::Bits(bits) = &model.domain
            && bits.counted.is_none()
            && bits.named.is_none()
            && !(is_generic && bits.gives_facts())
        {
            bounds.push(parse_quote_spanned!(here=> Self: #rt::GenKill<#ir>));
        }
        Self { model, ir, borrow: borrow(model, &parameters), parameters, bounds }
    }

    /// `impl<…> Trait<Ir> for Struct<…> where …`, for a trait of the runtime.
    pub(super) fn header(&self, name: &TokenStream) -> TokenStream {
        let (rt, ir) = (&self.model.runtime, &self.ir);
        self.implement(&quote!(#rt::#name<#ir>), &self.generics())
    }

    /// As [`header`](Self::header), for a trait that also takes the lifetime of the borrow.
    pub(super) fn borrowing_header(&self, name: &TokenStream) -> TokenStream {
        let (rt, ir, borrow) = (&self.model.runtime, &self.ir, &self.borrow);
        let mut generics = self.generics();
        generics.params.push(parse_quote!(#borrow));
        let outlives: [WherePredicate; 2] =
            [parse_quote!(Self: #borrow), parse_quote!(#ir: #borrow)];
        generics.make_where_clause().predicates.extend(outlives);
        self.implement(&quote!(#rt::#name<#borrow, #ir>), &generics)
    }

    /// `ty`, with each lifetime that it leaves out made that of the borrow.
    pub(super) fn borrowing(&self, ty: &Type) -> TokenStream {
        let mut name =
            |given: Lifetime| if given.ident == "_" { self.borrow.clone() } else { given };
        lifetimes::map(ty.to_token_stream(), true, &mut name)
    }

    fn generics(&self) -> Generics {
        let mut generics = self.model.item.generics.clone();
        generics.params.extend(self.parameters.iter().cloned());
        generics.make_where_clause().predicates.extend(self.bounds.iter().cloned());
        generics
    }

    fn implement(&self, name: &TokenStream, generics: &Generics) -> TokenStream {
        let item = &self.model.item;
        let (impl_generics, _, where_clause) = generics.split_for_impl();
        let (item, (_, type_generics, _)) = (&item.ident, item.generics.split_for_impl());
        quote! {
            #[automatically_derived]
            impl #impl_generics #name for #item #type_generics #where_clause
        }
    }
}

/// Makes a parameter of each lifetime that the struct does not declare. `'_` gets a name, since an
/// impl's methods must speak of the same IR as its header.
fn declare_lifetimes(
    tokens: TokenStream,
    model: &Model,
    parameters: &mut Vec<GenericParam>,
) -> TokenStream {
    lifetimes::map(tokens, false, &mut |mut lifetime| {
        if lifetime.ident == "_" {
            lifetime = Lifetime::new(&format!("'__ir{}", parameters.len()), Span::call_site());
        }
        if !is_declared(&lifetime, model, parameters) {
            parameters.push(parse_quote!(#lifetime));
        }
        lifetime
    })
}

fn is_declared(lifetime: &Lifetime, model: &Model, parameters: &[GenericParam]) -> bool {
    let mut declared = model.item.generics.params.iter().chain(parameters);
    declared.any(|own| matches!(own, GenericParam::Lifetime(own) if own.lifetime == *lifetime))
}

/// The name for the lifetime of the borrow: that of a lifetime in the facts or values which nothing
/// else declares, if there is one.
fn borrow(model: &Model, parameters: &[GenericParam]) -> Lifetime {
    let types = match &model.domain {
        Domain::Bits(bits) => bits.named.as_ref().map(|named| (&named.fact, named.group.as_ref())),
        Domain::Lattice(lattice) => {
            lattice.value.as_ref().map(|value| (value, Some(&lattice.state)))
        }
    };
    let mut borrow = Lifetime::new("'__borrow", Span::call_site());
    let tokens = types.map(|(first, second)| quote!(#first #second)).unwrap_or_default();
    lifetimes::map(tokens, false, &mut |lifetime| {
        if lifetime.ident != "_" && !is_declared(&lifetime, model, parameters) {
            borrow = lifetime.clone();
        }
        lifetime
    });
    borrow
}

/// Whether `bound` is the runtime's `Graph`, as far as its spelling tells.
fn is_graph(bound: &TypeParamBound, runtime: &Path) -> bool {
    let TypeParamBound::Trait(bound) = bound else { return false };
    let path = Vec::from_iter(bound.path.segments.iter().map(|segment| &segment.ident));
    match path[..] {
        [name] => name == "Graph",
        [.., module, name] => {
            name == "Graph" && runtime.segments.last().is_some_and(|last| last.ident == *module)
        }
        [] => false,
    }
}
