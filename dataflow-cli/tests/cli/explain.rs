//! `explain`.

use serde_json::{Value, json};

use crate::{SQUARES, dataflow, piped, textbook};

fn explained(analysis: &str, file: &str, at: &str, fact: &str) -> Value {
    dataflow(&format!("explain {analysis} {file} --at {at} --fact {fact} --format json")).json()
}

#[test]
fn a_path_proves_a_may_fact() {
    let answer = explained("liveness", SQUARES, "loop", "scale");
    assert_eq!((&answer["holds"], &answer["path"]), (&json!(true), &json!(["loop", "body"])));
    assert_eq!(answer["causes"][0]["instruction"], "squared: int = call @square scale;");

    let answer = explained("reaching-definitions", &textbook("dragon"), "B2", "a@8");
    assert_eq!(answer["path"], json!(["B2", "B4", "B3"]));
}

#[test]
fn a_path_breaks_a_must_fact() {
    let answer = explained("available-expressions", &textbook("available"), "B3", "x==0");
    assert_eq!((&answer["holds"], &answer["path"]), (&json!(false), &json!(["B3", "B2"])));
    assert_eq!(
        answer["causes"],
        json!([{"kind": "kill", "block": "B2", "line": 7, "instruction": "x = z"}])
    );
}

#[test]
fn where_no_one_path_decides_the_causes_are_listed() {
    let answer = explained("available-expressions", &textbook("available"), "B3", "x~+~y");
    assert_eq!((&answer["holds"], &answer["path"]), (&json!(true), &json!([])));
    let lines: Vec<_> =
        answer["causes"].as_array().unwrap().iter().map(|cause| &cause["line"]).collect();
    assert_eq!(lines, [4, 8]);
}

#[test]
fn it_agrees_with_analyze() {
    let file = textbook("available");
    for (analysis, fact) in [
        ("liveness", "x"),
        ("very-busy-expressions", "x + y"),
        ("dominators", "B4"),
        ("post-dominators", "B3"),
    ] {
        let all = dataflow(&format!("analyze {analysis} {file} --format json")).json();
        for block in all["functions"][0]["blocks"].as_array().unwrap() {
            let answer = explained(
                analysis,
                &file,
                block["name"].as_str().unwrap(),
                &fact.replace(' ', "~"),
            );
            assert_eq!(answer["holds"], block["in"].as_array().unwrap().contains(&json!(fact)));
        }
    }
}

#[test]
fn names_may_keep_their_sigils() {
    assert_eq!(explained("liveness --function @main", SQUARES, ".done", "sum")["holds"], true);
}

#[test]
fn an_unreachable_block_is_said_to_be() {
    let text =
        piped("x = 1; return; L: print x", "explain reaching-definitions - --at L --fact x@1")
            .text();
    assert_eq!(
        text,
        "`x@1` does not reach the start of `L`.\nNo path leads there from the entry.\n"
    );
}
