//! The textbook's answers for the analyses.

use dataflow_analyses::analysis::*;
use dataflow_analyses::host::{Graph, Meaning, Var};
use dataflow_analyses::registers::allocate;
use dataflow_analyses::runtime::{Point, Set, Summary};
use dataflow_hosts::{Listing, tac};

use crate::{block, first, textbook, var};

fn names(function: &tac::Function, vars: Set<'_, Var>) -> String {
    let mut names: Vec<String> = vars.iter().map(|it| function.var_name(it)).collect();
    names.sort();
    names.concat()
}

/// The lines of `definitions`, less `first`, without those of parameters.
fn lines(
    function: &tac::Function,
    analysis: &ReachingDefinitions,
    definitions: Set<'_, Definition>,
    first: usize,
) -> Vec<usize> {
    let line = |definition| match analysis.site(definition) {
        Site::Inst(at) => function.line(function.instructions(at.block).nth(at.position)?),
        _ => None,
    };
    let mut lines: Vec<usize> =
        definitions.iter().filter_map(line).map(|line| line - first).collect();
    lines.sort();
    lines
}

fn points(function: &tac::Function) -> impl Iterator<Item = (Point, String)> {
    function.blocks().flat_map(move |block| {
        let insts = function.instructions(block).enumerate();
        insts.map(move |(position, inst)| (Point { block, position }, function.text(inst)))
    })
}

#[test]
fn fib_reaching_definitions() {
    let program = textbook("fib");
    let (f, analysis) = (first(&program), ReachingDefinitions::new(first(&program)));
    let reaching = analysis.solve(f);
    let around: &[usize] = &[1, 2, 3, 4, 6, 8, 9, 10, 11];
    let expected: [(&[usize], &[usize]); 14] = [
        (&[], &[1]),
        (&[1], &[1, 2]),
        (&[1, 2], &[1, 2, 3]),
        (&[1, 2, 3], &[1, 2, 3, 4]),
        (&[1, 2, 3, 4], &[1, 2, 3, 4]),
        (&[1, 2, 3, 4], &[1, 2, 3, 4, 6]),
        (around, around),
        (around, &[1, 2, 3, 6, 8, 9, 10, 11]),
        (&[1, 2, 3, 6, 8, 9, 10, 11], &[1, 3, 6, 8, 9, 10, 11]),
        (&[1, 3, 6, 8, 9, 10, 11], &[1, 6, 8, 9, 10, 11]),
        (&[1, 6, 8, 9, 10, 11], &[1, 8, 9, 10, 11]),
        (&[1, 8, 9, 10, 11], &[1, 8, 9, 10, 11]),
        (around, around),
        (&[1, 2, 3, 4], &[1, 2, 3, 4]),
    ];
    for (statement, (entry, exit)) in (1..).zip(expected) {
        let at = block(f, &statement.to_string());
        assert_eq!(lines(f, &analysis, reaching.entry(at), 0), entry, "into {statement}");
        assert_eq!(lines(f, &analysis, reaching.exit(at), 0), exit, "out of {statement}");
    }
}

#[test]
fn dragon_reaching_definitions() {
    let program = textbook("dragon");
    let (f, analysis) = (first(&program), ReachingDefinitions::new(first(&program)));
    let reaching = analysis.solve(f);
    // Line 7 is a branch, so d6 and d7 stand a line lower.
    let bits = |set| -> String {
        let lines = lines(f, &analysis, set, 1);
        [1, 2, 3, 4, 5, 7, 8]
            .map(|line| if lines.contains(&line) { '1' } else { '0' })
            .iter()
            .collect()
    };
    let expected = [
        ("B1", ["1110000", "0001111", "0000000", "1110000"]),
        ("B2", ["0001100", "1100001", "1110111", "0011110"]),
        ("B3", ["0000010", "0010000", "0011110", "0001110"]),
        ("B4", ["0000001", "1001000", "0011110", "0010111"]),
    ];
    let summaries = expected.map(|(label, _)| Summary::of(&analysis, f, block(f, label)));
    for ((label, row), summary) in expected.into_iter().zip(&summaries) {
        let (at, gens) = (block(f, label), bits(summary.gens()));
        let kills = bits(summary.kills())
            .chars()
            .zip(gens.chars())
            .map(|it| if it == ('1', '0') { '1' } else { '0' })
            .collect();
        assert_eq!(
            [gens, kills, bits(reaching.entry(at)), bits(reaching.exit(at))],
            row,
            "{label}"
        );
    }
}

#[test]
fn sum_definitions_and_constants() {
    let program = textbook("sum");
    let (f, analysis) = (first(&program), ReachingDefinitions::new(first(&program)));
    let reaching = analysis.solve(f);
    assert_eq!(reaching.entry(block(f, "B4")).len(), reaching.fact_count());
    let constants = ConditionalConstants::new(f).solve(f);
    let known = constants.entry(block(f, "B5")).unwrap();
    assert_eq!((known.get(var(f, "a")), known.get(var(f, "b"))), (Some(4), None));
}

