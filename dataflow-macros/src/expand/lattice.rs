//! The code of a lattice analysis.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Path;

use super::{Target, body, code, constants, receiver};
use crate::model::{Closure, Direction, Lattice};

pub(super) fn expand(lattice: &Lattice, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let state = &lattice.state;
    let constants = constants(target.model);
    let boundary = body::whole(&lattice.boundary, &["ir"]);
    let transfer = body::checked(&lattice.transfer, &["ir", "inst", "state"], "in_place", rt);
    let edge = lattice.edge.as_ref().map(|edge| {
        let body = body::checked(edge, &["ir", "edge", "state"], "is_taken", rt);
        code! {
            #[inline]
            fn edge(
                &#this,
                ir: &#ir,
                edge: #rt::Edge,
                state: &mut Self::State,
            ) -> bool {
                #body
            }
        }
    });
    let first = code!(&#this, ir: &#ir);
    let widen = lattice.widen.as_ref().map(|widen| match widen.parameters.len() {
        4 => {
            let widen_at = at_head("widen_at", &first, widen, rt);
            code! {
                #widen_at

                fn widen(#first, state: &mut Self::State, incoming: &Self::State) -> bool {
                    let head = #rt::LoopHead::first_at(#rt::Graph::entry(ir));
                    <Self as #rt::LatticeAnalysis<#ir>>::widen_at(#this, ir, state, incoming, head)
                }
            }
        }
        _ => at_head("widen", &first, widen, rt),
    });
    // The runtime has the loop of an analysis that narrows, which must see all that arrives at once.
    let (narrow, fixpoint) = match &lattice.narrow {
        Some(narrow) => (Some(at_head("narrow_at", &first, narrow, rt)), narrowing(target)),
        None => (None, fixpoint(lattice, target)),
    };
    let header = target.header(&quote!(LatticeAnalysis));
    code! {
        #header {
            type State = #state;

            #constants

            fn boundary(&#this, ir: &#ir) -> Self::State {
                #boundary
            }

            #[inline]
            fn transfer(&#this, ir: &#ir, inst: <#ir as #rt::Graph>::Inst, state: &mut Self::State) {
                #transfer
            }

            #edge
            #widen
            #narrow
            #fixpoint
        }
    }
}

/// The method `name`, for a `widen` or a `narrow`. `first` are its receiver and the function.
pub(super) fn at_head(
    name: &str,
    first: &TokenStream,
    closure: &Closure,
    rt: &Path,
) -> TokenStream {
    let body = body::checked(closure, &["ir", "state", "incoming", "head"], "has_changed", rt);
    let head = name.ends_with("_at").then(|| code!(head: #rt::LoopHead));
    let name = body::local(name);
    code! {
        #[inline]
        fn #name(#first, state: &mut Self::State, incoming: &Self::State, #head) -> bool {
            #body
        }
    }
}

fn narrowing(target: &Target) -> TokenStream {
    let (rt, ir) = (&target.model.runtime, &target.ir);
    code! {
        fn fixpoint(
            &self,
            ir: &#ir,
            states: &mut impl #rt::__private::States<Self::State>,
            schedule: &mut #rt::__private::Schedule,
        ) {
            states.widen_and_narrow(self, ir, schedule);
        }
    }
}

fn fixpoint(lattice: &Lattice, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let analysis = quote!(<Self as #rt::LatticeAnalysis<#ir>>);
    let instructions = code!(#rt::Graph::instructions(ir, block));
    let (instructions, next) = match target.model.direction {
        Direction::Forward => (instructions, code!(edge.to)),
        Direction::Backward => {
            (code!(::core::iter::Iterator::rev(#instructions)), code!(edge.from))
        }
    };
    let mut arrive = code! {
        states.arrive(schedule, (block, #next), &state, |old, new, head| {
            #analysis::widen_at(#this, ir, old, new, head)
        });
    };
    if lattice.edge.is_some() {
        arrive = code! {
            let mut state = ::core::clone::Clone::clone(&state);
            if #analysis::edge(#this, ir, edge, &mut state) {
                #arrive
            }
        };
    }
    code! {
        fn fixpoint(
            &#this,
            ir: &#ir,
            states: &mut impl #rt::__private::States<Self::State>,
            schedule: &mut #rt::__private::Schedule,
        ) {
            while let ::core::option::Option::Some(block) = schedule.pop() {
                let mut state = states.input(block);
                for inst in #instructions {
                    #analysis::transfer(#this, ir, inst, &mut state);
                }
                for index in 0..schedule.edge_count(block) {
                    let edge = schedule.edge(block, index);
                    #arrive
                }
                states.set_output(block, state);
            }
        }
    }
}
