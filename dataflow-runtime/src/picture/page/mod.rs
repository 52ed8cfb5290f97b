//! A web page that steps through an analysis.
//!
//! Solving happens here, and the page's script only replays it. `data.d.ts` describes what passes
//! from one to the other.

mod effects;
mod json;
mod results;
mod steps;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::card::{Card, printable};
use super::figure::Figure;
use crate::{Analysis, Block, Fact, Graph, LatticeAnalysis};
use effects::Effects;
use json::{Array, Quoted, Section};
use steps::Run;

/// The most blocks, and the most edges and instructions, in a function that is shown.
const MOST_BLOCKS: usize = 2_000;
const MOST_PARTS: usize = 50_000;
/// The most facts times blocks in a bit-vector analysis that is stepped.
const MOST_BITS: usize = 10_000_000;
/// A function that would take the page past this size is left out.
const MOST_BYTES: usize = 32 << 20;

/// The script's modules, each after those that it imports.
const MODULES: [&str; 6] = [
    include_str!("dom.js"),
    include_str!("replay.js"),
    include_str!("explain.js"),
    include_str!("edges.js"),
    include_str!("views.js"),
    include_str!("main.js"),
];

/// One self-contained HTML file, in which a person steps the solver forward and back, and asks why a
/// fact holds. Needs the feature `html`.
///
/// Give each block's [`Card`] one line of code for each instruction, so that an explanation can point
/// at the instruction. Text is never read as markup.
///
/// The page says what it leaves out: a function of over 2,000 blocks or 50,000 instructions and
/// edges, the sets of one with over 10 million facts times blocks, steps after the first 20,000, and
/// functions that would take it past 32 MiB.
///
/// ```
#[doc = include_str!("../../example.md")]
/// use dataflow_runtime::{Card, Page};
///
/// let function = Function(vec![(vec![Write(0)], vec![Block::new(1)]), (vec![Read(0)], vec![])]);
/// let card = |block| {
///     let code = function.instructions(block).map(|inst| format!("{inst:?}"));
///     Card::new(format!("{block:?}")).code(code)
/// };
/// let mut page = Page::new("Liveness");
/// page.add("main", &Liveness, &function, card, |var| format!("v{var}"));
/// assert!(page.html().starts_with("<!doctype html>"));
/// ```
#[derive(Clone, Debug)]
pub struct Page {
    title: String,
    /// Each function as JSON.
    sections: Vec<String>,
    bytes: usize,
    /// The title of each function that is not shown, with the reason.
    left_out: Vec<String>,
}

impl Page {
    /// A page with no functions yet.
    #[must_use]
    pub fn new(title: impl AsRef<str>) -> Self {
        Self {
            title: printable(title.as_ref()),
            sections: Vec::new(),
            bytes: 0,
            left_out: Vec::new(),
        }
    }

    /// Adds the steps of a bit-vector `analysis` on `ir`. `name` is asked once for each fact, and a
    /// fact whose name is empty is not shown.
    pub fn add<Ir: Graph, A: Analysis<Ir>>(
        &mut self,
        title: impl AsRef<str>,
        analysis: &A,
        ir: &Ir,
        card: impl FnMut(Block) -> Card,
        mut name: impl FnMut(A::Fact) -> String,
    ) -> &mut Self {
        let Some(figure) = self.admit(title.as_ref(), ir, card) else { return self };
        let (blocks, facts) = (figure.blocks.len(), analysis.fact_count(ir));
        if A::COUNTERFLOW.contains(&true) {
            let note = "The sets are left out: an analysis that flows both ways cannot be stepped.";
            return self.push(&Section { notes: &[note.to_string()], ..Section::new(&figure) });
        }
        if blocks.saturating_mul(facts) > MOST_BITS {
            let note = format!(
                "The sets are left out: {facts} facts times {blocks} blocks is over the limit of {MOST_BITS}."
            );
            return self.push(&Section { notes: &[note], ..Section::new(&figure) });
        }
        let names: Vec<String> = (0..facts).map(|fact| name(Fact::from_index(fact))).collect();
        let (run, effects) =
            (Run::of_sets(analysis, ir, &figure), Effects::of(analysis, ir, &figure));
        let (run, effects) = (Some(&run), Some(&effects));
        self.push(&Section { names: &names, run, effects, ..Section::new(&figure) })
    }

