//! A page of results, whose facts may be named.

use alloc::string::String;

use super::{Card, Page};
use crate::{Block, Graph, Results, SetAnalysis};

impl Page {
    /// As [`add`](Self::add), for the analysis and the function that gave these `results`. Its
    /// facts may be counted or named.
    pub fn add_results<'a, Ir: Graph, A: SetAnalysis<'a, Ir>>(
        &mut self,
        title: impl AsRef<str>,
        results: &Results<'a, A, Ir>,
        card: impl FnMut(Block) -> Card,
        mut name: impl FnMut(A::Fact) -> String,
    ) -> &mut Self {
        let (analysis, ir, numbering) = results.parts();
        self.add(title, &analysis, ir, card, |number| {
            if numbering.exists(number) { name(numbering.fact(number)) } else { String::new() }
        })
    }
}
