//! Estimates whether a module is smaller than another once both are compressed.
//!
//! The model is Brotli's (RFC 7932), without its dictionary and contexts: a lazy LZ77 parse, whose
//! literals, lengths and distances each get an entropy code. It takes a fraction of the time and
//! memory of the compressor, and gives the ratio of two sizes to about half a percent.

use rustc_hash::{FxHashMap, FxHashSet};
use wasmparser::{Parser, Payload};

use super::custom::describes_old_code;

/// A module compresses better only if the estimate falls to this share, which covers its error.
const CLEAR_GAIN: f64 = 0.994;
/// The shortest match, which is also what the table of earlier positions is keyed by.
const SHORTEST: usize = 4;
const HASH_BITS: u32 = 15;
/// How many earlier positions are tried for a match.
const CANDIDATES: usize = 16;
/// How many symbols stand for lengths, and for distances.
const SYMBOLS: usize = 64;
const WINDOW: usize = 1 << 24;
/// The entropy codes are fitted anew after this many bytes.
const BLOCK: usize = 32 << 10;

/// Some literals, and then a copy of earlier bytes.
#[derive(Clone, Copy)]
struct Command {
    start: usize,
    literals: usize,
    copy: Match,
}

#[derive(Clone, Copy, Default)]
struct Match {
    length: usize,
    distance: usize,
    /// Its place among the latest distances, if it repeats one.
    repeats: Option<usize>,
    score: i32,
}

struct Matcher<'a> {
    bytes: &'a [u8],
    /// For each hash, a ring of the latest positions that have it, and how many there have been.
    positions: Vec<[u32; CANDIDATES]>,
    counts: Vec<u32>,
    hash_bits: u32,
    /// The positions before this one are in the table.
    entered: usize,
    distances: [usize; 4],
}

/// The module to be beaten.
pub(super) struct Baseline<'a> {
    sections: Vec<&'a [u8]>,
    /// The bits of those that have been estimated.
    bits: FxHashMap<&'a [u8], f64>,
}

impl<'a> Baseline<'a> {
    pub(super) fn new(module: &'a [u8]) -> Self {
        Self { sections: sections(module), bits: FxHashMap::default() }
    }

    /// Compares the sections in which `module` differs.
    pub(super) fn compresses_better(&mut self, module: &[u8]) -> bool {
        let sections = sections(module);
        let (old, new) =
            (difference(&self.sections, &sections), difference(&sections, &self.sections));
        let old_bits = old
            .into_iter()
            .map(|section| *self.bits.entry(section).or_insert_with(|| bits(section)));
        new.into_iter().map(bits).sum::<f64>() < CLEAR_GAIN * old_bits.sum::<f64>()
    }
}

fn difference<'a>(sections: &[&'a [u8]], others: &[&[u8]]) -> Vec<&'a [u8]> {
    let others: FxHashSet<&[u8]> = others.iter().copied().collect();
    sections.iter().copied().filter(|section| !others.contains(section)).collect()
}

/// The sections that count. To lose debug information is no gain that would justify a change.
fn sections(module: &[u8]) -> Vec<&[u8]> {
    let payloads = Parser::new(0).parse_all(module).map_while(Result::ok);
    let is_dropped = |payload: &Payload<'_>| matches!(payload, Payload::CustomSection(section) if describes_old_code(section.name()).is_some());
    let ranges = payloads
        .filter(|payload| !is_dropped(payload))
        .filter_map(|payload| Some(payload.as_section()?.1));
    ranges.map(|range| &module[range.start as usize..range.end as usize]).collect()
}

/// The bits that `bytes` take.
fn bits(bytes: &[u8]) -> f64 {
    let hash_bits = bytes.len().max(2).ilog2().min(HASH_BITS);
    let mut matcher = Matcher {
        bytes,
        positions: vec![[0; CANDIDATES]; 1 << hash_bits],
        counts: vec![0; 1 << hash_bits],
        hash_bits,
        entered: 0,
        distances: [4, 11, 15, 16],
    };
    let (mut at, mut commands, mut total) = (0, Vec::new(), 0.0);
    while at < bytes.len() {
        let end = at + BLOCK;
        commands.clear();
        while at < end.min(bytes.len()) {
            let command = matcher.command(at);
            at += command.literals + command.copy.length;
            commands.push(command);
        }
        total += block_bits(bytes, &commands);
    }
    total
}