    /// Adds the steps of a lattice `analysis` on `ir`. `facts` lists what a state holds, such as
    /// `x = 4`. A change shows as the facts that came and went.
    pub fn add_lattice<Ir: Graph, A: LatticeAnalysis<Ir>>(
        &mut self,
        title: impl AsRef<str>,
        analysis: &A,
        ir: &Ir,
        card: impl FnMut(Block) -> Card,
        mut facts: impl FnMut(&A::State) -> Vec<String>,
    ) -> &mut Self {
        let Some(figure) = self.admit(title.as_ref(), ir, card) else { return self };
        let (mut names, mut numbers) = (Vec::new(), BTreeMap::new());
        let run = Run::of_lattice(analysis, ir, &figure, |state| {
            let number = |fact| {
                *numbers.entry(fact).or_insert_with_key(|fact: &String| {
                    names.push(fact.clone());
                    names.len() - 1
                })
            };
            facts(state).into_iter().map(number).collect()
        });
        self.push(&Section { names: &names, run: Some(&run), ..Section::new(&figure) })
    }

    /// Adds a graph that has no steps. Its cards are shown whole, and `text` beside them.
    pub fn add_graph(
        &mut self,
        title: impl AsRef<str>,
        graph: &impl Graph,
        card: impl FnMut(Block) -> Card,
        text: &str,
    ) -> &mut Self {
        let Some(figure) = self.admit(title.as_ref(), graph, card) else { return self };
        self.push(&Section { text, ..Section::new(&figure) })
    }

    /// The whole document.
    #[must_use]
    pub fn html(&self) -> String {
        let title = self.title.replace('&', "&amp;").replace('<', "&lt;");
        // Joined into one, the modules need not import each other.
        let lines = MODULES.iter().flat_map(|module| module.lines());
        let lines = lines.filter(|line| !line.starts_with("import "));
        let script: Vec<&str> = lines.map(|line| line.trim_start_matches("export ")).collect();
        let data = format!(
            r#"{{"sections":{},"leftOut":{}}}"#,
            Array(self.sections.iter()),
            Array(self.left_out.iter().map(|reason| Quoted(reason))),
        );
        let (style, script) = (include_str!("page.css"), script.join("\n"));
        format!(
            include_str!("page.html"),
            title = title,
            style = style,
            data = data,
            script = script
        )
    }

    /// The figure of `graph`, unless there is no room for it.
    fn admit(
        &mut self,
        title: &str,
        graph: &impl Graph,
        card: impl FnMut(Block) -> Card,
    ) -> Option<Figure> {
        let parts = graph
            .blocks()
            .map(|block| graph.instructions(block).count() + graph.successors(block).count());
        let reason = match (graph.blocks().count(), parts.sum::<usize>()) {
            (0, _) => "it has no blocks".to_string(),
            (blocks, _) if blocks > MOST_BLOCKS => {
                format!("it has {blocks} blocks, and the limit is {MOST_BLOCKS}")
            }
            (_, parts) if parts > MOST_PARTS => {
                format!("it has {parts} instructions and edges, and the limit is {MOST_PARTS}")
            }
            _ => return Some(Figure::new(title, graph, card)),
        };
        self.left_out.push(format!("{title}: {reason}"));
        None
    }

    fn push(&mut self, section: &Section<'_>) -> &mut Self {
        let json = section.to_string();
        if self.bytes + json.len() > MOST_BYTES {
            let (title, limit) = (&section.figure.title, MOST_BYTES >> 20);
            self.left_out.push(format!("{title}: the page would be larger than {limit} MiB"));
        } else {
            self.bytes += json.len();
            self.sections.push(json);
        }
        self
    }
}
