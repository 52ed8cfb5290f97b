//! Writes one function of a page as JSON, in the shape that `data.d.ts` declares.

use alloc::string::String;
use core::fmt::{self, Display, Formatter, Write, from_fn};

use super::effects::{Effect, Effects};
use super::steps::{Run, Span, Step};
use crate::picture::card::printable;
use crate::picture::figure::Figure;
use crate::{Direction, Meet};

pub(super) struct Section<'a> {
    pub(super) figure: &'a Figure,
    pub(super) notes: &'a [String],
    pub(super) text: &'a str,
    /// The name of each fact.
    pub(super) names: &'a [String],
    pub(super) run: Option<&'a Run>,
    pub(super) effects: Option<&'a Effects>,
}

impl<'a> Section<'a> {
    /// The graph alone.
    pub(super) fn new(figure: &'a Figure) -> Self {
        Self { figure, notes: &[], text: "", names: &[], run: None, effects: None }
    }

    fn block(&self, place: usize, f: &mut Formatter<'_>) -> fmt::Result {
        let card = &self.figure.cards[place];
        let (name, remark) = (Quoted(&card.name), Quoted(&card.remark));
        let [entry, code, exit] = [&card.entry, &card.code, &card.exit].map(|lines| strings(lines));
        let (row, in_loop) = (self.figure.rows[place], self.figure.in_loop[place]);
        let own =
            self.effects.and_then(|all| all.blocks.as_ref()).map(|blocks| effects(&blocks[place]));
        write!(
            f,
            r#"{{"name":{name},"remark":{remark},"entry":{entry},"code":{code},"exit":{exit},"#
        )?;
        write!(f, r#""row":{row},"inLoop":{in_loop},"effects":{}}}"#, or_null(own))
    }

    fn link(&self, index: usize, f: &mut Formatter<'_>) -> fmt::Result {
        let link = &self.figure.links[index];
        let (from, to, label) = (link.from, link.to, Quoted(&link.label));
        let is_back = self.figure.is_back_edge(from, to);
        let carries = self.run.is_none_or(|run| run.carries[index]);
        let effects = effects(self.effects.map_or(&[], |all| &all.links[index]));
        write!(f, r#"{{"from":{from},"to":{to},"label":{label},"isBack":{is_back},"#)?;
        write!(f, r#""carries":{carries},"effects":{effects}}}"#)
    }

    fn run(&self, run: &Run, f: &mut Formatter<'_>) -> fmt::Result {
        let meet = match run.meet {
            Some(Meet::Union) => "union",
            Some(Meet::Intersection) => "intersection",
            None => "lattice",
        };
        let (is_forward, is_cut_short) = (run.direction == Direction::Forward, run.is_cut_short);
        let boundary = effects(self.effects.map_or(&[], |all| &all.boundary));
        let (facts, worklist) = (strings(self.names), Array(run.worklist.iter()));
        write!(
            f,
            r#"{{"isForward":{is_forward},"meet":"{meet}","facts":{facts},"boundary":{boundary},"#
        )?;
        write!(
            f,
            r#""worklist":{worklist},"isCutShort":{is_cut_short},"steps":{}}}"#,
            Array(run.steps.iter())
        )
    }
}

impl Display for Section<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Figure { title, cards, links, .. } = self.figure;
        let (title, notes, text) =
            (Quoted(title), strings(self.notes), Array(self.text.lines().map(Quoted)));
        let blocks = Array((0..cards.len()).map(|place| from_fn(move |f| self.block(place, f))));
        let links = Array((0..links.len()).map(|index| from_fn(move |f| self.link(index, f))));
        let run = or_null(self.run.map(|run| from_fn(|f| self.run(run, f))));
        write!(f, r#"{{"title":{title},"notes":{notes},"text":{text},"#)?;
        write!(f, r#""blocks":{blocks},"links":{links},"run":{run}}}"#)
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { block, is_reached, .. } = self;
        let [input, output] = self.toggled.each_ref().map(|toggled| spans(toggled));
        let scheduled = Array(self.scheduled.iter());
        write!(f, r#"{{"block":{block},"toggled":[{input},{output}],"#)?;
        write!(f, r#""isReached":{is_reached},"scheduled":{scheduled}}}"#)
    }
}

impl Display for Effect {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "[{},{},{},{}]", self.first, self.count, self.generates, or_null(self.position))
    }
}

fn spans(spans: &[Span]) -> impl Display {
    Array(spans.iter().map(|span| Array(span.iter())))
}

fn effects(effects: &[Effect]) -> impl Display {
    Array(effects.iter())
}

fn strings(strings: &[String]) -> impl Display {
    Array(strings.iter().map(|text| Quoted(text)))
}

fn or_null(value: Option<impl Display>) -> impl Display {
    from_fn(move |f| match &value {
        Some(value) => value.fmt(f),
        None => f.write_str("null"),
    })
}

pub(super) struct Array<I>(pub(super) I);

impl<I: Iterator<Item: Display> + Clone> Display for Array<I> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('[')?;
        for (index, item) in self.0.clone().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { "," })?;
        }
        f.write_char(']')
    }
}

/// A string that is safe inside a `script` element, since it holds no `<`.
pub(super) struct Quoted<'a>(pub(super) &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for c in printable(self.0).chars() {
            match c {
                '"' | '\\' => write!(f, "\\{c}")?,
                '<' => f.write_str("\\u003c")?,
                c => f.write_char(c)?,
            }
        }
        f.write_char('"')
    }
}
