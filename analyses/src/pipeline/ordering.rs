//! Why the standard pipeline has its order, as constraints that a test holds it to.

use self::Rule::{Needs, NeverAfter, TidiedBy};
use super::table::STANDARD;

#[derive(Clone, Copy, Debug)]
enum Rule {
    /// The second pass runs before the first one's first run.
    Needs,
    /// The second pass runs after the first one's last run.
    TidiedBy,
    /// The first pass has had its last run before the second has its first.
    NeverAfter,
}

#[rustfmt::skip]
const CONSTRAINTS: &[(&str, Rule, &str, &str)] = &[
    ("global-value-numbering", Needs, "split-variables", "a stable variable keeps its value past joins"),
    ("inlining", Needs, "dead-code", "the sizes that it weighs must be the real ones"),
    ("inlining", Needs, "tail-recursion", "a recursion that has become a loop is not unrolled"),
    ("inlining", NeverAfter, "scalar-replacement", "an allocation stops escaping once its callee is in"),
    ("unused-functions", Needs, "inlining", "inlining leaves callees unused"),
    ("interprocedural-constants", Needs, "unused-functions", "a call in a dead function would count"),
    ("unused-parameters", Needs, "interprocedural-constants", "a parameter that is constant is left unused"),
    ("unused-parameters", NeverAfter, "coalescing", "a dead value must have a variable of its own"),
    ("loop-evaluation", NeverAfter, "loop-rotation", "it is quickest on the loop as it was written"),
    ("scalar-promotion", Needs, "loop-invariant-code-motion", "the cell's address must be outside the loop"),
    ("scalar-promotion", TidiedBy, "copy-propagation", "it turns accesses into copies"),
    ("scalar-replacement", TidiedBy, "split-variables", "each cell becomes one variable with many writes"),
    ("loop-invariant-code-motion", Needs, "loop-rotation", "what may trap leaves only a loop that is sure to run"),
    ("jump-threading", Needs, "loop-rotation", "a loop's guard often repeats an earlier test"),
    ("jump-threading", Needs, "range-propagation", "it uses the ranges that were solved for that"),
    ("loop-rotation", TidiedBy, "split-variables", "the copied header assigns its variables a second time"),
    ("dead-loops", Needs, "coalescing", "a counter shows as `i = i + 1` only once its copy is gone"),
    ("strength-reduction", Needs, "loop-invariant-code-motion", "scales and offsets must be outside the loop"),
    ("strength-reduction", NeverAfter, "induction-variable-elimination", "it adds the variable to test instead"),
    ("induction-variable-elimination", TidiedBy, "dead-code", "the old counter is left as a dead cycle"),
    ("lazy-code-motion", TidiedBy, "coalescing", "it reuses values through copies"),
    ("common-subexpressions", TidiedBy, "copy-propagation", "it reuses values through copies"),
    ("jump-threading", TidiedBy, "cfg-cleanup", "it leaves empty and unreachable blocks"),
    ("hoisting", NeverAfter, "sinking", "each undoes the other"),
    ("loop-invariant-code-motion", NeverAfter, "sinking", "code that has left a loop may sink to where it is needed"),
    ("global-value-numbering", NeverAfter, "short-circuiting", "two comparisons combine only while one operator joins them"),
    ("sinking", Needs, "short-circuiting", "the second half of a condition can then sink"),
    ("cfg-cleanup", TidiedBy, "block-layout", "merging blocks changes what can fall through"),
];

#[test]
fn the_standard_pipeline_meets_every_constraint() {
    let order: Vec<&str> = STANDARD.iter().flat_map(|&(_, names)| names).copied().collect();
    let first = |name| order.iter().position(|&pass| pass == name).expect(name);
    let last = |name| order.iter().rposition(|&pass| pass == name).expect(name);
    for &(pass, rule, other, reason) in CONSTRAINTS {
        let holds = match rule {
            Needs => first(other) < first(pass),
            TidiedBy => last(other) > last(pass),
            NeverAfter => last(pass) < first(other),
        };
        assert!(holds, "{pass} {rule:?} {other}: {reason}");
    }
}
