//! What comes back for written functions.

use dataflow_analyses::Pipeline;
use dataflow_analyses::analysis::Liveness;
use dataflow_analyses::describe::Input::Value;
use dataflow_analyses::describe::{Builder, Form, Function, Input, Program};
use dataflow_analyses::host::{Func, Kind, Module, Operand, SignatureChange};

use super::adapter::{describe_module, rebuild_module};
use super::forms::{Code, Limited, rebuild};
use super::ir::Type::{Bool, Int};
use super::ir::{Const, Op};
use super::{observe, sample};

pub(super) type Named<O = Limited> = Builder<O, &'static str, &'static str>;

pub(super) fn int<V>(int: i64) -> Input<V, Const> {
    Input::Const(Const::Int(int))
}

fn optimised(builder: Named) -> Code {
    let mut function = builder.finish().unwrap();
    Pipeline::standard().run(&mut function).unwrap();
    function.code(Form::Parameters)
}

/// What `function` prints for the argument 3, once rebuilt.
fn output(function: Function<Limited>, form: Form) -> Vec<i64> {
    let mut program = Program::default();
    program.insert(Func::new(0), "main", true, function);
    let (output, _) = rebuild(&program, form).run(&[3], 1000).unwrap();
    output.into_iter().map(Const::int).collect()
}

#[test]
fn the_sample_loses_its_call_and_its_loop_keeps_only_additions() {
    let mut module = sample::module();
    let instrs = module.0.get_mut(&0).unwrap().blocks.iter_mut().flat_map(|it| &mut it.instrs);
    instrs.for_each(|instr| instr.line = (instr.op == Op::Div).then_some(17));
    let mut program = describe_module(&module).unwrap();
    Pipeline::standard().run_module(&mut program).unwrap();
    let after = rebuild_module(&program);
    assert_eq!((observe(&after), after.0.len()), (observe(&module), 1));

    let blocks = &after.0[&0].blocks;
    let body = blocks.iter().skip(1).find(|block| !block.params.is_empty()).unwrap();
    let mut ops: Vec<String> = body.instrs.iter().map(|it| format!("{:?}", it.op)).collect();
    ops.sort();
    assert_eq!(ops, ["Add", "Add", "If", "Less", "Print"], "{after}");
    let division = blocks.iter().flat_map(|it| &it.instrs).find(|instr| instr.op == Op::Div);
    assert_eq!(division.unwrap().line, Some(17));
}

/// `a` and `b` trade places, and the old `i` is read after the new one is made.
#[test]
fn phis_are_swapped_at_once_and_no_copy_is_lost() {
    let mut builder = Named::new(Limited::default());
    builder.block("entry", [("n", Int)]);
    builder.statement([], Kind::Jump, []);
    builder.edge("loop", []);
    builder.block("exit", []);
    builder.statement([], Kind::Apply(Op::Print), ["a", "b", "i"].map(Value));
    builder.statement([], Kind::Return, []);
    builder.block("loop", []);
    builder.phi(("a", Int), [("entry", int(10)), ("loop", Value("b"))]);
    builder.phi(("b", Int), [("entry", int(20)), ("loop", Value("a"))]);
    builder.phi(("i", Int), [("entry", int(0)), ("loop", Value("next"))]);
    builder.statement([("next", Int)], Kind::Apply(Op::Add), [Value("i"), int(1)]);
    builder.statement([("more", Bool)], Kind::Apply(Op::Less), ["i", "n"].map(Value));
    builder.statement([], Kind::Branch, [Value("more")]);
    builder.edge("loop", []);
    builder.edge("exit", []);
    let (exit, [i, next]) =
        (builder.block_number("exit"), ["i", "next"].map(|it| builder.value_number(it)));
    let mut function = builder.finish().unwrap();

    let live = Liveness.solve(&function);
    assert!(live.entry(exit).contains(i) && !live.entry(exit).contains(next));
    assert_eq!(function.code(Form::Phis).blocks.len(), 3);
    assert_eq!(function.code(Form::Phis).blocks[2].source, exit);
    for _ in 0..2 {
        for form in [Form::Parameters, Form::Phis, Form::Variables] {
            assert_eq!(output(function.clone(), form), [20, 10, 3]);
        }
        Pipeline::standard().run(&mut function).unwrap();
    }
}

#[test]
fn constant_duplicate_and_unread_parameters_go_with_no_pass() {
    let mut builder = Named::new(Limited::default());
    builder.block("entry", [("n", Int)]);
    builder.statement([], Kind::Switch, [Value("n")]);
    builder.edge("join", [int(1), int(2), int(2), int(3)]);
    builder.edge("empty", []);
    builder.block("empty", []);
    builder.statement([], Kind::Jump, []);
    builder.edge("join", [int(1), Value("n"), Value("n"), int(4)]);
    builder.block("join", ["constant", "one", "twin", "unread"].map(|it| (it, Int)));
    builder.statement([], Kind::Return, ["constant", "one", "twin"].map(Value));
    let function = builder.finish().unwrap();

    let code = function.code(Form::Parameters);
    let [_, join] = &code.blocks[..] else { panic!("{code:#?}") };
    let (constant, param) = (join.statements[0].results()[0], join.params[0]);
    assert_eq!(join.params.len(), 1);
    assert_eq!(join.terminator.operands(), [constant, param, param].map(Operand::Var));
    assert_eq!(function.code(Form::Phis).blocks.len(), 3, "a phi tells edges by their blocks");
}

