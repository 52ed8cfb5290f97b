//! `registers`.

use serde_json::{Value, json};

use crate::{dataflow, textbook};

fn allocated(flags: &str) -> Value {
    dataflow(&format!("registers {} {flags} --format json", textbook("appel"))).json()["functions"]
        [0]
    .take()
}

#[test]
fn without_a_bound_it_takes_as_few_as_it_needs() {
    let function = allocated("");
    assert_eq!((&function["registers"], &function["spilled"]), (&json!(2), &json!([])));
    let [a, b, c] = ["a", "b", "c"].map(|name| function["assignment"][name].as_u64().unwrap());
    assert!(a == b && a != c);
}

#[test]
fn what_does_not_fit_is_spilled() {
    assert_eq!(allocated("-k 1")["spilled"], json!(["c"]));
    assert_eq!(allocated("-k 0")["spilled"], json!(["a", "b", "c"]));
}
