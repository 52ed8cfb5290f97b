//! From text to a syntax tree.

use super::{ESCAPES, is_name_part};
use crate::bril::syntax::{
    Extra, Function, Import, Imported, Instr, Item, Literal, Program, Type, Variable,
};
use crate::limits;
use crate::source::{Name, Scanner, SourceError, args_comment};

type Parsed<T> = Result<T, SourceError>;

pub(in crate::bril) fn parse(text: &str) -> Parsed<Program<'_>> {
    let mut parser = Parser(Scanner::new(text, &["#"], false));
    let mut program = Program::default();
    program.preamble.args_comment = args_comment(text);
    while !parser.0.rest().is_empty() {
        if parser.eat_word("from") {
            program.preamble.imports.push(parser.import()?);
        } else {
            program.functions.push(parser.function()?);
        }
    }
    Ok(program)
}

struct Parser<'a>(Scanner<'a>);

impl<'a> Parser<'a> {
    fn import(&mut self) -> Parsed<Import> {
        if !self.0.rest().starts_with('"') {
            return Err(self.0.expected("a path in double quotes"));
        }
        let len = self.0.run(1, is_path_part);
        let path = self.0.rest()[1..][..len].to_owned();
        if !self.0.rest()[1 + len..].starts_with('"') {
            self.0.take(1 + len);
            return Err(self.0.expected("`\"` at the end of the path"));
        }
        self.0.take(len + 2);
        if !self.eat_word("import") {
            return Err(self.0.expected("`import`"));
        }
        let functions = self.list(";", |parser| {
            let name = parser.function_name()?.into_owned();
            let alias = parser.eat_word("as").then(|| parser.function_name());
            Ok(Imported {
                name,
                alias: alias.transpose()?.map(Name::into_owned),
                extra: Extra::new(),
            })
        })?;
        Ok(Import { path, functions, extra: Extra::new() })
    }

