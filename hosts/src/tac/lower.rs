//! From a list of items to a program: looking up names, and cutting functions into blocks.

use std::sync::Arc;

use dataflow_analyses::host::{Func, Operand, Var};

use super::ir::{Instr, Symbols};
use super::parse::{Action, Atom, Item, Statement, parse};
use super::{Function, Op, Program};
use crate::code::{Builder, Code, Names};
use crate::run::count;
use crate::source::{Errors, Name, Place, SourceError};

impl Program {
    /// Reads a program. [`decode`](crate::decode) makes the text from the bytes of a file.
    ///
    /// # Errors
    ///
    /// The first error that [`check`](Self::check) finds.
    pub fn parse(text: &str) -> Result<Self, SourceError> {
        read(text).map_err(|mut errors| errors.swap_remove(0))
    }

    /// The errors in `text`, in order: those of syntax or, if there are none, those of naming.
    #[must_use]
    pub fn check(text: &str) -> Vec<SourceError> {
        read(text).err().unwrap_or_default()
    }
}

fn read(text: &str) -> Result<Program, Vec<SourceError>> {
    SourceError::check_size(text.len()).map_err(|error| vec![error])?;
    let mut lowering = Lowering { text, symbols: Symbols::default(), errors: Errors::default() };
    let items = parse(text, &mut lowering.errors);
    let program = (lowering.errors.is_empty()).then(|| lowering.program(&items));
    lowering.errors.finish(text, program)
}

struct Lowering<'a> {
    text: &'a str,
    symbols: Symbols,
    errors: Errors,
}

impl Lowering<'_> {
    fn program(&mut self, items: &[Item<'_>]) -> Program {
        let is_header = |item: &Item<'_>| matches!(item, Item::Header(..));
        let mut bodies: Vec<_> = items.chunk_by(|_, next| !is_header(next)).collect();
        // What comes before the first `func` is the body of `main`, unless it only declares globals.
        bodies.retain(|body| body.iter().any(|item| !matches!(item, Item::Globals(_))));
        if bodies.is_empty() {
            bodies.push(&[]);
        }
        for item in items {
            if let Item::Globals(names) = item {
                (names.iter()).for_each(|name| _ = self.symbols.globals.intern(&name.text));
            }
        }
        let has_bare_main = !bodies[0].first().is_some_and(is_header);
        for body in &bodies {
            self.declare(body.first(), has_bare_main);
        }

        let bodies: Vec<_> = bodies.iter().map(|body| self.body(body)).collect();
        let symbols = Arc::new(std::mem::take(&mut self.symbols));
        let function = |(index, (code, locals))| Function {
            id: Func::new(index),
            code,
            locals,
            symbols: symbols.clone(),
        };
        let functions = bodies.into_iter().enumerate().map(function);
        Program { functions: functions.map(Some).collect(), symbols }
    }

    /// Declares the function whose `first` item this is.
    fn declare(&mut self, first: Option<&Item<'_>>, has_bare_main: bool) {
        let Some(Item::Header(name, params)) = first else {
            self.symbols.functions.intern("main");
            self.symbols.arities.push(0);
            return;
        };
        if self.symbols.functions.intern(&name.text) == self.symbols.arities.len() {
            self.symbols.arities.push(params.len());
        } else if has_bare_main && name.text == "main" {
            let message = "`main` is defined twice: the statements before any `func` are its body";
            self.errors.add(&name.span, message);
        } else {
            let message = format!("the function `{name}` is defined twice");
            self.errors.add(&name.span, message);
        }
    }

    fn body(&mut self, items: &[Item<'_>]) -> (Code<Instr>, Names) {
        let mut builder = Builder::new("");
        let mut locals = Names::default();
        for item in items {
            match item {
                Item::Globals(_) => {}
                Item::Header(_, params) => self.params(params, &mut locals),
                Item::Label(name) => _ = builder.label(name, &mut self.errors),
                Item::Statement(statement, span) => {
                    let instr = self.instr(statement, &mut locals);
                    let places = &mut self.symbols.places;
                    places.push(Place::new(self.text, span.clone(), places.last()));
                    let lacks_else = instr.op != Op::Goto && statement.labels.len() == 1;
                    builder.push(instr, &statement.labels, lacks_else);
                }
            }
        }
        (builder.finish(&mut self.errors), locals)
    }

    fn params(&mut self, params: &[Name<'_>], locals: &mut Names) {
        for param in params {
            if self.symbols.globals.find(&param.text).is_some() {
                let message = format!("the parameter `{param}` has the name of a global");
                self.errors.add(&param.span, message);
            } else if locals.find(&param.text).is_some() {
                let message = format!("the parameter `{param}` is listed twice");
                self.errors.add(&param.span, message);
            }
            locals.intern(&param.text);
        }
    }

    /// The instruction for `statement`, whose place is the next to be recorded.
    fn instr(&mut self, statement: &Statement<'_>, locals: &mut Names) -> Instr {
        let op = match &statement.action {
            Action::Op(op) => *op,
            Action::Load(array) => Op::Load(self.symbols.arrays.intern(&array.text) as u32),
            Action::Store(array) => Op::Store(self.symbols.arrays.intern(&array.text) as u32),
            Action::Call(name) => Op::Call(self.callee(name, statement.args.len())),
        };
        let globals = &self.symbols.globals;
        let mut var = |name: &Name<'_>| {
            let global = globals.find(&name.text);
            Var::new(global.unwrap_or_else(|| globals.len() + locals.intern(&name.text)))
        };
        let dest = statement.dest.as_ref().map(&mut var);
        let args = statement.args.iter().map(|atom| match atom {
            Atom::Name(name) => Operand::Var(var(name)),
            Atom::Number(number) => Operand::Const(*number),
        });
        Instr { op, dest, args: args.collect(), origin: Some(self.symbols.places.len() as u32) }
    }

    fn callee(&mut self, name: &Name<'_>, given: usize) -> Func {
        let functions = &self.symbols.functions;
        let Some(index) = functions.find(&name.text) else {
            (self.errors).unknown(("function", ""), name, functions.iter());
            return Func::new(0);
        };
        let arity = self.symbols.arities[index];
        if arity != given {
            let takes = count(arity, "argument");
            let message = format!("`{name}` takes {takes}, not {given}");
            self.errors.add(&name.span, message);
        }
        Func::new(index)
    }
}
