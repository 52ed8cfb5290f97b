//! `dataflow list`.

use anstyle::Style;
use dataflow_analyses::Pass;
use dataflow_hosts::tac;
use serde_json::{Value, json};

use crate::analyses::catalog::ANALYSES;
use crate::formats::Format;
use crate::terminal::failure::Result;
use crate::terminal::output::print;
use crate::terminal::style::Palette;
use crate::terminal::table::Table;

/// List the analyses and the passes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dataflow list
  dataflow list --format json")]
pub(crate) struct List {
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

impl List {
    pub(crate) fn run(self) -> Result {
        let analyses: Vec<_> =
            ANALYSES.iter().map(|analysis| (analysis.name, analysis.summary)).collect();
        // Every host has the same passes.
        let passes = Pass::<tac::Function>::all();
        let passes: Vec<_> = passes.iter().map(|pass| (pass.name(), pass.summary())).collect();
        let text = match self.format {
            Format::Text => {
                format!("{}\n{}", section("Analyses", &analyses), section("Passes", &passes))
            }
            Format::Json => format!(
                "{:#}\n",
                json!({"analyses": objects(&analyses), "passes": objects(&passes)})
            ),
        };
        print(|out| Ok(out.write_all(text.as_bytes())?))
    }
}

fn section(title: &str, entries: &[(&str, &str)]) -> String {
    let (palette, mut table) = (Palette::of_stdout(), Table::indented(2));
    for &(name, summary) in entries {
        table.row([(palette.name, name.to_owned()), (Style::new(), summary.to_owned())]);
    }
    format!("{0}{title}{0:#}\n{table}", palette.heading)
}

fn objects(entries: &[(&str, &str)]) -> Value {
    entries.iter().map(|(name, summary)| json!({"name": name, "summary": summary})).collect()
}
