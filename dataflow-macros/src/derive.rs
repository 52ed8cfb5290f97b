//! `#[derive(Lattice)]`: the product of the lattices of a struct's fields.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Path, Result, parse_quote, parse_quote_spanned};

pub(crate) fn lattice(mut item: DeriveInput) -> Result<TokenStream> {
    let Data::Struct(data) = &item.data else {
        let message = "only a struct can derive `Lattice`: wrap this type in `lattice::Flat`, \
                       or implement `Lattice` for it";
        return Err(Error::new(item.ident.span(), message));
    };
    let rt = runtime(&item)?;
    // As bounds, a field that is no lattice is one error, where each method would be another.
    let bounds = &mut item.generics.make_where_clause().predicates;
    bounds.push(parse_quote!(Self: ::core::clone::Clone));
    for field in &data.fields {
        let (ty, span) = (&field.ty, Span::call_site().located_at(field.ty.span()));
        let mut lattice: Path = parse_quote!(#rt::Lattice);
        lattice.segments.iter_mut().for_each(|segment| segment.ident.set_span(span));
        lattice.leading_colon = lattice.leading_colon.map(|_| parse_quote_spanned!(span=> ::));
        bounds.push(parse_quote_spanned!(span=> #ty: #lattice));
    }

    let span = Span::mixed_site();
    let by_field = |method: TokenStream, rest: TokenStream| {
        let fields = data.fields.members();
        quote_spanned!(span=> false #(| #rt::Lattice::#method(&mut self.#fields, &other.#fields #rest))*)
    };
    let join = by_field(quote!(join), quote!());
    let widen = by_field(quote!(widen_with), quote_spanned!(span=> , thresholds));
    let narrow = by_field(quote!(narrow_with), quote!());
    let name = &item.ident;
    let (impl_generics, type_generics, where_clause) = item.generics.split_for_impl();
    Ok(quote_spanned! {span=>
        #[automatically_derived]
        impl #impl_generics #rt::Lattice for #name #type_generics #where_clause {
            #[inline]
            fn join(&mut self, other: &Self) -> bool {
                #join
            }

            #[inline]
            fn widen_with(&mut self, other: &Self, thresholds: &[i64]) -> bool {
                #widen
            }

            #[inline]
            fn narrow_with(&mut self, other: &Self) -> bool {
                #narrow
            }
        }
    })
}

/// The path in `#[lattice(crate = path)]`, or the usual one.
fn runtime(item: &DeriveInput) -> Result<Path> {
    let mut runtime = parse_quote!(::dataflow_runtime);
    for attribute in item.attrs.iter().filter(|attribute| attribute.path().is_ident("lattice")) {
        attribute.parse_nested_meta(|key| {
            if !key.path.is_ident("crate") {
                return Err(key.error("unknown key: write `crate = path::to::dataflow_runtime`"));
            }
            runtime = key.value()?.call(Path::parse_mod_style)?;
            Ok(())
        })?;
    }
    Ok(runtime)
}
