//! From text to a list of items, with names not yet looked up.

use super::{Binary, Op, Unary};
use crate::source::{Errors, Name, Scanner, SourceError, Span, is_name_part};

/// What stands between two separators, or a label before it.
pub(super) enum Item<'a> {
    Globals(Vec<Name<'a>>),
    /// A function's name and parameters.
    Header(Name<'a>, Vec<Name<'a>>),
    Label(Name<'a>),
    Statement(Statement<'a>, Span),
}

pub(super) struct Statement<'a> {
    pub(super) action: Action<'a>,
    pub(super) dest: Option<Name<'a>>,
    pub(super) args: Vec<Atom<'a>>,
    pub(super) labels: Vec<Name<'a>>,
}

/// An operator, or one that still has a name to look up.
pub(super) enum Action<'a> {
    Op(Op),
    Load(Name<'a>),
    Store(Name<'a>),
    Call(Name<'a>),
}

pub(super) enum Atom<'a> {
    Name(Name<'a>),
    Number(i64),
}

const KEYWORDS: [&str; 8] = ["func", "global", "goto", "jump", "if", "cjump", "print", "return"];
const ASSIGN: [&str; 6] = ["=", ":=", "<-", "←", "≔", "⟵"];
const MINUS: [&str; 3] = ["-", "−", "–"];

/// What slides have in place of the usual symbols.
const TYPESET: [(Binary, &str); 12] = [
    (Binary::Le, "≤"),
    (Binary::Le, "⩽"),
    (Binary::Ge, "≥"),
    (Binary::Ge, "⩾"),
    (Binary::Ne, "≠"),
    (Binary::Ne, "<>"),
    (Binary::Sub, "−"),
    (Binary::Sub, "–"),
    (Binary::Mul, "×"),
    (Binary::Mul, "∗"),
    (Binary::Mul, "⋅"),
    (Binary::Div, "÷"),
];

type Parsed<T> = Result<T, SourceError>;

/// The items of `text`. After an error, reading goes on at the next line.
pub(super) fn parse<'a>(text: &'a str, errors: &mut Errors) -> Vec<Item<'a>> {
    let mut parser = Parser(Scanner::new(text, &["#", "//"], true));
    let mut items = Vec::new();
    while !parser.0.rest().is_empty() && !errors.is_full() {
        if let Some(separator) = parser.separator() {
            parser.0.take(separator.len_utf8());
            continue;
        }
        match parser.item() {
            Ok(item) => items.push(item),
            Err(error) => {
                errors.push(error);
                parser.0.take(parser.0.run(0, |c| !parser.0.ends_line(c)));
            }
        }
    }
    items
}

struct Parser<'a>(Scanner<'a>);

