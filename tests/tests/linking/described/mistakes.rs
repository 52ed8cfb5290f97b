//! Malformed descriptions and wrong adapters get errors that say where the fault lies.

use std::ops::Range;

use dataflow_analyses::check;
use dataflow_analyses::describe::Input::Value;
use dataflow_analyses::describe::{Function, Operators, Program};
use dataflow_analyses::host::{Effects, Func, Kind, Role};

use super::adapter::{self, Meanings, describe_module, rebuild_module};
use super::forms::{self, Limited, as_in_the_example};
use super::ir::Type::{Bool, Int};
use super::ir::{Const, Module, Op, Type};
use super::written::{Named, int};
use super::{observe, sample};

/// The error for a diamond whose left arm defines `x`, with `end` as the code of its join.
fn error(end: impl FnOnce(&mut Named)) -> String {
    let mut builder = Named::new(Limited::default());
    builder.block("top", [("c", Bool)]);
    builder.statement([], Kind::Branch, [Value("c")]);
    builder.edge("left", []);
    builder.edge("join", []);
    builder.block("left", []);
    builder.constant("x", Const::Int(1));
    builder.statement([], Kind::Jump, []);
    builder.edge("join", []);
    builder.block("join", []);
    end(&mut builder);
    builder.finish().unwrap_err().to_string().replace('"', "")
}

fn returns(builder: &mut Named, value: &'static str) {
    builder.statement([], Kind::Return, [Value(value)]);
}

