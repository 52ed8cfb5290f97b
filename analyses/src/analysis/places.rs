//! Finding, among many addresses, all that an access may overlap.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::{Address, Mask, Object, Touch};

/// The most groups of places that are tested one by one.
const GROUPS: usize = 64;

/// Addresses in order, so that all that an access may overlap is a few ranges of them.
#[derive(Clone, Debug)]
pub(crate) struct Places {
    sorted: Vec<Address>,
    widest: u32,
    /// The runs of places that differ only in base and offset; none if there are too many.
    groups: Vec<Range<usize>>,
    /// The ranges that code elsewhere can reach.
    pub(crate) shared: Vec<Range<usize>>,
}

impl Places {
    pub(crate) fn new(sorted: Vec<Address>) -> Self {
        let widest = sorted.iter().map(|place| place.size).max().unwrap_or(0);
        let shared = runs(sorted.iter().map(|place| !place.is_private()));
        let mut groups: Vec<Range<usize>> = Vec::new();
        let group = |place: &Address| (place.region, place.object, place.targets);
        for run in sorted.chunk_by(|left, right| group(left) == group(right)) {
            let start = groups.last().map_or(0, |last| last.end);
            groups.push(start..start + run.len());
        }
        if groups.len() > GROUPS {
            groups.clear();
        }
        Self { sorted, widest, groups, shared }
    }

    /// Ranges that hold every place that `touch` may reach. A release need not list private ones,
    /// since no access follows it.
    pub(crate) fn touched(&self, touch: &Touch) -> SmallVec<[Range<usize>; 4]> {
        let groups = self.groups.iter().map(|group| (group, self.sorted[group.start]));
        match *touch {
            Touch::At(access) if self.groups.len() < 2 || access.targets == Mask::ALL => {
                self.overlapping(access)
            }
            Touch::At(access) => {
                let (ranges, mut parts) = (self.overlapping(access), SmallVec::new());
                for (group, _) in groups.filter(|(_, place)| place.targets.meets(access.targets)) {
                    let within = ranges
                        .iter()
                        .map(|range| range.start.max(group.start)..range.end.min(group.end));
                    parts.extend(within.filter(|part| !part.is_empty()));
                }
                parts
            }
            _ if self.groups.is_empty() => self.shared.iter().cloned().collect(),
            _ => groups
                .filter(|&(_, place)| touch.meets(place))
                .map(|(group, _)| group.clone())
                .collect(),
        }
    }

    /// Ranges that hold every place that `access` may overlap.
    fn overlapping(&self, access: Address) -> SmallVec<[Range<usize>; 4]> {
        let Address { region, object, targets, base, .. } = access;
        let unknown = || self.span(|place| (place.region, place.object), (region, Object::Unknown));
        let (around, also) = match object {
            Object::Unknown => {
                (self.span(|place| (place.region, place.is_private()), (region, false)), 0..0)
            }
            Object::Escaped(_) => {
                (self.span(|place| (place.region, place.object), (region, object)), unknown())
            }
            Object::Private(_) => {
                (self.span(|place| (place.region, place.object), (region, object)), 0..0)
            }
        };
        let Some(offset) = access.offset else {
            return smallvec![also, around];
        };
        let comparable = self.span(
            |place| (place.region, place.object, place.targets, place.base, place.offset.is_some()),
            (region, object, targets, base, true),
        );
        let neighbours = &self.sorted[comparable.clone()];
        let from = |offset: i64| {
            comparable.start + neighbours.partition_point(|place| place.offset < Some(offset))
        };
        let end = from(offset + i64::from(access.size));
        let near = from(offset - i64::from(self.widest) + 1)..end;
        let start = near.into_iter().find(|&at| self.sorted[at].may_overlap(access));
        smallvec![
            also,
            around.start..comparable.start,
            start.unwrap_or(end)..end,
            comparable.end..around.end
        ]
    }

    /// The places whose `key`, a prefix of their order, is `value`.
    fn span<K: Ord>(&self, key: impl Fn(&Address) -> K, value: K) -> Range<usize> {
        self.sorted.partition_point(|place| key(place) < value)
            ..self.sorted.partition_point(|place| key(place) <= value)
    }
}

/// The ranges of positions at which `flags` is true.
pub(crate) fn runs(flags: impl Iterator<Item = bool>) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (at, _) in flags.enumerate().filter(|&(_, flag)| flag) {
        match runs.last_mut() {
            Some(run) if run.end == at => run.end += 1,
            _ => runs.push(at..at + 1),
        }
    }
    runs
}
