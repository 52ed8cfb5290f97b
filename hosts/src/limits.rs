//! What the readers and interpreters of three-address code and Bril refuse to go past.

/// The length of a source file, in bytes.
pub const SOURCE_BYTES: usize = 256 << 20;

/// How deep a Bril type nests: `ptr<int>` has depth 2.
pub const TYPE_DEPTH: usize = 64;

/// How many errors are reported for one file.
pub const ERRORS: usize = 100;

/// How many calls a running program may have under way.
pub const CALL_DEPTH: usize = 2_000_000;

/// How many variables those calls may have between them.
pub const STACK_VALUES: usize = 1 << 26;

/// How many cells a running program may hold in arrays or allocations.
pub const MEMORY_CELLS: usize = 1 << 25;
