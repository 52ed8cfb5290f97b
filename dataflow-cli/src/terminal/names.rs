//! Finding what a typed name stands for, or what it was meant to.

use dataflow_hosts::suggest;

use super::failure::{Failure, Result};

/// How many names are offered when none is close to a misspelt one.
const OFFERED: usize = 12;

/// Two words are alike if they start with this many letters in common.
const STEM: usize = 4;

/// What courses and other compilers call some of our passes.
const SYNONYMS: [(&str, &[&str]); 5] = [
    ("cfg-cleanup", &["simplifycfg"]),
    ("common-subexpressions", &["cse", "gcse"]),
    ("constant-propagation", &["sccp"]),
    ("dead-code", &["dce", "adce", "tdce"]),
    ("lazy-code-motion", &["pre", "partial-redundancy-elimination"]),
];

/// The place of `name` among the `known` things of its `kind`. It may be typed with a sigil, and
/// with other spacing.
pub(crate) fn find(kind: &str, name: &str, scope: &str, known: &[String]) -> Result<usize> {
    let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let bare = squeezed(name.strip_prefix(['@', '.', '$']).unwrap_or(name));
    let unspaced = name.replace(' ', "");
    let place = |matches: &dyn Fn(&str) -> bool| known.iter().position(|other| matches(other));
    place(&|other| other == name)
        .or_else(|| place(&|other| other == bare))
        .or_else(|| place(&|other| other.replace(' ', "") == unspaced))
        .ok_or_else(|| unknown(kind, name, scope, known))
}

/// `name` is not among the `known` things of its `kind`, in the place that `scope` says.
pub(crate) fn unknown(kind: &str, name: &str, scope: &str, known: &[impl AsRef<str>]) -> Failure {
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    let hint = match (nearest(name, &known), known.len()) {
        (Some(near), _) => format!("did you mean `{near}`?"),
        (None, 0) => "there is none".to_owned(),
        (None, ..=OFFERED) => format!("choose from `{}`", known.join("`, `")),
        (None, all) => {
            let some = known[..OFFERED].join("`, `");
            format!("choose from `{some}` and {} more", all - OFFERED)
        }
    };
    Failure::Usage(format!("unknown {kind} `{name}`{scope}; {hint}"))
}

/// `name` is not among the `known` passes or analyses.
pub(crate) fn unlisted(kind: &str, name: &str, known: &[&str]) -> Failure {
    let lower = name.to_lowercase();
    let is_meant = |other: &&str| {
        let initials = other.split('-').filter_map(|word| word.chars().next());
        let mut synonyms = SYNONYMS.iter().filter(|(ours, _)| ours == other);
        initials.eq(lower.chars()) || synonyms.any(|(_, theirs)| theirs.contains(&&*lower))
    };
    let guess = (known.iter().copied().find(is_meant)).or_else(|| nearest(name, known));
    let guess = guess.map_or(String::new(), |near| format!("did you mean `{near}`? "));
    Failure::Usage(format!("unknown {kind} `{name}`; {guess}`dataflow list` names them all"))
}

/// The known name that `name` is a misspelling of, or the start of, or has most words of.
fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let all = || known.iter().copied();
    let typed = stems(name);
    let shared = |other: &str| stems(other).iter().filter(|stem| typed.contains(stem)).count();
    // Of equals, `max_by_key` takes the last.
    let wordiest = || all().rev().max_by_key(|other| shared(other));
    suggest(name, all())
        .or_else(|| all().find(|other| !name.is_empty() && other.starts_with(name)))
        .or_else(|| wordiest().filter(|other| shared(other) > 0))
}

fn stems(name: &str) -> Vec<String> {
    let words = name.split(['-', '_', ' ']);
    let long = words.filter(|word| word.chars().count() >= STEM);
    long.map(|word| word.to_lowercase().chars().take(STEM).collect()).collect()
}
