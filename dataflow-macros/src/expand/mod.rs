//! Writes an analysis's own transfer functions and worklist loop.

mod analyze;
mod arms;
mod bits;
mod body;
mod effects;
mod equations;
mod lattice;
mod lifetimes;
mod named;
mod program;
mod sparse;
mod target;
#[cfg(test)]
mod tests;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::ext::IdentExt;

use self::target::Target;
use crate::model::{Direction, Domain, Model};

/// As `quote!`, with local names that the user's bodies cannot see or shadow.
macro_rules! code {
    ($($tokens:tt)*) => { quote::quote_spanned!(proc_macro2::Span::mixed_site()=> $($tokens)*) };
}
use code;

pub(crate) fn expand(model: &Model) -> TokenStream {
    let mut item = model.item.clone();
    item.attrs.extend(equations::documentation(model));
    let implementation = implement(&Target::new(model));
    quote!(#item #implementation)
}

/// The impls of an analysis that stands in for one with an error, and so has the methods of any kind.
pub(crate) fn implement_stand_in(model: &Model) -> TokenStream {
    let target = Target::new(model);
    TokenStream::from_iter([implement(&target), analyze::inherent(&target)])
}

/// Every impl of the struct.
fn implement(target: &Target) -> TokenStream {
    let (rt, ir) = (&target.model.runtime, &target.ir);
    let only_analyze =
        || TokenStream::from_iter([analyze::inherent(target), analyze::no_solve(target)]);
    let (implementation, methods) = match &target.model.domain {
        Domain::Bits(domain) => match &domain.named {
            Some(named) => (named::expand(domain, named, target), only_analyze()),
            None => {
                let fact = bits::fact_type(domain, target);
                let (analysis, solution) =
                    (quote!(#rt::Analysis<#ir>), quote!(#rt::Solution<#fact>));
                (bits::expand(domain, target), entry_points(target, &analysis, &solution))
            }
        },
        Domain::Lattice(domain) => match &domain.value {
            Some(value) => (sparse::expand(domain, value, target), only_analyze()),
            None => {
                let (analysis, state) = (quote!(#rt::LatticeAnalysis<#ir>), &domain.state);
                let solution = quote!(#rt::LatticeSolution<#state>);
                (lattice::expand(domain, target), entry_points(target, &analysis, &solution))
            }
        },
    };
    let analyze = analyze::expand(target);
    quote!(#implementation #analyze #methods)
}

/// The receiver, in the user's hygiene so that their bodies can use it.
fn receiver() -> syn::Token![self] {
    syn::Token![self](Span::call_site())
}

/// The constants that both kinds of analysis have.
fn constants(model: &Model) -> TokenStream {
    let rt = &model.runtime;
    let name = model.item.ident.unraw().to_string();
    let direction = direction(model);
    quote! {
        const NAME: &'static str = #name;
        const DIRECTION: #rt::Direction = #direction;
    }
}

fn direction(model: &Model) -> TokenStream {
    let rt = &model.runtime;
    match model.direction {
        Direction::Forward => quote!(#rt::Direction::Forward),
        Direction::Backward => quote!(#rt::Direction::Backward),
    }
}

/// Inherent methods, so that solving needs no trait in scope.
fn entry_points(target: &Target, analysis: &TokenStream, solution: &TokenStream) -> TokenStream {
    let Target { model, ir, parameters, bounds, .. } = target;
    let (rt, name, vis) = (&model.runtime, &model.item.ident, &model.item.vis);
    let (impl_generics, type_generics, where_clause) = model.item.generics.split_for_impl();
    let result = quote!(::core::result::Result<#solution, #rt::SolveError>);
    quote! {
        #[allow(dead_code)]
        impl #impl_generics #name #type_generics #where_clause {
            /// Solves the analysis on `ir`.
            ///
            /// # Panics
            ///
            /// Where [`try_solve`](Self::try_solve) gives an error.
            #[must_use]
            #[track_caller]
            #vis fn solve<#(#parameters),*>(&self, ir: &#ir) -> #solution where #(#bounds),* {
                <Self as #analysis>::solve(self, ir)
            }

            /// Solves the analysis on `ir`.
            ///
            /// # Errors
            ///
            /// If it passes a default limit on memory or visits.
            #vis fn try_solve<#(#parameters),*>(&self, ir: &#ir) -> #result where #(#bounds),* {
                <Self as #analysis>::try_solve(self, ir)
            }

            /// Solves the analysis on `ir`, in the scratch memory of `workspace`.
            ///
            /// # Errors
            ///
            /// If it passes a limit of `workspace`.
            #vis fn try_solve_in<#(#parameters),*>(
                &self,
                ir: &#ir,
                workspace: &mut #rt::Workspace,
            ) -> #result where #(#bounds),* {
                <Self as #analysis>::try_solve_in(self, ir, workspace)
            }
        }
    }
}
