//! What one bit stands for.

use crate::Block;

/// A value that a bit stands for. Facts are numbered from 0 up to the analysis's `count`.
///
/// ```
/// #[derive(Clone, Copy)]
/// struct Register(u32);
///
/// impl dataflow_runtime::Fact for Register {
///     fn index(self) -> usize {
///         self.0 as usize
///     }
///     fn from_index(index: usize) -> Self {
///         Self(index as u32)
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the facts of an analysis",
    note = "implement `Fact` for it, with `index` and `from_index`, or use `usize`"
)]
pub trait Fact: Copy {
    /// The number of this fact.
    fn index(self) -> usize;

    /// The fact numbered `index`.
    fn from_index(index: usize) -> Self;
}

impl Fact for usize {
    #[inline]
    fn index(self) -> usize {
        self
    }

    #[inline]
    fn from_index(index: usize) -> Self {
        index
    }
}

/// The types that an IR numbers its variables with, and that its own crate may not implement this on.
macro_rules! narrow_facts {
    ($($number:ty),*) => {$(
        impl Fact for $number {
            #[inline]
            fn index(self) -> usize {
                self as usize
            }

            #[inline]
            fn from_index(index: usize) -> Self {
                let message = concat!("`count` is too large for facts of `", stringify!($number), "`");
                Self::try_from(index).expect(message)
            }
        }
    )*};
}

narrow_facts!(u8, u16, u32);

impl Fact for Block {
    #[inline]
    fn index(self) -> usize {
        Block::index(self)
    }

    #[inline]
    fn from_index(index: usize) -> Self {
        Block::new(index)
    }
}

#[cfg(feature = "petgraph")]
impl<Ix: petgraph::graph::IndexType> Fact for petgraph::graph::NodeIndex<Ix> {
    fn index(self) -> usize {
        Self::index(self)
    }

    fn from_index(index: usize) -> Self {
        Self::new(index)
    }
}
