//! Morel and Renvoise's placement, beside their equations solved naively.

use std::collections::BTreeSet;

use dataflow_analyses::analysis::{
    AvailableExpressions, Expression, Expressions, Placement, VeryBusyExpressions,
};
use dataflow_analyses::host::{Block, Graph, Module};
use dataflow_hosts::tac::{Function, Program};
use dataflow_runtime::{Fact, Summary};

/// Blocks that compute a few sums and change their operands. Each falls into the next, or branches.
fn random_program(random: &mut fastrand::Rng) -> String {
    let (count, mut text) = (random.usize(2..10), "func f(a, b, c, p)\nprint p\n".to_owned());
    for block in 0..count {
        text += &format!("L{block}:\n");
        for _ in 0..random.u8(..3) {
            let choices = ["x = a + b", "x = b + c", "x = a + b", "a = a + b", "c = 1"];
            text += &format!("{}\n", random.choice(choices).unwrap());
        }
        if random.bool() {
            text += &format!("if p goto L{}\n", random.usize(..count));
        }
    }
    text
}

/// The blocks in which `expression` is inserted, and those in which it is deleted.
fn naive(function: &Function, all: &Expressions, expression: Expression) -> [BTreeSet<Block>; 2] {
    let blocks = || function.blocks();
    let predecessors =
        |to| blocks().filter(move |&from| function.successors(from).any(|next| next == to));
    let local = |block| Summary::of(&VeryBusyExpressions(all), function, block);
    let antloc = |block| local(block).gens().contains(expression);
    let transp = |block| !local(block).kills().contains(expression);
    let comp = |block| {
        Summary::of(&AvailableExpressions(all), function, block).gens().contains(expression)
    };
    let (available, busy) =
        (AvailableExpressions(all).solve(function), VeryBusyExpressions(all).solve(function));
    let avout = |block| available.exit(block).contains(expression);

    let mut pavin = BTreeSet::new();
    let [mut ppin, mut ppout] = [(); 2].map(|()| blocks().collect::<BTreeSet<_>>());
    while let Some(block) = blocks().find(|block| {
        !pavin.contains(block)
            && predecessors(*block).any(|from| comp(from) || transp(from) && pavin.contains(&from))
    }) {
        pavin.insert(block);
    }
    loop {
        let before = ppin.len() + ppout.len();
        ppout.retain(|&block| {
            function.successors(block).count() > 0
                && function.successors(block).all(|next| ppin.contains(&next))
        });
        ppin.retain(|&block| {
            block != function.entry()
                && busy.entry(block).contains(expression)
                && (pavin.contains(&block) || !antloc(block) && transp(block))
                && (antloc(block) || transp(block) && ppout.contains(&block))
                && predecessors(block).all(|from| ppout.contains(&from) || avout(from))
        });
        if ppin.len() + ppout.len() == before {
            break;
        }
    }
    ppout.retain(|&block| !(avout(block) || ppin.contains(&block) && transp(block)));
    ppin.retain(|&block| antloc(block));
    [ppout, ppin]
}

#[test]
fn placement_solves_the_equations_of_the_paper() {
    let mut insertions = 0;
    for seed in 0..200 {
        let text = random_program(&mut fastrand::Rng::with_seed(seed));
        let program = Program::parse(&text).unwrap();
        let function = program.function(program.functions().next().unwrap());
        let all = Expressions::new(function);
        let placement = Placement::new(function, &all).unwrap();
        for expression in (0..all.count()).map(Expression::from_index) {
            let found = [Placement::insertions, Placement::deletions].map(|placed| {
                let blocks = function
                    .blocks()
                    .filter(|&block| placed(&placement, block).contains(&expression));
                blocks.collect::<BTreeSet<_>>()
            });
            assert_eq!(found, naive(function, &all, expression), "{text}");
            insertions += found[0].len();
        }
    }
    assert!(insertions > 20, "{insertions}");
}
