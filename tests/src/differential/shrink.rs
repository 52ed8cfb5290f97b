//! From a program that an optimisation breaks to a report that a person can act on.

use std::mem::discriminant;

use super::{Fault, Host, Plan, Subject};

/// Shrinks `text` and `plan` for as long as they give a fault like this one, and describes what is
/// left: the program, the passes, and the one change that does the harm.
pub fn explain<H: Host>(
    text: &str,
    runs: &[Vec<String>],
    fuel: u64,
    plan: &Plan,
    fault: &Fault,
) -> String {
    let fault_of = |lines: &[&str], runs: &[Vec<String>], plan: &Plan| {
        let subject = Subject::<H>::new(&lines.join("\n"), runs, fuel).ok()?;
        let found = subject.check(plan).err();
        found.filter(|found| discriminant(found) == discriminant(fault))
    };
    let (lines, mut plan): (Vec<_>, _) = (text.lines().collect(), plan.clone());
    let fails_alone = |run: &&[_]| fault_of(&lines, run, &plan).is_some();
    let runs = runs.chunks(1).find(fails_alone).unwrap_or(runs);
    if let Some(passes) = plan.passes.clone() {
        let with = |passes: &[_]| Plan { passes: Some(passes.to_vec()), ..plan.clone() };
        let fails = |passes: &[_]| fault_of(&lines, runs, &with(passes)).is_some();
        plan = with(&shrink(passes, fails));
    }
    let lines = shrink(lines, |lines| fault_of(lines, runs, &plan).is_some());
    let fault = fault_of(&lines, runs, &plan).unwrap_or(fault.clone());
    let (Fault::Panic(message)
    | Fault::IllFormed(message)
    | Fault::Differs(message)
    | Fault::Termination(message)) = &fault;
    let text = lines.join("\n");

    let stopped = |changes| Plan { stop_after: Some(changes), remarks: true, ..plan.clone() };
    let after = |changes| {
        let mut program = H::parse(&text).unwrap();
        let report = stopped(changes).apply(&mut program);
        let remark = report.ok().and_then(|mut report| report.remarks.pop());
        (program, remark.map_or(String::new(), |it| it.to_string()))
    };
    let harmful = (1..1000).find(|&changes| fault_of(&lines, runs, &stopped(changes)).is_some());
    let change = harmful.map_or(String::new(), |changes| {
        let ((before, _), (after, remark)) = (after(changes - 1), after(changes));
        format!("--- before change {changes}\n{before}--- after it: {remark}\n{after}")
    });
    format!("{plan:?}\n{message}\n--- the shrunk program\n{text}\n{change}")
}

/// Takes runs of `items` out, long ones first, for as long as what is left still `fails`.
fn shrink<T: Clone>(mut items: Vec<T>, fails: impl Fn(&[T]) -> bool) -> Vec<T> {
    loop {
        let before = items.len();
        for len in [64_usize, 32, 16, 8, 5, 3, 2, 1] {
            let mut at = 0;
            while at + len <= items.len() {
                let rest = [&items[..at], &items[at + len..]].concat();
                if fails(&rest) {
                    items = rest;
                } else {
                    at += len.div_ceil(4);
                }
            }
        }
        if items.len() == before {
            return items;
        }
    }
}
