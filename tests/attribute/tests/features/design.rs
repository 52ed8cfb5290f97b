//! The shortest linter: named facts, an effect, a graph from a tree and one loop over the results.

use dataflow_runtime::{Cfg, dataflow};

struct Value(Vec<String>);

impl Value {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }
}

enum Stmt {
    Assign(String, Value),
    Use(Value),
}

#[dataflow(
    direction = backward, meet = union, ir = Cfg<'a, Stmt>, facts = &'a str,
    effect = |_, stmt, facts| match stmt {
        Stmt::Assign(name, value) => { facts.remove(name); facts.extend(value.names()) }
        Stmt::Use(value) => facts.extend(value.names()),
    },
)]
struct Live;

#[test]
fn finds_a_dead_store() {
    let value = |names: &[&str]| Value(names.iter().map(|&name| name.into()).collect());
    let assign = |name: &str, names| Stmt::Assign(name.into(), value(names));
    let body =
        [assign("x", &[]), assign("y", &["x"]), assign("x", &["x"]), Stmt::Use(value(&["y"]))];
    let cfg = Cfg::build(|cfg| body.iter().for_each(|stmt| cfg.push(stmt))).unwrap();

    let mut dead = Vec::new();
    for step in Live.analyze(&cfg).steps() {
        if matches!(step.inst, Stmt::Assign(name, _) if !step.after.contains(name)) {
            dead.push(step.position);
            assert!(step.before.contains_ref(String::from("x").as_str()));
        }
    }
    assert_eq!(dead, [2]);
}
