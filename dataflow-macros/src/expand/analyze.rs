//! What gives every kind of analysis its `analyze`.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Target, bits, code, named};
use crate::model::{Bits, Domain};

/// The impl of `Analyze`, and of what its results ask for.
pub(super) fn expand(target: &Target) -> TokenStream {
    let (rt, ir, borrow) = (&target.model.runtime, &target.ir, &target.borrow);
    let (function, support) = match &target.model.domain {
        Domain::Bits(bits) => (quote!(analyze_sets), set_analysis(bits, target)),
        Domain::Lattice(lattice) if lattice.value.is_some() => (quote!(analyze_sparse), quote!()),
        Domain::Lattice(_) => (quote!(analyze_lattice), quote!()),
    };
    let (header, results) = (target.borrowing_header(&quote!(Analyze)), results(target));
    code! {
        #support

        #header {
            type Results = #results;

            #[inline]
            fn try_analyze_in(
                &#borrow self,
                ir: &#borrow #ir,
                workspace: &mut #rt::Workspace,
            ) -> ::core::result::Result<Self::Results, #rt::SolveError> {
                #rt::__private::#function(self, ir, workspace)
            }
        }
    }
}

/// An inherent `analyze`, which needs no trait in scope. An analysis that has `solve` goes without,
/// since a program from before `Analyze` may have given its struct a method of that name.
pub(super) fn inherent(target: &Target) -> TokenStream {
    let Target { model, ir, borrow, parameters, .. } = target;
    let (rt, name, vis) = (&model.runtime, &model.item.ident, &model.item.vis);
    let (impl_generics, type_generics, where_clause) = model.item.generics.split_for_impl();
    let (results, bounds) = (results(target), &target.bounds);
    quote! {
        #[allow(dead_code)]
        impl #impl_generics #name #type_generics #where_clause {
            /// Solves the analysis on `ir`.
            ///
            /// # Panics
            ///
            /// If it passes a default limit on memory or visits, where `Analyze::try_analyze` gives
            /// an error.
            #[must_use]
            #[track_caller]
            #vis fn analyze<#borrow, #(#parameters),*>(&#borrow self, ir: &#borrow #ir) -> #results
            where
                #(#bounds),*
            {
                #rt::Analyze::analyze(self, ir)
            }
        }
    }
}

/// The `solve` of an analysis that has no numbered solution: an error that says what to call.
pub(super) fn no_solve(target: &Target) -> TokenStream {
    let (rt, item) = (&target.model.runtime, &target.model.item);
    let (name, vis) = (&item.ident, &item.vis);
    let (impl_generics, type_generics, where_clause) = item.generics.split_for_impl();
    quote! {
        #[allow(dead_code)]
        impl #impl_generics #name #type_generics #where_clause {
            #[doc(hidden)]
            #vis fn solve<__Ir: #rt::__private::NoSolve>(&self, _: &__Ir) -> __Ir::Solution {
                ::core::unreachable!()
            }
        }
    }
}

fn results(target: &Target) -> TokenStream {
    let (rt, ir, borrow) = (&target.model.runtime, &target.ir, &target.borrow);
    match &target.model.domain {
        Domain::Bits(_) => quote!(#rt::Results<#borrow, Self, #ir>),
        Domain::Lattice(lattice) => match &lattice.value {
            Some(value) => {
                let (value, state) = (target.borrowing(value), target.borrowing(&lattice.state));
                quote!(#rt::SparseResults<#value, #state>)
            }
            None => quote!(#rt::LatticeResults<#borrow, Self, #ir>),
        },
    }
}

fn set_analysis(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, item) = (&target.model.runtime, &target.model.item);
    let (fact, numberer) = match &bits.named {
        Some(named) => {
            let [fact, group] = named::types(named, target);
            (fact.clone(), quote!(#rt::__private::Names<#fact, #group>))
        }
        None => {
            let fact = bits::fact_type(bits, target);
            (fact.clone(), quote!(#rt::__private::Counted<#fact>))
        }
    };
    let (name, (impl_generics, type_generics, where_clause)) =
        (&item.ident, item.generics.split_for_impl());
    let reads_state = (!bits.is_gen_kill()).then(|| quote! { const READS_STATE: bool = true; });
    let counterflow = bits::counterflow(bits);
    let local = bits.local.as_ref().map(|local| quote! { const LOCAL: bool = #local; });
    let independent = bits.is_gen_kill().then(|| {
        quote! {
            #[automatically_derived]
            impl #impl_generics #rt::__private::Independent for #name #type_generics #where_clause {
                #local
            }
        }
    });
    let header = target.borrowing_header(&quote!(SetAnalysis));
    quote! {
        #header {
            type Fact = #fact;
            type Numberer = #numberer;
            #reads_state
            #counterflow
        }

        #independent
    }
}
