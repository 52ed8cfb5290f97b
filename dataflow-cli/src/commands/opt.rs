//! `dataflow opt`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use dataflow_analyses::host::{Editing, Module};
use dataflow_analyses::{Pass, Pipeline, Remark, Report};
use dataflow_hosts::{Listing, bril, tac, wasm};
use rustc_hash::FxHashMap;

use super::wasm_opt::Strip;
use crate::formats::Format;
use crate::formats::report::{Changes, blocks_text};
use crate::program::input::{Input, Source};
use crate::program::parsed::Program;
use crate::terminal::diagnostic::{Diagnostic, tell};
use crate::terminal::failure::{Failure, Result};
use crate::terminal::names::unlisted;
use crate::terminal::output::{Destination, extension};
use crate::terminal::progress;
use crate::terminal::style::{count, printable};
use crate::terminal::table::Table;

/// How many remarks on what was left unchanged are shown without `--remarks`.
const FEW_REMARKS: usize = 5;

/// Optimise a program, and write it in the form that it was read in
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow opt program.bril -o faster.bril
  dataflow opt module.wasm -o smaller.wasm --jobs 4
  dataflow opt -Oz -g --enable-simd module.wasm -o smaller.wasm    (wasm-opt's flags)
  dataflow opt program.tac --passes constant-propagation,dead-code --remarks
  dataflow opt program.tac --report passes.html
  dataflow opt program.bril --passes none --emit json
  bril2json < program.bril | dataflow opt | brili")]
pub(crate) struct Opt {
    #[command(flatten)]
    source: Source,
    /// Write here, replacing the file atomically; it may be the input [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Run these passes in turn until nothing changes; `dataflow list` names them [default: the standard pipeline]
    #[arg(long, value_name = "a,b,…|none", value_delimiter = ',')]
    passes: Option<Vec<String>>,
    /// Write Bril in this form [default: `json` for OUT.json, `text` for OUT.bril, else the form that was read]
    #[arg(long, value_enum, value_name = "FORM")]
    emit: Option<Format>,
    /// Optimise this many WebAssembly functions at once; the output is the same [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Check the code after every pass, and name the pass that breaks it
    #[arg(long)]
    verify: bool,
    /// Print a remark for each change on standard error
    #[arg(long)]
    remarks: bool,
    /// Print the time of each pass on standard error
    #[arg(long)]
    time_passes: bool,
    /// Make only the first N changes, to find a faulty one by bisection
    #[arg(long, value_name = "N")]
    stop_after: Option<usize>,
    #[command(flatten)]
    strip: Strip,
    /// Write a page that shows each function before and after each pass
    #[arg(long, value_name = "PAGE.html")]
    report: Option<PathBuf>,
    /// What the page will show.
    #[arg(skip)]
    changes: Arc<Mutex<Changes>>,
}

/// An optimised program, and what there is to say about it.
#[derive(Default)]
struct Outcome {
    bytes: Vec<u8>,
    report: Report,
    /// The source line of each origin that a remark may name.
    lines: FxHashMap<u32, usize>,
    skipped: Vec<String>,
    warnings: Vec<String>,
}

impl Opt {
    pub(crate) fn run(self) -> Result {
        // A misspelt pass is refused before any input is waited for.
        let for_tac = self.pipeline(Pipeline::standard, tac::Function::to_string)?;
        let destination = Destination::open(self.output.as_deref())?;
        let page = self.report.as_deref().map(|path| Destination::open(Some(path))).transpose()?;
        if page.as_ref().is_some_and(|page| page.is(&destination)) {
            return Err(Failure::Usage(
                "the report and the program need a place each; see `-o`".to_owned(),
            ));
        }
        let input = self.source.read()?;
        let program = input.parse()?;
        input.warn_briefly(program.fragment_warnings());
        let outcome = match program {
            Program::Tac(_) if self.emit == Some(Format::Json) => Err(Failure::Usage(
                "three-address code has no JSON form; `--emit json` is for Bril".to_owned(),
            )),
            Program::Tac(mut program) => {
                if self.form() == Some(Format::Json) {
                    Diagnostic::warning(
                        "three-address code has no JSON form, so the output is text",
                    )
                    .emit();
                }
                let outcome = self.optimise(&for_tac, &mut program);
                outcome.map(|outcome| Outcome { bytes: program.to_string().into(), ..outcome })
            }
            Program::Bril(program) => self.bril(program),
            Program::Wasm(_) => self.wasm(&input, &destination),
        };
        let outcome = outcome.map_err(|failure| failure.within(&input.name))?;
        self.comment(&input.name, &outcome);
        if let Some(page) = page {
            let changes = self.changes.lock().expect("no watcher has panicked");
            let others: Vec<_> =
                outcome.skipped.iter().cloned().chain(obstacles(&outcome.report)).collect();
            page.write(changes.html(&input.name, &outcome.report.remarks, &others).as_bytes())?;
        }
        destination.write(&outcome.bytes)
    }

    /// The form of text that is asked for, by `--emit` or by the name of the output.
    fn form(&self) -> Option<Format> {
        self.emit.or(match extension(self.output.as_deref()).as_str() {
            "json" => Some(Format::Json),
            "bril" => Some(Format::Text),
            _ => None,
        })
    }

    /// The pipeline that the flags ask for, where `standard` is that of the language and `text`
    /// writes one of its functions.
    fn pipeline<F: Editing + Listing + 'static>(
        &self,
        standard: fn() -> Pipeline<F>,
        text: fn(&F) -> String,
    ) -> Result<Pipeline<F>> {
        self.pipeline_of(|_| true, standard, text)
    }

    /// The same, with only those of `--passes` that `is_wanted` picks.
    fn pipeline_of<F: Editing + Listing + 'static>(
        &self,
        is_wanted: impl Fn(&str) -> bool,
        standard: fn() -> Pipeline<F>,
        text: fn(&F) -> String,
    ) -> Result<Pipeline<F>> {
        // A stray comma or space names nothing.
        let typed = self.passes.iter().flatten().map(|name| name.trim());
        let names: Vec<&str> = typed.filter(|name| !name.is_empty()).collect();
        let usage = |message: &str| Err(Failure::Usage(message.to_owned()));
        let pipeline = match names[..] {
            [] if self.passes.is_none() => standard(),
            [] => return usage("`--passes` names no pass; `--passes none` runs none"),
            ["none"] => Pipeline::empty(),
            _ if names.contains(&"none") => return usage("`none` stands alone in `--passes`"),
            _ => {
                Pipeline::of(names.into_iter().filter(|name| is_wanted(name))).map_err(|error| {
                    let known: Vec<_> = Pass::<F>::all().iter().map(Pass::name).collect();
                    unlisted("pass", &error.name, &known)
                })?
            }
        };
        let mut pipeline =
            pipeline.verify(self.verify).remarks(self.remarks).timings(self.time_passes);
        if self.report.is_some() {
            let changes = Arc::clone(&self.changes);
            pipeline = pipeline.remarks(true).watch(move |function, pass, remarks| {
                let mut changes = changes.lock().expect("no watcher has panicked");
                changes.record(function.name(), &|| text(function), pass, remarks);
            });
        }
        Ok(self.stop_after.into_iter().fold(pipeline, Pipeline::stop_after))
    }

    /// Optimises `module` in place, and gives all of the outcome but its bytes.
    fn optimise<F: Editing + Listing>(
        &self,
        pipeline: &Pipeline<F>,
        module: &mut impl Module<Function = F>,
    ) -> Result<Outcome> {
        let mut lines = FxHashMap::default();
        for function in
            module.functions().map(|func| module.function(func)).filter(|_| self.remarks)
        {
            let insts = function.blocks().flat_map(|block| function.instructions(block));
            lines.extend(insts.filter_map(|inst| function.origin(inst).zip(function.line(inst))));
        }
        let report = pipeline.run_module(module).map_err(Failure::input)?;
        Ok(Outcome { report, lines, ..Outcome::default() })
    }

    fn bril(&self, mut program: bril::Program) -> Result<Outcome> {
        let outcome = self.optimise(
            &self.pipeline(Pipeline::standard, bril::Function::to_string)?,
            &mut program,
        )?;
        let was_json = program.format() == bril::Format::Json;
        let text = match self.form().map_or(was_json, |form| form == Format::Json) {
            true => program.to_json(),
            false => program.to_string(),
        };
        Ok(Outcome { bytes: text.into(), ..outcome })
    }

    fn wasm(&self, input: &Input, destination: &Destination) -> Result<Outcome> {
        if self.emit.is_some() {
            return Err(Failure::Usage(
                "WebAssembly is written as a binary; `--emit` is for Bril".to_owned(),
            ));
        } else if destination.is_terminal() {
            return Err(Failure::Usage(
                "a binary is not written to a terminal; name a file with `-o`".to_owned(),
            ));
        }
        // With one job, a report has its functions in the same order each time.
        let jobs = if self.report.is_some() { 1 } else { self.jobs.map_or(0, usize::from) };
        let is_local = |name: &str| !wasm::INTERPROCEDURAL_PASSES.contains(&name);
        let on_functions = self.pipeline_of(is_local, wasm::pipeline, blocks_text)?;
        let on_module =
            self.pipeline_of(|name| !is_local(name), wasm::interprocedural_pipeline, blocks_text)?;
        let options = wasm::Options::new(on_functions).interprocedural(on_module).jobs(jobs);
        let optimized = progress::showing("optimising", |report| {
            wasm::optimize(input.binary(), &self.strip.apply(options).progress(report))
        });
        let wasm::Optimized { bytes, report, skipped, warnings, .. } =
            optimized.map_err(Failure::input)?;
        let skipped = skipped.iter().map(ToString::to_string).collect();
        Ok(Outcome { bytes, report, skipped, warnings, ..Outcome::default() })
    }

    fn comment(&self, file: &str, outcome: &Outcome) {
        let text = |remark: &Remark| {
            let line = remark.origin.and_then(|origin| outcome.lines.get(&origin));
            let line = line.map(|line| format!(":{line}")).unwrap_or_default();
            let number = remark.change.map(|number| format!(" [{number}]")).unwrap_or_default();
            format!("{file}{line}: remark: {remark}{number}")
        };
        let is_wanted = |remark: &&Remark| self.remarks || remark.change.is_none();
        let skipped = outcome.skipped.iter().map(|text| format!("{file}: remark: {text}"));
        let remarks: Vec<String> =
            outcome.report.remarks.iter().filter(is_wanted).map(text).chain(skipped).collect();
        let shown = if self.remarks || remarks.len() <= FEW_REMARKS + 1 {
            remarks.len()
        } else {
            FEW_REMARKS
        };
        remarks[..shown].iter().for_each(|remark| tell(printable(remark)));
        if shown < remarks.len() {
            let more = remarks.len() - shown;
            tell(format_args!(
                "{file}: remark: {more} more were left unchanged; `--remarks` lists them"
            ));
        }
        for warning in &outcome.warnings {
            Diagnostic::warning(warning).within(file).emit();
        }
        if self.time_passes {
            tell(timings(&outcome.report).to_string().trim_end());
            obstacles(&outcome.report).for_each(tell);
        }
    }
}

/// The passes that stood aside, and the edits that the language could not take.
fn obstacles(report: &Report) -> impl Iterator<Item = String> {
    let passes = report.stood_aside.iter().map(|aside| {
        format!(
            "{} stood aside in {}: {}",
            aside.pass,
            count(aside.functions, "function"),
            aside.reason
        )
    });
    let edits = report.refused.iter().map(|refusals| {
        format!(
            "the language refused {} of the kind `{}`",
            count(refusals.count, "edit"),
            refusals.edit
        )
    });
    passes.chain(edits)
}

fn timings(report: &Report) -> Table {
    let mut table = Table::default();
    table.plain_row(["pass", "    runs", " changes", "         time"]);
    let mut row = |pass: &str, runs: usize, changes: usize, time: Duration| {
        let time = format!("{:>10.3} ms", time.as_secs_f64() * 1e3);
        table.plain_row([pass, &format!("{runs:>8}"), &format!("{changes:>8}"), &time]);
    };
    let all = &report.timings;
    all.iter().for_each(|timing| row(timing.pass, timing.runs, timing.changes, timing.time));
    row(
        "total",
        all.iter().map(|timing| timing.runs).sum(),
        report.changes,
        all.iter().map(|timing| timing.time).sum(),
    );
    table
}
