//! The expansion of each quadrant and each option, as a reader would want to see it.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Item;

/// The expansion, pretty-printed. The entry points are much the same in all, so only `whole` has them.
fn show(keys: TokenStream, item: &TokenStream, whole: bool) -> String {
    let mut file: syn::File = syn::parse2(crate::attribute(keys, item)).unwrap();
    let is_entry_point = |block: &syn::ItemImpl| {
        let name = block.trait_.as_ref().and_then(|(path, _)| path.segments.last());
        name.is_none_or(|name| {
            ["Analyze", "SetAnalysis", "Independent"].iter().any(|own| name.ident == own)
        })
    };
    file.items.retain(|item| whole || !matches!(item, Item::Impl(block) if is_entry_point(block)));
    prettyplease::unparse(&file)
}

fn short(keys: TokenStream) -> String {
    show(
        quote!(crate = rt, #keys),
        &quote!(
            struct Example;
        ),
        false,
    )
}

fn inline(keys: TokenStream) -> String {
    short(quote!(ir = Cfg, facts = Var, count = |ir| ir.var_count(), #keys))
}

fn quadrant(direction: TokenStream, meet: TokenStream) -> String {
    inline(quote! {
        direction = #direction,
        meet = #meet,
        gen = |ir, inst| ir.gens(inst),
        kill = |ir, inst| ir.kills(inst),
    })
}

fn option(keys: TokenStream) -> String {
    inline(quote!(direction = forward, meet = union, #keys))
}

fn lattice(keys: TokenStream) -> String {
    short(quote! {
        meet = lattice,
        ir = Cfg,
        state = Ranges,
        boundary = |_| Ranges::unknown(),
        transfer = |ir, inst, ranges| ranges.evaluate(ir, inst),
        #keys
    })
}

macro_rules! snapshots {
    ($($name:ident: $expansion:expr;)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
                insta::assert_snapshot!($expansion);
            });
        }
    )*};
}

snapshots! {
    across_functions: option(quote! {
        kill = |ir, inst| ir.kills(inst),
        callees = |ir, inst| ir.callees(inst),
        enter = |ir, call| ir.arguments(call.inst).zip(call.callee.parameters()),
        leave = |ir, call| call.callee.returned(call.block).zip(ir.result(call.inst)),
    });
    both_directions: option(quote! {
        gen = |ir, inst| ir.gens(inst),
        counter_edge = |ir, edge, state| state.remove(ir.barred(edge)),
    });
    trait_impl: show(quote!(direction = backward, meet = union), &quote!(pub struct Liveness;), true);
    generics: show(
        quote! {
            direction = forward, meet = union, crate = rt, ir = impl Variables, facts = Var,
            count = |_| self.tainted.len(), gen = Ir::defs,
        },
        &quote!(struct Taint<'a, T> where T: Copy { tainted: &'a [T] }),
        true,
    );
    forward_union: quadrant(quote!(forward), quote!(union));
    forward_intersection: quadrant(quote!(forward), quote!(intersection));
    backward_union: quadrant(quote!(backward), quote!(union));
    backward_intersection: quadrant(quote!(backward), quote!(intersection));
    boundary: option(quote!(boundary = |ir| ir.params()));
    kill_groups: option(quote!(kill_groups = |ir, _, at| ir.groups(at)));
    block_effects: option(quote!(block_gen = |_, b| [b], block_kill = |ir, b| ir.phis(b)));
    edge_effects: option(quote!(edge_gen = |ir, e| ir.passed(e), edge_kill = |ir, e| ir.bound(e)));
    early_return: option(quote!(gen = |ir, inst| Some(ir.result(inst)?.var)));
    transfer: option(quote! {
        transfer = |ir, inst, state| if state.contains(ir.source(inst)) { state.clear() }
    });
    counted_effect: option(quote!(effect = |ir, inst, facts| facts.extend(ir.defs(inst))));
    arms: option(quote! {
        gen = |ir, inst| match ir[inst] { Copy(var) => [var], Call(call) => call.results() }
    });
    named: show(
        quote! {
            direction = forward, meet = intersection, crate = rt, ir = Cfg<'a, Stmt>, facts = &'a Expr,
            group = &str, groups = |_, expr| expr.names(),
            effect = |_, stmt, facts| { facts.insert(&stmt.value); facts.remove_group(&stmt.name) },
        },
        &quote!(struct Available;),
        true,
    );
    sparse: short(quote! {
        direction = forward, meet = lattice, ir = impl Graph<Inst = Op>, values = Value, state = Bits,
        boundary = |ir| ir.parameters(), transfer = evaluate, edge = is_taken,
    });
    lattice_narrow: lattice(quote! {
        direction = forward,
        widen = |_, ranges, incoming, head| ranges.widen_with(incoming, self.stops(head.block)),
        narrow = |_, ranges, incoming| ranges.narrow_with(incoming),
    });
    lattice_backward: lattice(quote!(direction = backward));
    lattice_edge_and_widen: lattice(quote! {
        direction = forward,
        edge = |ir, edge, ranges| ranges.assume(ir, edge),
        widen = |_, ranges, incoming| ranges.widen(incoming),
    });
}
