//! The `#[dataflow]` attribute. Use it through `dataflow-runtime`.
//!
//! [`parse`] reads the keys, [`validate`] makes a [`model::Model`] of them or says what is wrong,
//! and [`expand`] writes the code. After an error, [`fallback`] keeps others from following.
#![allow(rustdoc::private_intra_doc_links)]

mod derive;
mod expand;
mod fallback;
mod keys;
mod model;
mod mutation;
mod parse;
mod validate;

use proc_macro2::TokenStream;

/// The struct implements `Analyze`, whose `analyze(&ir)` gives its results.
///
/// A closure may read `self`, and the name of a function may stand in its place.
///
/// | key | value |
/// | --- | --- |
/// | `direction` | `forward` or `backward` |
/// | `meet` | `union`, `intersection` or `lattice` |
/// | `ir` | a type, or `impl Traits`, which other keys may call `Ir` |
/// | `crate` | the path of the runtime, if not `dataflow_runtime` |
///
/// With `union` or `intersection`:
///
/// | key | value |
/// | --- | --- |
/// | `facts` | any type that can be cloned, and hashed or ordered |
/// | `effect` | `\|ir, inst, facts\|` inserts and removes facts; a fourth parameter gets the `Point` |
/// | `gen`, `kill`, `kill_groups` | `\|ir, inst\|` some facts or groups, in place of `effect`; kill comes first |
/// | `transfer` | `\|ir, inst, facts\|` as `effect`, and may ask what `facts` contains |
/// | `boundary` | `\|ir\|` the facts at the entry, or at every exit |
/// | `block_gen`, `block_kill` | `\|ir, block\|` an effect ahead of the first instruction |
/// | `edge_gen`, `edge_kill` | `\|ir, edge\|` an effect on one edge |
/// | `groups` | `\|ir, fact\|` the groups that a fact is in |
/// | `group` | the type of a group, if not that of a fact |
/// | `universe` | `\|ir\|` facts that exist even if no effect names them |
/// | `local` | `true` if what it says of a block changes only when that block does |
/// | `count` | `\|ir\|` how many facts there are, if they implement `Fact` and so number themselves |
///
/// With no `facts`, the description comes from an `impl GenKill`.
///
/// With `lattice`:
///
/// | key | value |
/// | --- | --- |
/// | `state` | a type that implements `Lattice` |
/// | `boundary` | `\|ir\|` the state at the entry, or at every exit |
/// | `transfer` | `\|ir, inst, state\|` changes the state |
/// | `edge` | `\|ir, edge, state\|` changes a copy for that edge; `false` if it is never taken |
/// | `widen` | `\|ir, state, incoming\|` raises the state at a loop head, and tells whether it changed; a fourth parameter gets the `LoopHead` |
/// | `narrow` | likewise, lowers it again once the loop has settled |
/// | `values` | the type of an SSA value: each has a `state` of its own, and the closures get `Values` |
#[proc_macro_attribute]
pub fn dataflow(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    attribute(arguments.into(), &item.into()).into()
}

/// Makes a struct of lattices their product, which joins, widens and narrows field by field.
///
/// Where the runtime is renamed or re-exported, add `#[lattice(crate = path)]`.
#[proc_macro_derive(Lattice, attributes(lattice))]
pub fn derive_lattice(item: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let expansion = syn::parse(item).and_then(derive::lattice);
    expansion.unwrap_or_else(syn::Error::into_compile_error).into()
}

fn attribute(arguments: TokenStream, item: &TokenStream) -> TokenStream {
    let keys = parse::parse(arguments.clone());
    match keys.and_then(|keys| validate::validate(keys, item.clone())) {
        Ok(model) => expand::expand(&model),
        Err(error) => fallback::expand(&error, arguments, item),
    }
}
