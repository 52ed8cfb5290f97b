//! Why a module was refused.

use std::fmt;

/// Why a module could not be read or optimised.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    message: String,
    offset: Option<u64>,
}

impl Error {
    /// A fault of the input, at a byte of it.
    pub(in crate::wasm) fn at(offset: u64, message: impl Into<String>) -> Self {
        Self { message: message.into(), offset: Some(offset) }
    }

    /// A fault at no one place of the input.
    pub(in crate::wasm) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), offset: None }
    }

    /// A fault that the parser or validator found. This is no `From`, which would make their version
    /// part of the public API.
    pub(in crate::wasm) fn invalid(error: wasmparser::Error) -> Self {
        let cause = error.message().lines().next().unwrap_or_default();
        Self::at(error.offset(), format!("invalid module: {cause}"))
    }

    /// This fault, which was found in what the optimizer wrote.
    pub(in crate::wasm) fn in_output(self) -> Self {
        Self::new(format!("a fault in the optimizer gave an {self}"))
    }

    /// The byte of the input that is at fault, if one is.
    #[must_use]
    pub fn offset(&self) -> Option<u64> {
        self.offset
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        match self.offset {
            Some(offset) => write!(f, " (at byte offset {offset}, {offset:#x})"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}
