//! Input that is valid but easily misread gets its expected meaning, or a warning.

use serde_json::json;

use crate::piped;

const FRAGMENT: &str = "t1 = a + b\nt2 = a + b\nx = t1 * t2\n";

const SPECULATION: &str = "
@main {
  v: int = const 4; no: bool = const false;
  speculate; v: int = const 2; guard no .failed; commit; ret;
.failed:
  print v;
}
@plain(v: int) { print v; }";

/// Asserts that the command succeeds and warns of each of `parts`. Gives its output.
#[track_caller]
fn warns(program: &str, line: &str, parts: &[&str]) -> String {
    let outcome = piped(program, line);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    for part in parts {
        assert!(outcome.stderr.contains(part), "`{line}` did not say {part:?}: {}", outcome.stderr);
    }
    String::from_utf8(outcome.stdout).unwrap()
}

#[test]
fn a_function_that_an_imported_file_could_call_stays() {
    for import in ["\"self.bril\" import @show as @again", "\"other.bril\" import @again"] {
        let program =
            format!("from {import}; @show(n: int) {{ print n; }} @main {{ call @again; }}");
        assert!(piped(program, "opt").text().contains("@show(n: int)"));
    }
}

#[test]
fn a_function_that_rolls_back_is_declined_by_name() {
    for line in [
        "analyze constants",
        "analyze liveness",
        "analyze reaching-definitions",
        "registers",
        "check",
    ] {
        let shown = warns(SPECULATION, line, &["left out `main`", "`guard`"]);
        assert!(!shown.contains("main") && (line == "check" || shown.contains("plain")), "{shown}");
    }
    piped(SPECULATION, "explain liveness --at failed --fact v").fails(1, "cannot analyse `main`");
    assert!(piped(SPECULATION, "analyze dominators").text().contains("failed"));
}

#[test]
fn an_unknown_operation_gets_the_nearest_known_one() {
    let program = "@main {\n  x: int = 5;\n  prnt x;\n  y: int = x;\n  return;\n  frobnicate y;\n}";
    let hints = [
        "`const 5`?",
        "<stdin>:2:12",
        "`print`?",
        "<stdin>:3:3",
        "`id x`?",
        "`ret`?",
        "`frobnicate`",
    ];
    warns(program, "check", &hints);
    warns(&warns(program, "opt --emit json", &hints), "check", &["`print`?"]);
}

#[test]
fn a_fragment_is_pointed_out() {
    for line in ["opt", "run", "analyze constants"] {
        warns(
            FRAGMENT,
            line,
            &["`a` is never set", "`b` is never set", "<stdin>:1:1", "--fragment"],
        );
    }
    warns(FRAGMENT, "check", &["`a` is possibly uninitialised", "--fragment"]);
    warns("i = i + 1\nprint i", "opt", &["`i` is read before it is set"]);
    warns("a = 1\nb = a + 2", "opt", &["nothing is printed or returned", "--fragment"]);
    piped("L: i = i + 1; if i < 3 goto L; print i", "opt").text();
}

#[test]
fn a_fragment_has_inputs_and_results() {
    let optimised = piped(FRAGMENT, "opt --fragment --verify").text();
    assert_eq!((optimised.matches('+').count(), optimised.matches('*').count()), (1, 1));
    assert_eq!(piped(optimised, "run - 3 4 --fragment").text(), "x = 49\n");
    let live = piped(FRAGMENT, "analyze liveness --fragment --format json").json();
    assert_eq!(live["functions"][0]["blocks"][0]["out"], json!(["a", "b", "x"]));
    assert_eq!(piped(FRAGMENT, "check --fragment").text(), "");
    piped("@main {}", "opt --fragment").fails(2, "is for three-address code");
}

#[test]
fn an_array_is_no_argument_and_two_slashes_are_no_division() {
    let array = "func first(list)\n x = list[0]\n return x\nfunc main()\n data[0] = 9\n y = first(data)\n print y";
    for line in ["run", "opt", "check", "analyze liveness"] {
        warns(
            array,
            line,
            &["`list` is both a variable and an array", "`data` is both", "<stdin>:6:12"],
        );
        warns(
            "x = 9\ny = x // 2\nprint y",
            line,
            &["`// 2` is a comment", "<stdin>:2:7", "write `/`"],
        );
    }
}

#[test]
fn true_is_one() {
    assert_eq!(
        piped("x = true\nif x goto yes\nprint 0\nreturn\nyes: print 1", "run").text(),
        "1\n"
    );
}
