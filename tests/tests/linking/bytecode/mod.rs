//! A register bytecode that can add neither variables nor blocks, linked as the guide says.

mod adapter;
mod generator;
mod machine;

use std::collections::BTreeMap;

use dataflow_analyses::{Pipeline, check};
use dataflow_tests::faulty::{Faulty, Mistake};
use dataflow_tests::seeds;

use adapter::Blocks;
use generator::generate;
use machine::{Alu, Ins, Outcome};

fn run(code: &[Ins]) -> Option<Vec<Outcome>> {
    let args = [[0, 0], [1, 2], [3, -1], [i32::MIN, 7]];
    args.map(|it| machine::run(code, it, 3000)).into_iter().collect()
}

fn observe(blocks: &Blocks) -> Option<Vec<Outcome>> {
    run(&blocks.encode())
}

#[test]
fn the_adapter_keeps_the_contracts() {
    for code in seeds(10).map(generate) {
        let fresh = || Blocks::decode(&code);
        let verdict = check::editing(fresh).and_then(|()| check::behaviour(fresh, observe));
        verdict.unwrap_or_else(|violation| panic!("{violation}\n{code:?}"));
    }
}

#[test]
fn random_programs_survive_every_pass_and_give_them_work() {
    let mut work = BTreeMap::<&str, usize>::new();
    for seed in seeds(50) {
        let code = generate(seed);
        let fresh = || Blocks::decode(&code);
        assert_eq!(observe(&fresh()), Some(run(&code).unwrap()), "seed {seed}");
        let changes = check::passes(fresh, |pipeline, it| pipeline.run(it), observe);
        for (pass, count) in
            changes.unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{code:?}"))
        {
            *work.entry(pass).or_default() += count;
        }
    }
    println!("{work:?}");
    let busy = work.values().filter(|&&changes| changes > 0).count();
    assert!(busy >= 13, "{work:?}");
}

#[test]
fn a_loop_is_optimised_within_its_registers() {
    use Ins::{AluImm, Const, Jump, JumpIfLess, Move, Return};
    let code = [
        Const(2, 0),
        JumpIfLess(2, 0, 3),
        Return(5),
        Const(3, 6),
        AluImm(Alu::Mul, 3, 3, 7),
        Ins::Alu(Alu::Mul, 4, 1, 1),
        Ins::Alu(Alu::Add, 5, 5, 3),
        Move(6, 4),
        Ins::Alu(Alu::Xor, 5, 5, 6),
        AluImm(Alu::Add, 2, 2, 1),
        Jump(1),
    ];
    let mut blocks = Blocks::decode(&code);
    Pipeline::standard().run(&mut blocks).unwrap();
    assert_eq!(observe(&blocks), run(&code));
    let code = blocks.encode();
    let back = |(pc, ins): (usize, &Ins)| match *ins {
        JumpIfLess(2, 0, head) if head < pc => Some(&code[head..pc]),
        _ => None,
    };
    let body = [AluImm(Alu::Add, 5, 5, 42), Ins::Alu(Alu::Xor, 5, 5, 4), AluImm(Alu::Add, 2, 2, 1)];
    assert_eq!(code.iter().enumerate().find_map(back), Some(&body[..]), "{code:?}");
}

#[test]
fn an_invariant_stays_in_its_loop_if_the_way_past_it_reads_that_register() {
    let code = [
        Ins::JumpIfLess(0, 2, 4),
        Ins::Alu(Alu::Mul, 4, 1, 1),
        Ins::AluImm(Alu::Add, 2, 2, 1),
        Ins::JumpIfLess(2, 1, 1),
        Ins::Return(4),
    ];
    let mut blocks = Blocks::decode(&code);
    let pipeline = Pipeline::of(["loop-invariant-code-motion"]).unwrap();
    pipeline.run(&mut blocks).unwrap();
    assert_eq!(blocks.encode(), code);
}

#[test]
fn replace_and_remove_are_enough_to_start_with() {
    let mut changes = 0;
    for code in seeds(10).map(generate) {
        let fresh = || Faulty { inner: Blocks::decode(&code), mistake: Mistake::RefusesAllItMay };
        check::editing(fresh).unwrap();
        let work = check::passes(fresh, |pipeline, it| pipeline.run(it), |it| observe(&it.inner));
        changes += work.unwrap().iter().map(|it| it.1).sum::<usize>();
    }
    assert!(changes > 0);
}
