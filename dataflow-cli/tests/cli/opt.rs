//! `opt`.

use crate::{SQUARES, Scratch, dataflow, listed, piped};

/// What `program` prints for the arguments 100 and 3, and how many instructions that takes.
fn behaviour(program: &str) -> (Vec<u8>, u64) {
    let outcome = piped(program, "run --profile - 100 3");
    let count = outcome.stderr.strip_prefix("total_dyn_inst: ").unwrap();
    (outcome.stdout, count.trim().parse().unwrap())
}

fn optimised(flags: &str) -> String {
    dataflow(&format!("opt {SQUARES} {flags}")).text()
}

#[test]
fn the_result_does_the_same_with_less() {
    let (before, after) =
        (behaviour(&optimised("--passes none")), behaviour(&optimised("--verify --jobs 3")));
    assert_eq!(before.0, after.0);
    assert!(after.1 * 5 < before.1 * 4, "{after:?} against {before:?}");
}

#[test]
fn every_listed_pass_runs_alone() {
    for pass in listed("passes") {
        assert_eq!(
            behaviour(&optimised(&format!("--verify --passes {pass}"))).0,
            b"49500\n",
            "{pass}"
        );
    }
}

#[test]
fn it_writes_the_form_that_it_read() {
    let as_json = optimised("--passes none --emit json");
    assert!(piped(&as_json, "opt").json()["functions"].is_array());
    // JSON has no place for the comment that gives the arguments.
    let as_text = piped(&as_json, "opt --emit text").text();
    assert_eq!(format!("# ARGS: 1000 3\n{as_text}"), optimised(""));
    assert_eq!(
        piped("x = 2 * 3; print x", "opt --emit text").text().trim(),
        "func main()\n    print 6"
    );
}

#[test]
fn it_stops_after_as_many_changes_as_asked() {
    assert_eq!(optimised("--stop-after 0"), optimised("--passes none"));
    let remarks = |flags: &str| dataflow(&format!("opt {SQUARES} --remarks {flags}")).stderr;
    let (all, three) = (remarks(""), remarks("--stop-after 3"));
    assert!(all.starts_with(&three) && all != three);
    assert!(three.ends_with("[3]\n"), "{three}");
}

#[test]
fn timings_name_each_pass() {
    let outcome = dataflow(&format!("opt {SQUARES} --passes dead-code,cfg-cleanup --time-passes"));
    let names: Vec<_> = outcome.stderr.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, ["pass", "dead-code", "cfg-cleanup", "total"]);
}

#[test]
fn what_is_left_unchanged_is_told_unasked_but_briefly() {
    let program: String = (0..9).map(|n| format!("@f{n} {{ speculate; commit; }}\n")).collect();
    let brief = piped(&program, "opt").stderr;
    assert_eq!(brief.lines().count(), 6);
    assert!(brief.ends_with("4 more were left unchanged; `--remarks` lists them\n"));
    assert_eq!(piped(&program, "opt --remarks").stderr.lines().count(), 9);
}

#[test]
fn the_name_of_the_output_chooses_the_form_of_bril() {
    let scratch = Scratch::new();
    scratch.write("a.bril", "@main {}");
    for (line, start) in [
        ("a.bril -o b.json", '{'),
        ("b.json -o c.bril", '@'),
        ("a.bril --emit text -o d.json", '@'),
    ] {
        scratch.dataflow(&format!("opt {line}")).text();
        assert!(scratch.read(line.rsplit(' ').next().unwrap()).starts_with(start), "{line}");
    }
    scratch.write("a.tac", "print 1");
    assert!(scratch.dataflow("opt a.tac -o e.json").stderr.contains("no JSON form"));
    assert!(scratch.read("e.json").trim_end().ends_with("print 1"));
}

#[test]
fn a_report_holds_every_change_and_alters_nothing_else() {
    let scratch = Scratch::new();
    scratch.write("a.bril", std::fs::read(crate::root().join(SQUARES)).unwrap());
    let twice = "(i32.mul (local.get 0) (local.get 0))".repeat(2);
    let module =
        format!(r#"(module (func (export "f") (param i32) (result i32) {twice} i32.xor))"#);
    scratch.write("a.wasm", wat::parse_str(module).unwrap());
    for file in ["a.bril", "a.wasm"] {
        let plain = scratch.dataflow(&format!("opt {file}"));
        let reported = scratch.dataflow(&format!("opt {file} --report page.html"));
        assert_eq!((&reported.stdout, &reported.stderr), (&plain.stdout, &plain.stderr));
        let (page, remarks) =
            (scratch.read("page.html"), scratch.dataflow(&format!("opt {file} --remarks")).stderr);
        assert!(
            page.contains("<del>") && page.matches("<li>").count() >= remarks.lines().count(),
            "{page}"
        );
    }
    scratch.dataflow("opt a.bril --report -").fails(2, "a place each");
    scratch.write("long.tac", "print 1\n".repeat(10_000));
    scratch.dataflow("opt long.tac --passes dead-code --report page.html").text();
    assert!(scratch.read("page.html").contains("left out: it has 10001 lines"));
}
