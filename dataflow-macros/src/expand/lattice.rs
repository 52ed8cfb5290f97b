//! The code of a lattice analysis.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Target, body, code, constants, receiver};
use crate::model::{Direction, Lattice};

pub(super) fn expand(lattice: &Lattice, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let state = &lattice.state;
    let constants = constants(target.model);
    let boundary = body::whole(&lattice.boundary, &["ir"]);
    let transfer = body::whole(&lattice.transfer, &["ir", "inst", "state"]);
    let edge = lattice.edge.as_ref().map(|edge| {
        let body = body::whole(edge, &["ir", "edge", "state"]);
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
    let widen = lattice.widen.as_ref().map(|widen| {
        let body = body::whole(widen, &["ir", "state", "incoming"]);
        code! {
            #[inline]
            fn widen(
                &#this,
                ir: &#ir,
                state: &mut Self::State,
                incoming: &Self::State,
            ) -> bool {
                #body
            }
        }
    });
    let fixpoint = fixpoint(lattice, target);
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
            #fixpoint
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
        states.arrive(schedule, (block, #next), &state, |old, new| {
            #analysis::widen(#this, ir, old, new)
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
