//! The code of a sparse analysis.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Type;
use syn::ext::IdentExt;

use super::{Target, body, code, lattice, receiver};
use crate::model::Lattice;

pub(super) fn expand(lattice: &Lattice, value: &Type, target: &Target) -> TokenStream {
    let (rt, ir, borrow, this) = (&target.model.runtime, &target.ir, &target.borrow, receiver());
    let (value, state) = (target.borrowing(value), target.borrowing(&lattice.state));
    let name = target.model.item.ident.unraw().to_string();
    let first = code!(&#borrow #this, ir: &#borrow #ir);
    let values = code!(values: &mut #rt::Values<Self::Value, Self::State>);
    let (pair, set) =
        (quote!((Self::Value, Self::State)), code!(|(value, state)| values.set(value, state)));
    let boundary = body::each(&lattice.boundary, &["ir"], &pair, &set, rt);
    let transfer = body::checked(&lattice.transfer, &["ir", "inst", "values"], "in_place", rt);
    let edge = lattice.edge.as_ref().map(|edge| {
        let body = body::checked(edge, &["ir", "edge", "values"], "is_taken", rt);
        code! {
            #[inline]
            fn edge(#first, edge: #rt::Edge, #values) -> bool {
                #body
            }
        }
    });
    let widen = lattice.widen.as_ref().map(|widen| lattice::at_head("widen_at", &first, widen, rt));
    let header = target.borrowing_header(&quote!(__private::SparseAnalysis));
    code! {
        #header {
            type Value = #value;
            type State = #state;

            const NAME: &'static str = #name;

            fn boundary(#first, #values) {
                #boundary
            }

            #[inline]
            fn transfer(#first, inst: <#ir as #rt::Graph>::Inst, #values) {
                #transfer
            }

            #edge
            #widen
        }
    }
}
