//! The code of an analysis whose facts have names and no `count`.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Target, bits, body, code, constants, effects, receiver};
use crate::model::{Bits, Named};

/// The types of the facts and of their groups.
pub(super) fn types(named: &Named, target: &Target) -> [TokenStream; 2] {
    let rt = &target.model.runtime;
    let group = match (&named.group, &named.groups) {
        (Some(group), _) => target.borrowing(group),
        (None, Some(_)) => target.borrowing(&named.fact),
        (None, None) => quote!(#rt::NoGroups),
    };
    [target.borrowing(&named.fact), group]
}

pub(super) fn expand(bits: &Bits, named: &Named, target: &Target) -> TokenStream {
    let (rt, ir, borrow, this) = (&target.model.runtime, &target.ir, &target.borrow, receiver());
    let [fact, group] = types(named, target);
    let method = |name: TokenStream, parameters: TokenStream, body: TokenStream| {
        (!body.is_empty()).then(|| {
            code! {
                #[inline(always)]
                fn #name(&#borrow #this, ir: &#borrow #ir, #parameters) {
                    #body
                }
            }
        })
    };
    let (fact_type, group_type) = (quote!(Self::Fact), quote!(Self::Group));
    let add = code!(&mut add);
    let universe = named
        .universe
        .iter()
        .flat_map(|closure| body::each(closure, &["ir"], &fact_type, &add, rt));
    let groups = named
        .groups
        .iter()
        .flat_map(|closure| body::each(closure, &["ir", "fact"], &group_type, &add, rt));
    let boundary = bits.boundary.iter().flat_map(|boundary| effects::boundary(boundary, rt));
    let group_kill = ("remove_group", group_type.clone());
    let block = effects::effect(&bits.block, &["ir", "block"], &group_kill, rt);
    let edge = effects::effect(&bits.edge, &["ir", "edge"], &group_kill, rt);
    let effect = match &bits.statements {
        Some(statements) => effects::statements(statements, rt),
        None => effects::effect(&bits.instruction, &["ir", "inst", "at"], &group_kill, rt),
    };
    let transfer = bits.transfer.iter().flat_map(|transfer| effects::statements(transfer, rt));

    let sink = code!(sink: &mut impl #rt::FactSink<Self::Fact, Self::Group>);
    let state = code!(sink: &mut impl #rt::FactState<Self::Fact, Self::Group>);
    let inst = code!(inst: <#ir as #rt::Graph>::Inst, at: #rt::Point);
    let adds = |item: &TokenStream| code!(mut add: impl ::core::ops::FnMut(#item));
    let (add_fact, add_group) = (adds(&fact_type), adds(&group_type));
    let methods = [
        method(quote!(universe), add_fact, universe.collect()),
        method(quote!(groups), code!(fact: Self::Fact, #add_group), groups.collect()),
        method(quote!(boundary_effect), sink.clone(), boundary.collect()),
        method(quote!(block_effect), code!(block: #rt::Block, #sink), block),
        method(quote!(edge_effect), code!(edge: #rt::Edge, #sink), edge),
        method(quote!(effect), code!(#inst, #sink), effect),
        method(quote!(transfer), code!(#inst, #state), transfer.collect()),
    ];

    let counters = bits::counter_methods(bits, target)
        .map(|[name, place, body]| method(name, quote!(#place #state), body));
    let (constants, meet) = (constants(target.model), bits::constants(bits, target));
    let has_groups = named.groups.as_ref().map(|_| quote! { const HAS_GROUPS: bool = true; });
    let lookups = [(&fact, &named.fact), (&group, named.group.as_ref().unwrap_or(&named.fact))].map(|(ty, written)| {
        // A type that can be neither hashed nor ordered is reported where it is written.
        let span = Span::mixed_site().located_at(written.span());
        quote_spanned!(span=> #rt::__private::Probe::<#ty>(::core::marker::PhantomData).lookup())
    });
    let fixpoint = bits::fixpoint(bits, target);
    let header = target.borrowing_header(&quote!(__private::NamedAnalysis));
    code! {
        #header {
            type Fact = #fact;
            type Group = #group;

            #constants
            #meet
            #has_groups

            #[inline(always)]
            fn lookups() -> (#rt::__private::Lookup<Self::Fact>, #rt::__private::Lookup<Self::Group>) {
                #[allow(unused_imports)]
                use #rt::__private::Fallback as _;
                (#(#lookups),*)
            }

            #[inline(always)]
            fn indexing() -> ::core::option::Option<#rt::__private::Indexing<Self::Fact>> {
                #[allow(unused_imports)]
                use #rt::__private::Fallback as _;
                #rt::__private::Probe::<#fact>(::core::marker::PhantomData).indexing()
            }

            #(#methods)*
            #(#counters)*
            #fixpoint
        }
    }
}
