//! `dataflow registers`.

use std::io::{self, Write};

use anstyle::Style;
use dataflow_hosts::Listing;
use serde_json::{Map, Value, json};

use crate::analyses::interference::Assignment;
use crate::formats::{Format, json};
use crate::program::input::Source;
use crate::program::visit::Layer;
use crate::terminal::failure::Result;
use crate::terminal::output::print;
use crate::terminal::style::{Palette, count, printable};
use crate::terminal::table::Table;

/// Allocate registers by graph colouring, and check the allocation
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow registers program.tac
  dataflow registers program.bril --function main -k 4 --format json")]
pub(crate) struct Registers {
    #[command(flatten)]
    source: Source,
    /// Only this function
    #[arg(long, value_name = "F")]
    function: Option<String>,
    /// How many registers there are; what does not fit is spilled [default: as few as spill nothing]
    #[arg(short, value_name = "N")]
    k: Option<usize>,
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

impl Registers {
    pub(crate) fn run(self) -> Result {
        let input = self.source.read()?;
        let program = input.parse()?;
        let choice = program.choose(self.function.as_deref())?;
        print(|out| {
            let each = |visit: &mut dyn FnMut(&str, Assignment) -> Result| {
                program.each(choice, Layer::Variables, &mut |function| {
                    visit(function.name(), Assignment::new(function, self.k)?)
                })
            };
            if self.format == Format::Text {
                let mut gap = "";
                return each(&mut |name, assignment| {
                    write!(out, "{}", std::mem::replace(&mut gap, "\n"))?;
                    Ok(write(&assignment, name, out)?)
                });
            }
            let mut functions = json::Functions::open("k", &json!(self.k), out)?;
            each(&mut |name, assignment| {
                Ok(write!(functions.next()?, "{}", object(&assignment, name))?)
            })?;
            Ok(functions.close()?)
        })
        .map_err(|failure| failure.within(&input.name))
    }
}

fn write(assignment: &Assignment, function: &str, out: &mut dyn Write) -> io::Result<()> {
    let (Palette { heading, name, .. }, mut table) = (Palette::of_stdout(), Table::indented(2));
    for (number, vars) in assignment.registers.iter().enumerate() {
        let names: Vec<&str> = vars.iter().map(|(_, name)| name.as_str()).collect();
        table.row([(name, format!("r{number}")), (Style::new(), names.join(", "))]);
    }
    if !assignment.spilled.is_empty() {
        table.row([(name, "spilled".to_owned()), (Style::new(), assignment.spilled.join(", "))]);
    }
    let (registers, spilled) =
        (count(assignment.registers.len(), "register"), assignment.spilled.len());
    write!(
        out,
        "{heading}{}{heading:#}: {registers}, {spilled} spilled\n{table}",
        printable(function)
    )
}

fn object(assignment: &Assignment, function: &str) -> Value {
    let registers = assignment.registers.iter().enumerate();
    let pairs = registers
        .flat_map(|(number, vars)| vars.iter().map(move |(_, name)| (name.clone(), json!(number))));
    json!({
        "name": function,
        "registers": assignment.registers.len(),
        "assignment": pairs.collect::<Map<_, _>>(),
        "spilled": assignment.spilled,
    })
}
