//! Messages for bad input and bad usage, help, and colour.

use crate::{SQUARES, command, dataflow, finish, piped};

#[test]
fn every_command_locates_bad_input() {
    let commands = [
        "opt",
        "run",
        "analyze liveness",
        "explain liveness - --at a --fact b",
        "registers",
        "check",
    ];
    for line in commands {
        piped("x = 1\ngoto nowhere\n", line).fails(1, "--> <stdin>:2:6");
    }
}

#[test]
fn an_error_at_the_end_or_on_an_endless_line_is_short() {
    piped("@main {\n", "opt").fails(1, "--> <stdin>:");
    let outcome = piped(format!("{{\"functions\": [{}?", " ".repeat(100_000)), "opt");
    assert!(outcome.stderr.len() < 200, "{}", outcome.stderr);
    outcome.fails(1, "<stdin>:1:100016");
}

#[test]
fn misspelt_names_get_a_suggestion() {
    for (line, meant) in [
        ("analyze livness FILE", "liveness"),
        ("analyse live-variables FILE", "liveness"),
        ("analyze constant-propagation FILE", "constants"),
        ("optimize FILE --passes DCE", "dead-code"),
        ("opt FILE --passes licm", "loop-invariant-code-motion"),
        ("opt FILE --passes pre", "lazy-code-motion"),
        ("analyze reaching FILE", "reaching-definitions"),
        ("opt FILE --passes cfg-cleanup,dead-cod", "dead-code"),
        ("analyze liveness FILE --function sqare", "square"),
        ("registers FILE --function mian", "main"),
        ("explain liveness FILE --at lop --fact n", "loop"),
        ("explain liveness FILE --at loop --fact scael", "scale"),
        ("explain reaching-definitions FILE --at loop --fact sum@4", "sum@5"),
    ] {
        dataflow(&line.replace("FILE", SQUARES)).fails(2, &format!("did you mean `{meant}`?"));
    }
    dataflow(&format!("analyze loops {SQUARES} --function zzz"))
        .fails(2, "choose from `main`, `square`");
}

#[test]
fn what_cannot_be_done_is_bad_usage() {
    for (line, message) in [
        ("", "Usage"),
        ("opt --jobs 0", "--jobs"),
        ("opt --emit json", "no JSON form"),
        ("opt --passes none,dead-code", "stands alone"),
        ("analyze loops --trace", "sweeps of a solver"),
        ("opt --passes ,", "names no pass"),
        ("analyze program.tac liveness", "`dataflow list` names them"),
        ("analyze liveness --trace --format dot", "not as a picture"),
        ("explain constants - --at entry --fact x", "`explain` takes liveness"),
    ] {
        piped("x = 1", line).fails(2, message);
    }
}

#[test]
fn help_shows_examples() {
    for name in ["", "opt", "run", "analyze", "explain", "registers", "check", "list"] {
        let help = dataflow(&format!("{name} --help")).text();
        assert!(help.contains(&format!("Examples:\n  dataflow {name}")), "{help}");
    }
}

#[test]
fn colour_follows_the_environment() {
    for line in ["analyze liveness", "check"] {
        let is_coloured = |variables: &[&str]| {
            let mut command = command(line);
            command.env_remove("NO_COLOR").envs(variables.iter().map(|name| (name, "1")));
            let outcome = finish(&mut command, b"x = y");
            outcome.stdout.contains(&0x1b) || outcome.stderr.contains('\x1b')
        };
        assert!(!is_coloured(&[]) && is_coloured(&["CLICOLOR_FORCE"]));
        assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
    }
}

#[test]
fn control_characters_in_names_never_reach_the_terminal() {
    let program = r#"{"functions": [{"name": "\u001b[2J", "instrs": [{"op": "const", "dest": "\u0007", "type": "int", "value": 1}]}]}"#;
    for line in ["analyze reaching-definitions", "analyze interference", "registers", "check"] {
        let outcome = piped(program, line);
        let all = [outcome.stdout, outcome.stderr.into()].concat();
        assert!(outcome.status == 0 && !all.contains(&0x1b) && !all.contains(&7), "{line}");
    }
}

#[test]
fn completions_know_the_flags_analyses_and_passes() {
    let script = dataflow("completions bash").text();
    assert!(
        ["--fragment", "reaching-definitions", "dead-code"]
            .iter()
            .all(|word| script.contains(word))
    );
}
