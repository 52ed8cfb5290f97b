//! Statement numbers. Those that a jump names become labels, so blocks start at the textbook's
//! leaders.

use rustc_hash::FxHashSet;

use super::syntax::Item;
use crate::source::Name;

/// `items` with each number made a label or dropped. Each function is numbered on its own.
pub(super) fn into_labels(items: Vec<Item<'_>>) -> Vec<Item<'_>> {
    let (mut all, mut function) = (Vec::with_capacity(items.len()), Vec::new());
    for item in items {
        if matches!(item, Item::Header(..)) {
            move_function(&mut function, &mut all);
        }
        function.push(item);
    }
    move_function(&mut function, &mut all);
    all
}

/// Moves the items of one `function` to `all`, with a label for each number that is jumped to.
fn move_function<'a>(function: &mut Vec<Item<'a>>, all: &mut Vec<Item<'a>>) {
    let (mut labels, mut numbers) = (FxHashSet::default(), Vec::<u64>::new());
    for item in function.iter() {
        if let Item::Label(name) | Item::Number(name) = item
            && name.is_number()
        {
            labels.extend(matches!(item, Item::Label(_)).then(|| name.text.clone()));
            numbers.extend(name.text.parse::<u64>());
        }
    }
    let mut targets = FxHashSet::default();
    for item in function.iter_mut() {
        let Item::Statement(statement, _) = item else { continue };
        for target in &mut statement.labels {
            if target.is_number() && !labels.contains(&target.text) {
                *target = target.without_zeros();
                targets.insert(target.text.clone());
            }
        }
    }
    all.extend(function.drain(..).filter_map(|item| match item {
        Item::Number(number) => targets.contains(&number.text).then_some(Item::Label(number)),
        other => Some(other),
    }));
    let ends = numbers_of_the_end(&numbers).into_iter().map(|end| end.to_string());
    let ends = ends.filter(|end| targets.contains(end.as_str()));
    all.extend(ends.map(|end| Item::Label(Name::new(end))));
}

/// The numbers that stand for the end of a function with these statement `numbers`: one past the
/// last, and the next in a listing that counts in larger steps.
fn numbers_of_the_end(numbers: &[u64]) -> Vec<u64> {
    let (last, step) = match *numbers {
        [] => return Vec::new(),
        [last] => (last, 1),
        [.., before, last] => (last, last.saturating_sub(before).max(1)),
    };
    let mut ends = vec![last.saturating_add(1), last.saturating_add(step)];
    ends.dedup();
    ends.retain(|end| !numbers.contains(end));
    ends
}
