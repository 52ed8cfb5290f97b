//! What the passes gain from seeing the whole program. That they keep behaviour is tested in
//! `differential`.

use dataflow_analyses::analysis::Loops;
use dataflow_analyses::host::{Graph, Module, Variables};
use dataflow_analyses::{Context, Pass, Pipeline};
use dataflow_hosts::{Listing, bril, tac};
use dataflow_tests::differential::{Behaviour, Host};

use super::{func, instructions};

/// `source` after `passes`, or after the standard pipeline if there are none. It must print the same
/// for `args`.
fn after<H: Host>(passes: &[&str], source: &str, args: &[&str]) -> H {
    let mut program = H::parse(source).unwrap();
    let args: Vec<String> = args.iter().map(|&arg| arg.to_owned()).collect();
    let before = Behaviour::of(&program, &args, 100_000);
    assert_eq!(before.failure, None);
    let pipeline =
        if passes.is_empty() { Pipeline::standard() } else { Pipeline::of(passes).unwrap() };
    pipeline.verify(true).run_module(&mut program).unwrap();
    assert_eq!(Behaviour::of(&program, &args, 100_000), before);
    program
}

/// How many instructions of the function `name` hold `part`: in all, and in its loops.
fn count(module: &impl Module<Function: Listing>, name: &str, part: &str) -> [usize; 2] {
    let function = module.function(func(module, name));
    let loops = Loops::new(function);
    [0, 1].map(|depth| {
        let blocks = function.blocks().filter(|&block| loops.depth(block) >= depth);
        let insts = blocks.flat_map(|block| function.instructions(block));
        insts.filter(|&inst| function.text(inst).contains(part)).count()
    })
}

fn one_line(program: &impl ToString) -> String {
    program.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// `@work` adds `*from` to `*to` in a loop that also calls `@tick`. Both recurse, so they stay.
fn accumulate(arguments: &str) -> String {
    format!(
        "@tick(clock: ptr<int>, n: int) {{
           zero: int = const 0;  one: int = const 1;  done: bool = le n zero;  br done .end .more;
         .more:
           n: int = sub n one;  call @tick clock n;  store clock n;
         .end:
         }}
         @work(to: ptr<int>, from: ptr<int>, clock: ptr<int>, n: int) {{
           zero: int = const 0;  one: int = const 1;  i: int = const 0;
         .loop:
           x: int = load to;  y: int = load from;  x: int = add x y;  store to x;
           call @tick clock i;
           i: int = add i one;  more: bool = lt i n;  br more .loop .done;
         .done:
           n: int = sub n one;  again: bool = gt n zero;  br again .again .end;
         .again:
           call @work to from clock n;  print n;
         .end:
         }}
         @main(n: int) {{
           a: ptr<int> = alloc n;  b: ptr<int> = alloc n;  c: ptr<int> = alloc n;
           store a n;  store b n;  store c n;
           call @work {arguments} n;
           x: int = load a;  print x;  y: int = load b;  print y;
           free a;  free b;  free c;
         }}"
    )
}

#[test]
fn a_load_through_a_parameter_leaves_a_loop_that_stores_and_calls() {
    let loads = |arguments| {
        let passes = ["loop-invariant-code-motion"];
        count(&after::<bril::Program>(&passes, &accumulate(arguments), &["4"]), "work", "load from")
    };
    assert_eq!(["a b c", "a a c", "a b b"].map(loads), [[1, 0], [1, 1], [1, 1]]);
}

#[test]
fn a_load_stays_available_across_a_call_that_cannot_touch_it() {
    let loads = |arguments| {
        let program =
            after::<bril::Program>(&["common-subexpressions"], &accumulate(arguments), &["4"]);
        count(&program, "main", "load")[0]
    };
    assert_eq!(["a b c", "a b b", "c b c"].map(loads), [1, 2, 0]);

    let source = "func fill(n); b[n] = n; if n goto more; return; more: n = n - 1; fill(n)
                  func main(n); x = a[n]; y = b[n]; fill(n); x = a[n]; y = b[n]; print x; print y";
    let program = after::<tac::Program>(&["common-subexpressions"], source, &["2"]);
    assert_eq!(["a[n]", "b[n]"].map(|load| count(&program, "main", load)[0]), [1, 2]);
}

#[test]
fn a_store_is_dead_across_a_call_that_cannot_read_it() {
    let source = "func show(n); x = b[n]; print x
                  func main(n); a[n] = 1; b[n] = 1; show(n); a[n] = 2; b[n] = 2; x = a[0]; print x";
    let program = after::<tac::Program>(&["dead-stores"], source, &["0"]);
    assert_eq!(["a[n]", "b[n]"].map(|store| count(&program, "main", store)[0]), [1, 2]);
}

#[test]
fn a_cell_lives_in_a_variable_for_its_loop() {
    let accesses = |arguments| {
        let program = after::<bril::Program>(&["scalar-promotion"], &accumulate(arguments), &["4"]);
        ["load to", "store to"].map(|access| count(&program, "work", access)[1])
    };
    assert_eq!(["a b c", "a a c", "a b a"].map(accesses), [[0, 0], [1, 1], [1, 1]]);

    let source = "func main(n); L: if i >= n goto done; x = b[i]; if x goto skip
                  y = a[n]; y = y + i; a[n] = y; skip: i = i + 1; goto L; done: z = a[5]; print z";
    assert_eq!(count(&after::<tac::Program>(&[], source, &["5"]), "main", "a[")[1], 0);
}

