//! A quick, deterministic hash that maps a lone integer to itself.
//!
//! Most keys in a compiler are small numbers. Leaving them as they are keeps neighbours side by
//! side, and in order, in the tables that are built on this. It is no defence against keys that were
//! chosen to collide, which cost time but give right answers.

use core::hash::{Hash, Hasher};

/// The hash of `value`.
#[inline(always)]
pub(crate) fn hash(value: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = Mixer(0);
    value.hash(&mut hasher);
    hasher.0
}

/// Scrambles what it has, and then adds the next word. Zero scrambles to zero.
struct Mixer(u64);

macro_rules! write_words {
    ($($method:ident: $word:ty),*) => {$(
        #[inline(always)]
        fn $method(&mut self, word: $word) {
            let scrambled = self.0.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
            self.0 = scrambled.wrapping_add(word as u64);
        }
    )*};
}

impl Hasher for Mixer {
    write_words!(write_u8: u8, write_u16: u16, write_u32: u32, write_u64: u64, write_usize: usize);

    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        // The last word is read whole, so it may overlap the one before it.
        let last = if let Some(last) = bytes.last_chunk() {
            for word in bytes[..bytes.len() - 1].as_chunks().0 {
                self.write_u64(u64::from_le_bytes(*word));
            }
            u64::from_le_bytes(*last)
        } else if let (Some(low), Some(high)) = (bytes.first_chunk(), bytes.last_chunk()) {
            u64::from(u32::from_le_bytes(*low)) | u64::from(u32::from_le_bytes(*high)) << 32
        } else if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
            u32::from_le_bytes([first, bytes[bytes.len() / 2], last, 0]).into()
        } else {
            0
        };
        self.write_u64(last ^ (bytes.len() as u64) << 56);
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0
    }
}
