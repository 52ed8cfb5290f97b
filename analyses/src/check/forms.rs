//! The third layer, for instructions: each has the operands, results and successors of its kind.

use rustc_hash::FxHashSet;

use super::snapshot::{Site, Snapshot, show};
use super::violation::{Verdict, guarded};
use super::{Violation, laws, shape};
use crate::host::{Graph, Kind, Meaning, Operand, Statement, Variables};

/// Checks the [`variables`](super::variables), that each instruction has the form of its kind, and
/// the laws that its operators declare: `fold` is tried on values at the edges of each type, against
/// `role`, `effects` and `result_range`, and `operator` must be the inverse of `role`.
///
/// # Errors
///
/// At the first contract that `function` breaks.
#[doc = crate::example!("dataflow_analyses::check::meaning(&function)?;")]
pub fn meaning(function: &impl Meaning) -> Result<(), Violation> {
    guarded(|| laws::check(function, &check(function)?))
}

/// Checks all but the laws, and gives the function as it has been read.
pub(super) fn check<F: Meaning>(f: &F) -> Verdict<Snapshot<F>> {
    shape::check_variables(f)?;
    let snapshot = Snapshot::new(f);
    let (count, mut seen) = (ask!(Meaning::inst_count(f)), FxHashSet::default());
    for site in snapshot.sites() {
        let inst = site.inst;
        require!(inst.index() < count, "Meaning::inst_count", "is {count}, but there is {inst:?}");
        require!(seen.insert(inst), "Graph::instructions", "gives {inst:?} twice");
        instruction(f, &snapshot, &site)?;
    }
    for (&block, listing) in &snapshot.blocks {
        let insts = listing.lines().filter_map(|line| line.inst).collect::<Vec<_>>();
        let agree = ask!(Graph::instructions(f, block)).rev().eq(insts.into_iter().rev());
        require!(agree, "Graph::instructions", "gives others for {block:?} from the back");
        let (ending, count) = (&listing.ending.statement, listing.exits.len());
        require!(
            listing.ending.inst.is_some() || count <= 1,
            "Meaning::kind",
            "finds no terminator in {block:?}, which has {count} `successors`"
        );
        let fits = match ending.kind() {
            Kind::Jump => count == 1,
            Kind::Branch | Kind::BranchOn(_) => count == 2,
            Kind::Switch => count >= 1,
            Kind::Return => count == 0,
            _ => true,
        };
        let ending = show(ending);
        require!(fits, "Graph::successors", "gives {count} for {block:?}, whose end is `{ending}`");
    }
    for (edge, exit) in snapshot.edges() {
        for (parameter, argument) in &exit.copies {
            require!(
                snapshot.types[parameter] == snapshot.types[argument],
                "Variables::edge_copies",
                "copies {argument:?} to {parameter:?} on {edge:?}, but their `var_type` differs"
            );
        }
    }
    Ok(snapshot)
}

fn instruction<F: Meaning>(f: &F, snapshot: &Snapshot<F>, site: &Site<'_, F>) -> Verdict {
    let (&Site { block, inst, line, .. }, statement) = (site, &site.line.statement);
    let (kind, results, operands) = (statement.kind(), statement.results(), statement.operands());
    let place = || format!("`{}` in {block:?}", show(statement));
    require!(
        !kind.is_terminator() || site.at == snapshot.blocks[&block].body.len(),
        "Meaning::kind",
        "calls {} a terminator, but it is not the last of its block",
        place()
    );
    for var in operands.iter().filter_map(|operand| operand.var()) {
        let is_used = line.uses().any(|used| used == var);
        require!(is_used, "Variables::uses", "lacks {var:?}, one of the `operands` of {}", place());
    }
    let (takes, gives) = match kind {
        Kind::Copy => (Some(1), Some(1)),
        Kind::Jump => (Some(0), Some(0)),
        Kind::Branch | Kind::Switch => (Some(1), Some(0)),
        Kind::BranchOn(_) | Kind::Return => (None, Some(0)),
        _ => (None, None),
    };
    for (method, expected, found) in
        [("Meaning::operands", takes, operands.len()), ("Variables::defs", gives, results.len())]
    {
        let expected = expected.unwrap_or(found);
        let fits = found == expected;
        require!(fits, method, "gives {found} for {}, whose `kind` has {expected}", place());
    }
    if kind == Kind::Copy {
        let source = operands[0].var();
        require!(
            source.is_none_or(|source| snapshot.types[&source] == snapshot.types[&results[0]]),
            "Meaning::kind",
            "calls {} a copy, but the two differ in `var_type`",
            place()
        );
    }
    if let Some(source) = ask!(Variables::copy_source(f, inst)) {
        let is_copy = operands.iter().all(|&operand| operand == Operand::Var(source));
        require!(is_copy, "Variables::copy_source", "calls {} a copy of {source:?}", place());
    }
    let origin = ask!(Meaning::origin(f, inst));
    require!(
        ask!(Meaning::statement(f, inst)) == Statement { origin, ..statement.clone() },
        "Meaning::statement",
        "is not the `defs`, `kind`, `operands` and `origin` of {}",
        place()
    );
    Ok(())
}
