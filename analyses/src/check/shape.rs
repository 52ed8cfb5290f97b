//! The first two layers: numbers are in range, and lists agree with each other.

use std::fmt::Display;
use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::Violation;
use super::violation::{Verdict, guarded};
use crate::host::{Block, Edge, Graph, Var, Variables};

/// Checks that the blocks are listed once and in range, that the entry and all successors are among
/// them, and that edges and instructions read the same whichever way they are asked for.
///
/// # Errors
///
/// At the first contract that `function` breaks.
#[doc = crate::example!("dataflow_analyses::check::graph(&function)?;")]
pub fn graph(function: &impl Graph) -> Result<(), Violation> {
    guarded(|| check_graph(function).map(drop))
}

/// Checks the [`graph`], that variables are in range and written once at a time, and that what is
/// called a copy reads its source and writes its result.
///
/// # Errors
///
/// At the first contract that `function` breaks.
#[doc = crate::example!("dataflow_analyses::check::variables(&function)?;")]
pub fn variables(function: &impl Variables) -> Result<(), Violation> {
    guarded(|| check_variables(function))
}

/// The first item that comes a second time.
pub(super) fn repeated<T: Copy + Eq + Hash>(items: &[T]) -> Option<T> {
    let mut seen = FxHashSet::default();
    items.iter().copied().find(|&item| items.len() > 1 && !seen.insert(item))
}

/// Gives the blocks.
fn check_graph(f: &impl Graph) -> Verdict<Vec<Block>> {
    let count = ask!(Graph::block_count(f));
    let blocks: Vec<Block> = ask!(Graph::blocks(f)).collect();
    let mut listed = FxHashSet::default();
    for &block in &blocks {
        require!(block.index() < count, "Graph::block_count", "is {count}, but there is {block:?}");
        require!(listed.insert(block), "Graph::blocks", "lists {block:?} twice");
    }
    let again = ask!(Graph::blocks(f)).eq(blocks.iter().copied());
    require!(again, "Graph::blocks", "gives another order each time");
    let entry = ask!(Graph::entry(f));
    require!(listed.contains(&entry), "Graph::entry", "is {entry:?}, which `blocks` does not list");
    for &block in &blocks {
        let successors: Vec<Block> = ask!(Graph::successors(f, block)).collect();
        for to in &successors {
            require!(
                listed.contains(to),
                "Graph::successors",
                "leads from {block:?} to {to:?}, which `blocks` does not list"
            );
        }
        let edges = successors.iter().enumerate().map(|(index, &to)| Edge::new(block, index, to));
        let agree = ask!(Graph::edges(f, block)).eq(edges);
        require!(agree, "Graph::edges", "of {block:?} are not its `successors`, in their order");
        let forward = ask!(Graph::instructions(f, block)).count();
        let backward = ask!(Graph::instructions(f, block)).rev().count();
        require!(
            forward == backward,
            "Graph::instructions",
            "gives {forward} for {block:?}, but {backward} from the back"
        );
    }
    Ok(blocks)
}

pub(super) fn check_variables(f: &impl Variables) -> Verdict {
    let blocks = check_graph(f)?;
    let count = ask!(Variables::var_count(f));
    let in_range = |method: &str, vars: &mut dyn Iterator<Item = Var>| {
        let vars: Vec<Var> = vars.collect();
        for &var in &vars {
            let fits = var.index() < count;
            require!(fits, "Variables::var_count", "is {count}, but `{method}` gives {var:?}");
            ask!(Variables::register_class(f, var));
        }
        Ok(vars)
    };
    let once = |method, vars: &[Var], place: &dyn Display| match repeated(vars) {
        Some(var) => Err(Violation::new(method, format!("gives {var:?} twice for {place}"))),
        None => Ok(()),
    };
    let params = in_range("params", &mut ask!(Variables::params(f)))?;
    once("Variables::params", &params, &"the function")?;
    in_range("visible", &mut ask!(Variables::visible(f)))?;

    for block in blocks {
        let insts: Vec<_> = ask!(Graph::instructions(f, block)).collect();
        let backward: Vec<_> = ask!(Graph::instructions(f, block)).rev().collect();
        for (at, (&inst, &twin)) in insts.iter().zip(backward.iter().rev()).enumerate() {
            let place = format_args!("instruction {at} of {block:?}");
            let uses = in_range("uses", &mut ask!(Variables::uses(f, inst)))?;
            let defs = in_range("defs", &mut ask!(Variables::defs(f, inst)))?;
            let may_defs = in_range("may_defs", &mut ask!(Variables::may_defs(f, inst)))?;
            once("Variables::defs", &defs, &place)?;
            require!(
                ask!(Variables::defs(f, twin)).eq(defs.iter().copied()),
                "Graph::instructions",
                "gives another {place} from the back"
            );
            if let Some(source) = ask!(Variables::copy_source(f, inst)) {
                require!(
                    uses.contains(&source) && defs.len() == 1 && may_defs.is_empty(),
                    "Variables::copy_source",
                    "calls {place} a copy of {source:?}, but it `uses` {uses:?} and writes {:?}",
                    [defs, may_defs].concat()
                );
            }
        }
        for edge in ask!(Graph::edges(f, block)).collect::<Vec<_>>() {
            let place = format_args!("edge {} of {block:?}", edge.index);
            let uses = in_range("edge_uses", &mut ask!(Variables::edge_uses(f, edge)))?;
            let defs = in_range("edge_defs", &mut ask!(Variables::edge_defs(f, edge)))?;
            once("Variables::edge_defs", &defs, &place)?;
            let (parameters, arguments): (Vec<Var>, Vec<Var>) =
                ask!(Variables::edge_copies(f, edge)).unzip();
            once("Variables::edge_copies", &parameters, &place)?;
            for (parameter, argument) in parameters.iter().zip(&arguments) {
                require!(
                    defs.contains(parameter) && uses.contains(argument),
                    "Variables::edge_copies",
                    "says that {place} copies {argument:?} to {parameter:?}, \
                     but its `edge_uses` are {uses:?} and its `edge_defs` {defs:?}"
                );
            }
        }
    }
    Ok(())
}
