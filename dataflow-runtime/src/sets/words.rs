//! Kernels over raw words.

use core::ops::Range;

use super::{Meet, Read, Write};

/// How many words fill a vector register. The solver pads its longer rows to chunks of this many.
pub(crate) const LANES: usize = 4;

/// The mask of bit number `index` within its word.
#[inline]
pub(crate) fn bit(index: usize) -> u64 {
    1 << (index % 64)
}

/// The bits of its word from `start` up.
#[inline]
pub(crate) fn from(start: usize) -> u64 {
    !0 << (start % 64)
}

/// The bits of its word up to `last`, inclusive.
#[inline]
pub(crate) fn through(last: usize) -> u64 {
    !0 >> (63 - last % 64)
}

/// Word `index` of the row that has the first `count` bits set.
#[inline]
pub(crate) fn full(count: usize, index: usize) -> u64 {
    match count.saturating_sub(64 * index) {
        0 => 0,
        left => through(left.min(64) - 1),
    }
}

/// Sets the first `count` bits of `row`, which is empty.
#[inline]
pub(crate) fn fill(row: &mut [u64], count: usize) {
    row[..count / 64].fill(!0);
    if let Some(last) = row.get_mut(count / 64) {
        *last = full(count, count / 64);
    }
}

/// Runs `kernel` with vector instructions, which only the code that is inlined into it gains. On
/// x86-64 those are AVX2, and it is not run unless they are `wanted` and the processor has them.
#[inline(always)]
pub(crate) fn vectorised<T>(wanted: bool, kernel: impl FnOnce() -> T) -> Option<T> {
    cfg_select! {
        all(feature = "std", target_arch = "x86_64") => {
            #[target_feature(enable = "avx2")]
            fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
                kernel()
            }
            #[expect(unsafe_code, reason = "the gain is measured in docs/performance/solver.md")]
            // SAFETY: the processor has AVX2, which is all that `with_avx2` requires.
            (wanted && std::is_x86_feature_detected!("avx2")).then(|| unsafe { with_avx2(kernel) })
        }
        _ => wanted.then(kernel),
    }
}

/// The first word of `row` from index `from` on that is not zero, with its index.
#[inline]
pub(crate) fn next_word(row: &[u64], from: usize) -> Option<(usize, u64)> {
    let index = from + row.get(from..)?.iter().position(|&word| word != 0)?;
    Some((index, row[index]))
}

/// Meets `from` into `into`, and tells whether that changed it. Both are whole chunks of [`LANES`].
#[inline]
pub(crate) fn meet(into: &mut [u64], from: &[u64], meet: Meet, vectors: bool) -> bool {
    vectorised(
        vectors,
        #[inline(always)]
        || meet_chunks(into, from, meet),
    )
    .unwrap_or_else(|| meet_chunks(into, from, meet))
}

#[inline(always)]
fn meet_chunks(into: &mut [u64], from: &[u64], meet: Meet) -> bool {
    // A bit that differs flips if the new value is the one that wins a meet.
    let (losing, mut changed) = (if meet == Meet::Union { 0 } else { !0 }, [0; LANES]);
    for (into, from) in into.as_chunks_mut::<LANES>().0.iter_mut().zip(from.as_chunks::<LANES>().0)
    {
        let (old, mut new) = (*into, *from);
        for lane in 0..LANES {
            let flipped = (new[lane] ^ old[lane]) & (new[lane] ^ losing);
            new[lane] = old[lane] ^ flipped;
            changed[lane] |= flipped;
        }
        *into = new;
        keep_chunks_apart();
    }
    changed != [0; LANES]
}

/// Ends a round of a loop over chunks, so that each stays one vector. Left alone, the compiler
/// shuffles four chunks together.
#[inline(always)]
pub(crate) fn keep_chunks_apart() {
    core::hint::black_box(());
}

impl Write for u64 {
    #[inline]
    fn put(&mut self, index: usize, value: bool) {
        *self = if value { *self | bit(index) } else { *self & !bit(index) };
    }

    #[inline]
    fn unset_range(&mut self, bits: Range<usize>) {
        *self &= !(from(bits.start) & through(bits.end - 1));
    }
}

impl Read for [u64] {
    #[inline]
    fn word(&self, index: usize) -> u64 {
        self[index]
    }
}

impl Write for [u64] {
    #[inline]
    fn put(&mut self, index: usize, value: bool) {
        self[index / 64].put(index, value);
    }

    #[inline]
    fn unset_range(&mut self, bits: Range<usize>) {
        let (first, last) = (bits.start / 64, (bits.end - 1) / 64);
        if first == last {
            self[first].unset_range(bits);
        } else {
            self[first] &= !from(bits.start);
            self[first + 1..last].fill(0);
            self[last] &= !through(bits.end - 1);
        }
    }
}