#[test]
fn the_standard_pipeline_takes_every_access_out_of_the_loop() {
    let program = after::<bril::Program>(&[], &accumulate("a b c"), &["4"]);
    assert_eq!(count(&program, "work", "load")[1] + count(&program, "work", "store")[1], 0);
}

#[test]
fn constants_flow_into_and_out_of_a_recursion() {
    let source = "func walk(n, step, verbose)
                     if verbose goto show; goto on
                  show: print n
                  on: if n <= 0 goto end
                     m = n - step; status = walk(m, step, verbose); print m; return status
                  end: return 7
                  func main(n); status = walk(n, 2, 0); x = status * 6; print x";
    let passes = ["interprocedural-constants", "constant-propagation", "dead-code", "cfg-cleanup"];
    for passes in [&passes[..], &[]] {
        let program = after::<tac::Program>(passes, source, &["9"]);
        assert_eq!(count(&program, "main", "print 42")[0], 1, "{program}");
        assert!(!one_line(&program).contains("if verbose"), "{program}");
    }
    let program = after::<tac::Program>(&[], source, &["9"]);
    assert!(one_line(&program).starts_with("func walk(n) "), "{program}");
}

#[test]
fn a_parameter_and_a_result_that_only_feed_themselves_go() {
    let source = "func count(n, depth)
                     if n == 0 goto end
                     m = n - 1; d = depth + 1; r = count(m, d); print n; r = r + d
                  end: return r
                  func main(n); k = n * 3; x = count(n, k)";
    assert_eq!(
        one_line(&after::<tac::Program>(&["unused-parameters"], source, &["3"])),
        "func count(n) if n == 0 goto end m = n - 1 count(m) print n end: return func main(n) count(n)"
    );
}

#[test]
fn a_library_keeps_its_signatures_and_assumes_nothing_of_its_callers() {
    let mut program = tac::Program::parse("func f(a, k); return k\nfunc g(); x = f(1, 2)").unwrap();
    Pipeline::standard().run_module(&mut program).unwrap();
    assert!(one_line(&program).starts_with("func f(a, k) return k "), "{program}");
}

#[test]
fn nothing_is_assumed_of_calls_that_a_later_pass_of_the_user_may_add() {
    let source =
        "func f(n, k); if n goto end; f(k, 1); print k; end:\nfunc main(n); f(n, 1); f(n, 1)";
    let params = |pipeline: Pipeline<tac::Function>| {
        let mut program = tac::Program::parse(source).unwrap();
        pipeline.run_module(&mut program).unwrap();
        program.function(func(&program, "f")).params().count()
    };
    let own = Pass::new("own", "Does nothing.", |_: &mut Context<'_, tac::Function>| ());
    assert_eq!([Pipeline::standard(), Pipeline::standard().then([own])].map(params), [1, 2]);
}

#[test]
fn a_loop_on_constants_is_run_at_compile_time() {
    let sum = |bound| {
        format!("func main(n); i = 1; L: s = s + i; i = i + 1; if i <= {bound} goto L; print s")
    };
    assert_eq!(
        one_line(&after::<tac::Program>(&[], &sum("100"), &["1"])),
        "func main(n) print 5050"
    );
    for bound in ["n", "10000"] {
        assert_eq!(count(&after::<tac::Program>(&[], &sum(bound), &["9"]), "main", "s + i")[1], 1);
    }
    let table = "a[0] = 3; a[1] = 5; a[2] = 7; p = 1
                 L: x = a[i]; p = p * x; i = i + 1; if i < 3 goto L; print p";
    assert_eq!(count(&after::<tac::Program>(&[], table, &[]), "main", "print 105"), [1, 0]);
}

#[test]
fn a_loop_is_unrolled_only_if_little_of_it_is_left() {
    let in_loop = |times| {
        let source =
            format!("func main(x); L: x = x * x; i = i + 1; if i < {times} goto L; print x");
        count(&after::<tac::Program>(&[], &source, &["3"]), "main", "*")
    };
    assert_eq!([4, 100].map(in_loop), [[4, 0], [1, 1]]);
}

#[test]
fn a_recursion_takes_in_one_level_of_itself_unless_its_calls_repeat() {
    let size = |source| {
        let program = after::<tac::Program>(&["inlining"], source, &["6"]);
        let size =
            |program: &tac::Program| instructions(program.function(func(program, "f"))).count();
        size(&program) as f64 / size(&tac::Program::parse(source).unwrap()) as f64
    };
    let down = "func f(n); if n <= 0 goto end; m = n - 1; f(m); print n; print m; end:
                func main(n); f(n)";
    let fibonacci =
        "func f(n); if n < 2 goto end; a = n - 1; b = n - 2; x = f(a); y = f(b); n2 = x + y
                     return n2; end: return 1
                     func main(n); x = f(n); print x";
    assert!(size(down) < 3.0 && size(fibonacci) > 5.0, "{} {}", size(down), size(fibonacci));
}

#[test]
fn a_nest_that_cannot_be_evaluated_uses_up_the_budget_of_the_module() {
    let evaluates = |depth: usize| {
        let down: String = (0..depth).map(|level| format!("L{level}: x = 1\n")).collect();
        let up: String =
            (0..depth).rev().map(|level| format!("if p > 1 goto L{level}\n")).collect();
        let last = "i = 0; M: i = i + 1; if i < 90 goto M; print i";
        let source = format!("func main(p); print p\n{down}{up}{last}");
        count(&after::<tac::Program>(&["loop-evaluation"], &source, &["0"]), "main", "i = 90")[0]
            == 1
    };
    assert_eq!([10, 300].map(evaluates), [true, false]);
}
