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
mod parse;
mod validate;

use proc_macro2::TokenStream;

/// The struct gains `solve(&ir)`, `try_solve(&ir)` and `try_solve_in(&ir, &mut workspace)`.
///
/// A closure may use `self`, and the name of a function may stand in its place. With none of
/// `facts`, `count`, `gen`, `kill` and `transfer`, those parts come from an `impl GenKill`. Within
/// an instruction, kill comes before gen.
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
/// | `facts` | a type that implements `Fact` |
/// | `count` | `\|ir\|` how many facts there are |
/// | `gen`, `kill` | `\|ir, inst\|` some facts; a third parameter gets the instruction's `Point` |
/// | `kill_groups` | likewise, some ranges of fact numbers |
/// | `transfer` | `\|ir, inst, state\|` changes the `State`, in place of the last three |
/// | `boundary` | `\|ir\|` the facts at the entry, or at every exit |
/// | `block_gen`, `block_kill` | `\|ir, block\|` an effect ahead of the first instruction |
/// | `edge_gen`, `edge_kill` | `\|ir, edge\|` an effect on one edge |
///
/// With `lattice`:
///
/// | key | value |
/// | --- | --- |
/// | `state` | a type that implements `Lattice` |
/// | `boundary` | `\|ir\|` the state at the entry, or at every exit |
/// | `transfer` | `\|ir, inst, state\|` changes the state |
/// | `edge` | `\|ir, edge, state\|` changes a copy for that edge; `false` if it is never taken |
/// | `widen` | `\|ir, state, incoming\|` joins at a loop head; `true` if the state changed |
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
