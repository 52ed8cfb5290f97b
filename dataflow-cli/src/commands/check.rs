//! `dataflow check`.

use dataflow_analyses::analysis::{Liveness, MaybeUninitialised};
use dataflow_analyses::host::{Block, Graph, Inst, Var, Variables};
use dataflow_analyses::runtime::{Location, Query, Reason};
use dataflow_hosts::Listing;

use crate::program::function::Function;
use crate::program::input::{Input, Source};
use crate::program::visit::{Choice, Layer};
use crate::terminal::diagnostic::{Diagnostic, Excerpt};
use crate::terminal::failure::Result;
use crate::terminal::style::count;

/// How many warnings are shown. Each may cost a search of its function, so the rest are only counted.
const MOST_WARNINGS: usize = 200;

/// How many blocks are named at each end of a long path.
const PATH_END: usize = 8;

/// Report ill-formed code, likely slips, possibly uninitialised reads, dead assignments and unreachable code
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow check program.bril

Errors and warnings go to standard error. Warnings alone leave the exit status 0.")]
pub(crate) struct Check {
    #[command(flatten)]
    source: Source,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    Unreachable,
    Uninitialised(Var),
    Dead(Var),
}

/// A fault at an instruction, by its block and position.
type Warning = (Block, usize, Fault);

impl Check {
    pub(crate) fn run(self) -> Result {
        let input = self.source.read()?;
        let (program, misreadings) = input.check()?;
        misreadings.iter().for_each(Diagnostic::emit);
        let mut total = misreadings.len();
        let outcome = program.each(Choice::All, Layer::Variables, &mut |function| {
            let warnings = warnings(function)?;
            let mut query = Query::new(&MaybeUninitialised, function);
            for &warning in warnings.iter().take(MOST_WARNINGS.saturating_sub(total)) {
                diagnose(&input, function, warning, &mut query).emit();
            }
            total += warnings.len();
            Ok(())
        });
        if total > 0 {
            let cut = (total > MOST_WARNINGS)
                .then(|| format!(", of which the first {MOST_WARNINGS} are shown"));
            let summary = format!("{}{}", count(total, "warning"), cut.unwrap_or_default());
            let mut note = Diagnostic::note(summary).within(&input.name);
            if !program.fragment_warnings().is_empty() {
                note = note.with_note("if this is a fragment of a program, use `--fragment`");
            }
            note.emit();
        }
        outcome.map_err(|failure| failure.within(&input.name))
    }
}

/// The warnings of `function`, in the order of its code.
fn warnings(function: &Function) -> Result<Vec<Warning>> {
    let (unset, live) = (MaybeUninitialised.try_solve(function)?, Liveness.try_solve(function)?);
    let (mut unset, mut live) =
        (unset.cursor(&MaybeUninitialised, function), live.cursor(&Liveness, function));
    let (mut warnings, mut in_unreachable_code) = (Vec::new(), false);
    for block in function.blocks() {
        if !function.is_reachable(block) {
            // One warning does for a stretch of such blocks.
            if !in_unreachable_code && !function.code(block).is_empty() {
                warnings.push((block, 0, Fault::Unreachable));
                in_unreachable_code = true;
            }
            continue;
        }
        in_unreachable_code = false;
        unset.walk(block, |step| {
            let reads = function.uses(step.inst).filter(|&var| step.before.contains(var));
            warnings.extend(reads.map(|var| (block, step.position, Fault::Uninitialised(var))));
        });
        live.walk(block, |step| {
            let writes = function.defs(step.inst).filter(|&var| !step.after.contains(var));
            warnings.extend(writes.map(|var| (block, step.position, Fault::Dead(var))));
        });
    }
    warnings.sort_by_key(|&(block, position, fault)| (function.rank(block), position, fault));
    warnings.dedup();
    Ok(warnings)
}

fn diagnose<'a>(
    input: &Input,
    function: &Function<'a>,
    (block, position, fault): Warning,
    query: &mut Query<MaybeUninitialised, Function<'a>>,
) -> Diagnostic {
    let inst = function.code(block)[position];
    let warning =
        |message: String| locate(Diagnostic::warning(message), input, function, block, inst);
    match fault {
        Fault::Unreachable => warning("unreachable code".to_owned()),
        Fault::Dead(var) => warning(format!(
            "dead assignment: the value given to `{}` is never read",
            function.var_name(var)
        )),
        Fault::Uninitialised(var) => {
            let name = function.var_name(var);
            let warning =
                warning(format!("`{name}` is possibly uninitialised when it is read here"));
            match query.explain(var, Location::Before(block, position)).reason {
                Reason::OnePath { blocks, .. } => warning.with_note(format_args!(
                    "nothing sets it on the path {}",
                    path(function, &blocks)
                )),
                _ => warning,
            }
        }
    }
}

/// Points at the source of `inst` or, in JSON and WebAssembly, says where it stands.
fn locate(
    warning: Diagnostic,
    input: &Input,
    function: &Function,
    block: Block,
    inst: Inst,
) -> Diagnostic {
    match function.line(inst).zip(function.span(inst)) {
        Some((line, span)) => warning.at(Excerpt::new(&input.name, input.text(), line, span)),
        None => warning.with_note(format_args!(
            "{}, function `{}`, block `{}`, instruction {}: `{}`",
            input.name,
            function.name(),
            function.block_name(block),
            function.number(inst),
            function.text(inst),
        )),
    }
}

/// The path that leads through `backwards`, from the last of them to the first.
fn path(function: &Function, backwards: &[Block]) -> String {
    let names = |blocks: &[Block]| function.block_names(blocks.iter().rev().copied()).join(" -> ");
    match backwards.len().saturating_sub(2 * PATH_END) {
        0 | 1 => names(backwards),
        skipped => {
            let (last, first) = (&backwards[..PATH_END], &backwards[PATH_END + skipped..]);
            format!("{} -> ({skipped} more) -> {}", names(first), names(last))
        }
    }
}
