//! `dataflow analyze`.

use std::io::Write;
use std::path::PathBuf;

use dataflow_analyses::runtime::{Page, Picture};
use dataflow_hosts::Listing;

use crate::analyses::budget::Budget;
use crate::analyses::catalog;
use crate::analyses::findings::{Detail, Findings};
use crate::analyses::method::{Analysis, Method};
use crate::analyses::taint::{self, Endpoints};
use crate::formats::cards::Cards;
use crate::formats::picture::Drawing;
use crate::formats::{json, leaks, text};
use crate::program::function::Function;
use crate::program::input::Source;
use crate::program::parsed::Program;
use crate::program::visit::{Choice, Layer};
use crate::terminal::failure::{Failure, Result};
use crate::terminal::output::{Destination, extension};
use crate::terminal::style::Palette;

/// Show what an analysis finds in each block
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow analyze liveness program.bril
  dataflow analyze reaching-definitions program.tac --trace
  dataflow analyze constants program.tac --instructions
  dataflow analyze loops module.wasm --function inflate --format json
  dataflow analyze available-expressions program.tac -o program.svg
  dataflow analyze liveness program.tac --format html -o page.html
  dataflow analyze taint program.bril --source password --sink print")]
pub(crate) struct Analyze {
    /// The analysis: `dataflow list` names them
    analysis: String,
    #[command(flatten)]
    source: Source,
    /// Only this function
    #[arg(long, value_name = "F")]
    function: Option<String>,
    /// Show the facts beside each instruction
    #[arg(long)]
    instructions: bool,
    /// Show gen, kill and the sets after each sweep of the solver
    #[arg(long)]
    trace: bool,
    /// How to solve a gen/kill analysis; `regions` also shows the gen and kill of each region
    #[arg(long, value_enum, default_value_t = Solver::Iterative)]
    solver: Solver,
    /// The form of the output [default: the one that OUT's extension names, or text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write here, replacing the file atomically [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    endpoints: Endpoints,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
    Svg,
    Html,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Solver {
    Iterative,
    Regions,
}

/// An analysis, and the functions to run it on.
struct Job<'a> {
    analysis: &'static Analysis,
    detail: Detail,
    program: &'a Program<'a>,
    choice: Choice,
}

impl Analyze {
    pub(crate) fn run(self) -> Result {
        let analysis = catalog::named(&self.analysis)?;
        let implied = || clap::ValueEnum::from_str(&extension(self.output.as_deref()), true).ok();
        let format = self.format.or_else(implied).unwrap_or(Format::Text);
        self.check_flags(analysis, format).map_err(|message| Failure::Usage(message.to_owned()))?;
        let destination = Destination::open(self.output.as_deref())?;
        let input = self.source.read()?;
        let program = &input.parse()?;
        let choice = program.choose(self.function.as_deref())?;
        if let Method::Taint = analysis.method {
            let mut leaks = taint::leaks(program, &self.endpoints)?;
            if let Choice::Only(place) = choice {
                let name = &program.function_names()[place];
                leaks.retain(|leak| leak.sink.function == *name);
            }
            let palette = destination.palette();
            return destination.write_with(|out| match format {
                Format::Json => Ok(leaks::json(&leaks, out)?),
                _ => Ok(leaks::text(&leaks, palette, out)?),
            });
        }
        // These two would state the 0 that an unset input starts as.
        if matches!(analysis.name, "constants" | "ranges") {
            input.warn_briefly(program.fragment_warnings());
        }
        let for_people = format != Format::Json;
        let detail = Detail {
            instructions: self.instructions,
            trace: self.trace,
            by_regions: self.solver == Solver::Regions,
            for_people,
        };
        let palette = destination.palette();
        let job = Job { analysis, detail, program, choice };
        destination
            .write_with(|out| match format {
                Format::Text => job.text(palette, out),
                Format::Json => job.json(out),
                Format::Html => Ok(out.write_all(job.page(&input.name)?.html().as_bytes())?),
                Format::Dot => Ok(out.write_all(job.picture()?.dot().as_bytes())?),
                Format::Svg => {
                    let hint = "choose a smaller function with `--function`, or use `--format dot`";
                    let svg = job
                        .picture()?
                        .svg()
                        .map_err(|error| Failure::input(format_args!("{error}; {hint}")))?;
                    Ok(out.write_all(svg.as_bytes())?)
                }
            })
            .map_err(|failure| failure.within(&input.name))
    }

