//! From JSON to a syntax tree.
//!
//! Values are opened one level at a time, as slices of the text, so each has a place for its errors
//! and numbers keep their digits.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::value::RawValue;

use crate::bril::syntax::{
    Extra, Function, Import, Imported, Instr, Item, Literal, Preamble, Program, Type, Variable,
};
use crate::bril::text::is_name_part;
use crate::limits;
use crate::source::{Name, SourceError, Span, is_blank};

type Parsed<T> = Result<T, SourceError>;

/// `text` with every kind of blank between its tokens made into spaces, and no offset changed.
pub(in crate::bril) fn with_plain_spaces(text: &str) -> Cow<'_, str> {
    let is_odd_blank = |c| is_blank(c) && !matches!(c, ' ' | '\t' | '\n' | '\r');
    if !text.contains(is_odd_blank) {
        return text.into();
    }
    let mut plain = String::with_capacity(text.len());
    let (mut quoted, mut escaped) = (false, false);
    for c in text.chars() {
        quoted ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        match !quoted && is_odd_blank(c) {
            true => plain.push_str(&"    "[..c.len_utf8()]),
            false => plain.push(c),
        }
    }
    plain.into()
}

pub(in crate::bril) fn parse(text: &str) -> Parsed<Program<'_>> {
    let undecoded = text.find(char::REPLACEMENT_CHARACTER);
    if let Some(error) = undecoded.and_then(|at| SourceError::stray(text, at)) {
        return Err(error);
    }
    let raw = serde_json::from_str(text).map_err(|error| malformed(text, &error))?;
    let mut program = Node { text, raw }.object("a program")?;
    let functions = program.require("functions")?.list(function)?;
    let preamble = Preamble {
        args_comment: None,
        imports: program.list("imports", import)?,
        extra: program.extra()?,
    };
    Ok(Program { preamble, functions })
}

fn malformed(text: &str, error: &serde_json::Error) -> SourceError {
    if error.is_eof() {
        let end = text.trim_end().len();
        return SourceError::new(end..end, "the JSON is cut short");
    }
    let earlier = (text.split_inclusive('\n')).take(error.line().saturating_sub(1));
    let at = earlier.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let at = text.floor_char_boundary(at);
    let (before, rest) = (text[..at].trim_end(), &text[at..]);
    if before.ends_with(',') && rest.starts_with([']', '}']) {
        let message = "JSON allows no comma before a closing bracket";
        return SourceError::new(before.len() - 1..before.len(), message);
    }
    let invalid = || SourceError::new(at..at, format!("invalid JSON: {}", cause(error)));
    SourceError::stray(text, at).unwrap_or_else(invalid)
}

/// The message of `error`, without the place that `serde_json` appends.
fn cause(error: &serde_json::Error) -> String {
    let mut message = error.to_string();
    message.truncate(message.rfind(" at line ").unwrap_or(message.len()));
    message
}

fn import(node: Node<'_>) -> Parsed<Import> {
    let mut import = node.object("an import")?;
    let imported = |node: Node<'_>| {
        let mut function = node.object("an imported function")?;
        let alias = function.take("alias").map(Node::name).transpose()?;
        Ok(Imported {
            name: function.require("name")?.name()?.into_owned(),
            alias: alias.map(Name::into_owned),
            extra: function.extra()?,
        })
    };
    Ok(Import {
        path: import.require("path")?.name()?.text.into_owned(),
        functions: import.list("functions", imported)?,
        extra: import.extra()?,
    })
}

