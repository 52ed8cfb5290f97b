//! How the pipeline scales, on one function with many loops and branches.

use std::fmt::Write;
use std::fs;

use dataflow_analyses::Pipeline;
use dataflow_hosts::bril::Program;

use crate::fastest;

pub(crate) fn report() {
    let pipeline = Pipeline::standard();
    let [small, large] = [5_000, 50_000].map(|size| {
        let program = Program::parse(&source(size)).expect("the function reads");
        let time = fastest(3, || program.clone(), |mut program| pipeline.run_module(&mut program));
        println!("one function of {size} instructions: {time:.1?}");
        time
    });
    println!("ten times the size takes {:.1} times as long", large.div_duration_f64(small));
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("peak memory: {}", peak.trim());
    }
    println!();
}

/// Loops in a row, every third with another inside it. Each has a branch, memory accesses, invariant
/// and repeated expressions, temporaries of its own, and some of 16 variables that all share.
pub(crate) fn source(instructions: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = "@main(n: int, k: int) {\n  a: ptr<int> = alloc n;\n".to_owned();
    (0..16).for_each(|var| _ = writeln!(text, "  s{var}: int = id k;"));
    let (mut written, mut at) = (0, 0);
    while written < instructions {
        at += 1;
        let [x, y, z] = [(); 3].map(|()| format!("s{}", rng.usize(..16)));
        let c = rng.i64(2..100);
        let inner = format!(
            "j: int = const 0;
            .inner{at}: d: bool = lt j i{at}; br d .step{at} .after{at};
            .step{at}: w: int = mul i{at} n; w: int = add w j; {z}: int = add {z} w;
            one: int = const 1; j: int = add j one; jmp .inner{at};
            .after{at}:"
        );
        let inner = if at % 3 == 0 { &inner[..] } else { "" };
        let piece = format!(
            "i{at}: int = const 0;
            .head{at}: c{at}: bool = lt i{at} n; br c{at} .body{at} .done{at};
            .body{at}: f{at}: int = const {c}; m{at}: int = mul {x} f{at}; p{at}: ptr<int> = ptradd a i{at};
            store p{at} m{at}; t{at}: int = add {y} i{at}; g{at}: bool = gt t{at} k; br g{at} .then{at} .else{at};
            .then{at}: v{at}: int = load p{at}; {y}: int = add t{at} v{at}; jmp .join{at};
            .else{at}: u{at}: int = add {y} i{at}; {z}: int = sub {z} u{at};
            .join{at}: {inner} one: int = const 1; e{at}: int = add i{at} one; i{at}: int = id e{at}; jmp .head{at};
            .done{at}: print {y};\n"
        );
        written += piece.matches(';').count();
        text += &piece;
    }
    text + "  free a;\n}\n"
}
