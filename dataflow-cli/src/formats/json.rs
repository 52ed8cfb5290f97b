//! Findings as JSON. It is written as it goes, one block to a line, since it can be very long.

use std::io::{self, Write};

use dataflow_analyses::host::{Block, Graph};
use dataflow_hosts::Listing;
use serde_json::{Value, json};

use crate::analyses::findings::{BlockFindings, FactSet, Findings, Sides, Trace};
use crate::program::function::Function;

/// A document of one key and then `"functions"`, whose objects are written as they come.
pub(crate) struct Functions<'a> {
    out: &'a mut dyn Write,
    gap: &'static str,
}

impl<'a> Functions<'a> {
    pub(crate) fn open(key: &str, value: &Value, out: &'a mut dyn Write) -> io::Result<Self> {
        write!(out, r#"{{"{key}": {value}, "functions": ["#)?;
        Ok(Self { out, gap: "\n " })
    }

    /// Where to write the next object.
    pub(crate) fn next(&mut self) -> io::Result<&mut dyn Write> {
        write!(self.out, "{}", std::mem::replace(&mut self.gap, ",\n "))?;
        Ok(self.out)
    }

    pub(crate) fn close(self) -> io::Result<()> {
        writeln!(self.out, "]}}")
    }
}

/// Writes the object of one function.
pub(crate) fn function(
    function: &Function,
    findings: &Findings,
    out: &mut dyn Write,
) -> io::Result<()> {
    let facts = findings.facts.iter().map(|fact| json!(fact).to_string());
    let mut writer = Writer { function, facts: facts.collect(), out };
    write!(writer.out, r#"{{"name": {}, "blocks": "#, json!(function.name()))?;
    let blocks = function.blocks().zip(&findings.blocks);
    writer.list("\n  ", blocks, |writer, (block, found)| {
        writer.block(block, found, findings.trace.as_ref())
    })?;
    if let Some(trace) = &findings.trace {
        writer.sweeps(trace)?;
    }
    for (key, value) in &findings.keys {
        write!(writer.out, ",\n \"{key}\": {value}")?;
    }
    write!(writer.out, "}}")
}

struct Writer<'a> {
    function: &'a Function<'a>,
    /// Each fact, quoted and escaped once.
    facts: Vec<String>,
    out: &'a mut dyn Write,
}

impl Writer<'_> {
    /// Writes an array, with `lead` before each item.
    fn list<T>(
        &mut self,
        lead: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> io::Result<()>,
    ) -> io::Result<()> {
        write!(self.out, "[")?;
        let between = if lead.is_empty() { ", " } else { "," };
        for (index, item) in items.into_iter().enumerate() {
            write!(self.out, "{}{lead}", if index == 0 { "" } else { between })?;
            write(self, item)?;
        }
        write!(self.out, "]")
    }

    fn strings(&mut self, key: &str, strings: impl IntoIterator<Item = String>) -> io::Result<()> {
        write!(self.out, r#", "{key}": "#)?;
        self.list("", strings, |writer, text| write!(writer.out, "{}", Value::from(text)))
    }

    fn sets(&mut self, keys: [&str; 2], sets: [&FactSet; 2]) -> io::Result<()> {
        let [first, second] = sets.map(|set| {
            let facts = set.iter().map(|&fact| self.facts[fact as usize].as_str());
            facts.collect::<Vec<_>>().join(", ")
        });
        write!(self.out, r#""{}": [{first}], "{}": [{second}]"#, keys[0], keys[1])
    }

    fn sides(&mut self, sides: &Sides) -> io::Result<()> {
        self.sets(["in", "out"], [&sides.entry, &sides.exit])
    }

    fn block(
        &mut self,
        block: Block,
        found: &BlockFindings,
        trace: Option<&Trace>,
    ) -> io::Result<()> {
        let function = self.function;
        write!(self.out, r#"{{"name": {}"#, json!(function.block_name(block)))?;
        self.strings("labels", function.labels(block))?;
        self.strings("successors", function.block_names(function.successors(block)))?;
        self.strings("instructions", function.instructions(block).map(|inst| function.text(inst)))?;
        write!(self.out, ", ")?;
        self.sides(&found.sides)?;
        if let Some(summary) = trace.and_then(|trace| trace.summaries.get(function.rank(block))) {
            write!(self.out, ", ")?;
            self.sets(["gen", "kill"], summary.each_ref())?;
        }
        if !found.instructions.is_empty() {
            write!(self.out, r#", "instruction_facts": "#)?;
            self.list("", &found.instructions, |writer, sides| {
                write!(writer.out, "{{")?;
                writer.sides(sides)?;
                write!(writer.out, "}}")
            })?;
        }
        if found.never_runs || !function.is_reachable(block) {
            write!(self.out, r#", "unreachable": true"#)?;
        }
        write!(self.out, "}}")
    }

    fn sweeps(&mut self, trace: &Trace) -> io::Result<()> {
        let blocks = self.function.block_names(self.function.blocks());
        write!(self.out, ",\n \"sweeps\": ")?;
        self.list("\n  ", &trace.sweeps, |writer, sweep| {
            writer.list("", blocks.iter().zip(sweep), |writer, (name, sides)| {
                write!(writer.out, r#"{{"name": {}, "#, json!(name))?;
                match sides {
                    Some(sides) => writer.sides(sides)?,
                    None => write!(writer.out, r#""in": null, "out": null"#)?,
                }
                write!(writer.out, "}}")
            })
        })
    }
}
