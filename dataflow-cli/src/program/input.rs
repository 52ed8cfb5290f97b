//! Reading a program from a file or standard input, in whichever language it is.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use dataflow_hosts::{SourceError, bril, decode, limits, tac, wasm};

use super::parsed::Program;
use crate::terminal::diagnostic::{Diagnostic, Excerpt};
use crate::terminal::failure::{Failure, Result};
use crate::terminal::output::extension;

/// How many of a reader's warnings are shown by any command but `check`.
const FEW_WARNINGS: usize = 5;

/// The arguments that name the input, and say how to read it.
#[derive(clap::Args)]
pub(crate) struct Source {
    /// The program: three-address code, Bril text or JSON, or WebAssembly [default: standard input]
    file: Option<PathBuf>,
    /// Read three-address code as part of a larger program: variables read before any write are unknown inputs, and all but temporaries (t1, _t2) are live at the end
    #[arg(long)]
    pub(crate) fragment: bool,
}

/// What was read, before it is parsed.
pub(crate) struct Input {
    /// The path as it was given, or `<stdin>`.
    pub(crate) name: String,
    content: Content,
    is_fragment: bool,
}

enum Content {
    Tac(String),
    Bril(String),
    Wasm(Vec<u8>),
}

impl Source {
    pub(crate) fn read(&self) -> Result<Input> {
        let path = self.file.as_deref().filter(|&path| path != "-");
        let name = path.map_or("<stdin>".into(), Path::to_string_lossy).into_owned();
        let bytes = read_bytes(path)
            .map_err(|error| Failure::input(format_args!("cannot read {name}: {error}")))?;
        let content = Content::new(bytes, &extension(path));
        let content = content.map_err(|failure| failure.within(&name))?;
        if self.fragment && !matches!(content, Content::Tac(_)) {
            return Err(Failure::Usage("`--fragment` is for three-address code".to_owned()));
        }
        let input = Input { name, content, is_fragment: self.fragment };
        // It is a valid program, but more often what a failed export or an earlier command left.
        if input.text().trim().is_empty() && !matches!(input.content, Content::Wasm(_)) {
            let warning = Diagnostic::warning("the input is empty");
            warning.within(&input.name).emit();
        }
        Ok(input)
    }
}

fn read_bytes(path: Option<&Path>) -> io::Result<Vec<u8>> {
    const LIMIT: u64 = limits::SOURCE_BYTES as u64;
    let too_large = |size: String| {
        let limit = LIMIT >> 20;
        io::Error::other(format!("it has {size} bytes, and the limit is {limit} MiB"))
    };
    let source: Box<dyn Read> = match path.map(File::open).transpose()? {
        Some(file) => match file.metadata()?.len() {
            ..=LIMIT => Box::new(file),
            size => return Err(too_large(size.to_string())),
        },
        None => {
            if io::stdin().is_terminal() {
                Diagnostic::note("no FILE was named: reading the program from the keyboard").emit();
            }
            Box::new(io::stdin())
        }
    };
    // A pipe has no length to ask for, and may have no end.
    let mut bytes = Vec::new();
    if source.take(LIMIT + 1).read_to_end(&mut bytes)? as u64 > LIMIT {
        return Err(too_large(format!("more than {LIMIT}")));
    }
    Ok(bytes)
}

impl Content {
    fn new(bytes: Vec<u8>, extension: &str) -> Result<Self> {
        if bytes.starts_with(b"\0as") {
            return Ok(Self::Wasm(bytes));
        }
        let text = decode(&bytes).map_err(|error| Failure::input(error.message()))?;
        let start = first_code(&text);
        if start.starts_with("(module") || extension == "wat" {
            return Err(Failure::input(
                "this is WebAssembly text; assemble it first, with `wasm-tools parse` or `wat2wasm`",
            ));
        }
        Ok(match extension {
            "wasm" => Self::Wasm(bytes),
            "json" if text.trim().is_empty() => return Err(Failure::input("the file is empty")),
            "tac" => Self::Tac(text),
            "bril" | "json" => Self::Bril(text),
            _ if text.contains('\0') => {
                return Err(Failure::input("this is neither text nor a WebAssembly module"));
            }
            // As three-address code, an empty input would be a `main` that runs.
            _ if start.is_empty() || starts_bril(start) => Self::Bril(text),
            _ => Self::Tac(text),
        })
    }
}

