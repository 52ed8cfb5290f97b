//! The optimizer's processor time on long functions, beside that of LLVM's `opt -O2`.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use dataflow_analyses::Pipeline;
use dataflow_analyses::host::{Graph, IntOp, Kind, Meaning, Module, Operand, Role, Var, Variables};
use dataflow_hosts::bril::{Function, Program};
use dataflow_tests::long;
use wait4::Wait4;

use crate::fastest;

const O2: &[&str] =
    &["-O2", "-disable-loop-unrolling", "-vectorize-loops=false", "-vectorize-slp=false"];

pub(crate) fn report() {
    if Command::new("opt").arg("--version").output().is_err() {
        return println!("The comparison with LLVM is left out: `opt` is not installed");
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let [text, bitcode] =
        ["long.ll", "long.bc"].map(|name| folder.join(name).display().to_string());
    println!("{:16} instructions   dataflow    opt -O2  speed-up", "function");
    for (name, shape) in
        [("mixed, in a row", long::row as fn(usize) -> String), ("mixed, nested", long::nests)]
    {
        // LLVM takes minutes on the longer ones.
        for (size, runs) in [(4_000, 5), (37_000, 1)] {
            let program = Program::parse(&shape(size)).expect("it reads");
            let main = program.function(program.functions().next().expect("it has a function"));
            std::fs::write(&text, translate(main)).expect("the folder is writable");
            // LLVM starts from SSA form, and is not charged for starting, reading or verifying.
            opt(&["-mem2reg", &text, "-o", &bitcode]);
            let best = |flags: &[&str]| {
                (0..runs)
                    .map(|_| {
                        opt(&[flags, &["-disable-output", "-disable-verify", &bitcode]].concat())
                    })
                    .min()
            };
            let theirs = best(O2).unwrap_or_default().saturating_sub(best(&[]).unwrap_or_default());
            let ours = fastest(
                7,
                || program.clone(),
                |mut program| Pipeline::standard().run_module(&mut program),
            );
            println!(
                "{name:16} {size:12} {ours:10.1?} {theirs:10.1?} {:9.1}",
                theirs.div_duration_f64(ours)
            );
        }
    }
    println!();
}

/// The processor time of one run of `opt`.
fn opt(arguments: &[&str]) -> Duration {
    let usage = Command::new("opt").args(arguments).spawn().and_then(|child| child.wait4());
    let usage = usage.expect("`opt` runs");
    assert!(usage.status.success(), "`opt` failed");
    usage.rusage.utime + usage.rusage.stime
}

/// A function of integers, booleans and pointers to integers as LLVM 14 IR, with a stack slot for
/// each variable. Arithmetic wraps.
fn translate(function: &Function) -> String {
    let ty = |var: Var| {
        function
            .int_width(function.var_type(var))
            .map_or("i64*".to_owned(), |bits| format!("i{bits}"))
    };
    let params: Vec<String> =
        function.params().map(|var| format!("{} %p{var:?}", ty(var))).collect();
    let mut text = "declare noalias i64* @calloc(i64, i64)\ndeclare void @free(i64*)\n".to_owned();
    text += "declare void @print(i64) inaccessiblememonly nounwind\n";
    _ = writeln!(text, "define void @run({}) {{", params.join(", "));
    (0..function.var_count())
        .map(Var::new)
        .for_each(|var| _ = writeln!(text, "%{var:?} = alloca {}", ty(var)));
    function
        .params()
        .for_each(|var| _ = writeln!(text, "store {0} %p{var:?}, {0}* %{var:?}", ty(var)));
    _ = writeln!(text, "br label %{:?}", function.entry());
    for block in function.blocks() {
        _ = writeln!(text, "{block:?}:");
        let mut condition = String::new();
        for inst in function.instructions(block) {
            let mut operands = [String::new(), String::new()];
            for (at, operand) in function.operands(inst).enumerate() {
                operands[at] = match operand {
                    Operand::Const(value) => function.to_int(value).unwrap_or(0).to_string(),
                    Operand::Var(var) => {
                        _ = writeln!(text, "%{inst:?}.{at} = load {0}, {0}* %{var:?}", ty(var));
                        format!("%{inst:?}.{at}")
                    }
                };
            }
            let ([a, b], result) = (operands, function.defs(inst).next());
            let role = if let Kind::Apply(op) = function.kind(inst) {
                Some(function.role(op))
            } else {
                None
            };
            let code = role.map(|role| match role {
                Role::Int(IntOp::Add, _) => format!("add i64 {a}, {b}"),
                Role::Int(IntOp::Sub, _) => format!("sub i64 {a}, {b}"),
                Role::Int(IntOp::Mul, _) => format!("mul i64 {a}, {b}"),
                Role::Int(IntOp::Lt, _) => format!("icmp slt i64 {a}, {b}"),
                Role::Int(IntOp::Gt, _) => format!("icmp sgt i64 {a}, {b}"),
                Role::Alloc => format!("call i64* @calloc(i64 {a}, i64 8)"),
                Role::Free => format!("call void @free(i64* {a})"),
                Role::Offset => format!("getelementptr inbounds i64, i64* {a}, i64 {b}"),
                Role::Load(_) => format!("load i64, i64* {a}"),
                Role::Store(_) => format!("store i64 {b}, i64* {a}"),
                Role::Other => format!("call void @print(i64 {a})"),
                _ => panic!("no translation of `{}`", function.describe(inst)),
            });
            match (code, result) {
                (Some(code), Some(var)) => {
                    _ = writeln!(
                        text,
                        "%{inst:?} = {code}\nstore {0} %{inst:?}, {0}* %{var:?}",
                        ty(var)
                    )
                }
                (Some(code), None) => _ = writeln!(text, "{code}"),
                (None, Some(var)) => _ = writeln!(text, "store {0} {a}, {0}* %{var:?}", ty(var)),
                (None, None) => condition = a,
            }
        }
        _ = match function.successors(block).collect::<Vec<_>>()[..] {
            [yes, no] => writeln!(text, "br i1 {condition}, label %{yes:?}, label %{no:?}"),
            [next] => writeln!(text, "br label %{next:?}"),
            _ => writeln!(text, "ret void"),
        };
    }
    text + "}\n"
}
