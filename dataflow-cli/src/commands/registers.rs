//! `dataflow registers`.

use std::io::{self, Write};

use anstyle::Style;
use dataflow_analyses::host::Variables;
use dataflow_analyses::registers::allocate;
use dataflow_hosts::Listing;
use serde_json::{Map, Value, json};

use crate::analyses::facts::variables;
use crate::analyses::interference;
use crate::formats::{Format, json};
use crate::program::function::Function;
use crate::program::input::Source;
use crate::program::visit::Layer;
use crate::terminal::failure::{Failure, Result};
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

/// An allocation that the checker has accepted, by the names of the variables.
struct Assignment {
    /// Each register's class and number, with its variables.
    registers: Vec<((u32, u32), Vec<String>)>,
    spilled: Vec<String>,
}

impl Registers {
    pub(crate) fn run(self) -> Result {
        let input = self.source.read()?;
        let program = input.parse()?;
        let choice = program.choose(self.function.as_deref())?;
        print(|out| {
            let each = |visit: &mut dyn FnMut(&str, Assignment) -> Result| {
                program.each(choice, Layer::Variables, &mut |function| {
                    visit(function.name(), self.assign(function)?)
                })
            };
            if self.format == Format::Text {
                let mut gap = "";
                return each(&mut |name, assignment| {
                    write!(out, "{}", std::mem::replace(&mut gap, "\n"))?;
                    Ok(assignment.write(name, out)?)
                });
            }
            let mut functions = json::Functions::open("k", &json!(self.k), out)?;
            each(&mut |name, assignment| {
                Ok(write!(functions.next()?, "{}", assignment.json(name))?)
            })?;
            Ok(functions.close()?)
        })
        .map_err(|failure| failure.within(&input.name))
    }

    fn assign(&self, function: &Function) -> Result<Assignment> {
        interference::check_size(function)?;
        let allocation = allocate(function, self.k.unwrap_or(usize::MAX));
        (allocation.check(function)).map_err(|error| {
            Failure::input(format_args!("the checker rejects the allocation: {error}"))
        })?;
        let (mut registers, mut spilled) =
            (std::collections::BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for (var, name) in variables(function) {
            match allocation.register(var) {
                Some(register) => registers
                    .entry((function.register_class(var), register))
                    .or_default()
                    .push(name),
                None => spilled.extend(allocation.spilled().binary_search(&var).map(|_| name)),
            }
        }
        Ok(Assignment { registers: registers.into_iter().collect(), spilled })
    }
}

impl Assignment {
    fn write(&self, function: &str, out: &mut dyn Write) -> io::Result<()> {
        let (Palette { heading, name, .. }, mut table) = (Palette::of_stdout(), Table::indented(2));
        for (number, (_, vars)) in self.registers.iter().enumerate() {
            table.row([(name, format!("r{number}")), (Style::new(), vars.join(", "))]);
        }
        if !self.spilled.is_empty() {
            table.row([(name, "spilled".to_owned()), (Style::new(), self.spilled.join(", "))]);
        }
        let (registers, spilled) = (count(self.registers.len(), "register"), self.spilled.len());
        write!(
            out,
            "{heading}{}{heading:#}: {registers}, {spilled} spilled\n{table}",
            printable(function)
        )
    }

    fn json(&self, function: &str) -> Value {
        let registers = self.registers.iter().enumerate();
        let pairs = registers.flat_map(|(number, (_, vars))| {
            vars.iter().map(move |var| (var.clone(), json!(number)))
        });
        json!({
            "name": function,
            "registers": self.registers.len(),
            "assignment": pairs.collect::<Map<_, _>>(),
            "spilled": self.spilled,
        })
    }
}
