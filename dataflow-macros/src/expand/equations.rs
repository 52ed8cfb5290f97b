//! The equations that an analysis solves, for its rustdoc.

use syn::{Attribute, parse_quote};

use crate::model::{Direction, Domain, Meet, Model};

pub(super) fn documentation(model: &Model) -> Vec<Attribute> {
    let (input, output, neighbour, neighbours, edge, start) = match model.direction {
        Direction::Forward => ("entry", "exit", "p", "predecessors", "p→b", "the entry"),
        Direction::Backward => ("exit", "entry", "s", "successors", "b→s", "an exit"),
    };
    let arriving = format!("{output}({neighbour})");
    let by_transfer = format!("transfer(b, {input}(b))");
    let (meet, arriving, leaving, solution) = match &model.domain {
        Domain::Bits(bits) => {
            let (meet, solution) = match bits.meet {
                Meet::Union => ("⋃", "The least solution of:"),
                Meet::Intersection => ("⋂", "The greatest solution of:"),
            };
            let across = format!("(gen({edge}) ∪ ({arriving} − kill({edge})))");
            let by_summary = format!("gen(b) ∪ ({input}(b) − kill(b))");
            let arriving = if bits.edge.is_empty() { arriving } else { across };
            let leaving = if bits.transfer.is_some() { by_transfer } else { by_summary };
            (meet, arriving, leaving, solution)
        }
        Domain::Lattice(lattice) => {
            let across = format!("edge({edge}, {arriving})");
            let solution = match (&lattice.widen, &lattice.narrow) {
                (_, Some(_)) => {
                    "A bound, widened and narrowed at loop heads, on the least solution of:"
                }
                (Some(_), None) => "A bound, widened at loop heads, on the least solution of:",
                (None, None) => "The least solution of:",
            };
            if lattice.value.is_some() {
                let value = "state(v) = ⨆ what the boundary, and each instruction or edge that can run, sets v to";
                return section(
                    solution,
                    &[value, "a block can run if it is the entry, or an edge to it is taken"],
                );
            }
            ("⨆", if lattice.edge.is_some() { across } else { arriving }, by_transfer, solution)
        }
    };
    let meets = format!(
        "{input}(b) = {meet} {arriving} over the {neighbours} {neighbour}, \
         and the boundary if b is {start}"
    );
    let mut equations = vec![meets, format!("{output}(b) = {leaving}")];
    if let Domain::Bits(bits) = &model.domain {
        let over_edges =
            format!("{output}({neighbour}) also meets counter_edge({edge}, {input}(b))");
        let over_blocks = format!("{input}(b) also meets counter_transfer(b, {output}(b))");
        equations.extend(bits.counter_edge.as_ref().map(|_| over_edges));
        equations.extend(bits.counter_transfer.as_ref().map(|_| over_blocks));
    }
    section(solution, &equations)
}

fn section(solution: &str, equations: &[impl AsRef<str>]) -> Vec<Attribute> {
    let opening = ["", "# Equations", "", solution, "", "```text"].into_iter();
    let lines = opening.chain(equations.iter().map(AsRef::as_ref)).chain(["```"]);
    // The leading space matches that of a `///` comment, which rustdoc strips from all lines alike.
    let lines = lines.map(|line| format!(" {line}"));
    lines.map(|line| parse_quote!(#[doc = #line])).collect()
}
