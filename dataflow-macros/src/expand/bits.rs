//! The code of a bit-vector analysis that numbers its own facts.

use proc_macro2::TokenStream;
use quote::quote;

use super::body::{self, local};
use super::effects::{self, GroupKill};
use super::{Target, code, program, receiver};
use crate::model::{Bits, Closure, Meet};

pub(super) fn fact_type(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, ir) = (&target.model.runtime, &target.ir);
    match &bits.counted {
        Some((fact, _)) => quote!(#fact),
        None => quote!(<Self as #rt::GenKill<#ir>>::Fact),
    }
}

pub(super) fn expand(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let fact = fact_type(bits, target);
    let (constants, meet) = (super::constants(target.model), constants(bits, target));
    let count = match &bits.counted {
        Some((_, count)) => body::whole(count, &["ir"]),
        None => code!(<Self as #rt::GenKill<#ir>>::count(#this, ir)),
    };
    let hooks = hooks(bits, target);
    let (transfer, solve) = match &bits.transfer {
        Some(transfer) => (
            body::checked(transfer, &["ir", "inst", "state"], "in_place", rt),
            quote!(solve_replayed),
        ),
        None if bits.is_bidirectional() => {
            let effect = instruction_effect(bits, target);
            (code!(let sink = state; #effect), quote!(solve_replayed))
        }
        None => (
            code!(<Self as #rt::GenKillAnalysis<#ir>>::effect(#this, ir, inst, at, state);),
            quote!(solve_summarised),
        ),
    };
    let fixpoint = fixpoint(bits, target);
    let gen_kill = bits.is_gen_kill().then(|| gen_kill(bits, target));
    let calls = bits.calls.as_ref().map(|calls| program::expand(calls, target));
    let counterflow = counterflow(bits);
    let header = target.header(&quote!(Analysis));
    code! {
        #header {
            type Fact = #fact;

            #constants
            #meet
            #counterflow

            #[inline]
            fn fact_count(&#this, ir: &#ir) -> usize {
                #count
            }

            #hooks

            #[inline]
            fn transfer(
                &#this,
                ir: &#ir,
                inst: <#ir as #rt::Graph>::Inst,
                at: #rt::Point,
                state: &mut impl #rt::State<Self::Fact>,
            ) {
                #transfer
            }

            #fixpoint

            fn try_solve_in(
                &#this,
                ir: &#ir,
                workspace: &mut #rt::Workspace,
            ) -> ::core::result::Result<#rt::Solution<Self::Fact>, #rt::SolveError> {
                #rt::__private::#solve(#this, ir, workspace)
            }
        }

        #gen_kill
        #calls
    }
}

/// The constants that counted and named facts both have.
pub(super) fn constants(bits: &Bits, target: &Target) -> TokenStream {
    let rt = &target.model.runtime;
    let meet = match bits.meet {
        Meet::Union => quote!(Union),
        Meet::Intersection => quote!(Intersection),
    };
    let reads_point = bits.reads_point().then(|| quote! { const READS_POINT: bool = true; });
    quote! {
        const MEET: #rt::Meet = #rt::Meet::#meet;
        #reads_point
    }
}

/// The constant that says over what facts flow counter to the direction, if they do.
pub(super) fn counterflow(bits: &Bits) -> Option<TokenStream> {
    let [edges, blocks] = [&bits.counter_edge, &bits.counter_transfer].map(Option::is_some);
    bits.is_bidirectional().then(|| quote! { const COUNTERFLOW: [bool; 2] = [#edges, #blocks]; })
}

/// The name, the further parameters and the body of each method for facts that flow counter to the
/// direction. Those not given have an empty body.
pub(super) fn counter_methods(bits: &Bits, target: &Target) -> [[TokenStream; 3]; 2] {
    let (rt, ir) = (&target.model.runtime, &target.ir);
    let body = |closure: &Option<Closure>, place| {
        closure
            .iter()
            .flat_map(|closure| body::checked(closure, &["ir", place, "sink"], "in_place", rt))
            .collect()
    };
    let inst = code!(inst: <#ir as #rt::Graph>::Inst, _: #rt::Point,);
    [
        [quote!(counter_edge), code!(edge: #rt::Edge,), body(&bits.counter_edge, "edge")],
        [quote!(counter_transfer), inst, body(&bits.counter_transfer, "inst")],
    ]
}

fn by_range() -> GroupKill {
    ("remove_range", quote!(::core::ops::Range<usize>))
}

/// The effects of the boundary, blocks and edges. Those not given keep the trait's empty default.
fn hooks(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let boundary = match (&bits.boundary, &bits.counted) {
        (Some(boundary), _) => effects::boundary(boundary, rt),
        (None, None) => from_impl(&code!(boundary(#this, ir)), "insert", target),
        (None, Some(_)) => TokenStream::new(),
    };
    let block = effects::effect(&bits.block, &["ir", "block"], &by_range(), rt);
    let edge = effects::effect(&bits.edge, &["ir", "edge"], &by_range(), rt);
    let hooks = [
        (quote!(boundary_effect), quote!(), boundary),
        (quote!(block_effect), code!(block: #rt::Block,), block),
        (quote!(edge_effect), code!(edge: #rt::Edge,), edge),
    ];
    let hooks = hooks.map(|(name, place, body)| ([name, place, body], quote!(Sink)));
    let counters = counter_methods(bits, target).map(|method| (method, quote!(State)));
    let given = hooks.into_iter().chain(counters).filter(|([_, _, body], _)| !body.is_empty());
    given
        .flat_map(|([name, place, body], kind)| {
            code! {
                #[inline]
                fn #name(&#this, ir: &#ir, #place sink: &mut impl #rt::#kind<Self::Fact>) {
                    #body
                }
            }
        })
        .collect()
}

/// The statements that give the effect of `inst` to `sink`.
fn instruction_effect(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, this) = (&target.model.runtime, receiver());
    let mut effect = effects::effect(&bits.instruction, &["ir", "inst", "at"], &by_range(), rt);
    if let Some(statements) = &bits.statements {
        let statements = effects::statements(statements, rt);
        effect = code! {
            #[allow(unused_imports)]
            use #rt::FactSink as _;
            let sink = &mut #rt::__private::Numbers::new(sink);
            #statements
        };
    }
    if bits.counted.is_none() {
        effect.extend(from_impl(&code!(kills(#this, ir, inst)), "remove", target));
        effect.extend(from_impl(&code!(gens(#this, ir, inst)), "insert", target));
    }
    effect
}

fn gen_kill(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let effect = instruction_effect(bits, target);
    let local = bits.local.as_ref().map(|local| quote! { const LOCAL: bool = #local; });
    let header = target.header(&quote!(GenKillAnalysis));
    code! {
        #header {
            #local

            #[inline(always)]
            fn effect(
                &#this,
                ir: &#ir,
                inst: <#ir as #rt::Graph>::Inst,
                at: #rt::Point,
                sink: &mut impl #rt::Sink<Self::Fact>,
            ) {
                #effect
            }
        }
    }
}

/// The worklist loop. The runtime calls it with the kind of rows that suits the problem's size.
pub(super) fn fixpoint(bits: &Bits, target: &Target) -> TokenStream {
    let rt = &target.model.runtime;
    let meet = match bits.meet {
        Meet::Union => code!(|old: u64, new: u64| old | new),
        Meet::Intersection => code!(|old: u64, new: u64| old & new),
    };
    let direction = super::direction(target.model);
    code! {
        #[inline(always)]
        fn fixpoint(rows: &mut impl #rt::__private::Rows, worklist: &mut #rt::__private::Worklist) {
            let meet = #meet;
            while let ::core::option::Option::Some(mut sweep) = worklist.next_sweep(#direction) {
                for link in sweep.advancing() {
                    rows.flow(link, meet);
                }
                for link in sweep.retreating() {
                    let changed = rows.flow(link, meet);
                    sweep.revisit_if(changed, link);
                }
            }
        }
    }
}

/// Does `action` to the sink with each fact that a method of `GenKill` gives.
fn from_impl(call: &TokenStream, action: &str, target: &Target) -> TokenStream {
    let (rt, ir, action) = (&target.model.runtime, &target.ir, local(action));
    code! {
        for fact in <Self as #rt::GenKill<#ir>>::#call {
            sink.#action(fact);
        }
    }
}
