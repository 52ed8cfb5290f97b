//! The WebAssembly host: reading modules, and optimising them.

mod reading;