#[test]
fn appel_liveness_and_registers() {
    let program = textbook("appel");
    let (f, live) = (first(&program), Liveness.solve(first(&program)));
    let mut cursor = live.cursor(&Liveness, f);
    let mut around = |Point { block, position }| {
        format!(
            "{}/{}",
            names(f, cursor.before(block, position)),
            names(f, cursor.after(block, position))
        )
    };
    let found: Vec<String> = points(f).map(|it| around(it.0)).collect();
    assert_eq!(found, ["c/ac", "ac/bc", "bc/bc", "bc/ac", "ac/ac", "c/"]);
    assert!(MaybeUninitialised.solve(f).entry(block(f, "L1")).contains(var(f, "c")));
    let allocation = allocate(f, usize::MAX);
    assert_eq!(allocation.register(var(f, "a")), allocation.register(var(f, "b")));
    assert_eq!((allocation.registers_used(), allocation.check(f)), (2, Ok(())));
}

#[test]
fn visible_liveness() {
    let program = textbook("visible");
    let (f, live) = (first(&program), Liveness.solve(first(&program)));
    assert_eq!(names(f, live.exit(block(f, "B1"))), "abtyz");
    assert_eq!(names(f, live.entry(block(f, "B3"))), "aby");
    assert_eq!(names(f, live.exit(block(f, "B3"))), "abc");
}

#[test]
fn available_expressions() {
    let program = textbook("available");
    let (f, expressions) = (first(&program), Expressions::new(first(&program)));
    let available = AvailableExpressions(&expressions).solve(f);
    let expected = [
        ("B1", ""),
        ("B2", "x + y, x == 0"),
        ("B3", "x + y"),
        ("B4", "x + y"),
        ("B5", "i < n, x + y"),
        ("B6", "i < n, x + y"),
    ];
    for (label, texts) in expected {
        let mut found: Vec<_> = available
            .entry(block(f, label))
            .iter()
            .map(|it| f.expression_text(expressions.example(it)))
            .collect();
        found.sort();
        assert_eq!(found.join(", "), texts, "{label}");
    }
}

#[test]
fn very_busy_expressions() {
    let program = textbook("busy");
    let (f, expressions) = (first(&program), Expressions::new(first(&program)));
    let busy = VeryBusyExpressions(&expressions).solve(f);
    let found: Vec<_> = busy
        .exit(block(f, "B1"))
        .iter()
        .map(|it| f.expression_text(expressions.example(it)))
        .collect();
    assert_eq!(found, ["b - a"]);
}

#[test]
fn conditional_constants() {
    let program = textbook("constants");
    let (f, analysis) = (first(&program), ConditionalConstants::new(first(&program)));
    let constants = analysis.solve(f);
    let mut cursor = constants.cursor(&analysis, f);
    let reads = points(f).filter(|(_, text)| text.contains("= X +"));
    let found: Vec<_> = reads
        .map(|(at, _)| cursor.before(at.block, at.position).map(|it| it.get(var(f, "X"))))
        .collect();
    assert_eq!(
        found,
        [Some(Some(2)), Some(Some(3)), Some(Some(8)), Some(None), None, Some(Some(0))]
    );
}

#[test]
fn loop_invariants() {
    let program = textbook("invariant");
    let f = first(&program);
    let invariants = LoopInvariants::new(f, &Loops::new(f));
    let found: Vec<_> = invariants.of(block(f, "head")).iter().map(|&it| f.describe(it)).collect();
    assert_eq!(found, ["a = b * b", "c = a + a"]);
}

/// The induction variables of the loop at `head`, as `var: basis, scale, offset`.
fn triples(f: &tac::Function) -> Vec<String> {
    let text = |it: &Polynomial| it.to_text(|var| f.var_name(var));
    let triple = |iv: &InductionVariable| {
        format!(
            "{}: {}, {}, {}",
            f.var_name(iv.var),
            f.var_name(iv.basis),
            text(&iv.scale),
            text(&iv.offset)
        )
    };
    InductionVariables::new(f, &Loops::new(f)).of(block(f, "head")).iter().map(triple).collect()
}

#[test]
fn induction_variables() {
    assert_eq!(triples(first(&textbook("induction"))), ["i: i, 1, 1", "p: i, 4, 0"]);
}

#[test]
fn derived_induction_variables_scale_their_offsets_too() {
    let source =
        "func f(b); head: j = i * 2; j = j + 3; k = j * b; l = j - b; i = i + 1; goto head";
    let found = triples(first(&tac::Program::parse(source).unwrap()));
    assert_eq!(found[1..4], ["j: i, 2, 3", "k: i, 2*b, 3*b", "l: i, 2, -b + 3"]);
}