#[test]
fn a_variable_starts_as_the_default_value() {
    let mut builder = Named::new(Limited::default());
    builder.variable("sum", Int);
    builder.block("again", [("n", Int)]);
    builder.statement([("sum", Int)], Kind::Apply(Op::Add), ["sum", "n"].map(Value));
    builder.statement([], Kind::Apply(Op::Print), [Value("sum")]);
    builder.statement([("less", Int)], Kind::Apply(Op::Sub), [Value("n"), int(1)]);
    builder.statement([], Kind::Switch, [Value("less")]);
    builder.edge("end", []);
    builder.edge("again", [Value("less")]);
    builder.block("end", []);
    builder.statement([], Kind::Return, []);
    assert_eq!(output(builder.finish().unwrap(), Form::Phis), [3, 5, 6]);
}

#[test]
fn an_operand_that_must_stay_is_not_exchanged_for_its_equal() {
    let printed = |print_stays| {
        let mut builder =
            Named::new(Limited { has_immediates: true, print_stays, ..Limited::default() });
        builder.block("entry", [("n", Int)]);
        builder.statement([("is_seven", Bool)], Kind::Apply(Op::Equal), [Value("n"), int(7)]);
        builder.statement([], Kind::Branch, [Value("is_seven")]);
        builder.edge("seven", []);
        builder.edge("end", []);
        builder.block("seven", []);
        builder.constant("five", Const::Int(5));
        for operand in [Value("n"), Value("five"), int(6)] {
            builder.statement([], Kind::Apply(Op::Print), [operand]);
        }
        builder.statement([], Kind::Jump, []);
        builder.edge("end", []);
        builder.block("end", []);
        builder.statement([], Kind::Return, []);
        let code = optimised(builder);
        let statements = code.blocks.iter().flat_map(|block| &block.statements);
        let prints = statements.filter(|statement| statement.kind() == Kind::Apply(Op::Print));
        prints.map(|print| format!("{:?}", print.operands()[0])).collect::<Vec<_>>()
    };
    assert_eq!(printed(false), ["Const(Int(7))", "Const(Int(5))", "Const(Int(6))"]);
    assert_eq!(printed(true), ["Var(v0)", "Var(v2)", "Const(Int(6))"]);
}

#[test]
fn a_function_that_is_skipped_gets_a_remark_and_no_change() {
    let mut builder = Named::new(Limited::default());
    builder.skip("it is being debugged");
    builder.block("entry", []);
    builder.statement([("unused", Int)], Kind::Apply(Op::Add), [int(1), int(2)]);
    builder.statement([], Kind::Return, []);
    let report = Pipeline::standard().run(&mut builder.finish().unwrap()).unwrap();
    assert!(report.changes == 0 && report.remarks[0].message.contains("it is being debugged"));
}

#[test]
fn a_signature_changes_only_where_that_is_allowed() {
    let changes = [SignatureChange::new(Func::new(1), vec![0], true)];
    assert!(Program::<Limited>::default().change_signatures(&changes).is_err());

    let mut program = describe_module(&sample::module()).unwrap();
    program.change_signatures(&changes).unwrap();
    let module = rebuild_module(&program);
    let mut instrs = module.0[&0].blocks.iter().flat_map(|block| &block.instrs);
    let (call, scale) = (instrs.find(|it| it.op == Op::Call(1)).unwrap(), &module.0[&1].blocks[0]);
    assert_eq!((call.args.len(), call.results.len()), (1, 0));
    assert_eq!((scale.params.len(), scale.instrs.last().unwrap().args.len()), (1, 0));
}

#[test]
fn a_cycle_of_empty_blocks_becomes_one() {
    let mut builder = Named::new(Limited::default());
    for (block, next) in [("entry", "a"), ("a", "b"), ("b", "c"), ("c", "a")] {
        builder.block(block, []);
        builder.statement([], Kind::Jump, []);
        builder.edge(next, []);
    }
    assert_eq!(builder.finish().unwrap().code(Form::Parameters).blocks.len(), 2);
}

#[test]
fn a_long_chain_of_parameters_needs_no_deep_stack() {
    let mut builder: Builder<Limited, usize, usize> = Builder::new(Limited::default());
    for label in 0..20_000 {
        builder.block(label, [(label, Int)]);
        builder.statement([], Kind::Switch, [Value(label)]);
        (0..2).for_each(|_| builder.edge(label + 1, [Value(label)]));
    }
    builder.block(20_000, [(20_000, Int)]);
    builder.statement([], Kind::Return, [Value(20_000)]);
    assert_eq!(builder.finish().unwrap().code(Form::Parameters).types.len(), 1);
}
