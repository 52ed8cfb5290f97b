//! Long Bril functions that mix loops, branches, arithmetic and memory, as generated code does.

use std::fmt::Write;

/// Loops in a row, every third with another inside it. Each has a branch, memory accesses, invariant
/// and repeated expressions, temporaries of its own, and some of 16 variables that all share.
pub fn row(instructions: usize) -> String {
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

/// Loops, branches and arithmetic, nested up to four deep at random, on 12 shared variables and a
/// thousand constants. Once those are shared too, hundreds of variables are live at a time.
pub fn nests(instructions: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = "@main(n: int, k: int) {\n  one: int = const 1;\n".to_owned();
    (0..12).for_each(|var| _ = writeln!(text, "  s{var}: int = id k;"));
    // The text that closes each open construct, and how many statements come before it.
    let mut open: Vec<(String, usize)> = Vec::new();
    let (mut written, mut at) = (0, 0);
    while written < instructions || !open.is_empty() {
        at += 1;
        let [x, y, z] = [(); 3].map(|()| format!("s{}", rng.usize(..12)));
        let piece = if let Some((end, _)) = open.pop_if(|(_, left)| *left == 0) {
            end
        } else {
            open.last_mut().into_iter().for_each(|(_, left)| *left -= 1);
            match rng.usize(if open.len() < 4 { 0..20 } else { 7..20 }) {
                0..3 => {
                    let end = format!("i{at}: int = add i{at} one; jmp .head{at}; .done{at}:");
                    open.push((end, rng.usize(1..5)));
                    format!(
                        "i{at}: int = const 0;
                        .head{at}: c{at}: bool = lt i{at} n; br c{at} .body{at} .done{at};
                        .body{at}: {x}: int = add {x} i{at};"
                    )
                }
                3..7 => {
                    open.push((format!(".join{at}:"), rng.usize(1..4)));
                    open.push((format!("jmp .join{at}; .else{at}:"), rng.usize(1..4)));
                    format!("c{at}: bool = lt {x} {y}; br c{at} .then{at} .else{at}; .then{at}:")
                }
                7..12 => format!(
                    "f{at}: int = const {}; t{at}: int = mul {x} f{at}; {y}: int = add t{at} {z};",
                    rng.i64(2..1000)
                ),
                12..19 => format!("{x}: int = {} {y} {z};", ["add", "sub", "mul"][rng.usize(..3)]),
                _ => format!("print {x};"),
            }
        };
        written += piece.matches(';').count();
        _ = writeln!(text, "{piece}");
    }
    text + "}\n"
}