impl<'a> Parser<'a> {
    /// No word is reserved: what follows the first word tells a keyword from a name.
    fn item(&mut self) -> Parsed<Item<'a>> {
        let start = self.0.start();
        let word = self.word("a statement")?;
        if !self.0.rest().starts_with(":=") && self.0.eat(":") {
            return Ok(Item::Label(word));
        }
        if word.text.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(self.0.expected(&format!("`:` after the label `{word}`")));
        }
        let is_assigned = self.at_any(&ASSIGN) || self.at_any(&["["]);
        let item = match keyword(&word).filter(|_| !is_assigned) {
            Some("func") => self.header()?,
            Some("global") => Item::Globals(self.list(|parser| parser.name("a name"))?),
            keyword => Item::Statement(self.statement(keyword, word)?, self.0.since(start)),
        };
        if self.at_end() {
            return Ok(item);
        }
        let mut what = "the end of the statement".to_owned();
        if Self(self.0.clone()).operator().is_some() {
            what += " (give each operator a statement of its own)";
        }
        Err(self.0.expected(&what))
    }

    fn header(&mut self) -> Parsed<Item<'a>> {
        let name = self.name("the function's name")?;
        if keyword(&name).is_some() {
            let message = format!("a function cannot be called `{name}`, which is a keyword");
            return Err(SourceError::new(name.span, message));
        }
        let mut params = Vec::new();
        if self.0.eat("(") {
            params = self.until_parenthesis(|parser| parser.name("a parameter"))?;
        }
        self.0.eat(":");
        Ok(Item::Header(name, params))
    }

    fn statement(&mut self, keyword: Option<&str>, word: Name<'a>) -> Parsed<Statement<'a>> {
        let (mut dest, mut labels) = (None, Vec::new());
        let (action, args) = match keyword {
            Some("goto" | "jump") => {
                labels.push(self.word("a label")?);
                (Action::Op(Op::Goto), Vec::new())
            }
            Some("if") => {
                let condition = self.condition()?;
                if !self.eat_goto() {
                    return Err(self.0.expected("`goto`"));
                }
                labels.push(self.word("a label")?);
                if self.eat_keyword("else") {
                    labels.push(self.label_after_else()?);
                }
                condition
            }
            Some("cjump") => {
                let condition = self.condition()?;
                self.0.eat(",");
                labels.push(self.word("a label")?);
                self.0.eat(",");
                labels.push(self.word("a second label")?);
                condition
            }
            Some("print") => (Action::Op(Op::Print), vec![self.enclosed(Self::atom)?]),
            Some(_) if self.at_end() => (Action::Op(Op::Return), Vec::new()),
            Some(_) => (Action::Op(Op::Return), vec![self.enclosed(Self::atom)?]),
            None if self.0.eat("(") => (Action::Call(word), self.until_parenthesis(Self::atom)?),
            None if self.0.eat("[") => {
                let index = self.index()?;
                self.assignment(&word)?;
                (Action::Store(word), vec![index, self.atom()?])
            }
            None => {
                self.assignment(&word)?;
                dest = Some(word);
                self.expression()?
            }
        };
        Ok(Statement { action, dest, args, labels })
    }

    /// The sign of assignment. Without one, the statement's `first` word may be a misspelt keyword.
    fn assignment(&mut self, first: &Name<'_>) -> Parsed<()> {
        if self.eat_any(&ASSIGN) {
            return Ok(());
        }
        Err(match crate::suggest(&first.text, KEYWORDS) {
            Some(near) => {
                let message = format!("unknown statement `{first}`; did you mean `{near}`?");
                SourceError::new(first.span.clone(), message)
            }
            None => self.0.expected("`=`"),
        })
    }

    fn expression(&mut self) -> Parsed<(Action<'a>, Vec<Atom<'a>>)> {
        let unary = |op, atom| Ok((Action::Op(Op::Unary(op)), vec![atom]));
        if self.eat_any(&["!", "¬"]) {
            return unary(Unary::Not, self.atom()?);
        }
        if !self.at_number() && self.eat_any(&MINUS) {
            return unary(Unary::Neg, self.atom()?);
        }
        Ok(match self.atom()? {
            Atom::Name(name) if self.0.eat("(") => {
                (Action::Call(name), self.until_parenthesis(Self::atom)?)
            }
            Atom::Name(name) if self.0.eat("[") => (Action::Load(name), vec![self.index()?]),
            left => match self.operator() {
                Some(op) => (Action::Op(Op::Binary(op)), vec![left, self.atom()?]),
                None => (Action::Op(Op::Copy), vec![left]),
            },
        })
    }

    fn condition(&mut self) -> Parsed<(Action<'a>, Vec<Atom<'a>>)> {
        self.enclosed(|parser| {
            let left = parser.atom()?;
            let before = parser.0.clone();
            // Nothing is assigned in a condition, so a lone `=` compares.
            let test = parser.operator();
            match test.or_else(|| parser.0.eat("=").then_some(Binary::Eq)) {
                None => Ok((Action::Op(Op::If), vec![left])),
                Some(test) if test.is_comparison() => {
                    Ok((Action::Op(Op::IfCompare(test)), vec![left, parser.atom()?]))
                }
                Some(_) => Err(before.expected("a comparison")),
            }
        })
    }

    /// `M` or `goto M`.
    fn label_after_else(&mut self) -> Parsed<Name<'a>> {
        let mut ahead = Self(self.0.clone());
        if ahead.eat_goto() && !ahead.at_end() {
            *self = ahead;
        }
        self.word("a label")
    }

    fn index(&mut self) -> Parsed<Atom<'a>> {
        let index = self.atom()?;
        self.0.expect("]")?;
        Ok(index)
    }

    fn operator(&mut self) -> Option<Binary> {
        let mut symbols = TYPESET.into_iter().chain(Binary::SYMBOLS);
        Some(symbols.find(|(_, symbol)| self.0.eat(symbol))?.0)
    }

    fn atom(&mut self) -> Parsed<Atom<'a>> {
        if !self.at_number() {
            return self.name("a name or a number").map(Atom::Name);
        }
        let start = self.0.start();
        let sign = if self.eat_any(&MINUS) { "-" } else { "" };
        let digits = self.0.take(self.0.run(0, |c| is_name_part(c) || c == '.'));
        let number = format!("{sign}{digits}");
        number.parse().map(Atom::Number).map_err(|_| {
            let fault = match digits.text.bytes().all(|byte| byte.is_ascii_digit()) {
                true => "is out of range for a 64-bit integer",
                false => "is not a decimal integer",
            };
            SourceError::new(self.0.since(start), format!("`{number}` {fault}"))
        })
    }

    /// What `inner` reads, in parentheses or not.
    fn enclosed<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let opened = self.0.eat("(");
        let value = inner(self)?;
        if opened {
            self.0.expect(")")?;
        }
        Ok(value)
    }

    /// One or more of `element`, with commas between.
    fn list<T>(&mut self, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.0.eat(",") {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    fn until_parenthesis<T>(&mut self, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        if self.0.eat(")") {
            return Ok(Vec::new());
        }
        let elements = self.list(element)?;
        self.0.expect(")")?;
        Ok(elements)
    }

    /// A name or a run of digits.
    fn word(&mut self, what: &str) -> Parsed<Name<'a>> {
        match self.0.run(0, is_name_part) {
            0 => Err(self.0.expected(what)),
            len => Ok(self.0.take(len)),
        }
    }

    fn name(&mut self, what: &str) -> Parsed<Name<'a>> {
        if self.at_number() {
            return Err(self.0.expected(what));
        }
        self.word(what)
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        let len = self.0.run(0, is_name_part);
        let found = self.0.rest()[..len].eq_ignore_ascii_case(keyword);
        if found {
            self.0.take(len);
        }
        found
    }

    fn eat_goto(&mut self) -> bool {
        self.eat_keyword("goto") || self.eat_keyword("jump")
    }

    fn eat_any(&mut self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.0.eat(token))
    }

    fn at_any(&self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.0.rest().starts_with(token))
    }

    /// Whether a digit is next, or a minus sign that touches one.
    fn at_number(&self) -> bool {
        let rest = self.0.rest();
        let unsigned = MINUS.iter().find_map(|minus| rest.strip_prefix(minus));
        (unsigned.unwrap_or(rest)).starts_with(|c: char| c.is_ascii_digit())
    }

    fn at_end(&self) -> bool {
        self.0.rest().is_empty() || self.separator().is_some()
    }

    /// The `;` or the end of a line that is next.
    fn separator(&self) -> Option<char> {
        let next = self.0.rest().chars().next();
        next.filter(|&c| c == ';' || self.0.ends_line(c))
    }
}

fn keyword(word: &Name<'_>) -> Option<&'static str> {
    let mut keywords = KEYWORDS.into_iter();
    keywords.find(|keyword| word.text.eq_ignore_ascii_case(keyword))
}
