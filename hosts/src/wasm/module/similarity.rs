//! Orders functions so that similar code stands together, where a compressor's distances are short.
//!
//! Each function is described by a sample of the short byte strings in it. The next one to be placed
//! is the one that shares most of them, for its size, with those that were placed lately.

use std::mem;

/// The length of the strings.
const GRAM: usize = 6;
/// One string in two to the power of this is sampled.
const SAMPLE_BITS: u32 = 2;
/// A string that more functions share says nothing about any two of them.
const MOST_OWNERS: usize = 64;
/// What is left of a score each time that another function is placed.
const DECAY: f32 = 0.9;
/// How many functions keep their scores from one step to the next.
const CANDIDATES: usize = 64;

/// The positions in `bodies`, in a good order.
pub(super) fn order(bodies: &[&[u8]]) -> Vec<usize> {
    let mut samples: Vec<(u32, u32)> = Vec::new();
    for (function, body) in (0..).zip(bodies) {
        let hashes = body.array_windows::<GRAM>().map(hash);
        samples.extend(
            hashes.filter(|hash| hash.leading_zeros() >= SAMPLE_BITS).map(|hash| (hash, function)),
        );
    }
    samples.sort_unstable();
    samples.dedup();
    // For each function, the owners of each string that it shares; and how many it has in all.
    let mut shared: Vec<Vec<&[(u32, u32)]>> = vec![Vec::new(); bodies.len()];
    let mut sizes = vec![4_f32; bodies.len()];
    for owners in samples.chunk_by(|a, b| a.0 == b.0) {
        for &(_, function) in owners {
            sizes[function as usize] += 1.0;
            shared[function as usize]
                .extend((2..=MOST_OWNERS).contains(&owners.len()).then_some(owners));
        }
    }

    let (mut order, mut is_placed) = (Vec::new(), vec![false; bodies.len()]);
    // A function has a score above zero while it is a candidate. The best candidate is the last.
    let (mut scores, mut candidates): (Vec<f32>, Vec<usize>) =
        (vec![0.0; bodies.len()], Vec::new());
    let mut rest = 0..bodies.len();
    while let Some(next) = candidates.pop().or_else(|| rest.find(|&function| !is_placed[function]))
    {
        order.push(next);
        is_placed[next] = true;
        candidates.iter().for_each(|&function| {
            scores[function] = (scores[function] * DECAY).max(f32::MIN_POSITIVE)
        });
        for owners in mem::take(&mut shared[next]) {
            for function in
                owners.iter().map(|owner| owner.1 as usize).filter(|&owner| !is_placed[owner])
            {
                candidates.extend((scores[function] == 0.0).then_some(function));
                scores[function] += 1.0 / (owners.len() as f32 * sizes[function]);
            }
        }
        candidates.sort_unstable_by(|&a, &b| scores[a].total_cmp(&scores[b]).then(b.cmp(&a)));
        for dropped in candidates.drain(..candidates.len().saturating_sub(CANDIDATES)) {
            scores[dropped] = 0.0;
        }
    }
    order
}

fn hash(gram: &[u8; GRAM]) -> u32 {
    let mut word = [0; 8];
    word[..GRAM].copy_from_slice(gram);
    (u64::from_le_bytes(word).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}