    fn function(&mut self) -> Parsed<Function<'a>> {
        let name = self.function_name()?;
        let mut params = Vec::new();
        if self.0.eat("(") {
            params = self.list(")", |parser| {
                let name = parser.name("a parameter")?;
                Ok((parser.variable(name)?, Extra::new()))
            })?;
        }
        let result = self.0.eat(":").then(|| self.ty()).transpose()?;
        self.0.expect("{")?;
        let mut items = Vec::new();
        while !self.0.eat("}") {
            items.push(match self.marked('.') {
                Some(label) => self.0.expect(":").map(|()| Item::Label(label, Extra::new()))?,
                None => Item::Instr(self.instr()?),
            });
        }
        Ok(Function { name, params, result, items, extra: Extra::new() })
    }

    fn instr(&mut self) -> Parsed<Instr<'a>> {
        let start = self.0.start();
        let mut instr = Instr::default();
        let first = self.name("an instruction, a label or `}`")?;
        instr.op = if self.0.rest().starts_with([':', '=']) {
            instr.dest = Some(self.variable(first)?);
            self.0.expect("=")?;
            self.name("an operation")?
        } else {
            first
        };
        if instr.op.text == "const" {
            instr.value = Some(self.literal()?);
        }
        let mut last_end = self.0.since(start).end;
        while !self.0.eat(";") {
            // A name before a colon starts the next instruction: this one lacks its semicolon.
            if self.0.rest().starts_with(':') {
                return Err(SourceError::new(last_end..last_end, "expected `;`"));
            }
            last_end = self.0.since(start).end;
            if let Some(func) = self.marked('@') {
                instr.funcs.push(func);
            } else if let Some(label) = self.marked('.') {
                instr.labels.push(label);
            } else {
                instr.args.push(self.name("a variable or `;`")?);
            }
        }
        instr.span = self.0.since(start);
        Ok(instr)
    }

    /// The type after `name`.
    fn variable(&mut self, name: Name<'a>) -> Parsed<Variable<'a>> {
        if !self.0.eat(":") {
            return Err(self.0.expected(&format!("`:` and the type of `{name}`")));
        }
        let ty = self.ty()?;
        Ok(Variable { name, ty })
    }

    fn ty(&mut self) -> Parsed<Type<'a>> {
        let start = self.0.start();
        let mut ty = vec![self.name("a type")?];
        while self.0.eat("<") {
            ty.push(self.name("a type")?);
            if ty.len() > limits::TYPE_DEPTH {
                return Err(SourceError::type_too_deep(self.0.since(start)));
            }
        }
        (1..ty.len()).try_for_each(|_| self.0.expect(">"))?;
        Ok(ty)
    }

    fn literal(&mut self) -> Parsed<Literal<'a>> {
        let starts_number = |c| matches!(c, '0'..='9' | '.' | '+' | '-' | '−');
        if self.0.rest().starts_with(starts_number) {
            let len = self.0.run(0, |c| starts_number(c) || is_name_part(c));
            Ok(Literal::Number(self.0.take(len).text))
        } else if self.eat_word("true") {
            Ok(Literal::Bool(true))
        } else if self.eat_word("false") {
            Ok(Literal::Bool(false))
        } else if self.0.rest().starts_with("'\u{fffd}") {
            self.0.take(1);
            Err(self.0.expected("a character"))
        } else if let Some((c, rest)) = quoted_char(self.0.rest()) {
            self.0.take(self.0.rest().len() - rest.len());
            Ok(Literal::Char(c))
        } else {
            let what = "a number, `true`, `false` or one character in single quotes";
            Err(self.0.expected(what))
        }
    }

    /// Any number of `element`, with commas between and perhaps after them, and then `end`.
    fn list<T>(&mut self, end: &str, element: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut elements = Vec::new();
        while !self.0.eat(end) {
            elements.push(element(self)?);
            if !self.0.eat(",") && !self.0.rest().starts_with(end) {
                return Err(self.0.expected(&format!("`,` or `{end}`")));
            }
        }
        Ok(elements)
    }

    fn function_name(&mut self) -> Parsed<Name<'a>> {
        let name = self.marked('@');
        name.ok_or_else(|| self.0.expected("a function, such as `@main`"))
    }

    /// The name after `sigil`, if those are next.
    fn marked(&mut self, sigil: char) -> Option<Name<'a>> {
        let after = self.0.rest().strip_prefix(sigil)?;
        let len = Some(self.0.run(1, is_name_part)).filter(|&len| len > 0)?;
        Some(Name { text: after[..len].into(), span: self.0.take(1 + len).span })
    }

    fn name(&mut self, what: &str) -> Parsed<Name<'a>> {
        match self.0.run(0, is_name_part) {
            len if len > 0 && !self.0.rest().starts_with('.') => Ok(self.0.take(len)),
            _ => Err(self.0.expected(what)),
        }
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.0.run(0, is_name_part) == word.len() && self.0.eat(word)
    }
}

pub(super) fn is_path_part(c: char) -> bool {
    !matches!(c, '"' | '\n' | '\r' | char::REPLACEMENT_CHARACTER)
}

/// The character in quotes that `text` starts with, and the text after it.
fn quoted_char(text: &str) -> Option<(char, &str)> {
    let mut chars = text.strip_prefix('\'')?.chars();
    let first = chars.next().filter(|c| !matches!(c, '\n' | '\r'))?;
    let (c, rest) = match (first, chars.as_str()) {
        ('\\', rest) if rest.starts_with("u{") => {
            let (hex, rest) = rest[2..].split_once('}')?;
            (char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, rest)
        }
        ('\\', rest) if !rest.starts_with('\'') => {
            let escape = ESCAPES.iter().find(|(letter, _)| rest.starts_with(*letter));
            (escape?.1, &rest[1..])
        }
        plain => plain,
    };
    Some((c, rest.strip_prefix('\'')?))
}
