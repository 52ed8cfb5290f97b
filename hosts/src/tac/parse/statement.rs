//! Statements, with their labels and numbers.

use super::expression::Position;
use super::parser::{COURSE_KEYWORDS, KEYWORDS, Parsed, Parser};
use super::refusals;
use crate::source::{Errors, Name, SourceError};
use crate::tac::op::Op;
use crate::tac::syntax::{Action, Item, Statement};

const ASSIGN: [&str; 6] = ["=", ":=", "<-", "←", "≔", "⟵"];

impl<'a> Parser<'a> {
    pub(super) fn items(mut self, errors: &mut Errors) -> Vec<Item<'a>> {
        let mut items = Vec::new();
        while !self.scanner.rest().is_empty() && !errors.is_full() {
            if let Some(separator) = self.separator() {
                self.scanner.take(separator.len_utf8());
                continue;
            }
            let start = self.scanner.clone();
            let outcome = self.item(false, &mut items).or_else(|_| {
                self.scanner = start.clone();
                self.item(true, &mut items)
            });
            if let Err(error) = outcome {
                let line = &start.rest()[..start.run(0, |c| !start.ends_line(c))];
                errors.push(refusals::unsupported(line, start.start()).unwrap_or(error));
                self.scanner.take(self.scanner.run(0, |c| !self.scanner.ends_line(c)));
            }
        }
        items
    }

    /// Adds a label, a number or a statement to `items`, or nothing if there is an error.
    fn item(&mut self, course_words: bool, items: &mut Vec<Item<'a>>) -> Parsed<()> {
        self.course_words = course_words;
        self.instructions.clear();
        if let Some(number) = self.statement_number() {
            if self.at_number() {
                return Err(self.scanner.expected("a statement"));
            }
            items.push(Item::Number(number));
            return Ok(());
        }
        let start = self.scanner.start();
        let word = self.word("a statement")?;
        if !self.at_any(&[":="]) && self.scanner.eat(":") {
            items.push(Item::Label(word));
            return Ok(());
        }
        if word.text.starts_with(|c: char| c.is_ascii_digit()) {
            return Err(self.scanner.expected(&format!("`:` after the label `{word}`")));
        }
        let declaration = match self.keyword(&word) {
            Some("func") => Some(self.header()?),
            Some("global") => Some(Item::Globals(self.list(|parser| parser.name("a name"))?)),
            keyword => self.statement(keyword, word).map(|()| None)?,
        };
        if !self.at_end() {
            let rest = self.scanner.clone();
            let hint = match self.operator() {
                Some(_) => " (give each operator a statement of its own)",
                None => "",
            };
            return Err(rest.expected(&format!("the end of the statement{hint}")));
        }
        let span = self.scanner.since(start);
        items.extend(declaration);
        items.extend(self.instructions.drain(..).map(|one| Item::Statement(one, span.clone())));
        Ok(())
    }

    /// Takes `(7)`, `[7]`, `7.`, `7)` or a bare `7`. With only a colon, `7:` is a label.
    fn statement_number(&mut self) -> Option<Name<'a>> {
        let mut number = None;
        self.attempt(|parser| {
            let opened = parser.eat_any(&["(", "["]);
            let Some(digits) = parser.word("").ok().filter(Name::is_number) else {
                return false;
            };
            let closed = parser.eat_any(&[".)", ")", "]", "."]);
            if closed {
                parser.eat_any(&[".", ":"]);
            }
            number = (closed || !opened && !parser.at_any(&[":"])).then(|| digits.without_zeros());
            number.is_some()
        });
        number
    }

    /// The keyword that `word`, the first of its statement, stands for. What follows it decides.
    fn keyword(&self, word: &Name<'_>) -> Option<&'static str> {
        let course = COURSE_KEYWORDS.into_iter().filter(|_| self.course_words);
        let mut keywords = KEYWORDS.into_iter().chain(course);
        let keyword = keywords.find(|keyword| word.text.eq_ignore_ascii_case(keyword))?;
        let is_jump_to_number = self.course_words && keyword == "goto";
        let is_name = self.at_any(&ASSIGN)
            || self.at_any(&["["]) && !is_jump_to_number
            || self.at_any(&["("]) && self.is_own_function(word);
        (!is_name).then_some(keyword)
    }

    fn header(&mut self) -> Parsed<Item<'a>> {
        let name = self.name("the function's name")?;
        if KEYWORDS.iter().any(|keyword| name.text.eq_ignore_ascii_case(keyword)) {
            let message = format!("a function cannot be called `{name}`, which is a keyword");
            return Err(SourceError::new(name.span, message));
        }
        let mut params = Vec::new();
        if self.scanner.eat("(") {
            params = self.until_parenthesis(|parser| parser.name("a parameter"))?;
        }
        self.scanner.eat(":");
        Ok(Item::Header(name, params))
    }

    /// Reads the rest of a statement whose first word is `word`.
    fn statement(&mut self, keyword: Option<&str>, word: Name<'a>) -> Parsed<()> {
        let bare = |op| Statement::new(Action::Op(op), []);
        let last = match keyword {
            Some("goto" | "jump") => Statement { labels: vec![self.label()?], ..bare(Op::Goto) },
            Some("go") if self.eat_word(&["to"]) => return self.statement(Some("goto"), word),
            Some("if") if self.eat_prefix(&["false"]) => self.branch(false)?,
            Some("if") => {
                self.eat_prefix(&["true"]);
                self.branch(true)?
            }
            Some("iftrue" | "if_true" | "ifnz") => self.branch(true)?,
            Some("iffalse" | "if_false" | "ifnot" | "ifz") => self.branch(false)?,
            Some("cjump") => {
                let condition = self.expression(Position::Condition)?;
                let mut label = || {
                    self.scanner.eat(",");
                    self.label()
                };
                Statement { labels: vec![label()?, label()?], ..self.branch_on(condition) }
            }
            Some("print" | "write") => return self.each_value(|| Action::Op(Op::Print)),
            Some("param") => return self.each_value(|| Action::Param),
            Some("read") => return self.enclosed(|parser| parser.list(Self::read)).map(drop),
            Some("call") => match self.call()? {
                read @ Statement { action: Action::Op(Op::Read), .. } => {
                    Statement { dest: Some(self.new_temporary()), ..read }
                }
                call => call,
            },
            Some("halt" | "stop") => {
                self.attempt(|parser| parser.scanner.eat("(") && parser.scanner.eat(")"));
                bare(Op::Halt)
            }
            Some("return") if self.at_end() => bare(Op::Return),
            Some("return") => {
                let value = self.expression(Position::Value)?;
                Statement::new(Action::Op(Op::Return), [self.operand(value)])
            }
            _ if self.scanner.eat("(") => {
                self.check_callee(&word)?;
                Statement::new(Action::Call(word), self.until_parenthesis(Self::atom)?)
            }
            _ if self.scanner.eat("[") => {
                let index = self.index()?;
                let value = self.assigned(&word)?;
                Statement::new(Action::Store(word), [index, self.operand(value)])
            }
            _ => {
                let value = self.assigned(&word)?;
                Statement { dest: Some(word), ..value }
            }
        };
        self.instructions.push(last);
        Ok(())
    }

    /// The sign of assignment and the value after it. Without the sign, the statement's `first`
    /// word may be a misspelt keyword.
    fn assigned(&mut self, first: &Name<'_>) -> Parsed<Statement<'a>> {
        let position = if self.at_any(&["="]) { Position::AfterEquals } else { Position::Value };
        if self.eat_any(&ASSIGN) {
            let value = self.expression(position)?;
            return match value.action {
                Action::PrintParam => {
                    Err(SourceError::new(first.span.clone(), "printing gives no value"))
                }
                _ => Ok(value),
            };
        }
        let keywords =
            KEYWORDS.into_iter().chain(["read", "write", "halt", "param", "call", "ifFalse"]);
        Err(match self.course_words.then(|| crate::suggest(&first.text, keywords)).flatten() {
            Some(near) => {
                let message = format!("unknown statement `{first}`; did you mean `{near}`?");
                SourceError::new(first.span.clone(), message)
            }
            None => self.scanner.expected("`=`"),
        })
    }

    /// Applies `action` to each value of a list, which may stand in parentheses.
    fn each_value(&mut self, action: fn() -> Action<'a>) -> Parsed<()> {
        let apply = |parser: &mut Self| {
            let value = parser.expression(Position::Value)?;
            let operand = parser.operand(value);
            parser.instructions.push(Statement::new(action(), [operand]));
            Ok(())
        };
        self.enclosed(|parser| parser.list(apply)).map(drop)
    }

    /// One target of `read`: a variable, or a cell of an array.
    fn read(&mut self) -> Parsed<()> {
        let (name, input) = (self.name("a variable")?, Statement::new(Action::Op(Op::Read), []));
        let statement = match self.scanner.eat("[") {
            true => Statement::new(Action::Store(name), [self.index()?, self.operand(input)]),
            false => Statement { dest: Some(name), ..input },
        };
        self.instructions.push(statement);
        Ok(())
    }

    /// `c goto L else M` in any spelling. It goes to `L` if the truth of `c` is `wanted`.
    fn branch(&mut self, wanted: bool) -> Parsed<Statement<'a>> {
        let mut condition = self.expression(Position::Condition)?;
        if !wanted {
            condition = self.negate(condition);
        }
        let has_then = self.eat_word(&["then"]) || self.scanner.eat(",");
        if !self.eat_goto() && !has_then {
            return Err(self.scanner.expected("`goto`"));
        }
        let mut labels = vec![self.label()?];
        if self.eat_word(&["else"]) {
            // Alone, `goto` is the name of a label.
            self.attempt(|parser| parser.eat_goto() && !parser.at_end());
            labels.push(self.label()?);
        }
        Ok(Statement { labels, ..self.branch_on(condition) })
    }

    fn eat_goto(&mut self) -> bool {
        self.eat_word(&["goto", "jump"])
            || self.attempt(|parser| parser.eat_word(&["go"]) && parser.eat_word(&["to"]))
    }

    /// The target of a jump: a label, or a number written in any of the ways that statements are.
    fn label(&mut self) -> Parsed<Name<'a>> {
        let close = [("(", ")"), ("[", "]")].into_iter().find(|(open, _)| self.scanner.eat(open));
        let label = self.word("a label")?;
        match close {
            Some((_, close)) => self.scanner.expect(close)?,
            None if label.is_number() => _ = self.eat_any(&[".", ")"]),
            None => {}
        }
        Ok(label)
    }
}