fn block_bits(bytes: &[u8], commands: &[Command]) -> f64 {
    let (mut literals, mut lengths, mut distances) =
        ([0; 256], [0; SYMBOLS * SYMBOLS], [0; SYMBOLS]);
    let mut extra_bits = 0;
    for &Command { start, literals: count, copy } in commands {
        bytes[start..start + count].iter().for_each(|&byte| literals[usize::from(byte)] += 1);
        let (insertion, length) = (bucket(count, 6), bucket(copy.length, 10));
        let distance =
            copy.repeats.map_or_else(|| bucket(copy.distance + 4, 4), |place| (place, 0));
        // Brotli codes the two lengths of a command as one symbol.
        lengths[insertion.0 * SYMBOLS + length.0] += 1;
        distances[distance.0] += 1;
        extra_bits += insertion.1 + length.1 + distance.1;
    }
    coded_bits(&literals) + coded_bits(&lengths) + coded_bits(&distances) + f64::from(extra_bits)
}

/// The symbol of `value` and its extra bits. Values below `exact` have a symbol each, and the others
/// have two for each power of two.
fn bucket(value: usize, exact: usize) -> (usize, u32) {
    let Some(rest) = value.checked_sub(exact) else { return (value, 0) };
    let extra = (rest + 4).ilog2() - 1;
    ((exact + 2 * (extra as usize - 1) + ((rest + 4) >> extra & 1)).min(SYMBOLS - 1), extra)
}

/// The bits that symbols of these frequencies take in the best prefix code.
fn coded_bits(counts: &[u32]) -> f64 {
    let total = f64::from(counts.iter().sum::<u32>());
    let counts = counts.iter().filter(|&&count| count > 0).map(|&count| f64::from(count));
    counts.map(|count| count * (total / count).log2().max(1.0)).sum()
}

impl Matcher<'_> {
    fn command(&mut self, start: usize) -> Command {
        let mut at = start;
        let mut copy = self.best_match(at);
        while at < self.bytes.len() {
            let next = self.best_match(at + 1);
            // A literal more is worth it for a clearly better match.
            if copy.length > 0 && next.score < copy.score + 6 {
                if copy.repeats != Some(0) {
                    self.distances.rotate_right(1);
                    self.distances[0] = copy.distance;
                }
                break;
            }
            (at, copy) = (at + 1, next);
        }
        Command { start, literals: at - start, copy }
    }

    /// The match at `at` that saves most; one of no length if none saves anything.
    fn best_match(&mut self, at: usize) -> Match {
        let mut best = Match::default();
        if at + SHORTEST > self.bytes.len() {
            return best;
        }
        for position in self.entered..at {
            let hash = self.hash(position);
            self.positions[hash][self.counts[hash] as usize % CANDIDATES] = position as u32;
            self.counts[hash] += 1;
        }
        self.entered = self.entered.max(at);
        let (bytes, rest) = (self.bytes, &self.bytes[at..]);
        let mut offer = |distance: usize, repeats: Option<usize>| {
            if distance > at.min(WINDOW)
                || rest.get(best.length) != Some(&bytes[at - distance + best.length])
            {
                return;
            }
            let length =
                rest.iter().zip(&bytes[at - distance..]).take_while(|(a, b)| a == b).count();
            let (shortest, cost) = repeats
                .map_or((SHORTEST, distance.ilog2() as i32), |place| (2 + place / 2, place as i32));
            // A literal takes about four and a half bits, and a command about three more than a distance.
            let score = length as i32 * 9 / 2 - cost - 3;
            if length >= shortest && score > best.score {
                best = Match { length, distance, repeats, score };
            }
        };
        for (place, &distance) in self.distances.iter().enumerate() {
            offer(distance, Some(place));
        }
        let hash = self.hash(at);
        let count = self.counts[hash] as usize;
        for slot in (count.saturating_sub(CANDIDATES)..count).rev() {
            let position = self.positions[hash][slot % CANDIDATES] as usize;
            if position < at {
                offer(at - position, None);
            }
        }
        best
    }

    fn hash(&self, at: usize) -> usize {
        let word = u32::from_le_bytes(
            self.bytes[at..at + SHORTEST].try_into().expect("these are four bytes"),
        );
        (word.wrapping_mul(0x9e37_79b1) >> (32 - self.hash_bits)) as usize
    }
}
