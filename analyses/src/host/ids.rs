//! The numbers by which a host names its variables, instructions and functions.

/// Defines a 32-bit index that can also be the fact of an analysis.
macro_rules! index_type {
    ($(#[$doc:meta])* $vis:vis $name:ident, $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis struct $name(u32);

        impl $name {
            /// The one numbered `index`.
            ///
            /// # Panics
            ///
            /// If `index` does not fit in 32 bits.
            #[inline]
            #[must_use]
            $vis const fn new(index: usize) -> Self {
                assert!(index <= u32::MAX as usize, "an index has 32 bits");
                Self(index as u32)
            }

            /// Its number.
            #[inline]
            #[must_use]
            $vis const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl dataflow_runtime::Fact for $name {
            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }

            #[inline]
            fn from_index(index: usize) -> Self {
                Self::new(index)
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, concat!($prefix, "{}"), self.0)
            }
        }
    };
}
pub(crate) use index_type;

index_type! {
    /// A variable, register or SSA value. Numbers lie below
    /// [`var_count`](super::Variables::var_count), and may have gaps.
    pub Var, "v"
}

index_type! {
    /// An instruction. It keeps its number while others come and go. Numbers lie below
    /// [`inst_count`](super::Meaning::inst_count), and may have gaps.
    pub Inst, "i"
}

index_type! {
    /// A function of a [`Module`](super::Module). It keeps its number while others are removed.
    pub Func, "f"
}
