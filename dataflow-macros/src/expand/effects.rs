//! The statements that give gens and kills to a `sink`, for counted and named facts alike.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Path;

use super::body::{self, local};
use super::code;
use crate::model::{Closure, Effect};

/// How a sink kills a group: its method, and the type that this takes.
pub(super) type GroupKill = (&'static str, TokenStream);

/// Kill comes before gen.
pub(super) fn effect(
    effect: &Effect,
    arguments: &[&str],
    groups: &GroupKill,
    rt: &Path,
) -> TokenStream {
    let Effect { kill_groups, kills, gens } = effect;
    let fact = quote!(Self::Fact);
    let parts =
        [(kill_groups, groups.0, &groups.1), (kills, "remove", &fact), (gens, "insert", &fact)];
    let given = parts
        .into_iter()
        .filter_map(|(closure, action, item)| Some((closure.as_ref()?, action, item)));
    given.flat_map(|(closure, action, item)| each(closure, arguments, action, item, rt)).collect()
}

/// Inserts the facts of the boundary.
pub(super) fn boundary(closure: &Closure, rt: &Path) -> TokenStream {
    each(closure, &["ir"], "insert", &quote!(Self::Fact), rt)
}

/// The body of an `effect` key, whose facts are the local `sink`.
pub(super) fn statements(closure: &Closure, rt: &Path) -> TokenStream {
    body::checked(closure, &["ir", "inst", "sink", "at"], "in_place", rt)
}

/// Does `action` to the sink with each item that `closure` gives.
fn each(
    closure: &Closure,
    arguments: &[&str],
    action: &str,
    item: &TokenStream,
    rt: &Path,
) -> TokenStream {
    let action = local(action);
    body::each(closure, arguments, item, &code!(|item| sink.#action(item)), rt)
}
