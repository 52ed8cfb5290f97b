//! The page of `opt --report`: each function before and after each pass, as a difference.
//!
//! It has no script. Its parts fold with `details` elements, which the keyboard can work.

use std::fmt::{self, Display, Formatter, Write};

use dataflow_analyses::Remark;
use dataflow_hosts::Listing;
use rustc_hash::{FxHashMap, FxHashSet};
use similar::{Algorithm, DiffTag};

use crate::terminal::style::{count, printable};

/// A longer function is left out, as a difference may take the square of its length.
const MOST_LINES: usize = 10_000;
/// Once the page is this large, nothing more is added to it.
const MOST_BYTES: usize = 32 << 20;
/// How many unchanged lines stand around a change.
const CONTEXT: usize = 3;
/// On a page up to this size everything starts unfolded.
const UNFOLDED_BYTES: usize = 200_000;

/// What the passes have done so far.
#[derive(Default)]
pub(crate) struct Changes {
    functions: Vec<History>,
    /// The place of each among the `functions`, by name.
    places: FxHashMap<String, usize>,
    bytes: usize,
    /// The remarks that stand beside a difference, by their function and the number of their change.
    shown: FxHashSet<(String, Option<usize>)>,
}

#[derive(Default)]
struct History {
    name: String,
    original: String,
    latest: String,
    /// For each pass that changed it: a heading, and then the remarks and the difference, as HTML.
    steps: Vec<(String, String)>,
    /// Why later passes are left out, if they are.
    cut_short: Option<String>,
}

impl Changes {
    /// Notes that the function called `name` reads as `text` after `pass`, or before any.
    pub(crate) fn record(
        &mut self,
        name: &str,
        text: &dyn Fn() -> String,
        pass: Option<&str>,
        remarks: &[Remark],
    ) {
        let is_new = !self.places.contains_key(name);
        if is_new {
            self.places.insert(name.to_owned(), self.functions.len());
            self.functions.push(History { name: name.to_owned(), ..History::default() });
        }
        let history = &mut self.functions[self.places[name]];
        self.shown.extend(remarks.iter().map(key));
        if self.bytes > MOST_BYTES {
            history
                .cut_short
                .get_or_insert_with(|| format!("the page has reached {} MiB", MOST_BYTES >> 20));
        }
        if history.cut_short.is_some() {
            return;
        }
        let text = text();
        let lines = text.lines().count();
        if lines > MOST_LINES {
            history.cut_short =
                Some(format!("it has {lines} lines, and the limit is {MOST_LINES}"));
            return;
        }
        if is_new {
            history.original.clone_from(&text);
            self.bytes += 2 * text.len();
        } else if pass.is_some() || text != history.latest {
            let step = step(pass.unwrap_or("the whole program"), remarks, &history.latest, &text);
            self.bytes += step.0.len() + step.1.len();
            history.steps.push(step);
        }
        history.latest = text;
    }

    /// The whole document. `remarks` are all those of the run, and `others` are the host's own.
    pub(crate) fn html(&self, file: &str, remarks: &[Remark], others: &[String]) -> String {
        let is_elsewhere = |remark: &&Remark| !self.shown.contains(&key(remark));
        let mut rest: Vec<String> =
            remarks.iter().filter(is_elsewhere).map(Remark::to_string).collect();
        rest.extend_from_slice(others);
        let open = if self.bytes <= UNFOLDED_BYTES { " open" } else { "" };
        let body = fmt::from_fn(|f| {
            for history in &self.functions {
                history.write(open, f)?;
            }
            if self.functions.is_empty() {
                writeln!(f, "<p>No pass ran on any function.</p>")?;
            }
            if !rest.is_empty() {
                writeln!(
                    f,
                    "<details{open}><summary><h2>Other remarks</h2></summary>{}</details>",
                    list(&rest)
                )?;
            }
            Ok(())
        });
        let (file, style) = (Escaped(file), include_str!("report.css"));
        format!(include_str!("report.html"), file = file, style = style, body = body)
    }
}

