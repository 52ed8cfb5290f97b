//! Every analysis that the command line shows.

use dataflow_analyses::analysis::{
    Dominators, Liveness, MaybeUninitialised, ReachingDefinitions, StrongLiveness,
};

use super::Method::{GenKill, Other};
use super::sets::{self, problem};
use super::{Analysis, Facts, Wording};
use crate::program::Layer;

const AVAILABLE: [&str; 2] = ["is not available at", "is available at"];
const START: [&str; 2] = ["the function starts"; 2];
const END: [&str; 2] = ["the function returns"; 2];

pub(crate) static ANALYSES: [Analysis; 4] = [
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
        name: "uninitialised-variables",
        summary: "Variables that some path from the entry has not set.",
        layer: Layer::Variables,
        method: GenKill(
            |function| problem(MaybeUninitialised, function, Facts::variables(function)),
            Wording {
                verdict: ["is surely set at", "may be uninitialised at"],
                effect: ["sets it", "leaves it unset"],
                boundary: [
                    "the function starts with it set",
                    "the function starts without it",
                ],
            },
        ),
    },
    Analysis {
        name: "dominators",
        summary: "Blocks that lie on every path from the entry.",
        layer: Layer::Variables,
        method: GenKill(
            |function| problem(Dominators, function, Facts::blocks(function)),
            Wording {
                verdict: ["does not dominate", "dominates"],
                effect: ["is another block", "is that block"],
                boundary: START,
            },
        ),
    },
];
