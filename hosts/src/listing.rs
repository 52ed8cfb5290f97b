//! What a tool needs to show a function to a person.

use std::ops::Range;

use dataflow_analyses::host::{Block, Var, Variables};

/// A function whose parts have names, and a place in the source.
pub trait Listing: Variables {
    /// The function's name, without a sigil.
    fn name(&self) -> &str;

    /// The first label of `block`, or a made-up name that no other block of the function has.
    fn block_name(&self, block: Block) -> String;

    /// The source labels at the start of `block`, without a sigil.
    fn labels(&self, block: Block) -> Vec<String>;

    /// The name of `var`.
    fn var_name(&self, var: Var) -> String;

    /// `inst` as the host writes it.
    fn text(&self, inst: Self::Inst) -> String;

    /// What `inst` computes, as the host writes it, without its result: `x + y`, or `add x y`.
    fn expression_text(&self, inst: Self::Inst) -> String;

    /// The source line of `inst`, from 1, where the source has lines.
    fn line(&self, inst: Self::Inst) -> Option<usize>;

    /// The bytes of `inst` in the decoded source text, where it was read from text.
    fn span(&self, inst: Self::Inst) -> Option<Range<usize>>;

    /// Why the graph and the variables do not tell how values flow in this function, if they do
    /// not. A tool should then show no facts about its variables.
    fn hidden_flow(&self) -> Option<&'static str> {
        None
    }
}