/// The error for a jump with `arguments` to a block that takes one integer.
fn passing(arguments: &[&'static str]) -> String {
    error(|builder| {
        builder.constant("y", Const::Int(2));
        builder.statement([], Kind::Jump, []);
        builder.edge("end", arguments.iter().copied().map(Value));
        builder.block("end", [("p", Int)]);
        returns(builder, "p");
    })
}

fn phi(incoming: &[(&'static str, i64)]) -> String {
    error(|builder| {
        builder.phi(("p", Int), incoming.iter().map(|&(from, input)| (from, int(input))));
        returns(builder, "p");
    })
}

#[test]
fn a_malformed_description_names_the_block_and_the_value() {
    let errors = [
        error(|builder| returns(builder, "x")),
        error(|builder| returns(builder, "z")),
        error(|builder| {
            builder.statement([("y", Int)], Kind::Apply(Op::Load), [Value("y")]);
            returns(builder, "y");
        }),
        error(|builder| builder.constant("x", Const::Int(2))),
        error(|builder| builder.variable("x", Bool)),
        error(|_| ()),
        error(|builder| (0..2).for_each(|_| returns(builder, "c"))),
        error(|builder| builder.block("left", [])),
        error(|builder| builder.statement([], Kind::Branch, [Value("c")])),
        error(|builder| {
            builder.statement([], Kind::Jump, []);
            builder.edge("nowhere", []);
        }),
        passing(&[]),
        passing(&["y", "c"]),
        passing(&["x"]),
        passing(&["c"]),
        phi(&[("top", 1)]),
        phi(&[("top", 1), ("left", 2), ("join", 3)]),
        phi(&[("top", 1), ("left", 2), ("left", 3)]),
        Named::new(Limited::default()).finish().unwrap_err().to_string(),
    ];
    let expected = "\
block join: value x is used where its definition, in block left, does not dominate
block join: value z is used, but never defined
block join: value y is used before its definition
block join: value x is defined twice, and is not declared a `variable`
block left: value x is given two types
block join: does not end in a terminator
block join: goes on after a terminator
block left: is described twice
block join: gives 0 results, 1 operands and 0 edges to a `Branch`, which needs one operand, two edges and no result
block join: leads to block nowhere, which is not described
block join: value p gets no argument: block end takes 1, and the edge passes 0
block join: value c is one argument too many: block end takes 1, and the edge passes 2
block join: value x is used where its definition, in block left, does not dominate
block join: value p has the type Int, but is given a Bool
block left: value p is a phi of block join with no input from here
block join: value p has an input, though there is no edge, from block join
block join: value p has two different inputs from block left
the function has no blocks";
    assert_eq!(errors.join("\n"), expected);
}

#[test]
fn what_the_entry_does_not_reach_is_not_judged() {
    let mut builder = Named::new(Limited::default());
    builder.block("entry", []);
    builder.statement([], Kind::Return, []);
    builder.block("dead", []);
    builder.statement([], Kind::Apply(Op::Print), [Value("garbage")]);
    let mut function = builder.finish().unwrap();
    check::meaning(&function).unwrap();
    dataflow_analyses::Pipeline::standard().run(&mut function).unwrap();
}

#[test]
fn the_guide_quotes_a_real_error() {
    let mut module = sample::module();
    module.0.get_mut(&0).unwrap().blocks[3].instrs[0].args = vec![9];
    let violation = check::described_module(&module, describe_module, rebuild_module, observe);
    let violation = violation.unwrap_err();
    assert_eq!(violation.method, "describe");
    assert!(crate::guide::quotes(&violation.to_string()), "{violation}");
}

#[test]
fn a_round_trip_that_changes_behaviour_is_found() {
    let swapping = |program: &Program<Meanings>| {
        let mut module = rebuild_module(program);
        let blocks = module.0.values_mut().flat_map(|function| &mut function.blocks);
        blocks.flat_map(|block| &mut block.instrs).for_each(|instr| instr.targets.reverse());
        module
    };
    let verdict = check::described_module(&sample::module(), describe_module, swapping, observe);
    assert_eq!(verdict.unwrap_err().method, "rebuild");
}

#[test]
fn a_call_with_too_few_arguments_is_found() {
    let mut module = sample::module();
    module.0.get_mut(&0).unwrap().blocks[2].instrs[2].args.pop();
    let verdict = check::described_module(&module, describe_module, rebuild_module, |_| None::<()>);
    assert!(verdict.unwrap_err().message.contains("do not fit the call"));
}

/// The example's operators, with one of them called pure, or its operands said to stay.
#[derive(Clone, Debug)]
struct Wrong {
    pure: Op,
    staying: Op,
}

impl Operators for Wrong {
    type Op = Op;
    type Const = Const;
    type Type = Type;

    as_in_the_example! {
        type_of(value: Const) -> Type;
        default_value(ty: Type) -> Const;
        fold(op: Op, operands: &[Const]) -> Option<Const>;
        role(op: Op) -> Role<Type>;
        int_width(ty: Type) -> Option<u32>;
        to_int(value: Const) -> Option<i64>;
        int_const(ty: Type, int: i64) -> Option<Const>;
    }
    fn effects(&self, op: Op) -> Effects {
        if op == self.pure { Effects::PURE } else { Meanings.effects(op) }
    }
    fn must_stay(&self, op: Op) -> Range<usize> {
        0..usize::from(op == self.staying)
    }
}

#[test]
fn wrong_operators_are_named() {
    let blamed = |pure, staying| {
        let describe = |(): &()| {
            let mut builder = Named::new(Wrong { pure, staying });
            builder.block("entry", [("n", Int)]);
            builder.statement([("share", Int)], Kind::Apply(Op::Div), [int(6), Value("n")]);
            builder.statement([], Kind::Apply(Op::Print), [Value("share")]);
            builder.statement([], Kind::Return, []);
            builder.finish()
        };
        let rebuild = |function: &Function<Wrong>| {
            let mut program = Program::default();
            program.insert(Func::new(0), "main", true, function.clone());
            forms::rebuild(&program, dataflow_analyses::describe::Form::Parameters)
        };
        let original = describe(&()).map(|function| rebuild(&function)).unwrap_or(sample::module());
        let verdict = check::described(&original, |_| describe(&()), rebuild, observe);
        verdict.map(drop).map_err(|violation| violation.method)
    };
    assert_eq!(blamed(Op::Add, Op::Print), Ok(()));
    assert_eq!(blamed(Op::Div, Op::Print), Err("Operators::effects"));
    assert_eq!(blamed(Op::Print, Op::Trap), Err("Operators::effects"));
    assert_eq!(blamed(Op::Add, Op::Div), Err("describe"));
}

#[test]
fn one_function_is_checked_without_a_module() {
    let scale = sample::module().0.remove(&1).unwrap();
    let alone = |function: &_| observe(&Module([(0, Clone::clone(function))].into()));
    check::described(&scale, adapter::describe, adapter::rebuild, alone).unwrap();
}
