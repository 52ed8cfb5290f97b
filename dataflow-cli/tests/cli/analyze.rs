//! `analyze` and `list`.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::{SQUARES, Scratch, dataflow, listed, piped, textbook};

/// The analyses that are shown a function at a time.
fn of_functions() -> Vec<String> {
    listed("analyses").into_iter().filter(|name| name != "taint").collect()
}

/// The first function's object.
fn analysed(analysis: &str, program: &str) -> Value {
    dataflow(&format!("analyze {analysis} {} --format json", textbook(program))).json()["functions"]
        [0]
    .take()
}

fn block<'a>(function: &'a Value, name: &str) -> &'a Value {
    let mut blocks = function["blocks"].as_array().unwrap().iter();
    blocks.find(|block| block["name"] == name).unwrap()
}

#[test]
fn a_block_has_the_documented_shape() {
    let all = dataflow(&format!("analyze liveness {SQUARES} --format json")).json();
    assert_eq!(
        (&all["analysis"], &all["functions"][1]["name"]),
        (&json!("liveness"), &json!("square"))
    );
    let expected = json!({
        "name": "loop", "labels": ["loop"], "successors": ["body", "done"],
        "instructions": ["more: bool = lt i n;", "br more .body .done;"],
        "in": ["i", "n", "scale", "sum"], "out": ["i", "n", "scale", "sum"],
    });
    assert_eq!(block(&all["functions"][0], "loop"), &expected);
}

#[test]
fn every_analysis_keeps_that_shape_in_every_language() {
    let programs = [
        std::fs::read(crate::root().join(SQUARES)).unwrap(),
        std::fs::read(crate::root().join(textbook("quicksort"))).unwrap(),
        crate::wasm::module(),
        b"@main {}".to_vec(),
    ];
    for (analysis, program) in
        of_functions().iter().flat_map(|it| programs.iter().map(move |program| (it, program)))
    {
        let all =
            piped(program, &format!("analyze {analysis} --instructions --format json")).json();
        assert_eq!(all["analysis"], **analysis);
        for block in all["functions"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|it| it["blocks"].as_array().unwrap())
        {
            for key in ["labels", "successors", "instructions", "in", "out"] {
                assert!(
                    block[key].as_array().unwrap().iter().all(Value::is_string),
                    "{analysis}: {block}"
                );
            }
        }
    }
}

#[test]
fn facts_are_the_textbook_answers() {
    let answers = [
        ("liveness", "visible", "B1", "out", json!(["a", "b", "t", "y", "z"])),
        (
            "reaching-definitions",
            "dragon",
            "B3",
            "out",
            json!([
                "m@param", "n@param", "p@param", "q@param", "u1@param", "u2@param", "u3@param",
                "i@5", "j@6", "a@8",
            ]),
        ),
        ("available-expressions", "available", "B5", "in", json!(["x + y", "i < n"])),
        ("very-busy-expressions", "busy", "B1", "out", json!(["b - a"])),
        ("available-copies", "visible", "B2", "in", json!(["t = a"])),
        ("uninitialized-variables", "appel", "L1", "in", json!(["b", "c"])),
        ("dominators", "dragon", "B4", "out", json!(["B1", "B2", "B4"])),
        ("post-dominators", "available", "B2", "out", json!(["B3", "B4", "B6"])),
        ("dominator-tree", "dragon", "B4", "in", json!(["B2"])),
        ("cfg", "dragon", "B2", "in", json!(["B1", "B4"])),
        ("dominance-frontiers", "dragon", "B3", "out", json!(["B4"])),
        ("dominance-frontiers", "dragon", "B2", "out", json!(["B2"])),
        ("dominance-frontiers", "dragon", "B1", "out", json!([])),
        ("constants", "constants", "Label3", "out", json!(["X = 0", "Y = 1"])),
        ("ranges", "induction", "done", "in", json!(["i in [10, 10]"])),
        ("loops", "dragon", "B3", "in", json!(["B2"])),
        ("loop-invariants", "invariant", "head", "in", json!(["a = b * b", "c = a + a"])),
        (
            "induction-variables",
            "induction",
            "head",
            "in",
            json!(["i = ⟨i, 1, 0⟩", "p = ⟨i, 4, 0⟩"]),
        ),
    ];
    for (analysis, program, name, side, expected) in answers {
        assert_eq!(block(&analysed(analysis, program), name)[side], expected, "{analysis}");
    }
}

