//! What the text languages share in changing a signature.

use dataflow_analyses::host::{Func, SignatureChange};

use super::Names;

/// The one of the sorted `changes` that is for `func`.
pub(crate) fn change_of(changes: &[SignatureChange], func: Func) -> Option<&SignatureChange> {
    Some(&changes[changes.binary_search_by_key(&func, |change| change.func).ok()?])
}

/// Those of `items`, one for each parameter, that `change` keeps.
pub(crate) fn kept<T: Clone, C: FromIterator<T>>(change: &SignatureChange, items: &[T]) -> C {
    let stays = |&(position, _): &(usize, &T)| change.keeps_param(position);
    items.iter().enumerate().filter(stays).map(|(_, item)| item.clone()).collect()
}

/// Renumbers `names`, which start with the parameters, so that the unused parameters come last.
/// Gives the new number of each.
pub(crate) fn demote_params(change: &SignatureChange, names: &mut Names) -> Vec<usize> {
    let staying = (0..names.len()).filter(|&number| change.keeps_param(number));
    let (mut renamed, mut numbers) = (Names::default(), vec![0; names.len()]);
    for old in staying.chain(change.unused_params.iter().copied()) {
        numbers[old] = renamed.intern(&names[old]);
    }
    *names = renamed;
    numbers
}
