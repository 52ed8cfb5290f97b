//! Functions on which the linter and rustc must give the same warnings. A line that should get one
//! is marked `dead`.
#![allow(dead_code, unreachable_code, unused_mut, unused_variables)]

fn get() -> i32 {
    std::hint::black_box(1)
}

fn flag() -> bool {
    get() > 0
}

fn overwritten() -> i32 {
    let mut x = 1; // dead
    x = 2; // dead
    x = 3;
    x
}

fn last_assignment() {
    let mut x = get();
    println!("{x}");
    x = 2; // dead
}

fn parameter(mut p: i32, mut q: i32) -> i32 { // dead
    p = q;
    p
}

fn never_read_at_all() {
    let mut x = 1;
    x = 2; // dead
}

fn underscore() {
    let mut _x = 1;
    _x = 2;
}

fn late_initialisation() -> i32 {
    let mut x;
    x = 1; // dead
    x = 2;
    x
}

fn shadowing() -> i32 {
    let mut x = get();
    {
        let mut x = x + 1; // dead
        x = 5;
        println!("{}", x);
    }
    x = 7;
    let x = x * 2;
    x
}

fn one_arm() -> i32 {
    let mut x = 0;
    if flag() {
        x = 1;
    }
    x
}

fn both_arms() -> i32 {
    let mut x = 0; // dead
    if flag() {
        x = 1;
    } else if flag() {
        x = 2;
    } else {
        return 0;
    }
    x
}

fn updates() -> i32 {
    let mut x = get();
    x += 1;
    let y = x;
    x *= 2; // dead
    y
}

fn a_counter_that_only_feeds_itself() {
    let mut count = 0;
    println!("{count}");
    while flag() {
        count += 1; // dead
    }
}

fn around_a_loop() {
    let mut previous = 0;
    for i in 0..3 {
        println!("{previous}");
        previous = i;
    }
}

fn a_loop_may_not_run() -> i32 {
    let mut x = 0;
    while flag() {
        x = get();
    }
    x
}

fn a_loop_surely_runs() -> i32 {
    let mut x = 0; // dead
    loop {
        x = get();
        if flag() {
            break;
        }
    }
    x
}

fn before_break() {
    let mut x = 0;
    loop {
        println!("{x}");
        if flag() {
            x = 1; // dead
            break;
        }
        x = 2;
    }
}

fn labelled_jumps() -> i32 {
    let mut x = 0; // dead
    'outer: loop {
        x = 1;
        loop {
            println!("{x}");
            if flag() {
                x = 2; // dead
                continue 'outer;
            }
            if flag() {
                x = 3;
                continue;
            }
            if flag() {
                x = 4;
                break 'outer;
            }
            x = 5; // dead
            break;
        }
    }
    x
}

fn labelled_block() -> i32 {
    let mut x = 0; // dead
    let y = 'found: {
        x = 1;
        if flag() {
            break 'found 1;
        }
        x = 2; // dead
        x = 3;
        2
    };
    x + y
}

fn short_circuit_may_skip() -> i32 {
    let mut x = 0;
    let _ = flag() && { x = 1; true };
    x
}

fn short_circuit_decides() -> i32 {
    let mut x = 0; // dead
    if flag() && { x = get(); flag() } {
        return x;
    }
    let mut y = 0; // dead
    if !(flag() || { y = get(); flag() }) {
        return y;
    }
    0
}

fn matching(option: Option<i32>) -> i32 {
    let mut x = 0; // dead
    match option {
        Some(n) if n > 0 => x = n,
        Some(mut n) => { // dead
            n = 4;
            x = n;
        }
        None => x = 2,
    }
    x
}

fn a_guard_falls_through(option: Option<i32>) -> i32 {
    let mut x = 0;
    match option {
        Some(n) if { x = n; flag() } => 0,
        _ => x,
    }
}

fn alternatives(result: Result<i32, i32>) -> i32 {
    let (Ok(n) | Err(n)) = result;
    n
}

fn let_chains(option: Option<i32>) -> i32 {
    let mut n = get();
    if let Some(mut n) = option
        && n > 0
    {
        n = 1; // dead
    } else {
        return n;
    }
    n = 2; // dead
    0
}

fn while_let(mut stack: Vec<i32>) -> i32 {
    let mut last = 0;
    while let Some(top) = stack.pop() {
        last = top;
    }
    last
}

fn let_else(option: Option<i32>) -> i32 {
    let mut x = 1;
    let Some(n) = option else { return x };
    x = 2; // dead
    n
}

fn question_mark(option: Option<i32>) -> Option<i32> {
    let mut x = 1; // dead
    x = option?;
    Some(x)
}

fn panics() -> i32 {
    let mut x = 0; // dead
    if flag() {
        x = 1;
    } else {
        x = 2; // dead
        panic!("no");
    }
    x
}

fn unreachable_assignment() -> i32 {
    let mut x = 1;
    return x;
    x = 2;
}

fn destructuring() -> i32 {
    let (mut a, mut b) = (get(), get());
    (a, b) = (b, a); // dead
    a
}

fn borrows() {
    let mut x = 1;
    let r = &mut x;
    *r = 2;
    x = 3;
    println!("{:width$}", &x, width = 3);
}

fn format_width() {
    let mut width = 1; // dead
    width = 2;
    println!("{:width$}", 0);
}

fn closures() -> i32 {
    let mut total = 0;
    let mut add = |n: i32| {
        let mut scaled = 0; // dead
        scaled = n * 2;
        if scaled > 10 {
            return;
        }
        total += scaled;
    };
    add(1);
    let mut seen = 1;
    let show = || println!("{seen}");
    show();
    seen = 2; // dead
    total
}

async fn asynchronous() -> i32 {
    let mut x = 0; // dead
    x = async { get() }.await;
    x
}

fn jump_inside_a_macro() -> i32 {
    let mut x;
    loop {
        x = 1;
        assert!(flag() || break);
        x = 2;
        println!("{x}");
    }
    x
}

struct Counter;

impl Counter {
    fn method(&self, mut n: i32) -> i32 {
        fn nested(mut n: i32) {
            println!("{n}");
            n = 0; // dead
        }
        n -= 1;
        n
    }
}
