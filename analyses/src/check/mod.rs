//! Tests an adapter, and names the method that breaks a contract.
//!
//! Call it from a test, on functions that between them have every kind of instruction. If you
//! [describe](crate::describe) your functions, [`described`] or [`described_module`] is all you need.
//!
//! If you implement the [traits](crate::host), call the entry point for your highest layer. Each
//! includes the layers below it.
//!
//! | layer | entry point |
//! | --- | --- |
//! | [`Graph`](crate::host::Graph) | [`graph`] |
//! | [`Variables`](crate::host::Variables) | [`variables`] |
//! | [`Meaning`](crate::host::Meaning) | [`meaning`] |
//! | [`Editing`](crate::host::Editing) | [`editing`] |
//! | [`Module`](crate::host::Module) | [`module`] |
//!
//! These hold the adapter's answers against each other, so they pass one that is wrong throughout,
//! as when it calls `print` pure. [`behaviour`] and [`passes`] hold them against your interpreter.
//!
//! A panic in the adapter is caught, and laid to the method that was running.
#![doc = crate::example!(r#"use dataflow_analyses::check;

check::editing(|| function.clone())?;"#)]

/// Calls a method of the adapter, noting its name in case it panics.
macro_rules! ask {
    ($layer:ident::$method:ident($($argument:expr),*)) => {{
        $crate::check::violation::enter(concat!(stringify!($layer), "::", stringify!($method)));
        $layer::$method($($argument),*)
    }};
}

/// Returns a [`Violation`] by `method`.
macro_rules! fail {
    ($method:expr, $($message:tt)*) => {
        return Err($crate::check::Violation::new($method, format!($($message)*)))
    };
}

/// The same, unless the condition holds.
macro_rules! require {
    ($condition:expr, $($fault:tt)*) => {
        let true = ($condition) else { fail!($($fault)*) };
    };
}

mod behaviour;
mod described;
mod editing;
mod forms;
mod laws;
mod module;
mod omissions;
mod passes;
mod samples;
mod shape;
mod snapshot;
mod ssa;
mod trial;
mod violation;

pub use behaviour::behaviour;
pub use described::{described, described_module};
pub use editing::editing;
pub use forms::meaning;
pub use module::module;
pub use passes::passes;
pub use shape::{graph, variables};
pub use violation::Violation;
