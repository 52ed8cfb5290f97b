//! The code that says how facts cross calls.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Target, body, code, receiver};
use crate::model::{Calls, Closure};

pub(super) fn expand(calls: &Calls, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let (inst, add) = (quote!(<#ir as #rt::Graph>::Inst), code!(&mut add));
    let callees = body::each(&calls.callees, &["ir", "inst"], &quote!(usize), &add, rt);
    let crossing = |name: TokenStream, closure: &Option<Closure>| {
        let pair = quote!((Self::Fact, Self::Fact));
        let pairs = body::each(closure.as_ref()?, &["ir", "call"], &pair, &add, rt);
        Some(code! {
            #[inline]
            fn #name(&#this, ir: &#ir, call: #rt::Call<'_, #ir>, mut add: impl ::core::ops::FnMut(#pair)) {
                #pairs
            }
        })
    };
    let (enter, leave) =
        (crossing(quote!(enter), &calls.enter), crossing(quote!(leave), &calls.leave));
    let bypass = calls.bypass.as_ref().map(|bypass| {
        let body = body::checked(bypass, &["ir", "inst", "state"], "in_place", rt);
        code! {
            #[inline]
            fn bypass(&#this, ir: &#ir, inst: #inst, _: #rt::Point, state: &mut impl #rt::State<Self::Fact>) {
                #body
            }
        }
    });
    let (header, inherent) = (target.header(&quote!(ProgramAnalysis)), inherent(target));
    code! {
        #header {
            #[inline]
            fn callees(&#this, ir: &#ir, inst: #inst, mut add: impl ::core::ops::FnMut(usize)) {
                #callees
            }

            #enter
            #leave
            #bypass
        }

        #inherent
    }
}

/// An inherent `analyze_program`, which needs no trait in scope.
fn inherent(target: &Target) -> TokenStream {
    let Target { model, ir, borrow, parameters, bounds, .. } = target;
    let (rt, name, vis) = (&model.runtime, &model.item.ident, &model.item.vis);
    let (impl_generics, type_generics, where_clause) = model.item.generics.split_for_impl();
    quote! {
        #[allow(dead_code)]
        impl #impl_generics #name #type_generics #where_clause {
            /// Solves the analysis on `functions`, which are numbered from 0, starting in any of the
            /// `roots`.
            ///
            /// # Panics
            ///
            /// If a root is no function, or past the default limit on memory, where
            /// `ProgramAnalysis::try_analyze_program_in` gives an error.
            #[must_use]
            #[track_caller]
            #vis fn analyze_program<#borrow, #(#parameters),*>(
                &#borrow self,
                functions: impl ::core::iter::IntoIterator<Item = &#borrow #ir>,
                roots: impl ::core::iter::IntoIterator<Item = usize>,
            ) -> #rt::ProgramResults<#borrow, Self, #ir>
            where
                #(#bounds),*
            {
                #rt::ProgramAnalysis::analyze_program(self, functions, roots)
            }
        }
    }
}
