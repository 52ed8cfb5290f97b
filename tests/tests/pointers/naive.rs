//! Andersen's rules applied to every instruction until nothing changes, as the reference for the
//! real solver.

use std::collections::{BTreeMap, BTreeSet};

use dataflow_analyses::analysis::{MemoryObject, PointsTo};
use dataflow_analyses::host::{Func, Kind, Meaning, Module, Role, Var, Variables};
use dataflow_hosts::bril::Program;
use dataflow_tests::generator::{Language, generate};
use fastrand::Rng;

use super::instructions;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holder {
    Var(Func, Var),
    Result(Func),
    Contents(MemoryObject),
}

type Objects = BTreeSet<MemoryObject>;

/// The allocations that each holder may point to, in a program from which none escapes.
fn solve(program: &Program) -> BTreeMap<Holder, Objects> {
    let mut sets = BTreeMap::<Holder, Objects>::new();
    loop {
        let old = sets.clone();
        let get = |holder| old.get(&holder).cloned().unwrap_or_default();
        for func in program.functions() {
            let function = program.function(func);
            for inst in instructions(function) {
                let args: Vec<_> = function.uses(inst).map(|var| Holder::Var(func, var)).collect();
                let dest = function.defs(inst).next().map(|var| Holder::Var(func, var));
                let mut flows = Vec::new();
                let role = match function.kind(inst) {
                    Kind::Apply(op) => function.role(op),
                    Kind::Copy => Role::Offset,
                    Kind::Return => {
                        flows.extend(args.iter().map(|&arg| (Holder::Result(func), arg)));
                        Role::Other
                    }
                    _ => Role::Other,
                };
                let cells = || get(args[0]).into_iter().map(Holder::Contents);
                match role {
                    Role::Alloc => {
                        let object = MemoryObject::Allocation(func, inst);
                        sets.entry(dest.unwrap()).or_default().insert(object);
                    }
                    Role::Offset => flows.extend(dest.zip(args.first().copied())),
                    Role::Load(_) => flows.extend(cells().map(|cell| (dest.unwrap(), cell))),
                    Role::Store(_) => flows.extend(cells().map(|cell| (cell, args[1]))),
                    Role::Call(callee) => {
                        let params = program.function(callee).params();
                        flows.extend(params.map(|var| Holder::Var(callee, var)).zip(args));
                        flows.extend(dest.map(|dest| (dest, Holder::Result(callee))));
                    }
                    _ => {}
                }
                for (to, from) in flows {
                    sets.entry(to).or_default().extend(get(from));
                }
            }
        }
        if sets == old {
            return sets;
        }
    }
}

/// Pointers of three depths, copied, stored, loaded, passed and returned at random. It cannot run.
fn tangle(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let ty = |depth: usize| format!("{}int{}", "ptr<".repeat(depth), ">".repeat(depth));
    let mut text = String::new();
    for name in ["main", "f0", "f1", "f2"] {
        text += &match name {
            "main" => "@main(n: int) {\n".to_owned(),
            _ => format!("@{name}(n: int, v1_0: {}, v3_0: {}): {} {{\n", ty(1), ty(3), ty(2)),
        };
        let var = |rng: &mut Rng, depth: usize| format!("v{depth}_{}", rng.usize(..5));
        for (depth, index) in (1..=3).flat_map(|depth| (0..5).map(move |index| (depth, index))) {
            text += &format!("v{depth}_{index}: {} = id v{depth}_{index};\n", ty(depth));
        }
        for _ in 0..rng.usize(5..40) {
            let depth = rng.usize(1..=2);
            let [a, b] = [(); 2].map(|()| var(&mut rng, depth));
            let (holder, callee) = (var(&mut rng, depth + 1), rng.usize(..3));
            let [v1, v2, v3] = [1, 2, 3].map(|depth| var(&mut rng, depth));
            text += &match rng.u8(..7) {
                0 => format!("{a}: {} = alloc n;\n", ty(depth)),
                1 => format!("{holder}: {} = alloc n;\n", ty(depth + 1)),
                2 => format!("{a}: {} = ptradd {b} n;\n", ty(depth)),
                3 => format!("{a}: {} = load {holder};\n", ty(depth)),
                4 | 5 => format!("store {holder} {a};\n"),
                _ => format!("{v2}: {} = call @f{callee} n {v1} {v3};\n", ty(2)),
            };
        }
        text += if name == "main" { "}\n" } else { "ret v2_0;\n}\n" };
    }
    text
}

#[test]
fn the_solver_finds_what_the_naive_one_does_and_the_coarse_answer_includes_it() {
    let allocations = |objects: &mut dyn Iterator<Item = MemoryObject>| -> Objects {
        objects.filter(|&object| object != MemoryObject::Outside).collect()
    };
    let (mut found, mut coarser) = (0, 0);
    for seed in dataflow_tests::seeds(60) {
        for text in [tangle(seed), generate(Language::Bril, seed).text] {
            let program = Program::parse(&text).unwrap();
            let (precise, coarse) = (PointsTo::new(&program), PointsTo::with_budget(&program, 0));
            assert!(!precise.is_coarse());
            for (holder, expected) in solve(&program) {
                let [precise, coarse] = [&precise, &coarse].map(|points_to| match holder {
                    Holder::Var(func, var) => allocations(&mut points_to.targets(func, var)),
                    Holder::Contents(object) => allocations(&mut points_to.contents(object)),
                    Holder::Result(_) => expected.clone(),
                });
                assert_eq!(precise, expected, "seed {seed}");
                assert!(coarse.is_superset(&expected), "seed {seed}");
                found += expected.len();
                coarser += usize::from(coarse != expected);
            }
        }
    }
    assert!(found > 1000 && coarser > 100, "{found} targets, {coarser} coarser sets");
}