impl History {
    fn write(&self, open: &str, f: &mut Formatter<'_>) -> fmt::Result {
        let [before, after] = [&self.original, &self.latest].map(|text| text.lines().count());
        let summary = match (&self.cut_short, self.steps.len()) {
            (Some(reason), 0) => format!("left out: {reason}"),
            (Some(reason), shown) => {
                format!("all but the first {} left out: {reason}", count(shown, "step"))
            }
            (None, 0) => "unchanged".to_owned(),
            (None, steps) => {
                format!("{}, from {before} to {}", count(steps, "step"), count(after, "line"))
            }
        };
        writeln!(
            f,
            "<details{open}><summary><h2>{}</h2> <i>{summary}</i></summary>",
            Escaped(&self.name)
        )?;
        write!(f, r#"<div class="sides">"#)?;
        for (heading, text) in [("Before", &self.original), ("After", &self.latest)] {
            write!(f, "<div><h3>{heading}</h3><pre>")?;
            text.lines().try_for_each(|line| writeln!(f, "{}", Escaped(line)))?;
            write!(f, "</pre></div>")?;
        }
        writeln!(f, "</div>")?;
        for (heading, body) in &self.steps {
            writeln!(
                f,
                r#"<details class="step"{open}><summary>{heading}</summary>{body}</details>"#
            )?;
        }
        writeln!(f, "</details>")
    }
}

fn key(remark: &Remark) -> (String, Option<usize>) {
    (remark.function.clone(), remark.change)
}

/// The heading and the body of one run of `pass`, which turned `before` into `after`.
fn step(pass: &str, remarks: &[Remark], before: &str, after: &str) -> (String, String) {
    let [before, after] = [before, after].map(|text| text.lines().collect::<Vec<_>>());
    let edits = similar::capture_diff_slices(Algorithm::Patience, &before, &after);
    let (mut lines, mut removed, mut added) = (String::new(), 0, 0);
    let mut add = |tag: &str, sign: char, texts: &[&str]| {
        for text in texts {
            _ = write!(lines, "<{tag}>{sign} {}\n</{tag}>", Escaped(text));
        }
        texts.len()
    };
    for (index, hunk) in similar::group_diff_ops(edits, CONTEXT).iter().enumerate() {
        add("i", ' ', if index == 0 { &[] } else { &["⋯"] });
        for edit in hunk {
            if edit.tag() == DiffTag::Equal {
                add("span", ' ', &before[edit.old_range()]);
            } else {
                removed += add("del", '−', &before[edit.old_range()]);
                added += add("ins", '+', &after[edit.new_range()]);
            }
        }
    }
    if removed + added == 0 {
        lines = "<i>The text is the same.</i>".to_owned();
    }
    let text = |remark: &Remark| match remark.change {
        Some(number) => format!("{} [{number}]", remark.message),
        None => remark.message.clone(),
    };
    let remarks = list(&remarks.iter().map(text).collect::<Vec<_>>());
    (
        format!("<h3>{}</h3> <i>−{removed} +{added}</i>", Escaped(pass)),
        format!(r#"<div class="sides"><pre>{lines}</pre>{remarks}</div>"#),
    )
}

fn list(remarks: &[String]) -> String {
    let items: String =
        remarks.iter().map(|remark| format!("<li>{}</li>", Escaped(remark))).collect();
    format!("<ul>{items}</ul>")
}

/// A function that has no text of its own, as its blocks with their edges.
pub(crate) fn blocks_text(function: &impl Listing) -> String {
    let mut text = String::new();
    for block in function.blocks() {
        text += &format!("{}:\n", function.block_name(block));
        for inst in function.instructions(block) {
            text += &format!("    {}\n", printable(&function.text(inst)));
        }
        let successors: Vec<String> =
            function.successors(block).map(|to| function.block_name(to)).collect();
        if !successors.is_empty() {
            text += &format!("    -> {}\n", successors.join(", "));
        }
    }
    text
}

/// Text between tags.
struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(self.0).replace('&', "&amp;").replace('<', "&lt;"))
    }
}
