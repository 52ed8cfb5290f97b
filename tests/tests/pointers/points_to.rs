//! What the points-to analysis tells apart.

use dataflow_analyses::analysis::{Escape, MemoryLocation, MemoryObject, PointsTo};
use dataflow_analyses::host::{Module, Variables};
use dataflow_hosts::{Listing, bril, tac};

use super::{inst, var};

const PROGRAM: &str = "
@fill(p: ptr<int>, x: int) {
  one: int = const 1;  scratch: ptr<int> = alloc one;  store scratch x;
  y: int = load scratch;  store p y;  free scratch;
}
@first(table: ptr<ptr<int>>): ptr<int> { row: ptr<int> = load table;  ret row; }
@peek(table: ptr<ptr<int>>): int { row: ptr<int> = call @first table;  x: int = load row;  ret x; }
@main(n: int) {
  a: ptr<int> = alloc n;  b: ptr<int> = alloc n;  c: ptr<int> = alloc n;
  table: ptr<ptr<int>> = alloc n;  store table a;
  call @fill a n;  call @fill b n;
  row: ptr<int> = call @first table;  x: int = call @peek table;
  either: ptr<int> = id a;  either: ptr<int> = id b;
  print c;  made: ptr<int> = mystery;
}";

/// The variables that the objects are allocated into.
fn names(program: &bril::Program, objects: impl Iterator<Item = MemoryObject>) -> String {
    let name = |object| match object {
        MemoryObject::Allocation(func, inst) => {
            let function = program.function(func);
            function.var_name(function.defs(inst).next().unwrap())
        }
        _ => "outside".to_owned(),
    };
    objects.map(name).collect::<Vec<_>>().join(" ")
}

#[test]
fn targets_follow_parameters_results_and_memory() {
    let program = bril::Program::parse(PROGRAM).unwrap();
    let points_to = PointsTo::new(&program);
    let targets = |path| {
        let (func, var) = var(&program, path);
        names(&program, points_to.targets(func, var))
    };
    assert_eq!(["fill.p", "main.row", "main.b"].map(targets), ["a b", "a", "b"]);
    let alias = |left, right| points_to.may_alias(var(&program, left), var(&program, right));
    assert!(alias("main.row", "main.a") && !alias("main.row", "main.b"));
    assert!(alias("main.made", "main.c") && !alias("main.made", "main.a"));
}

#[test]
fn a_call_touches_only_what_its_arguments_lead_to() {
    let program = bril::Program::parse(PROGRAM).unwrap();
    let points_to = PointsTo::new(&program);
    let touched = |part| {
        let (func, inst) = inst(&program, "main", part);
        let objects = |all: Vec<MemoryLocation>| names(&program, all.iter().map(|it| it.object));
        [objects(points_to.reads(func, inst)), objects(points_to.writes(func, inst))]
    };
    assert_eq!(touched("@fill b"), ["", "b"]);
    assert_eq!(touched("@peek"), ["a table", ""]);
    assert_eq!(touched("print"), ["", ""]);
    assert_eq!(touched("mystery"), ["outside", "outside"]);
}

#[test]
fn objects_escape_their_function_or_the_module() {
    let program = bril::Program::parse(PROGRAM).unwrap();
    let points_to = PointsTo::new(&program);
    let escaping = |how| {
        names(&program, points_to.allocations().filter(|&object| points_to.escape(object) == how))
    };
    let found = [Escape::No, Escape::Function, Escape::Module].map(escaping);
    assert_eq!(found, ["scratch", "a b table", "c"]);
}

#[test]
fn a_library_may_be_given_any_pointers_and_gives_its_own_away() {
    let library = "@f(p: ptr<ptr<int>>, q: ptr<ptr<int>>, n: int) {
        given: ptr<int> = alloc n;  kept: ptr<int> = alloc n;  store p given;  back: ptr<int> = load q;
    }";
    let program = bril::Program::parse(library).unwrap();
    let points_to = PointsTo::new(&program);
    let alias = |left, right| points_to.may_alias(var(&program, left), var(&program, right));
    assert!(alias("f.p", "f.q") && alias("f.back", "f.given") && !alias("f.back", "f.kept"));
}

#[test]
fn arrays_are_told_apart_by_region() {
    let source = "func get(i); x = a[i]; return x
                  func set(i); y = get(i); b[i] = y; set(y)
                  func main(); set(1); z = b[0]";
    let program = tac::Program::parse(source).unwrap();
    let points_to = PointsTo::new(&program);
    let ((main, call), (_, load)) = (inst(&program, "main", "set"), inst(&program, "main", "b[0]"));
    assert_eq!(points_to.writes(main, call), points_to.reads(main, load));
    assert_eq!(points_to.reads(main, call).len(), 1);
    assert_ne!(points_to.reads(main, call), points_to.reads(main, load));
}

#[test]
fn a_program_with_quadratic_sets_gets_the_coarse_answer() {
    let mut text = "@main(n: int) { other: ptr<int> = alloc n;  p0: ptr<int> = alloc n;".to_owned();
    for index in 1..2000 {
        let last = index - 1;
        text += &format!("p{index}: ptr<int> = alloc n;  p{index}: ptr<int> = id p{last};\n");
    }
    let program = bril::Program::parse(&(text + "}")).unwrap();
    let points_to = PointsTo::new(&program);
    let alias = |left, right| points_to.may_alias(var(&program, left), var(&program, right));
    assert!(points_to.is_coarse());
    assert!(alias("main.p0", "main.p1999") && !alias("main.p0", "main.other"));
}

#[test]
fn a_call_that_touches_very_many_arrays_may_touch_any() {
    let stores: String = (0..300).map(|index| format!("a{index}[0] = 1\n")).collect();
    let source = format!("func f()\n{stores}func g(); f()\nfunc main(); g()");
    let program = tac::Program::parse(&source).unwrap();
    let (main, call) = inst(&program, "main", "g()");
    let writes = PointsTo::new(&program).writes(main, call);
    assert_eq!(Vec::from_iter(writes.iter().map(|it| it.region)), [None]);
}