    /// Refuses flags that do not go with `analysis` or `format`.
    fn check_flags(
        &self,
        analysis: &Analysis,
        format: Format,
    ) -> std::result::Result<(), &'static str> {
        let Endpoints { sources, sinks } = &self.endpoints;
        let is_taint = matches!(analysis.method, Method::Taint);
        if self.trace && matches!(format, Format::Dot | Format::Svg) {
            Err("`--trace` is shown as text or JSON, not as a picture")
        } else if self.solver == Solver::Regions && !matches!(analysis.method, Method::GenKill(..))
        {
            Err("`--solver regions` takes a plain gen/kill analysis, such as liveness")
        } else if self.solver == Solver::Regions && (self.trace || format == Format::Html) {
            Err(
                "`--trace` and pages show the steps of iteration, which `--solver regions` does not take",
            )
        } else if !is_taint && sources.len() + sinks.len() > 0 {
            Err("`--source` and `--sink` are for `taint`")
        } else if is_taint && (sources.is_empty() || sinks.is_empty()) {
            Err("`taint` needs a `--source` and a `--sink`")
        } else if is_taint && (self.trace || !matches!(format, Format::Text | Format::Json)) {
            Err("`taint` lists its leaks as text or JSON, and has no `--trace`")
        } else {
            Ok(())
        }
    }
}

impl Job<'_> {
    fn each(&self, mut show: impl FnMut(&Function, &Findings) -> Result) -> Result {
        self.program.each(self.choice, self.analysis.layer, &mut |function| {
            show(function, &self.analysis.findings(function, self.detail)?)
        })
    }

    fn text(&self, palette: Palette, out: &mut dyn Write) -> Result {
        let mut gap = "";
        self.each(|function, findings| {
            write!(out, "{}", std::mem::replace(&mut gap, "\n"))?;
            let page = text::Page { function, findings, palette };
            Ok(page.write(self.analysis.name, self.detail.instructions, out)?)
        })
    }

    fn json(&self, out: &mut dyn Write) -> Result {
        let mut functions = json::Functions::open("analysis", &self.analysis.name.into(), out)?;
        self.each(|function, findings| Ok(json::function(function, findings, functions.next()?)?))?;
        Ok(functions.close()?)
    }

    fn picture(&self) -> Result<Picture> {
        let (mut drawing, mut budget) = (Drawing::default(), Budget::HELD);
        self.each(|function, findings| {
            budget.spend(findings.size())?;
            let title = format!("{} of {}", self.analysis.name, function.name());
            drawing.add(&title, function, findings)?;
            if self.analysis.layer != Layer::Module {
                drawing.flush(&title);
            }
            Ok(())
        })?;
        drawing.flush(self.analysis.name);
        Ok(drawing.into_picture())
    }

    fn page(&self, file: &str) -> Result<Page> {
        let mut page = Page::new(format!("{} of {file}", self.analysis.name));
        self.program.each(self.choice, self.analysis.layer, &mut |function| {
            let (title, cards) = (function.name(), Cards::new(function));
            if let Some(solver) = self.analysis.solver(function) {
                solver.add_to(&mut page, title, &|block| cards.plain(block));
            } else {
                let findings = self.analysis.findings(function, self.detail)?;
                let text = findings.lines.as_deref().unwrap_or_default().join("\n");
                page.add_graph(title, function, |block| cards.with_facts(block, &findings), &text);
            }
            Ok(())
        })?;
        Ok(page)
    }
}
