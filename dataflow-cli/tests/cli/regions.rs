//! `analyze regions`, `--solver regions` and `analyze placement`.

use serde_json::{Value, json};

use crate::{dataflow, piped, textbook};

fn first_function(program: &str, line: &str) -> Value {
    piped(program, &format!("analyze {line} --format json")).json()["functions"][0].take()
}

#[test]
fn the_tree_has_a_leaf_for_each_block_and_a_body_in_each_loop() {
    let tree = "
R8: the function
  R1: B1
  R7: loop at B2
    R6: body at B2
      R2: B2
      R3: B3
      R4: B4
  R5: anon4
";
    assert!(dataflow(&format!("analyze regions {}", textbook("dragon"))).text().ends_with(tree));
}

#[test]
fn a_region_has_the_gen_and_kill_of_all_paths_through_it() {
    let line = format!("reaching-definitions {} --solver regions", textbook("dragon"));
    let regions = &first_function("", &line)["regions"];
    // The body may skip B3, so `a@4` survives it. The loop may also go round not at all.
    let (gens, kills) = (["j@6", "a@8", "i@9"], ["i@2", "j@3", "i@5"]);
    let through = json!({"at": "out", "block": "B4", "gen": gens, "kill": kills});
    assert_eq!(regions[5]["summaries"].as_array().unwrap().last(), Some(&through));
    let around = json!({"at": "in", "block": "B2", "gen": gens, "kill": []});
    assert_eq!(regions[6]["summaries"], json!([around, through]));
}

#[test]
fn regions_give_the_iterative_answer_on_irreducible_graphs_too() {
    let program =
        "func f(a, b); if a goto B; A: x = a + b; c = x; B: a = a + b; if x goto A; return c";
    for analysis in [
        "liveness",
        "reaching-definitions",
        "available-expressions",
        "very-busy-expressions",
        "dominators",
    ] {
        let by = |solver| {
            first_function(program, &format!("{analysis} --instructions --solver {solver}"))
        };
        assert_eq!(by("regions")["blocks"], by("iterative")["blocks"], "{analysis}");
    }
    assert!(piped(program, "analyze regions").text().contains("irreducible"));
    piped(program, "analyze constants --solver regions").fails(2, "a plain gen/kill analysis");
    piped(program, "analyze liveness --solver regions --trace").fails(2, "steps of iteration");
}

#[test]
fn placement_removes_partial_redundancy_except_across_a_critical_edge() {
    let placed = |body: &str| {
        let function = first_function(&format!("func f(a, b, c); {body}"), "placement");
        let blocks = |key: &str| {
            let places = function[key].as_array().unwrap().iter();
            places.map(|place| place["block"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
        };
        [blocks("insertions"), blocks("deletions")]
    };
    assert_eq!(placed("if c goto R; x = a + b; goto J; R: a = 1; J: y = a + b"), ["R", "J"]);
    assert_eq!(placed("P: print c; L: x = a + b; if c goto L"), ["P", "L"]);
    assert_eq!(
        placed("if c goto R; x = a + b; goto J; R: if a goto E; J: y = a + b; E:"),
        ["", ""]
    );
    // A division may trap, so it does not pass the print.
    assert_eq!(placed("P: c = 1; L: print c; x = a / b; if c goto L"), ["", ""]);
}
