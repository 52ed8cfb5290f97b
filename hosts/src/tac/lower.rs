//! From a list of items to a program: looking up names, and cutting functions into blocks.

use std::sync::Arc;

use dataflow_analyses::host::{Func, Operand, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ir::{Instr, Symbols};
use super::params::{StackEffect, pass_params};
use super::parse::parse;
use super::syntax::{Action, Atom, Item, Statement, truth_value};
use super::{Function, Op, Program, fragment, misreadings, numbers};
use crate::code::{Builder, Code, Names};
use crate::run::count;
use crate::source::{Errors, Name, Place, SourceError, args_comment};

impl Program {
    /// Reads a program. [`decode`](crate::decode) makes the text from the bytes of a file.
    ///
    /// # Errors
    ///
    /// The first error that [`check`](Self::check) finds.
    pub fn parse(text: &str) -> Result<Self, SourceError> {
        read(text, false).map_err(|mut errors| errors.swap_remove(0))
    }

    /// Reads code that was cut out of a larger program, as on a slide.
    ///
    /// In each function that no other calls, a variable that is read before it is written is an
    /// unknown input. Every variable but the temporaries (`t1`, `_t2`) is live at the end.
    ///
    /// # Errors
    ///
    /// As for [`parse`](Self::parse).
    pub fn parse_fragment(text: &str) -> Result<Self, SourceError> {
        read(text, true).map_err(|mut errors| errors.swap_remove(0))
    }

    /// The errors in `text`, in order: those of syntax or, if there are none, those of naming.
    #[must_use]
    pub fn check(text: &str) -> Vec<SourceError> {
        read(text, false).err().unwrap_or_default()
    }
}

fn read(text: &str, is_fragment: bool) -> Result<Program, Vec<SourceError>> {
    SourceError::check_size(text.len()).map_err(|error| vec![error])?;
    let mut errors = Errors::default();
    let items = parse(text, &mut errors);
    if !errors.is_empty() {
        return Err(errors.located(text));
    }
    let items = numbers::into_labels(items);
    let assigned_truths = assigned_truths(&items);
    let mut lowering = Lowering { text, symbols: Symbols::default(), assigned_truths, errors };
    let program = lowering.program(&items);
    let mut program = lowering.errors.finish(text, Some(program))?;
    program.warnings = misreadings::find(text, &items).located(text);
    let has_bare_main = !matches!(first_code(&items), Some(Item::Header(..)));
    if is_fragment {
        fragment::mark(&mut program);
        program.omits_header =
            has_bare_main && program.functions[0].iter().any(|main| main.fragment.is_some());
    }
    program.fragment_warnings = fragment::signs(&program, has_bare_main).located(text);
    Ok(program)
}

/// The first item that is part of a function.
fn first_code<'a>(items: &'a [Item<'a>]) -> Option<&'a Item<'a>> {
    items.iter().find(|item| !matches!(item, Item::Globals(_)))
}

/// The spellings of `true` and `false` that the file makes variables, by setting or declaring them.
fn assigned_truths<'a>(items: &'a [Item<'_>]) -> FxHashSet<&'a str> {
    let names = items.iter().flat_map(|item| match item {
        Item::Globals(names) | Item::Header(_, names) => names.as_slice(),
        Item::Statement(statement, _) => statement.dest.as_slice(),
        Item::Label(_) | Item::Number(_) => &[],
    });
    names.map(|name| &*name.text).filter(|name| truth_value(name).is_some()).collect()
}

struct Lowering<'a> {
    text: &'a str,
    symbols: Symbols,
    assigned_truths: FxHashSet<&'a str>,
    errors: Errors,
}

impl Lowering<'_> {
    fn program(&mut self, items: &[Item<'_>]) -> Program {
        let is_header = |item: &Item<'_>| matches!(item, Item::Header(..));
        let mut bodies: Vec<_> = items.chunk_by(|_, next| !is_header(next)).collect();
        // What comes before the first `func` is the body of `main`, unless it only declares globals.
        bodies.retain(|body| first_code(body).is_some());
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
            fragment: None,
        };
        let functions = bodies.into_iter().enumerate().map(function);
        Program {
            functions: functions.map(Some).collect(),
            symbols,
            args_comment: args_comment(self.text),
            omits_header: false,
            warnings: Vec::new(),
            fragment_warnings: Vec::new(),
        }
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
        let (mut locals, mut stack_effects) = (Names::default(), FxHashMap::default());
        for item in items {
            match item {
                Item::Globals(_) | Item::Number(_) => {}
                Item::Header(_, params) => self.params(params, &mut locals),
                Item::Label(name) => _ = builder.label(name, &mut self.errors),
                Item::Statement(statement, span) => {
                    let instr = self.instr(statement, &mut locals);
                    let places = &mut self.symbols.places;
                    places.push(Place::new(self.text, span.clone(), places.last()));
                    let lacks_else = instr.op != Op::Goto && statement.labels.len() == 1;
                    let effect = self.stack_effect(&statement.action, instr.op);
                    let inst = builder.push(instr, &statement.labels, lacks_else);
                    stack_effects.extend(effect.map(|effect| (inst, effect)));
                }
            }
        }
        let mut code = builder.finish(&mut self.errors);
        if self.errors.is_empty() && !stack_effects.is_empty() {
            let Symbols { globals, arrays, places, .. } = &self.symbols;
            let new_local = || {
                let is_taken = |name: &str| globals.find(name).or(arrays.find(name)).is_some();
                Var::new(globals.len() + locals.invent(is_taken))
            };
            let outcome = pass_params(&mut code, &stack_effects, globals.len(), new_local);
            if let Err((inst, message)) = outcome {
                let origin = code[inst].origin.expect("it comes from the source");
                self.errors.add(&places[origin as usize].span, message);
            }
        }
        (code, locals)
    }

    /// What `action`, which was lowered to `op`, does to the arguments that wait for a call.
    fn stack_effect(&self, action: &Action<'_>, op: Op) -> Option<StackEffect> {
        match (action, op) {
            (Action::Param, _) => Some(StackEffect::Push),
            (Action::PrintParam, _) => Some(StackEffect::Pop(1)),
            (Action::CallWithParams(..), Op::Call(callee)) => {
                Some(StackEffect::Pop(self.symbols.arities[callee.index()]))
            }
            _ => None,
        }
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
            Action::Call(name) => Op::Call(self.callee(name, Some(statement.args.len()))),
            Action::CallWithParams(name, count) => Op::Call(self.callee(name, *count)),
            Action::Param => Op::Copy,
            Action::PrintParam => Op::Print,
        };
        let globals = &self.symbols.globals;
        let mut var = |name: &Name<'_>| {
            let global = globals.find(&name.text);
            Var::new(global.unwrap_or_else(|| globals.len() + locals.intern(&name.text)))
        };
        let dest = statement.dest.as_ref().map(&mut var);
        let args = statement.args.iter().map(|atom| match atom {
            Atom::Name(name) => match truth_value(&name.text) {
                Some(value) if !self.assigned_truths.contains(&*name.text) => Operand::Const(value),
                _ => Operand::Var(var(name)),
            },
            Atom::Number(number) => Operand::Const(*number),
        });
        Instr { op, dest, args: args.collect(), origin: Some(self.symbols.places.len() as u32) }
    }

    fn callee(&mut self, name: &Name<'_>, given: Option<usize>) -> Func {
        let functions = &self.symbols.functions;
        let Some(index) = functions.find(&name.text) else {
            if ["phi", "φ", "ϕ", "Φ"].contains(&&*name.text) {
                let message = "a φ-function is not supported; assign the variable on each path";
                self.errors.add(&name.span, message);
            } else {
                (self.errors).unknown(("function", ""), name, functions.iter());
            }
            return Func::new(0);
        };
        let arity = self.symbols.arities[index];
        if let Some(given) = given.filter(|&given| given != arity) {
            let takes = count(arity, "argument");
            let message = format!("`{name}` takes {takes}, not {given}");
            self.errors.add(&name.span, message);
        }
        Func::new(index)
    }
}