fn function(node: Node<'_>) -> Parsed<Function<'_>> {
    let mut function = node.object("a function")?;
    Ok(Function {
        name: function.require("name")?.name()?,
        params: function.list("args", param)?,
        result: function.take("type").map(ty).transpose()?,
        items: function.list("instrs", item)?,
        extra: function.extra()?,
    })
}

fn param(node: Node<'_>) -> Parsed<(Variable<'_>, Extra)> {
    let mut param = node.object("a parameter")?;
    let name = param.require("name")?.name()?;
    let ty = ty(param.require("type")?)?;
    Ok((Variable { name, ty }, param.extra()?))
}

fn item(node: Node<'_>) -> Parsed<Item<'_>> {
    let mut item = node.object("an instruction")?;
    if !item.fields.contains_key("op")
        && let Some(label) = item.take("label")
    {
        return Ok(Item::Label(label.name()?, item.extra()?));
    }
    let op = item.require("op")?.name()?;
    let dest = item.take("dest").map(|dest| {
        let (name, ty) = (dest.name()?, ty(item.require("type")?)?);
        Ok(Variable { name, ty })
    });
    let value = (op.text == "const").then(|| literal(item.require("value")?));
    Ok(Item::Instr(Instr {
        op,
        dest: dest.transpose()?,
        funcs: item.list("funcs", Node::name)?,
        args: item.list("args", Node::name)?,
        labels: item.list("labels", Node::name)?,
        value: value.transpose()?,
        span: node.span(),
        extra: item.extra()?,
    }))
}

fn ty(whole: Node<'_>) -> Parsed<Type<'_>> {
    let bad = || whole.error(r#"expected a type, such as "int" or {"ptr": "int"}"#);
    let (mut ty, mut node) = (Type::new(), whole);
    while node.raw.get().starts_with('{') {
        let mut fields = node.object("a type")?.fields;
        let only = fields.pop_first().filter(|_| fields.is_empty());
        let (name, raw) = only.ok_or_else(bad)?;
        ty.push(Name { text: name.into(), span: node.span() });
        node.raw = raw;
        if ty.len() == limits::TYPE_DEPTH {
            return Err(SourceError::type_too_deep(whole.span()));
        }
    }
    ty.push(node.name().map_err(|_| bad())?);
    let is_word = |name: &Name<'_>| !name.text.is_empty() && name.text.chars().all(is_name_part);
    ty.iter().all(is_word).then_some(ty).ok_or_else(bad)
}

fn literal(node: Node<'_>) -> Parsed<Literal<'_>> {
    match node.raw.get() {
        "true" => Ok(Literal::Bool(true)),
        "false" => Ok(Literal::Bool(false)),
        // JavaScript reads this as a negative zero, where the text form reads `-0` as an integer.
        "-0" => Ok(Literal::Number("-0.0".into())),
        number if !number.starts_with(['"', '[', '{']) => Ok(Literal::Number(number.into())),
        _ => (node.name().ok())
            .and_then(|name| name.text.parse().ok().map(Literal::Char))
            .ok_or_else(|| node.error("expected a number, a boolean or one character")),
    }
}

/// A well-formed value within the whole `text`.
#[derive(Clone, Copy)]
struct Node<'a> {
    text: &'a str,
    raw: &'a RawValue,
}

impl<'a> Node<'a> {
    fn span(self) -> Span {
        let start = self.raw.get().as_ptr().addr() - self.text.as_ptr().addr();
        start..start + self.raw.get().len()
    }

    fn error(self, message: impl Into<String>) -> SourceError {
        SourceError::new(self.span(), message)
    }

    fn object(self, what: &'static str) -> Parsed<Object<'a>> {
        let fields = serde_json::from_str(self.raw.get());
        Ok(Object {
            node: self,
            what,
            fields: fields.map_err(|_| self.error(format!("expected an object for {what}")))?,
        })
    }

    fn list<T>(self, element: impl Fn(Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let raws = serde_json::from_str::<Vec<_>>(self.raw.get());
        let raws = raws.map_err(|_| self.error("expected a list"))?;
        (raws.into_iter().map(|raw| element(Self { raw, ..self }))).collect()
    }

    fn name(self) -> Parsed<Name<'a>> {
        // Only a string with escapes cannot be borrowed.
        let text = serde_json::from_str(self.raw.get()).map(Cow::Borrowed);
        let text = text.or_else(|_| serde_json::from_str(self.raw.get()).map(Cow::Owned));
        Ok(Name { text: text.map_err(|_| self.error("expected a string"))?, span: self.span() })
    }
}

/// An object, less the fields that have been taken from it.
struct Object<'a> {
    node: Node<'a>,
    what: &'static str,
    fields: BTreeMap<String, &'a RawValue>,
}

impl<'a> Object<'a> {
    /// The field `key`, unless it is missing or null.
    fn take(&mut self, key: &str) -> Option<Node<'a>> {
        let raw = self.fields.remove(key).filter(|raw| raw.get() != "null")?;
        Some(Node { raw, ..self.node })
    }

    fn require(&mut self, key: &str) -> Parsed<Node<'a>> {
        self.take(key).ok_or_else(|| {
            let start = self.node.span().start;
            let message = format!("{} needs the field \"{key}\"", self.what);
            SourceError::new(start..start + 1, message)
        })
    }

    /// The list `key`, which is empty if it is missing.
    fn list<T>(&mut self, key: &str, element: impl Fn(Node<'a>) -> Parsed<T>) -> Parsed<Vec<T>> {
        (self.take(key)).map_or(Ok(Vec::new()), |list| list.list(element))
    }

    fn extra(self) -> Parsed<Extra> {
        let field = |(key, raw): (String, &'a RawValue)| match serde_json::from_str(raw.get()) {
            Ok(value) => Ok((key, value)),
            Err(error) => {
                let message = format!("cannot keep the field {key:?}: {}", cause(&error));
                Err(Node { raw, ..self.node }.error(message))
            }
        };
        self.fields.into_iter().map(field).collect()
    }
}
