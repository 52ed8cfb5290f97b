//! Finding, among many addresses, all that an access may overlap.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Address, Touch};

/// Addresses in order, so that all that an access may overlap is a few ranges of them.
pub(crate) struct Places<'a> {
    sorted: &'a [Address],
    widest: u32,
    /// The runs of places that differ only in base and offset: the start of each, and its places.
    groups: Vec<(usize, &'a [Address])>,
}

impl<'a> Places<'a> {
    pub(crate) fn new(sorted: &'a [Address]) -> Self {
        let widest = sorted.iter().map(|place| place.size).max().unwrap_or(0);
        let key = |place: &Address| (place.region, place.object, place.targets);
        let groups = sorted.chunk_by(|left, right| key(left) == key(right));
        let groups =
            groups.scan(0, |end, group| Some((std::mem::replace(end, *end + group.len()), group)));
        Self { sorted, widest, groups: groups.collect() }
    }

    /// Ranges that hold every place that `touch` may reach.
    pub(crate) fn touched(&self, touch: &Touch) -> SmallVec<[Range<usize>; 4]> {
        let mut groups = &self.groups[..];
        if let Touch::At(access) = touch {
            let class =
                |place: &Address| (place.region, place.is_private().then_some(place.object));
            groups = &groups[span(groups, |(_, group)| class(&group[0]), class(access))];
        }
        let is_met =
            |(_, group): &&(usize, &[Address])| touch.meets(Address { offset: None, ..group[0] });
        runs(groups.iter().filter(is_met).flat_map(|&(start, group)| {
            let Touch::At(access @ Address { base, offset: Some(offset), size, .. }) = *touch
            else {
                return [start..start + group.len(), 0..0, 0..0];
            };
            // Of the places at known offsets from the same base, only the nearest can overlap.
            let known = span(group, |place| (place.base, place.offset.is_some()), (base, true));
            let from = |offset| {
                let is_below = |place: &Address| (place.base, place.offset) < (base, Some(offset));
                start + group.partition_point(is_below)
            };
            let end = from(offset + i64::from(size));
            let mut near = from(offset - i64::from(self.widest) + 1)..end;
            let first = near.find(|&at| self.sorted[at].may_overlap(access)).unwrap_or(end);
            [start..start + known.start, first..end, start + known.end..start + group.len()]
        }))
    }
}

/// The `items` whose `key`, a prefix of their order, is `value`.
fn span<T, K: Ord>(items: &[T], key: impl Fn(&T) -> K, value: K) -> Range<usize> {
    items.partition_point(|item| key(item) < value)
        ..items.partition_point(|item| key(item) <= value)
}

/// The ascending `ranges`, with neighbours joined and empty ones dropped.
pub(super) fn runs(ranges: impl Iterator<Item = Range<usize>>) -> SmallVec<[Range<usize>; 4]> {
    let mut runs = SmallVec::<[Range<usize>; 4]>::new();
    for range in ranges.filter(|range| !range.is_empty()) {
        match runs.last_mut() {
            Some(run) if run.end == range.start => run.end = range.end,
            _ => runs.push(range),
        }
    }
    runs
}
