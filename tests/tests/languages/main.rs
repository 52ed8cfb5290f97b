//! The readers, printers and interpreters of three-address code and Bril.

mod tac;
