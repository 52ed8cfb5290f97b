//! Programs of one shape and any size, each of which makes some careless algorithm quadratic.

use crate::long;

/// A name, and the text of a program of about so many instructions. Its `main` takes integers.
pub type Shape = (&'static str, fn(usize) -> String);

/// Every shape. A text that starts with `@` is Bril, and any other is three-address code.
pub const SHAPES: &[Shape] = &[
    ("mixed, in a row", long::row),
    ("mixed, nested", long::nests),
    ("fall-through", fall_through),
    ("loops in a row", |size| {
        let piece = |k| {
            let test = format!("i = 0\nL{k}: if i >= n goto E{k}");
            let product = format!("n * {}", k + 3);
            format!(
                "{test}\nt = {product}; s = s + t; i = i + 1; goto L{k}\nE{k}: u = {product}; print u"
            )
        };
        main([lines(size / 8, piece)])
    }),
    ("many stores", |size| {
        let stores = lines(size / 3, |k| format!("a[{}] = n", k * 7 % (size / 4)));
        main([stores, lines(size / 3, |k| format!("t = a[{k}]; s = s + t"))])
    }),
    ("stores in branches", |size| {
        main([lines(size / 5, |k| {
            format!("if n > {k} goto S{k}; a[{k}] = s; b[n] = s\nS{k}: t = a[{k}]; s = s + t")
        })])
    }),
    ("many calls", |size| {
        let callee = "global g\nfunc f(x)\nif x < 1 goto E; y = x - 9; z = f(y); g = g + z; print g\nE: return x\n";
        callee.to_owned()
            + &main([lines(size / 3, |k| format!("t = f(n); u = t * {k}; s = s + u"))])
    }),
    ("inlinable calls", |size| {
        let callee = "func f(x, y)\nif x > y goto E; a = x * y; b = a + x; c = b - 7; return c\nE: return y\n";
        callee.to_owned() + &main([lines(size, |_| "s = f(s, n)".to_owned())])
    }),
    ("a chain of functions", |size| {
        let callee = |k| format!("func f{}(x)\ny = f{k}(x); z = y * x; print z; return z", k + 1);
        let callees = lines(size / 4, callee);
        format!("func f0(x)\nreturn x\n{callees}\n") + &main([format!("s = f{}(n)", size / 4)])
    }),
    ("many tail calls", |size| {
        let case = |k| format!("if n != {k} goto N{k}; m = n - 1; r = f(m); return r\nN{k}:");
        format!("func f(n)\n{}\nreturn n\n", lines(size / 4, case)) + &main(["s = f(n)".to_owned()])
    }),
    ("a wide join", |size| {
        let arms = lines(size / 5, |k| format!("A{k}: x{k} = n * {k}; goto J"));
        main([tests(size / 5), "goto J".to_owned(), arms, "J:".to_owned(), sum(size / 5)])
    }),
    ("a state machine", |size| {
        let states = size / 4;
        let arm = |k| format!("A{k}: s = s + {k}; n = {}; goto T", 2 * k + 1);
        main([
            "T:".to_owned(),
            tests(states),
            "goto E".to_owned(),
            lines(states, arm),
            "E:".to_owned(),
        ])
    }),
    ("early exits", |size| {
        let piece = |k| {
            format!("x = n; if s > {k} goto S{k}; x = s * n\nS{k}: if x == {k} goto E; s = s + x")
        };
        main([lines(size / 5, piece), "print n\nE:".to_owned()])
    }),
    ("a chain of copies", |size| {
        let piece = |k| format!("x{} = x{k}; if n > {k} goto C{k}; print x{k}\nC{k}:", k + 1);
        main(["x0 = n".to_owned(), lines(size / 3, piece)])
    }),
    ("one long block", |size| {
        main([lines(size / 4, |k| format!("t = s * {}; c = t; u = n * {k}; s = c + u", k % 999))])
    }),
    ("a shifting chain", |size| {
        let shifts = lines(size, |k| format!("x{k} = x{}", k + 1));
        main([format!("L: print x0\n{shifts}\nx{size} = i; i = i + 1; if i < n goto L")])
    }),
    ("many live values", |size| {
        let piece = |k| format!("x{k} = n * {k}; if x{k} < 9 goto V{k}; print x{k}\nV{k}:");
        main([lines(size / 4, piece), sum(size / 4)])
    }),
    ("many live flags", |size| {
        let flags = lines(size / 4, |k| format!("x{k} = 1"));
        main([
            flags,
            lines(size / 4, |k| format!("if n < {k} goto F{k}; x{k} = n\nF{k}:")),
            sum(size / 4),
        ])
    }),
    ("nested branches", |size| {
        let open = |k| format!("s = s * n; if s == {k} goto E{k}");
        nest(size / 4, open, |k| format!("print s\nE{k}: s = s + {k}"))
    }),
    ("nested while loops", |size| {
        let open = |k| format!("i{k} = 0\nL{k}: if i{k} >= n goto E{k}; t = n * {k}; s = s + t");
        nest(size / 6, open, |k| format!("i{k} = i{k} + 1; goto L{k}\nE{k}:"))
    }),
    ("nested do-while loops", |size| {
        let open = |k| format!("i{k} = 0\nL{k}: s = s + i{k}");
        nest(size / 4, open, |k| format!("i{k} = i{k} + 1; if i{k} < n goto L{k}"))
    }),
    ("irreducible cycles", |size| {
        let piece = |k| {
            let entries = format!("i = n; if s > {k} goto B{k}");
            format!("{entries}\nA{k}: t = n * {k}; s = s + t\nB{k}: i = i - 1; if i > 0 goto A{k}")
        };
        main([lines(size / 6, piece)])
    }),
];

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join("\n")
}

/// A function of `n` that runs `parts` and prints `s`.
fn main<const N: usize>(parts: [String; N]) -> String {
    format!("func main(n)\n{}\nprint s\n", parts.join("\n"))
}

fn nest(depth: usize, open: impl Fn(usize) -> String, close: impl Fn(usize) -> String) -> String {
    main([lines(depth, open), lines(depth, |k| close(depth - 1 - k))])
}

/// Goes to the arm that `n` numbers.
fn tests(arms: usize) -> String {
    lines(arms, |k| format!("if n == {k} goto A{k}"))
}

fn sum(count: usize) -> String {
    lines(count, |k| format!("s = s + x{k}"))
}

/// A C switch with no breaks: tests, then arms that fall into each other.
fn fall_through(size: usize) -> String {
    let test =
        |k| format!("k: int = const {k}; c: bool = eq n k; br c .arm{k} .next{k};\n.next{k}:");
    let arms = lines(size / 4, |k| format!(".arm{k}: s: int = add s n;"));
    format!(
        "@main(n: int) {{\ns: int = const 0;\n{}\nret;\n{arms}\nprint s;\n}}\n",
        lines(size / 4, test)
    )
}