/// `text` from the first thing that is no blank and no comment, in any of the languages.
fn first_code(mut text: &str) -> &str {
    loop {
        text =
            text.trim_start_matches(|c: char| c.is_whitespace() || "\u{200b}\u{feff}".contains(c));
        if !["#", "//", ";;"].iter().any(|mark| text.starts_with(mark)) {
            return text;
        }
        text = text.split_once('\n').map_or("", |(_, rest)| rest);
    }
}

/// Whether `code` opens with JSON, a function, an import or a struct. In three-address code, `from`
/// and `struct` may be variables or labels, but no word or string can follow them.
fn starts_bril(code: &str) -> bool {
    let after = |keyword| code.strip_prefix(keyword).map(str::trim_start);
    let is_struct = code.split_whitespace().next() == Some("struct");
    // `[1]` numbers a statement.
    let is_array = after("[").is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()));
    code.starts_with(['{', '@'])
        || is_array
        || after("from").is_some_and(|rest| rest.starts_with('"'))
        || is_struct && after("struct").is_some_and(|rest| rest.starts_with(char::is_alphabetic))
}

impl Input {
    /// The decoded source, which spans point into. A binary has none.
    pub(crate) fn text(&self) -> &str {
        match &self.content {
            Content::Tac(text) | Content::Bril(text) => text,
            Content::Wasm(_) => "",
        }
    }

    /// The bytes of a binary. Text has none.
    pub(crate) fn binary(&self) -> &[u8] {
        match &self.content {
            Content::Wasm(bytes) => bytes,
            Content::Tac(_) | Content::Bril(_) => &[],
        }
    }

    /// The program, or its first error. The first few warnings are shown.
    pub(crate) fn parse(&self) -> Result<Program<'_>> {
        let program = self.parse_quietly()?;
        self.warn_briefly(program.warnings());
        Ok(program)
    }

    /// The program and its warnings, or every error that its reader finds.
    pub(crate) fn check(&self) -> Result<(Program<'_>, Vec<Diagnostic>)> {
        let program = self.parse_quietly().map_err(|first| {
            let errors = match &self.content {
                Content::Tac(text) => tac::Program::check(text),
                Content::Bril(text) => bril::Program::check(text),
                Content::Wasm(_) => return first,
            };
            Failure::Input(errors.iter().map(|error| self.error(error)).collect())
        })?;
        let warnings = program.warnings().iter().map(|warning| self.warning(warning)).collect();
        Ok((program, warnings))
    }

    pub(crate) fn warn_briefly(&self, warnings: &[SourceError]) {
        warnings.iter().take(FEW_WARNINGS).for_each(|warning| self.warning(warning).emit());
        if warnings.len() > FEW_WARNINGS {
            let note =
                Diagnostic::note("there are more such warnings; `dataflow check` lists them");
            note.within(&self.name).emit();
        }
    }

    fn parse_quietly(&self) -> Result<Program<'_>> {
        let program = match &self.content {
            Content::Tac(text) if self.is_fragment => {
                tac::Program::parse_fragment(text).map(Program::Tac)
            }
            Content::Tac(text) => tac::Program::parse(text).map(Program::Tac),
            Content::Bril(text) => bril::Program::parse(text).map(Program::Bril),
            Content::Wasm(bytes) => {
                let module = wasm::Module::read(bytes).map(Program::Wasm);
                return module.map_err(|error| Failure::input(error).within(&self.name));
            }
        };
        program.map_err(|error| Failure::Input(vec![self.error(&error)]))
    }

    fn error(&self, error: &SourceError) -> Diagnostic {
        Diagnostic::error(error.message()).at(self.excerpt(error))
    }

    fn warning(&self, warning: &SourceError) -> Diagnostic {
        Diagnostic::warning(warning.message()).at(self.excerpt(warning))
    }

    fn excerpt(&self, error: &SourceError) -> Excerpt {
        Excerpt::new(&self.name, self.text(), error.line(), error.span())
    }
}
