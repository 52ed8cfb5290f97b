//! From a syntax tree to text, laid out as `bril2txt` does.

use std::fmt::{self, Display, Formatter, Write};

use super::parse::is_path_part;
use super::{ESCAPES, is_name_part};
use crate::bril::syntax::{Function, Import, Instr, Item, Literal, Program, Type, Variable};
use crate::source::Name;

impl Display for Program<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(args) = &self.preamble.args_comment {
            writeln!(f, "{}", format!("# ARGS: {args}").trim_end())?;
        }
        (self.preamble.imports.iter()).try_for_each(|import| import.fmt(f))?;
        (self.functions.iter()).try_for_each(|function| function.fmt(f))
    }
}

impl Display for Import {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("from \"")?;
        write_escaped(f, &self.path, |_, c| is_path_part(c))?;
        f.write_str("\" import")?;
        for (index, function) in self.functions.iter().enumerate() {
            write_name(f, if index == 0 { " @" } else { ", @" }, &function.name)?;
            if let Some(alias) = &function.alias {
                write_name(f, " as @", alias)?;
            }
        }
        f.write_str(";\n")
    }
}

impl Display for Function<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_name(f, "@", &self.name)?;
        for (index, (param, _)) in self.params.iter().enumerate() {
            write!(f, "{}{param}", if index == 0 { "(" } else { ", " })?;
        }
        if !self.params.is_empty() {
            f.write_str(")")?;
        }
        if let Some(result) = &self.result {
            write_type(f, result)?;
        }
        f.write_str(" {\n")?;
        for item in &self.items {
            match item {
                Item::Label(label, _) => {
                    write_name(f, ".", label).and_then(|()| writeln!(f, ":"))?
                }
                Item::Instr(instr) => writeln!(f, "  {instr}")?,
            }
        }
        f.write_str("}\n")
    }
}

impl Display for Variable<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_name(f, "", &self.name)?;
        write_type(f, &self.ty)
    }
}

impl Display for Instr<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(dest) = &self.dest {
            write!(f, "{dest} = ")?;
        }
        write!(f, "{};", Operation(self))
    }
}

/// Displays an instruction without its destination and semicolon.
pub(in crate::bril) struct Operation<'a>(pub(in crate::bril) &'a Instr<'a>);

impl Display for Operation<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let instr = self.0;
        write_name(f, "", &instr.op)?;
        for (before, names) in [(" @", &instr.funcs), (" ", &instr.args), (" .", &instr.labels)] {
            (names.iter()).try_for_each(|name| write_name(f, before, name))?;
        }
        (instr.value.iter()).try_for_each(|value| write!(f, " {value}"))
    }
}

impl Display for Literal<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => f.write_str(number),
            Self::Bool(value) => value.fmt(f),
            // Written as it is, this one would be taken for a fault of encoding.
            Self::Char(char::REPLACEMENT_CHARACTER) => f.write_str(r"'\u{fffd}'"),
            Self::Char(c) => match ESCAPES.iter().find(|(_, escaped)| escaped == c) {
                Some((letter, _)) => write!(f, r"'\{letter}'"),
                None => write!(f, "'{c}'"),
            },
        }
    }
}

fn write_type(f: &mut Formatter<'_>, ty: &Type<'_>) -> fmt::Result {
    for (index, name) in ty.iter().enumerate() {
        write_name(f, if index == 0 { ": " } else { "<" }, name)?;
    }
    (1..ty.len()).try_for_each(|_| f.write_char('>'))
}

/// Writes `name` after `before`. JSON allows any name, and text does not.
fn write_name(f: &mut Formatter<'_>, before: &str, name: &Name<'_>) -> fmt::Result {
    f.write_str(before)?;
    if name.text.is_empty() {
        return f.write_str("%00");
    }
    let has_sigil = before.ends_with(['@', '.']);
    let is_allowed = |at, c| is_name_part(c) && (c != '.' || at > 0 || has_sigil);
    write_escaped(f, &name.text, is_allowed)
}

/// Writes `text`, with each character that is not `allowed` at its offset escaped as in a URL.
fn write_escaped(
    f: &mut Formatter<'_>,
    text: &str,
    allowed: impl Fn(usize, char) -> bool,
) -> fmt::Result {
    let mut written = 0;
    for (at, c) in text.char_indices().filter(|&(at, c)| !allowed(at, c)) {
        f.write_str(&text[written..at])?;
        written = at + c.len_utf8();
        (text[at..written].bytes()).try_for_each(|byte| write!(f, "%{byte:02X}"))?;
    }
    f.write_str(&text[written..])
}