#[test]
fn what_does_not_fit_sets_has_keys_of_its_own() {
    let chains = |analysis| analysed(analysis, "appel")["chains"].as_array().unwrap().clone();
    assert!(
        chains("use-def-chains").contains(&json!({"use": "a@2", "definitions": ["a@1", "a@4"]}))
    );
    assert!(
        chains("def-use-chains").contains(&json!({"definition": "a@4", "uses": ["a@2", "a@5"]}))
    );
    assert_eq!(
        analysed("interference", "appel")["interference"],
        json!({"a": ["c"], "b": ["c"], "c": ["a", "b"]})
    );
    let only = json!({
        "header": "B2", "depth": 1, "parent": null, "blocks": ["B2", "B3", "B4"],
        "back_edges": [["B4", "B2"]], "exits": [["B4", "anon4"]], "preheader": "B1",
    });
    assert_eq!(analysed("loops", "dragon")["loops"], json!([only]));
    let calls = dataflow(&format!("analyze call-graph {SQUARES} --format json")).json();
    assert_eq!(calls["functions"][0]["calls"], json!(["square"]));
    assert_eq!(calls["functions"][1]["effects"], json!([]));
}

#[test]
fn a_definition_with_no_line_has_its_index() {
    let as_json = piped(
        "@main(p: int) { x: int = id p; .l: x: int = id x; print x; }",
        "opt --passes none --emit json",
    );
    let all = piped(as_json.text(), "analyze reaching-definitions --format json").json();
    let last = block(&all["functions"][0], "l");
    assert_eq!(
        (&last["in"], &last["out"]),
        (&json!(["p@param", "x@0"]), &json!(["p@param", "x@1"]))
    );
}

#[test]
fn names_are_in_natural_order() {
    let all =
        piped("print t10; print t2; print b; print t1", "analyze liveness --format json").json();
    assert_eq!(all["functions"][0]["blocks"][0]["in"], json!(["b", "t1", "t2", "t10"]));
}

#[test]
fn the_last_sweep_of_a_trace_is_the_solution() {
    let function = analysed("reaching-definitions --trace", "dragon");
    let (gens, kills) = (&block(&function, "B2")["gen"], &block(&function, "B2")["kill"]);
    assert_eq!((gens, kills), (&json!(["i@5", "j@6"]), &json!(["i@2", "j@3", "i@9"])));
    for sets in function["sweeps"].as_array().unwrap().last().unwrap().as_array().unwrap() {
        let solved = block(&function, sets["name"].as_str().unwrap());
        assert_eq!((&sets["in"], &sets["out"]), (&solved["in"], &solved["out"]));
    }
}

#[test]
fn a_lattice_is_traced_from_no_block_reached_to_its_solution() {
    let function = analysed("ranges --trace", "induction");
    let sweeps = function["sweeps"].as_array().unwrap();
    let start = sweeps[0].as_array().unwrap();
    assert!(start.iter().all(|sets| sets["in"].is_null()));
    assert_eq!(sweeps[1][1]["in"], json!(["i in [0, 0]"]));
    for sets in sweeps.last().unwrap().as_array().unwrap() {
        let solved = block(&function, sets["name"].as_str().unwrap());
        assert_eq!((&sets["in"], &sets["out"]), (&solved["in"], &solved["out"]));
    }
}

#[test]
fn text_forms() {
    let mut text = String::new();
    for (analysis, program) in [
        ("liveness --trace", "appel"),
        ("reaching-definitions --trace", "dragon"),
        ("strong-liveness --instructions", "visible"),
        ("constants", "constants"),
        ("constants --trace", "induction"),
        ("dominator-tree", "available"),
        ("def-use-chains", "appel"),
        ("loops", "quicksort"),
        ("loop-invariants", "invariant"),
        ("induction-variables", "induction"),
        ("interference", "appel"),
        ("call-graph", "quicksort"),
    ] {
        let shown = dataflow(&format!("analyze {analysis} {}", textbook(program))).text();
        writeln!(text, "=== {analysis} {program}\n{shown}").unwrap();
    }
    insta::assert_snapshot!(text);
}

#[test]
fn a_picture_is_one_document_in_which_names_stay_text() {
    let program = r#"{"functions": [
        {"name": "a<b>\"", "args": [{"name": "x&y", "type": "int"}], "instrs": [{"op": "print", "args": ["x&y"]}]},
        {"name": "second", "instrs": []}]}"#;
    let svg = piped(program, "analyze liveness --format svg").text();
    assert_eq!(svg.matches("<svg").count(), 1);
    assert!(svg.contains("x&amp;y") && svg.contains("second") && !svg.contains("<b>"));
    for analysis in ["liveness", "dominator-tree", "call-graph"] {
        let dot = dataflow(&format!("analyze {analysis} {SQUARES} --format dot")).text();
        assert!(dot.starts_with("digraph") && dot.contains("->") && dot.contains("square"));
    }
}

#[test]
fn what_grows_with_the_square_of_a_function_is_refused() {
    let chain: String = (0..15_000).map(|n| format!("L{n}: x = 1\n")).collect();
    let outcome = piped(&chain, "analyze dominators");
    assert!(outcome.stderr.contains("15000 instructions and 1 variable"));
    outcome.fails(1, "in `main`: the result is too large to show: it has 100020001 facts");
    piped(&chain, "analyze dominator-tree --format svg").fails(1, "--format dot");
    assert!(piped(&chain, "analyze dominator-tree").text().len() < 100 * 15_000);
}

