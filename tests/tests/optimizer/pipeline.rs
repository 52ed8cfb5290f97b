//! What a user of the pipeline can choose and is told.

use dataflow_analyses::analysis::Loops;
use dataflow_analyses::host::{Edge, Graph, Module};
use dataflow_analyses::{Context, Pass, Pipeline};
use dataflow_hosts::{bril, tac};
use dataflow_tests::long;
use dataflow_tests::shapes::SHAPES;

use crate::{first, output, textbook};

#[test]
fn every_change_has_a_remark_and_every_pass_a_time() {
    let mut program = textbook("quicksort");
    let report = Pipeline::standard().remarks(true).timings(true).run_module(&mut program).unwrap();
    assert!(report.changes > 10);
    assert!(report.remarks.iter().map(|it| it.change.unwrap()).eq(1..=report.changes));
    let timed: usize = report.timings.iter().map(|it| it.changes).sum();
    assert_eq!(timed, report.changes);
}

#[test]
fn stops_after_any_number_of_changes() {
    let all = Pipeline::standard().remarks(true).run_module(&mut textbook("quicksort")).unwrap();
    for changes in 0..=all.changes {
        let mut program = textbook("quicksort");
        let pipeline = Pipeline::standard().remarks(true).verify(true).stop_after(changes);
        assert_eq!(pipeline.run_module(&mut program).unwrap().remarks, all.remarks[..changes]);
        assert_eq!(output(&program, "9 1 8 2 5"), "3 2 1 5 9 8");
    }
}

#[test]
fn verifying_names_the_pass_and_the_function() {
    let vandal = Pass::new("vandal", "", |cx: &mut Context<'_, tac::Function>| {
        let entry = cx.function().entry();
        cx.change("deleted reachable blocks", None, |edit| edit.arrange(&[entry]));
    });
    let pipeline = Pipeline::of(["dead-code"]).unwrap().then([vandal]).verify(true);
    let error = pipeline.run_module(&mut textbook("quicksort")).unwrap_err();
    assert!(error.to_string().starts_with("pass `vandal` broke function `partition`: "), "{error}");
}

#[test]
fn a_stage_that_never_settles_is_bounded() {
    let restless = Pass::new("restless", "", |cx: &mut Context<'_, tac::Function>| {
        let edge: Edge = cx.function().edges(cx.function().entry()).next().unwrap();
        cx.change("split", None, |edit| edit.split_edge(edge));
    });
    let mut program = textbook("sum");
    let main = program.functions().next().unwrap();
    let pipeline = Pipeline::empty().then([restless.clone()]).then([restless]).rounds(3);
    assert_eq!(pipeline.run(program.function_mut(main)).unwrap().changes, 12 + 3);
}

#[test]
fn a_refusal_takes_back_the_whole_change() {
    let undone = Pass::new("undone", "", |cx: &mut Context<'_, tac::Function>| {
        let edge = cx.function().edges(cx.function().entry()).next().unwrap();
        let outcome = cx.change("nothing", None, |edit| {
            edit.redirect(edge, edge.from)?;
            edit.arrange(&[edge.to])
        });
        assert_eq!(outcome, None);
    });
    let mut program = textbook("sum");
    assert_eq!(Pipeline::empty().then([undone]).run_module(&mut program).unwrap().changes, 0);
    assert_eq!(program.to_string(), textbook("sum").to_string());
}

#[test]
fn an_unknown_pass_is_an_error() {
    let error = Pipeline::<tac::Function>::of(["dead-code", "inline"]).unwrap_err();
    assert_eq!(error.to_string(), "there is no pass called `inline`");
}

#[test]
fn a_loop_has_one_way_in_after_every_change() {
    let source = "func f(p, q); if p goto H; print 1; H: goto T; T: print 2; if q goto H";
    for changes in 0..8 {
        let mut program = tac::Program::parse(source).unwrap();
        Pipeline::standard().stop_after(changes).run_module(&mut program).unwrap();
        assert_eq!(Loops::new(first(&program)).irreducible_edges(), [], "{program}");
    }
}

#[test]
fn a_long_function_takes_no_more_runs_than_a_shorter_one() {
    let runs = [1_500, 6_000].map(|size| {
        let mut program = bril::Program::parse(&long::nests(size)).unwrap();
        let report = Pipeline::standard().timings(true).run_module(&mut program).unwrap();
        report.timings.iter().map(|timing| timing.runs).sum::<usize>()
    });
    assert!(runs[1] <= runs[0] && runs[0] < 90, "{runs:?}");
}

#[test]
fn a_pass_waits_until_its_kind_of_input_changes() {
    let mut program = tac::Program::parse("func main(x); y = x * x; z = y + 1; print x").unwrap();
    let pipeline = Pipeline::of(["constant-propagation", "dead-code"]).unwrap().timings(true);
    let report = pipeline.run_module(&mut program).unwrap();
    assert_eq!(report.changes, 2);
    assert!(report.timings.iter().all(|timing| timing.runs == 1), "{:?}", report.timings);
}

#[test]
fn inlining_many_small_calls_does_not_double_the_code() {
    let (_, shape) = SHAPES.iter().find(|(name, _)| *name == "inlinable calls").unwrap();
    let program = crate::after("", tac::Program::parse(&shape(3_000)).unwrap());
    let main = program.function(program.functions().last().unwrap());
    let size = crate::code(main, main.blocks()).len();
    assert!((3_500..6_000).contains(&size), "{size}");
}

#[test]
fn refusals_are_counted_by_kind() {
    let stubborn = Pass::new("stubborn", "", |cx: &mut Context<'_, tac::Function>| {
        cx.change("laid out", None, |edit| edit.arrange(&[]));
    });
    let report = Pipeline::empty().then([stubborn]).run_module(&mut textbook("sum")).unwrap();
    assert!(report.refused.iter().map(|each| (each.edit, each.count)).eq([("arrange", 1)]));
}

#[test]
fn what_is_sure_to_run_leaves_its_loop_though_an_operand_may_be_unset() {
    let text = "@main(c: bool, n: int) { i: int = const 0; br c .a .l; .a: x: int = add n n;
        .l: y: int = mul x x; i: int = add i y; t: bool = lt i n; br t .l .e; .e: print i; }";
    let program = crate::after("loop-invariant-code-motion", bril::Program::parse(text).unwrap());
    let text = program.to_string();
    let in_loop = &text[text.find(".l:").unwrap()..text.find(".e:").unwrap()];
    assert!(text.contains("mul") && !in_loop.contains("mul"), "{text}");
}
