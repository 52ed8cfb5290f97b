//! Findings as text, the way a lecture lays them out.

use std::io::{self, Write};

use anstyle::Style;
use dataflow_analyses::host::{Block, Graph};
use dataflow_hosts::Listing;

use crate::analyses::findings::{BlockFindings, FactSet, Findings, Sides, Trace};
use crate::program::function::Function;
use crate::terminal::style::{Palette, braces, printable};
use crate::terminal::table::Table;

/// The findings in one function, ready to write.
pub(crate) struct Page<'a> {
    pub(crate) function: &'a Function<'a>,
    pub(crate) findings: &'a Findings,
    pub(crate) palette: Palette,
}

impl Page<'_> {
    /// Writes the page. With `listing`, the code and its sets come even where there is a better form.
    pub(crate) fn write(
        &self,
        analysis: &str,
        listing: bool,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (heading, name) = (self.palette.heading, printable(self.function.name()));
        writeln!(out, "{heading}{analysis} of {name}{heading:#}")?;
        if let Some(trace) = &self.findings.trace {
            self.trace(trace, out)?;
        }
        if !self.findings.preface.is_empty() {
            writeln!(out, "\n{}", self.findings.preface.join("\n"))?;
        }
        if listing || self.findings.lines.is_none() && self.findings.trace.is_none() {
            for (block, found) in self.function.blocks().zip(&self.findings.blocks) {
                self.block(block, found, out)?;
            }
        }
        if let Some(lines) = &self.findings.lines {
            writeln!(out)?;
            for line in lines {
                writeln!(out, "{}", printable(line))?;
            }
        }
        Ok(())
    }

    fn set(&self, set: &FactSet) -> String {
        braces(self.findings.names(set))
    }

    fn block(&self, block: Block, found: &BlockFindings, out: &mut dyn Write) -> io::Result<()> {
        let (function, Palette { name, facts, faint, .. }) = (self.function, self.palette);
        write!(out, "\n{name}{}{name:#}", printable(&function.block_name(block)))?;
        let successors = function.block_names(function.successors(block));
        if !successors.is_empty() {
            write!(out, " -> {}", printable(&successors.join(", ")))?;
        }
        if found.never_runs || !function.is_reachable(block) {
            write!(out, " {faint}(unreachable){faint:#}")?;
        }
        let mut code = Table::indented(2);
        for (position, inst) in function.instructions(block).enumerate() {
            let number = format!("{:>4}", function.number(inst));
            let sides = found.instructions.get(position).into_iter().flat_map(|sides| {
                [format!("in {}", self.set(&sides.entry)), format!("out {}", self.set(&sides.exit))]
            });
            let cells = [(faint, number), (Style::new(), function.text(inst))];
            code.row(cells.into_iter().chain(sides.map(|cell| (facts, cell))));
        }
        if self.findings.omits_sets {
            return write!(out, "\n{code}");
        }
        writeln!(out, "\n    {facts}in  {}{facts:#}", printable(&self.set(&found.sides.entry)))?;
        write!(out, "{code}")?;
        writeln!(out, "    {facts}out {}{facts:#}", printable(&self.set(&found.sides.exit)))
    }

    fn trace(&self, trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
        if !trace.summaries.is_empty() {
            let plain = |set| (Style::new(), self.set(set));
            let rows = trace.summaries.iter().map(|sets| sets.each_ref().map(plain));
            self.pairs("gen and kill", ["gen", "kill"], rows.collect(), out)?;
        }
        for (number, sweep) in trace.sweeps.iter().enumerate() {
            let earlier = &trace.sweeps[number.saturating_sub(1)];
            let rows = sweep.iter().zip(earlier).map(|(now, before)| {
                let cell = |side: fn(&Sides) -> &FactSet| {
                    let (now, before) = (now.as_ref().map(side), before.as_ref().map(side));
                    let text = now.map_or("not reached".to_owned(), |set| self.set(set));
                    match now == before {
                        true => (Style::new(), text),
                        false => (self.palette.facts, text + " *"),
                    }
                };
                [cell(|sides| &sides.entry), cell(|sides| &sides.exit)]
            });
            let title = match number {
                0 => "start".to_owned(),
                _ if sweep == earlier => format!("sweep {number}: nothing changes"),
                _ => format!("sweep {number} (* marks a change)"),
            };
            self.pairs(&title, ["in", "out"], rows.collect(), out)?;
        }
        Ok(())
    }

    /// A table of two sets for each block: side by side or, if too wide for that, one above the other.
    fn pairs(
        &self,
        title: &str,
        heads: [&str; 2],
        rows: Vec<[(Style, String); 2]>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (Palette { name, faint, .. }, mut table) = (self.palette, Table::indented(2));
        let side_by_side = rows.iter().all(|[(_, left), _]| Table::aligns(left));
        if side_by_side {
            table.row_in(faint, ["block", heads[0], heads[1]]);
        }
        let [upper, lower] = heads.map(|head| (faint, head.to_owned()));
        for (block, [left, right]) in self.function.blocks().zip(rows) {
            let block = (Style::new(), self.function.block_name(block));
            if side_by_side {
                table.row([block, left, right]);
            } else {
                table.row([block, upper.clone(), left]);
                table.row([Default::default(), lower.clone(), right]);
            }
        }
        write!(out, "\n{name}{title}{name:#}\n{table}")
    }
}