#[test]
fn everything_listed_has_a_summary() {
    let (list, text) = (dataflow("list --format json").json(), dataflow("list").text());
    for entry in ["analyses", "passes"].iter().flat_map(|kind| list[kind].as_array().unwrap()) {
        let [name, summary] = ["name", "summary"].map(|key| entry[key].as_str().unwrap());
        assert!(name.chars().all(|c| c.is_ascii_lowercase() || c == '-') && summary.ends_with('.'));
        assert!(text.contains(name) && text.contains(summary));
    }
}

#[test]
fn a_range_with_no_bound_says_so_except_in_json() {
    let program = "func main(n); if n < 5 goto L; print n; return; L: print n";
    let text = piped(program, "analyze ranges").text();
    assert!(text.contains("n in [5, +inf]") && text.contains("n in [-inf, 4]"), "{text}");
    assert!(
        piped(program, "analyze ranges --format json").text().contains("[5, 9223372036854775807]")
    );
}

#[test]
fn the_name_of_the_output_chooses_its_form() {
    let scratch = Scratch::new();
    scratch.write("p.tac", "print 1");
    for (flags, start) in [
        ("-o a.SVG", "<svg"),
        ("-o a.json", "{"),
        ("-o a.txt", "cfg of"),
        ("--format dot -o a.json", "digraph"),
    ] {
        assert_eq!(scratch.dataflow(&format!("analyze cfg p.tac {flags}")).text(), "");
        assert!(scratch.read(flags.rsplit(' ').next().unwrap()).starts_with(start), "{flags}");
    }
    scratch.dataflow("analyze loops p.tac --trace -o a.txt").fails(2, "sweeps");
    assert!(scratch.read("a.txt").starts_with("cfg of"));
}

#[test]
fn a_picture_labels_branches_and_marks_loops_in_every_language() {
    let programs = [
        b"L: i = i + 1; ifFalse i > 9 goto L; print i".to_vec(),
        b"@main(c: bool) { .l: br c .l .m; .m: print c; }".to_vec(),
        wat::parse_str("(module (func (param i32) (loop local.get 0 br_if 0)))").unwrap(),
    ];
    for (program, analysis) in programs.iter().flat_map(|it| [(it, "cfg"), (it, "constants")]) {
        let dot = piped(program, &format!("analyze {analysis} --format dot")).text();
        let edge = |label| {
            dot.lines().find(|line| line.contains(label)).unwrap_or_else(|| panic!("{dot}"))
        };
        assert!(edge("\"true\"").contains("dashed") || dot.matches("dashed").count() == 1, "{dot}");
        assert!(
            !edge("\"false\"").contains("dashed") && edge("loop header").contains("filled"),
            "{dot}"
        );
        let svg = piped(program, &format!("analyze {analysis} --format svg")).text();
        assert!([">true<", ">false<", "dasharray"].iter().all(|part| svg.contains(part)), "{svg}");
    }
}

#[test]
fn interference_is_drawn_as_its_own_graph_with_a_colour_for_each_register() {
    let dot = dataflow(&format!("analyze interference {} --format dot", textbook("appel"))).text();
    let colour = |name: &str| {
        let line = dot.lines().find(|line| line.contains(&format!("{{{name}\\n"))).unwrap();
        line.split_once("fillcolor").unwrap().1
    };
    assert!(colour("a") == colour("b") && colour("a") != colour("c"));
    assert_eq!((dot.matches("->").count(), dot.matches("dir=none").count()), (2, 2));
    assert_eq!(piped("", "analyze interference --format svg").status, 0);
    assert!(!piped("print 1", "analyze interference --format svg").text().contains("NaN"));
}

#[test]
fn every_analysis_has_a_page() {
    for analysis in of_functions() {
        let page =
            piped(crate::wasm::module(), &format!("analyze {analysis} --format html")).text();
        let data =
            page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
        let data: Value = serde_json::from_str(data).unwrap();
        assert!(data["sections"][0]["blocks"][0]["name"].is_string(), "{analysis}");
    }
}

#[test]
fn points_to_names_targets_and_what_each_call_touches() {
    let program = "@main { n: int = const 1;
        a: ptr<int> = alloc n;
        b: ptr<int> = alloc n;
        call @fill a; call @fill b; free a; free b; }
        @fill(p: ptr<int>) { z: int = const 0; store p z; }";
    let all = piped(program, "analyze points-to --format json").json();
    let (main, fill) = (&all["functions"][0], &all["functions"][1]);
    assert_eq!(fill["points_to"], json!({"p": ["main:a@2", "main:b@3"]}));
    assert_eq!(
        (&main["calls"][1]["reads"], &main["calls"][1]["writes"]),
        (&json!([]), &json!(["main:b@3"]))
    );
    assert_eq!(main["allocations"][0]["escapes"], "function");
    let text = piped("f()\nfunc f; x = a[0]; b[0] = x", "analyze points-to").text();
    assert!(text.contains("f()  reads {a[]}  writes {b[]}"), "{text}");
}
