//! The code of a bit-vector analysis.

use proc_macro2::TokenStream;
use quote::quote;

use super::body::{self, local};
use super::{Target, code, constants, receiver};
use crate::model::{Bits, Closure, Effect, Meet};

pub(super) fn fact_type(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, ir) = (&target.model.runtime, &target.ir);
    match &bits.universe {
        Some((fact, _)) => quote!(#fact),
        None => quote!(<Self as #rt::GenKill<#ir>>::Fact),
    }
}

pub(super) fn expand(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let fact = fact_type(bits, target);
    let constants = constants(target.model);
    let meet = match bits.meet {
        Meet::Union => quote!(Union),
        Meet::Intersection => quote!(Intersection),
    };
    let reads_point = bits.instruction.closures().any(|closure| closure.parameters.len() == 3);
    let reads_point = reads_point.then(|| {
        quote!(
            const READS_POINT: bool = true;
        )
    });
    let count = match &bits.universe {
        Some((_, count)) => body::whole(count, &["ir"]),
        None => code!(<Self as #rt::GenKill<#ir>>::count(#this, ir)),
    };
    let hooks = hooks(bits, target);
    let (transfer, solve) = match &bits.transfer {
        Some(transfer) => (body::whole(transfer, &["ir", "inst", "state"]), quote!(solve_replayed)),
        None => (
            code!(<Self as #rt::GenKillAnalysis<#ir>>::effect(#this, ir, inst, at, state);),
            quote!(solve_summarised),
        ),
    };
    let fixpoint = fixpoint(bits, target);
    let gen_kill = bits.transfer.is_none().then(|| gen_kill(bits, target));
    let header = target.header(&quote!(Analysis));
    code! {
        #header {
            type Fact = #fact;

            #constants
            const MEET: #rt::Meet = #rt::Meet::#meet;
            #reads_point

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
    }
}

/// The effects of the boundary, blocks and edges. Those not given keep the trait's empty default.
fn hooks(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let boundary = match (&bits.boundary, &bits.universe) {
        (Some(boundary), _) => each(boundary, &["ir"], "insert", target),
        (None, None) => from_impl(&code!(boundary(#this, ir)), "insert", target),
        (None, Some(_)) => TokenStream::new(),
    };
    let block = effect(&bits.block, &["ir", "block"], target);
    let edge = effect(&bits.edge, &["ir", "edge"], target);
    let hooks = [
        (quote!(boundary_effect), quote!(), boundary),
        (quote!(block_effect), code!(block: #rt::Block,), block),
        (quote!(edge_effect), code!(edge: #rt::Edge,), edge),
    ];
    let given = hooks.into_iter().filter(|(_, _, body)| !body.is_empty());
    given
        .flat_map(|(name, place, body)| {
            code! {
                #[inline]
                fn #name(&#this, ir: &#ir, #place sink: &mut impl #rt::Sink<Self::Fact>) {
                    #body
                }
            }
        })
        .collect()
}

fn gen_kill(bits: &Bits, target: &Target) -> TokenStream {
    let (rt, ir, this) = (&target.model.runtime, &target.ir, receiver());
    let mut effect = effect(&bits.instruction, &["ir", "inst", "at"], target);
    if bits.universe.is_none() {
        effect.extend(from_impl(&code!(kills(#this, ir, inst)), "remove", target));
        effect.extend(from_impl(&code!(gens(#this, ir, inst)), "insert", target));
    }
    let header = target.header(&quote!(GenKillAnalysis));
    code! {
        #header {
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
fn fixpoint(bits: &Bits, target: &Target) -> TokenStream {
    let rt = &target.model.runtime;
    let meet = match bits.meet {
        Meet::Union => code!(|old, new| old | new),
        Meet::Intersection => code!(|old, new| old & new),
    };
    code! {
        #[inline(always)]
        fn fixpoint(rows: &mut impl #rt::__private::Rows, worklist: &mut #rt::__private::Worklist) {
            let mut resume = #rt::__private::Resume::START;
            while let ::core::option::Option::Some(links) = worklist.next_sweep(&mut resume) {
                for link in links {
                    let changed = rows.flow(link, #meet);
                    resume.note(link, changed);
                }
            }
        }
    }
}

/// Kill comes before gen.
fn effect(effect: &Effect, arguments: &[&str], target: &Target) -> TokenStream {
    let Effect { kill_groups, kills, gens } = effect;
    let parts = [(kill_groups, "remove_range"), (kills, "remove"), (gens, "insert")].into_iter();
    parts
        .filter_map(|(closure, action)| Some(each(closure.as_ref()?, arguments, action, target)))
        .collect()
}

/// Does `action` to the sink with each item that `closure` gives.
fn each(closure: &Closure, arguments: &[&str], action: &str, target: &Target) -> TokenStream {
    let bind = body::bind(closure, arguments);
    let rt = &target.model.runtime;
    let items = body::value(closure, rt);
    let item = match action {
        "remove_range" => quote!(::core::ops::Range<usize>),
        _ => quote!(Self::Fact),
    };
    let (sink, action) = (local("sink"), local(action));
    code! {
        {
            #bind
            #rt::__private::each::<#item>(#items, |item| #sink.#action(item));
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
