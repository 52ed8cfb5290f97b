//! What an analysis found in one function, with nothing left of the host or the analysis but strings.

use serde_json::Value;

/// Numbers of [`Findings::facts`], in the order to show them.
pub(crate) type FactSet = Vec<u32>;

/// What holds on each side of a block or an instruction, in program order.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Sides {
    pub(crate) entry: FactSet,
    pub(crate) exit: FactSet,
}

impl Sides {
    pub(super) fn both(set: FactSet) -> Self {
        Self { entry: set.clone(), exit: set }
    }
}

#[derive(Default)]
pub(crate) struct BlockFindings {
    pub(crate) sides: Sides,
    /// One for each instruction, if that was asked for and the analysis looks inside blocks.
    pub(crate) instructions: Vec<Sides>,
    /// Whether the analysis found that no run comes here.
    pub(crate) never_runs: bool,
}

impl From<Sides> for BlockFindings {
    fn from(sides: Sides) -> Self {
        Self { sides, ..Self::default() }
    }
}

/// How the solver came to its answer. Each list has one item for each block.
#[derive(Default)]
pub(crate) struct Trace {
    /// Gen and kill. It is empty where the transfer reads the state.
    pub(crate) summaries: Vec<[FactSet; 2]>,
    /// The sets to start with, and then those after each sweep. A lattice analysis has none for a
    /// block that it has not reached.
    pub(crate) sweeps: Vec<Vec<Option<Sides>>>,
}

#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) facts: Vec<String>,
    /// In the host's order.
    pub(crate) blocks: Vec<BlockFindings>,
    pub(crate) trace: Option<Trace>,
    /// What does not fit sets, as more keys of the function's JSON object.
    pub(crate) keys: Vec<(&'static str, Value)>,
    /// The same as lines of text, which then stand in place of the sets.
    pub(crate) lines: Option<Vec<String>>,
    /// Lines of text that come before the sets.
    pub(crate) preface: Vec<String>,
    /// Whether the code and edges are all there is to show, so that text and pictures omit the sets.
    pub(crate) omits_sets: bool,
    /// The same as a graph of its own. A picture shows that in place of the blocks.
    pub(crate) diagram: Option<Diagram>,
}

pub(crate) enum Diagram {
    /// Names, each with those that it leads to.
    Arrows(Vec<(String, Vec<String>)>),
    /// The interference graph. Only a picture needs its colours, so they are found there.
    Interference,
}

impl Findings {
    /// Those of an analysis that does not look inside blocks.
    pub(super) fn of_blocks(sides: Vec<Sides>, facts: Vec<String>) -> Self {
        Self { facts, blocks: sides.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// How many facts the sets hold between them.
    pub(crate) fn size(&self) -> usize {
        let sides =
            self.blocks.iter().flat_map(|block| block.instructions.iter().chain([&block.sides]));
        sides.map(|sides| sides.entry.len() + sides.exit.len()).sum()
    }

    pub(crate) fn names<'a>(&'a self, set: &'a FactSet) -> impl Iterator<Item = &'a str> {
        set.iter().map(|&fact| self.facts[fact as usize].as_str())
    }
}

/// What is wanted beyond the sets of each block.
#[derive(Clone, Copy)]
pub(crate) struct Detail {
    pub(crate) instructions: bool,
    pub(crate) trace: bool,
    /// Whether a gen/kill analysis is solved by regions, and shows their summaries.
    pub(crate) by_regions: bool,
    /// Whether facts are worded for people. JSON keeps to numbers where text says `+inf`.
    pub(crate) for_people: bool,
}

/// The margin of a line at `depth` in a tree. Far down, a number stands for it: spaces would grow
/// with the square of the function.
pub(super) fn indent(depth: usize) -> String {
    const DEEPEST: usize = 24;
    match depth {
        ..=DEEPEST => "  ".repeat(depth),
        _ => format!("{:>1$} ", format!("[{depth}]"), 2 * DEEPEST + 1),
    }
}
