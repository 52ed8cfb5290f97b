//! Every analysis that the command line shows.

use dataflow_analyses::analysis::{
    Dominators, Liveness, MaybeUninitialised, PostDominators, ReachingDefinitions, StrongLiveness,
};

use super::facts::Facts;
use super::meaning::semantics;
use super::method::Method::{GenKill, Other, Stepped, Taint};
use super::method::{Analysis, Wording};
use super::sets::{Sets, problem};
use super::{calls, chains, graph, interference, loop_values, pointers, regions};
use crate::program::visit::Layer;
use crate::terminal::failure::Result;
use crate::terminal::names::unlisted;

const AVAILABLE: [&str; 2] = ["is not available at", "is available at"];
const START: [&str; 2] = ["the function starts"; 2];
const END: [&str; 2] = ["the function returns"; 2];

pub(crate) fn named(name: &str) -> Result<&'static Analysis> {
    let british = name.replace("ialized", "ialised");
    ANALYSES.iter().find(|analysis| analysis.name == british).ok_or_else(|| {
        let names: Vec<_> = ANALYSES.iter().map(|analysis| analysis.name).collect();
        unlisted("analysis", name, &names)
    })
}

pub(crate) static ANALYSES: &[Analysis] = &[
    Analysis {
        name: "cfg",
        summary: "The control-flow graph: basic blocks and the edges between them.",
        layer: Layer::Graph,
        method: Other(|function, _| Ok(graph::cfg(function))),
    },
    Analysis {
        name: "liveness",
        summary: "Variables that some path reads before overwriting them.",
        layer: Layer::Variables,
        method: GenKill(
            |function| problem(Liveness, function, Facts::variables(function)),
            Wording {
                verdict: ["is not live at", "is live at"],
                effect: ["overwrites it", "reads it"],
                boundary: [END[0], "the function returns, and it is visible outside"],
            },
        ),
    },
    Analysis {
        name: "strong-liveness",
        summary: "Variables that some path needs for an effect or a result.",
        layer: Layer::Meaning,
        method: Stepped(|function| {
            let analysis = StrongLiveness { needed: |inst| semantics(function).is_needed(inst) };
            Box::new(Sets { analysis, ir: function, facts: Facts::variables(function) })
        }),
    },
    Analysis {
        name: "reaching-definitions",
        summary: "Assignments whose value some path brings here.",
        layer: Layer::Variables,
        method: GenKill(
            |function| {
                let analysis = ReachingDefinitions::new(function);
                let facts = Facts::definitions(function, &analysis);
                problem(analysis, function, facts)
            },
            Wording {
                verdict: ["does not reach", "reaches"],
                effect: ["overwrites it", "is that definition"],
                boundary: [START[0], "the function starts with it"],
            },
        ),
    },
    Analysis {
        name: "available-expressions",
        summary: "Expressions that every path has computed, and not changed since.",
        layer: Layer::Meaning,
        method: GenKill(
            |function| semantics(function).available_expressions(function),
            Wording {
                verdict: AVAILABLE,
                effect: ["may change its value", "computes it"],
                boundary: START,
            },
        ),
    },
    Analysis {
        name: "very-busy-expressions",
        summary: "Expressions that every path computes before changing them.",
        layer: Layer::Meaning,
        method: GenKill(
            |function| semantics(function).very_busy_expressions(function),
            Wording {
                verdict: ["is not very busy at", "is very busy at"],
                effect: ["may change its value, or must come before it", "computes it"],
                boundary: END,
            },
        ),
    },
    Analysis {
        name: "placement",
        summary: "Morel and Renvoise's insertions and deletions, which remove partial redundancy.",
        layer: Layer::Meaning,
        method: Other(|function, _| semantics(function).placement(function)),
    },
    Analysis {
        name: "available-copies",
        summary: "Copies that every path has made, with both sides unchanged since.",
        layer: Layer::Meaning,
        method: GenKill(
            |function| semantics(function).available_copies(function),
            Wording {
                verdict: AVAILABLE,
                effect: ["may overwrite one side", "makes that copy"],
                boundary: START,
            },
        ),
    },
    Analysis {
        name: "uninitialised-variables",
        summary: "Variables that some path from the entry has not set.",
        layer: Layer::Variables,
        method: GenKill(
            |function| problem(MaybeUninitialised, function, Facts::variables(function)),
            Wording {
                verdict: ["is surely set at", "may be uninitialised at"],
                effect: ["sets it", "leaves it unset"],
                boundary: ["the function starts with it set", "the function starts without it"],
            },
        ),
    },
    Analysis {
        name: "dominators",
        summary: "Blocks that lie on every path from the entry.",
        layer: Layer::Graph,
        method: GenKill(
            |function| problem(Dominators, function, Facts::blocks(function)),
            Wording {
                verdict: ["is not on every path to", "is on every path to"],
                effect: ["is another block", "is that block"],
                boundary: START,
            },
        ),
    },
    Analysis {
        name: "post-dominators",
        summary: "Blocks that lie on every path to an exit.",
        layer: Layer::Graph,
        method: GenKill(
            |function| problem(PostDominators, function, Facts::blocks(function)),
            Wording {
                verdict: ["is not on every path from", "is on every path from"],
                effect: ["is another block", "is that block"],
                boundary: END,
            },
        ),
    },
    Analysis {
        name: "dominator-tree",
        summary: "Each block under its immediate dominator.",
        layer: Layer::Graph,
        method: Other(|function, _| Ok(graph::dominator_tree(function))),
    },
    Analysis {
        name: "dominance-frontiers",
        summary: "For each block, the joins where its dominance ends.",
        layer: Layer::Graph,
        method: Other(|function, _| graph::dominance_frontiers(function)),
    },
    Analysis {
        name: "constants",
        summary: "Variables with one known value, following only branches that can be taken.",
        layer: Layer::Meaning,
        method: Stepped(|function| semantics(function).constants(function)),
    },
    Analysis {
        name: "ranges",
        summary: "The least and greatest value of each integer variable.",
        layer: Layer::Meaning,
        method: Stepped(|function| semantics(function).ranges(function)),
    },
    Analysis {
        name: "use-def-chains",
        summary: "For each read of a variable, the definitions that reach it.",
        layer: Layer::Variables,
        method: Other(chains::use_def),
    },
    Analysis {
        name: "def-use-chains",
        summary: "For each definition of a variable, the reads that it reaches.",
        layer: Layer::Variables,
        method: Other(chains::def_use),
    },
    Analysis {
        name: "loops",
        summary: "Natural loops, with their nesting, exits and preheaders.",
        layer: Layer::Graph,
        method: Other(|function, _| graph::loops(function)),
    },
    Analysis {
        name: "regions",
        summary: "The tree of regions: blocks, loops and their bodies.",
        layer: Layer::Graph,
        method: Other(|function, _| regions::tree(function)),
    },
    Analysis {
        name: "loop-invariants",
        summary: "Instructions that give the same result on every iteration of a loop.",
        layer: Layer::Meaning,
        method: Other(|function, _| loop_values::invariants(function)),
    },
    Analysis {
        name: "induction-variables",
        summary: "Variables of a loop that equal c * i + d for a counter i, as ⟨i, c, d⟩.",
        layer: Layer::Meaning,
        method: Other(|function, _| loop_values::induction_variables(function)),
    },
    Analysis {
        name: "interference",
        summary: "Variables that cannot share a register.",
        layer: Layer::Variables,
        method: Other(interference::findings),
    },
    Analysis {
        name: "call-graph",
        summary: "The functions that each one calls, and what a call of it may do.",
        layer: Layer::Module,
        method: Other(|function, _| Ok(calls::findings(function))),
    },
    Analysis {
        name: "points-to",
        summary: "Where each pointer may point, what each call may touch, and what escapes.",
        layer: Layer::Module,
        method: Other(|function, _| pointers::findings(function)),
    },
    Analysis {
        name: "taint",
        summary: "The calls of a `--sink` that a value from a `--source` can reach, with the path.",
        layer: Layer::Module,
        method: Taint,
    },
];
