//! `dataflow explain`.

use std::io::{self, Write};

use dataflow_analyses::host::{Block, Graph, Inst};
use dataflow_analyses::runtime::{Cause, Direction, Explanation, Reason};
use dataflow_hosts::Listing;
use serde_json::{Value, json};

use crate::analyses::catalog;
use crate::analyses::catalog::ANALYSES;
use crate::analyses::method::{Method, Wording};
use crate::formats::Format;
use crate::program::function::Function;
use crate::program::input::Source;
use crate::program::parsed::Program;
use crate::program::visit::Choice;
use crate::terminal::failure::{Failure, Result};
use crate::terminal::names::find;
use crate::terminal::output::print;
use crate::terminal::style::{Palette, printable};
use crate::terminal::table::Table;

/// Show why a fact holds at the start of a block, or why it does not
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow explain liveness program.bril --at loop --fact n
  dataflow explain reaching-definitions program.tac --at done --fact x@12
  dataflow explain available-expressions program.tac --at B3 --fact 'x + y' --format json")]
pub(crate) struct Explain {
    /// A gen/kill analysis, such as liveness, reaching-definitions or available-expressions
    analysis: String,
    #[command(flatten)]
    source: Source,
    /// The function [default: the only one, or `main`]
    #[arg(long, value_name = "F")]
    function: Option<String>,
    /// The block, by its name or label
    #[arg(long, value_name = "BLOCK")]
    at: String,
    /// The fact, as `analyze` writes it
    #[arg(long, allow_hyphen_values = true)]
    fact: String,
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

impl Explain {
    pub(crate) fn run(self) -> Result {
        let analysis = catalog::named(&self.analysis)?;
        let Method::GenKill(pose, wording) = &analysis.method else {
            let plain = ANALYSES.iter().filter(|other| matches!(other.method, Method::GenKill(..)));
            let names: Vec<_> = plain.map(|other| other.name).collect();
            return Err(Failure::Usage(format!(
                "`{}` is no plain gen/kill analysis; `explain` takes {}",
                analysis.name,
                names.join(", ")
            )));
        };
        let input = self.source.read()?;
        let program = input.parse()?;
        program.each(self.choose(&program)?, analysis.layer, &mut |function| {
            let scope = format!(" in `{}`", function.name());
            let blocks: Vec<Block> = function.blocks().collect();
            let names = function.block_names(function.blocks());
            // A block with no label also answers to its number, whatever name it is shown under.
            let numbered = blocks.iter().position(|block| format!("{block:?}") == self.at);
            let numbered = numbered.filter(|&place| function.labels(blocks[place]).is_empty());
            let at = blocks
                [find("block", &self.at, &scope, &names).or_else(|error| numbered.ok_or(error))?];
            let problem = pose(function);
            let fact = find("fact", &self.fact, &scope, problem.facts())?;
            let explanation = problem.explain(fact, at);
            let (fact, direction) = (&problem.facts()[fact], problem.direction());
            let answer = Answer { function, wording, direction, fact, at, explanation };
            print(|out| match self.format {
                Format::Text => Ok(answer.text(out)?),
                Format::Json => Ok(writeln!(out, "{}", answer.json(analysis.name))?),
            })
        })
    }

    fn choose(&self, program: &Program) -> Result<Choice> {
        if self.function.is_some() {
            return program.choose(self.function.as_deref());
        }
        let names = program.function_names();
        let only = (names.len() == 1).then_some(0);
        let place = only.or_else(|| names.iter().position(|name| name == "main"));
        let message = || "there is no `main`: name a function with `--function`".to_owned();
        place.map(Choice::Only).ok_or_else(|| Failure::Usage(message()))
    }
}

struct Answer<'a> {
    function: &'a Function<'a>,
    wording: &'a Wording,
    direction: Direction,
    fact: &'a str,
    at: Block,
    explanation: Explanation,
}

impl Answer<'_> {
    /// The blocks of the deciding path, if one decides, and what decides the fact.
    fn parts(&self) -> (Vec<String>, &[Cause]) {
        let path = self.explanation.path().iter().copied();
        (self.function.block_names(path), self.explanation.causes())
    }

    /// The name of the block where `cause` stands, its instruction, and what it does to the fact.
    fn describe(&self, cause: Cause) -> (String, Option<Inst>, &'static str) {
        let holds = usize::from(self.explanation.holds);
        let (block, inst, words) = match cause {
            Cause::Inst(at) => {
                (at.block, Some(self.function.code(at.block)[at.position]), self.wording.effect)
            }
            Cause::Boundary(block) => (block, None, self.wording.boundary),
            _ => (cause.block(), None, self.wording.effect),
        };
        (self.function.block_name(block), inst, words[holds])
    }

    fn text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Palette { name, facts, faint, .. } = Palette::of_stdout();
        let verdict = self.wording.verdict[usize::from(self.explanation.holds)];
        let at = self.function.block_name(self.at);
        let headline = format!("`{}` {verdict} the start of `{at}`.", self.fact);
        writeln!(out, "{name}{}{name:#}", printable(&headline))?;
        let (path, causes) = self.parts();
        let (way, arrow) = match self.direction {
            Direction::Forward => ("that leads there", " <- "),
            Direction::Backward => ("from there", " -> "),
        };
        match &self.explanation.reason {
            Reason::OnePath { .. } => {
                writeln!(out, "One path {way} shows it: {}", printable(&path.join(arrow)))
            }
            Reason::Unreachable => writeln!(out, "No path leads there from the entry."),
            _ if causes.is_empty() => {
                writeln!(out, "Every path from there loops for ever, and nothing on it matters.")
            }
            _ => writeln!(
                out,
                "On every path {way}, the nearest thing that matters is one of these:"
            ),
        }?;
        let mut table = Table::indented(2);
        for &cause in causes {
            let (block, inst, words) = self.describe(cause);
            let number = inst.map(|inst| self.function.number(inst).to_string());
            let code = inst.map(|inst| self.function.text(inst));
            table.row([
                (name, block),
                (faint, number.unwrap_or_default()),
                (anstyle::Style::new(), code.unwrap_or_default()),
                (facts, words.to_owned()),
            ]);
        }
        write!(out, "{table}")
    }

    fn json(&self, analysis: &str) -> Value {
        let (path, causes) = self.parts();
        let causes = causes.iter().map(|&cause| {
            let (block, inst, _) = self.describe(cause);
            let kind = match cause {
                Cause::Boundary(_) => "boundary",
                _ if self.explanation.holds => "gen",
                _ => "kill",
            };
            json!({
                "kind": kind,
                "block": block,
                "line": inst.map(|inst| self.function.number(inst)),
                "instruction": inst.map(|inst| self.function.text(inst)),
            })
        });
        json!({
            "holds": self.explanation.holds,
            "path": path,
            "reason": match self.explanation.reason {
                Reason::OnePath { .. } => "one-path",
                Reason::Unreachable => "unreachable",
                _ => "every-path",
            },
            "causes": causes.collect::<Value>(),
            "analysis": analysis,
            "function": self.function.name(),
            "at": self.function.block_name(self.at),
            "fact": self.fact,
        })
    }
}
