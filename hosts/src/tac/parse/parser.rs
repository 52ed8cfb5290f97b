//! The parser's state, and the tokens that it reads.

use rustc_hash::FxHashSet;

use crate::source::{Name, Scanner, SourceError, is_name_part};
use crate::tac::syntax::{Atom, Statement};

pub(super) type Parsed<T> = Result<T, SourceError>;

pub(super) const MINUS: [&str; 3] = ["-", "−", "–"];

/// The words that start a statement in the plain notation.
pub(super) const KEYWORDS: [&str; 8] =
    ["func", "global", "goto", "jump", "if", "cjump", "print", "return"];

/// The words that start a statement in the notations of courses.
pub(super) const COURSE_KEYWORDS: [&str; 14] = [
    "read", "write", "halt", "stop", "param", "call", "go", "iffalse", "if_false", "ifnot", "ifz",
    "iftrue", "if_true", "ifnz",
];

/// The words that may follow an operand. A word before one of them is a name, not an operator.
const JOINING_WORDS: [&str; 6] = ["goto", "jump", "then", "and", "or", "mod"];

/// Whether `word` followed by a parenthesis can be something other than a call.
pub(super) fn is_course_word(word: &str) -> bool {
    let mut words = COURSE_KEYWORDS.iter().chain(&["not", "minus", "uminus"]);
    words.any(|other| word.eq_ignore_ascii_case(other))
}

pub(super) struct Parser<'a> {
    pub(super) scanner: Scanner<'a>,
    /// Whether this is the second reading of a statement, in which course words are keywords.
    pub(super) course_words: bool,
    /// The course words that name a function of this file.
    own_functions: Vec<String>,
    /// The instructions of the statement that is being read.
    pub(super) instructions: Vec<Statement<'a>>,
    /// The words of the file that look like our temporaries.
    taken: FxHashSet<&'a str>,
    temporaries: usize,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, own_functions: Vec<String>) -> Self {
        let words = text.split(|c| !is_name_part(c));
        Self {
            scanner: Scanner::new(text, &["#", "//"], true),
            course_words: false,
            own_functions,
            instructions: Vec::new(),
            taken: words.filter(|word| word.starts_with("_t")).collect(),
            temporaries: 0,
        }
    }

    pub(super) fn is_own_function(&self, name: &Name<'_>) -> bool {
        self.own_functions.iter().any(|own| *own == name.text)
    }

    /// Fails the first reading of `write(x)` and the like, which would take it for a call.
    pub(super) fn check_callee(&self, name: &Name<'_>) -> Parsed<()> {
        if !self.course_words && is_course_word(&name.text) && !self.is_own_function(name) {
            return Err(SourceError::new(name.span.clone(), format!("unknown function `{name}`")));
        }
        Ok(())
    }

    /// A name that stands nowhere in the file.
    pub(super) fn new_temporary(&mut self) -> Name<'a> {
        loop {
            self.temporaries += 1;
            let name = format!("_t{}", self.temporaries);
            if !self.taken.contains(name.as_str()) {
                return Name::new(name);
            }
        }
    }

    pub(super) fn atom(&mut self) -> Parsed<Atom<'a>> {
        if !self.at_number() {
            return self.name("a name or a number").map(Atom::Name);
        }
        let start = self.scanner.start();
        let sign = if self.eat_any(&MINUS) { "-" } else { "" };
        let digits = self.scanner.take(self.scanner.run(0, |c| is_name_part(c) || c == '.'));
        let number = format!("{sign}{digits}");
        number.parse().map(Atom::Number).map_err(|_| {
            let fault = match digits.text.bytes().all(|byte| byte.is_ascii_digit()) {
                true => "is out of range for a 64-bit integer",
                false => "is not a decimal integer",
            };
            SourceError::new(self.scanner.since(start), format!("`{number}` {fault}"))
        })
    }

    /// The rest of `a[i]`, after the bracket.
    pub(super) fn index(&mut self) -> Parsed<Atom<'a>> {
        let index = self.atom()?;
        self.scanner.expect("]")?;
        Ok(index)
    }

    /// What `inner` reads, in parentheses or not.
    pub(super) fn enclosed<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let opened = self.scanner.eat("(");
        let value = inner(self)?;
        if opened {
            self.scanner.expect(")")?;
        }
        Ok(value)
    }

    /// One or more of `element`, with commas between.
    pub(super) fn list<T>(
        &mut self,
        mut element: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.scanner.eat(",") {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    pub(super) fn until_parenthesis<T>(
        &mut self,
        element: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if self.scanner.eat(")") {
            return Ok(Vec::new());
        }
        let elements = self.list(element)?;
        self.scanner.expect(")")?;
        Ok(elements)
    }

    /// A name or a run of digits.
    pub(super) fn word(&mut self, what: &str) -> Parsed<Name<'a>> {
        match self.scanner.run(0, is_name_part) {
            0 => Err(self.scanner.expected(what)),
            len => Ok(self.scanner.take(len)),
        }
    }

    pub(super) fn name(&mut self, what: &str) -> Parsed<Name<'a>> {
        if self.at_number() {
            return Err(self.scanner.expected(what));
        }
        self.word(what)
    }

    /// Takes what `read` does if it says yes, and otherwise nothing.
    pub(super) fn attempt(&mut self, read: impl FnOnce(&mut Self) -> bool) -> bool {
        let before = self.scanner.clone();
        let found = read(self);
        if !found {
            self.scanner = before;
        }
        found
    }

    pub(super) fn at_word(&self, words: &[&str]) -> bool {
        let next = &self.scanner.rest()[..self.scanner.run(0, is_name_part)];
        words.iter().any(|word| next.eq_ignore_ascii_case(word))
    }

    /// Takes one of `words`, in any letter case.
    pub(super) fn eat_word(&mut self, words: &[&str]) -> bool {
        self.at_word(words) && self.word("").is_ok()
    }

    /// Takes one of `words` as an operator between operands.
    pub(super) fn eat_infix(&mut self, words: &[&str]) -> bool {
        self.course_words && self.eat_word(words)
    }

    /// Takes one of `words` as an operator, if an operand follows it.
    pub(super) fn eat_prefix(&mut self, words: &[&str]) -> bool {
        self.attempt(|parser| {
            parser.eat_infix(words)
                && !parser.at_word(&JOINING_WORDS)
                && !parser.at_any(&["!="])
                && (parser.at_number()
                    || parser.at_any(&["(", "!", "¬"])
                    || parser.scanner.run(0, is_name_part) > 0)
        })
    }

    pub(super) fn eat_any(&mut self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.scanner.eat(token))
    }

    pub(super) fn at_any(&self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.scanner.rest().starts_with(token))
    }

    /// Whether a digit is next, or a minus sign that touches one.
    pub(super) fn at_number(&self) -> bool {
        let rest = self.scanner.rest();
        let unsigned = MINUS.iter().find_map(|minus| rest.strip_prefix(minus));
        (unsigned.unwrap_or(rest)).starts_with(|c: char| c.is_ascii_digit())
    }

    pub(super) fn at_end(&self) -> bool {
        self.scanner.rest().is_empty() || self.separator().is_some()
    }

    /// The `;` or the end of a line that is next.
    pub(super) fn separator(&self) -> Option<char> {
        let next = self.scanner.rest().chars().next();
        next.filter(|&c| c == ';' || self.scanner.ends_line(c))
    }
}
