//! Written programs, changed a little at random.
//!
//! Each was written to stand at the edge of some condition, so its neighbours try the others nearby,
//! in code that is far denser than a generator's.

use fastrand::Rng;

use super::{Behaviour, Host};
use crate::corpus::Case;
use crate::generator::Sample;

/// Words and symbols that may take each other's place.
const ALIKE: [&str; 6] = [
    "0 0 1 1 2 3 4 -1 -2 -3 8 63 64 4611686018427387904 9223372036854775807 -9223372036854775808",
    "+ + - * / % << >> & | ^ < <= > >= == !=",
    "add sub mul div",
    "eq lt le gt ge",
    "and or",
    "true false",
];

const KEYWORDS: &str = "func global goto jump if else cjump print return const id not br jmp call \
                        ret nop alloc free load store ptradd int bool float char ptr";

/// `case` after a few changes, on its own arguments and others. Every run ends within `fuel`, since
/// a loop that ends only after an age may rightly be deleted. `None` if no change leaves such a run.
pub fn vary<H: Host>(case: &Case, seed: u64, fuel: u64) -> Option<Sample> {
    let mut rng = Rng::with_seed(seed);
    let mut runs = case.runs();
    runs.truncate(5);
    for mut args in [runs[0].clone(), runs[runs.len() - 1].clone()] {
        for arg in &mut args {
            *arg = other_word(&mut rng, arg, &[]).unwrap_or(arg).to_owned();
        }
        runs.push(args);
    }
    let mut lines = statements(&case.text);
    let (mut wanted, mut sample) = (rng.usize(1..=8), None);
    for _ in 0..100 {
        let changed = change(&mut rng, lines.clone());
        let text = changed.join("\n");
        let Ok(program) = H::parse(&text) else {
            continue;
        };
        let ends = |args: &&Vec<String>| {
            let run = Behaviour::of(&program, args, fuel);
            run.is_defined() && !run.is_cut_short()
        };
        let runs: Vec<_> = runs.iter().filter(ends).cloned().collect();
        if !runs.is_empty() && changed != lines {
            (lines, sample, wanted) = (changed, Some(Sample { text, runs }), wanted - 1);
            if wanted == 0 {
                break;
            }
        }
    }
    sample
}

/// `text` without its comments, a statement or label to a line.
fn statements(text: &str) -> Vec<String> {
    let code = text.lines().map(|line| line.split('#').next().unwrap_or_default());
    let parts = code.flat_map(|line| line.split_inclusive(';')).flat_map(|part| {
        let is_label =
            |label: &&str| label.ends_with(':') && !part.ends_with(';') && !part.contains('{');
        let label = part.split_whitespace().next().filter(is_label).unwrap_or_default();
        [label, &part.trim()[label.len()..]]
    });
    parts.filter(|it| !it.is_empty()).map(str::to_owned).collect()
}

/// Removes, moves or repeats a line, or replaces one word.
fn change(rng: &mut Rng, mut lines: Vec<String>) -> Vec<String> {
    let at = rng.usize(..lines.len());
    let near = at.saturating_sub(6)..lines.len().min(at + 7);
    let line = lines[at].clone();
    match rng.u8(..10) {
        0 if lines.len() > 1 => drop(lines.remove(at)),
        1 | 2 => {
            lines.remove(at);
            lines.insert(rng.usize(near), line);
        }
        3 | 4 => lines.insert(rng.usize(near), line),
        _ => {
            let around: Vec<_> = lines[near].iter().flat_map(|it| words(it)).collect();
            let mut words: Vec<_> = words(&line).collect();
            for _ in 0..words.len() {
                let place = rng.usize(..words.len());
                if let Some(other) = other_word(rng, words[place], &around) {
                    words[place] = other;
                    break;
                }
            }
            lines[at] = words.concat();
        }
    }
    lines
}

/// The words of `line`, and each mark between them.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let is_mark = |c| " ;:,()[]".contains(c);
    line.split_inclusive(is_mark).flat_map(move |part| {
        let word = part.trim_end_matches(is_mark);
        [word, &part[word.len()..]]
    })
}

/// A word that might stand for `word`: one that is [`ALIKE`], or for a name another of those `around`.
fn other_word<'a>(rng: &mut Rng, word: &str, around: &[&'a str]) -> Option<&'a str> {
    let lists = |list: &str, word: &str| list.split(' ').any(|it| it == word);
    let class = |word: &str| match word.parse::<i64>() {
        Ok(_) => Some(ALIKE[0]),
        Err(_) => ALIKE.into_iter().find(|list| lists(list, word)),
    };
    if let Some(list) = class(word) {
        return rng.choice(list.split(' ').collect::<Vec<_>>());
    }
    let sigil = |word: &str| {
        let name = word.trim_start_matches(['.', '@']);
        let is_name = name.starts_with(char::is_alphabetic) && !lists(KEYWORDS, word);
        (is_name && class(word).is_none()).then(|| word.len() - name.len())
    };
    let own = sigil(word)?;
    let names = around.iter().copied().filter(|it| sigil(it) == Some(own));
    rng.choice(names.collect::<Vec<_>>())
}
