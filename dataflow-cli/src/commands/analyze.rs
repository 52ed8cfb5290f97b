//! `dataflow analyze`.

use std::io::Write;

use dataflow_analyses::runtime::Picture;
use dataflow_hosts::Listing;

use crate::failure::{Failure, Result};
use crate::function::Function;
use crate::input::Source;
use crate::output::print;
use crate::program::{Choice, Layer, Program};
use crate::show::{Palette, json, picture, text};
use crate::study::{Analysis, Budget, Detail, Findings};

/// Show what an analysis finds in each block
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow analyze liveness program.bril
  dataflow analyze reaching-definitions program.tac --trace
  dataflow analyze constants program.tac --instructions
  dataflow analyze loops module.wasm --function inflate --format json
  dataflow analyze available-expressions program.tac --format svg > program.svg")]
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
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Dot,
    Svg,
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
        let analysis = Analysis::named(&self.analysis)?;
        if self.trace && matches!(self.format, Format::Dot | Format::Svg) {
            return Err(Failure::Usage(
                "`--trace` is shown as text or JSON, not as a picture".to_owned(),
            ));
        }
        let input = self.source.read()?;
        let program = &input.parse()?;
        let choice = program.choose(self.function.as_deref())?;
        let detail = Detail { instructions: self.instructions, trace: self.trace };
        let job = Job { analysis, detail, program, choice };
        print(|out| match self.format {
            Format::Text => job.text(out),
            Format::Json => job.json(out),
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
}

impl Job<'_> {
    fn each(&self, mut show: impl FnMut(&Function, &Findings) -> Result) -> Result {
        self.program.each(self.choice, self.analysis.layer, &mut |function| {
            show(function, &self.analysis.findings(function, self.detail)?)
        })
    }

    fn text(&self, out: &mut dyn Write) -> Result {
        let (palette, mut gap) = (Palette::of_stdout(), "");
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
        let (mut picture, mut diagram) = (Picture::new(), picture::Diagram::default());
        let mut budget = Budget::HELD;
        self.each(|function, findings| {
            budget.spend(findings.size())?;
            let title = format!("{} of {}", self.analysis.name, function.name());
            match &findings.diagram {
                Some(links) => diagram.link(links),
                None => picture::add_blocks(&mut picture, &title, function, findings),
            }
            if self.analysis.layer != Layer::Module {
                diagram.finish(&mut picture, &title);
            }
            Ok(())
        })?;
        diagram.finish(&mut picture, self.analysis.name);
        Ok(picture)
    }
}
