//! Running a program, as `brili` does.

mod heap;
mod pointers;
mod value;

use std::io::Write;

use dataflow_analyses::host::{Func, Module, Var, Variables};

use self::heap::Heap;
pub use self::pointers::PointerEvent;
use self::value::Value;
use super::ir::Instr;
use super::{Function, Op, Program, Scalar};
use crate::code::Step;
use crate::{Listing, Profile, RunError, RunErrorKind};

impl Program {
    /// Runs `main` on `args`, writing what it prints to `output`.
    ///
    /// # Errors
    ///
    /// If `args` do not suit `main`, or the program traps, does something undefined, needs what is
    /// unknown or imported, or passes a [limit](crate::limits).
    pub fn run(
        &self,
        args: &[impl AsRef<str>],
        output: &mut dyn Write,
    ) -> Result<Profile, RunError> {
        self.run_with_fuel(args, output, u64::MAX)
    }

    /// Like [`run`](Self::run), for at most `fuel` instructions.
    ///
    /// # Errors
    ///
    /// As for `run`, or if the fuel runs out.
    pub fn run_with_fuel(
        &self,
        args: &[impl AsRef<str>],
        output: &mut dyn Write,
        fuel: u64,
    ) -> Result<Profile, RunError> {
        let args: Vec<_> = args.iter().map(AsRef::as_ref).collect();
        run(self, &args, output, fuel, |_, _| ())
    }
}

/// `observe` sees each instruction just before it runs.
fn run(
    program: &Program,
    args: &[&str],
    output: &mut dyn Write,
    fuel: u64,
    observe: impl FnMut(&Machine<'_>, &Instr),
) -> Result<Profile, RunError> {
    let main = program.symbols.main().ok_or_else(RunError::no_main)?;
    let mut values = arguments(program.function(main), args)?;
    let bodies = program.functions.iter();
    let bodies: Vec<_> = bodies.map(|body| body.as_ref().map(Body::new)).collect();
    let body = bodies[main.index()].as_ref().expect("`main` is visible");
    values.resize(body.frame_size, Value::UNSET);
    let mut machine = Machine {
        bodies: &bodies,
        values,
        frame: Frame::new(body, 0),
        callers: Vec::new(),
        heap: Heap::default(),
        speculations: 0,
    };
    let profile = machine.run(output, fuel, observe).map_err(|error| {
        let Frame { body, next, .. } = machine.frame;
        let step = body.steps.get(next.wrapping_sub(1));
        let place = step.and_then(|step| body.function.place(&step.instr));
        error.at(body.function.name(), place.map(|place| place.line))
    })?;
    machine.heap.check_empty().map(|()| profile)
}

fn arguments(main: &Function, args: &[&str]) -> Result<Vec<Value>, RunError> {
    let names: Vec<_> = main.params().map(|param| main.var_name(param)).collect();
    RunError::check_arity(&names, args.len())?;
    let params = names.iter().zip(&main.signature().params);
    let parse = |((name, &ty), arg): ((&String, _), &&str)| {
        Value::parse(arg, ty).map_err(|wanted| RunError::bad_argument(name, wanted, arg))
    };
    params.zip(args).map(parse).collect()
}

#[cold]
fn undefined(message: impl Into<String>) -> RunError {
    RunError::new(RunErrorKind::Undefined, message)
}

/// A function, ready to run.
struct Body<'a> {
    function: &'a Function,
    steps: Vec<Step<Instr>>,
    /// Its variables and then, if it has any, their shadows.
    frame_size: usize,
}

impl<'a> Body<'a> {
    fn new(function: &'a Function) -> Self {
        let steps = function.code.steps();
        let has_shadows = (steps.iter()).any(|step| matches!(step.instr.op, Op::Set(_) | Op::Get));
        Self { function, steps, frame_size: function.var_count() * (1 + usize::from(has_shadows)) }
    }
}

/// A call under way.
#[derive(Clone, Copy)]
struct Frame<'a> {
    body: &'a Body<'a>,
    /// The step to run next.
    next: usize,
    /// Where its values start.
    base: usize,
}

impl<'a> Frame<'a> {
    fn new(body: &'a Body<'a>, base: usize) -> Self {
        Self { body, next: 0, base }
    }
}

struct Machine<'a> {
    bodies: &'a [Option<Body<'a>>],
    /// The values of each call under way, then a copy of the last one's for each speculation.
    values: Vec<Value>,
    frame: Frame<'a>,
    /// Each waiting call, and where it wants the result.
    callers: Vec<(Frame<'a>, Option<Var>)>,
    heap: Heap,
    speculations: usize,
}

impl Machine<'_> {
    fn run(
        &mut self,
        output: &mut dyn Write,
        fuel: u64,
        mut observe: impl FnMut(&Machine<'_>, &Instr),
    ) -> Result<Profile, RunError> {
        let mut profile = Profile::default();
        let mut line = String::new();
        loop {
            let Some(Step { instr, targets }) = self.frame.body.steps.get(self.frame.next) else {
                if self.leave(None)? {
                    continue;
                }
                return Ok(profile);
            };
            self.frame.next += 1;
            if profile.instructions == fuel {
                return Err(RunError::out_of_fuel());
            }
            observe(self, instr);
            let is_free = matches!(instr.op, Op::Const | Op::Id | Op::Jmp | Op::Ret | Op::Nop);
            profile.instructions += 1;
            profile.operations += u64::from(!is_free);

            let (dest, args) = (instr.dest, &instr.args[..]);
            match instr.op {
                Op::Const => self.write(dest, Value::plain(instr.value.map_or(0, |c| c.bits))),
                Op::Id => self.write(dest, self.copy(args[0])?),
                Op::Scalar(op) => {
                    let a = self.read(args[0])?.bits;
                    let b = self.read(args[args.len() - 1])?.bits;
                    let bits = op.apply(a, b).ok_or_else(|| trap(op, a))?;
                    self.write(dest, Value::plain(bits));
                }
                Op::Alloc(_) => {
                    let pointer = self.heap.alloc(self.read(args[0])?.bits)?;
                    self.write(dest, pointer);
                }
                Op::Load(_) => {
                    let value = self.heap.load(self.read(args[0])?)?;
                    self.write(dest, value);
                }
                Op::Store(_) => self.heap.store(self.read(args[0])?, self.read(args[1])?)?,
                Op::PtrAdd => {
                    let mut pointer = self.read(args[0])?;
                    pointer.bits = pointer.bits.wrapping_add(self.read(args[1])?.bits);
                    self.write(dest, pointer);
                }
                Op::Free => self.heap.free(self.read(args[0])?)?,
                Op::Call(callee) => self.enter(callee, instr)?,
                Op::Print => {
                    self.format(args, &mut line)?;
                    (output.write_all(line.as_bytes())).map_err(RunError::output)?;
                }
                Op::Nop => {}
                Op::Jmp => self.frame.next = targets[0],
                Op::Br => self.frame.next = targets[usize::from(self.read(args[0])?.bits == 0)],
                Op::Ret => {
                    let result = args.first().map(|&arg| self.read(arg)).transpose()?;
                    if !self.leave(result)? {
                        return Ok(profile);
                    }
                }
                _ => self.extension(instr, targets[0])?,
            }
        }
    }

    /// Runs an instruction of SSA form, of speculation, or of an extension that we do not know.
    fn extension(&mut self, instr: &Instr, target: usize) -> Result<(), RunError> {
        let Frame { body, base, .. } = self.frame;
        let shadow = |var: Var| base + body.function.var_count() + var.index();
        let frame = base..base + body.frame_size;
        match (instr.op, instr.dest) {
            (Op::Set(var), _) => self.values[shadow(var)] = self.copy(instr.args[0])?,
            (Op::Get, Some(var)) if self.values[shadow(var)].is_set() => {
                self.write(instr.dest, self.values[shadow(var)]);
            }
            (Op::Get, _) => return Err(undefined("`get` with no `set` before it")),
            (Op::Undef, dest) => self.write(dest, Value::UNDEF),
            (Op::Speculate, _) => {
                self.speculations += 1;
                RunError::check_stack(0, self.values.len() + frame.len())?;
                self.values.extend_from_within(frame);
            }
            (Op::Guard, _) if self.read(instr.args[0])?.bits != 0 => {}
            (Op::Guard | Op::Commit, _) if self.speculations == 0 => {
                return Err(undefined("there is no speculation to end"));
            }
            (Op::Guard, _) => {
                let saved = self.values.len() - frame.len();
                self.values.copy_within(saved.., base);
                self.values.truncate(saved);
                self.speculations -= 1;
                self.frame.next = target;
            }
            (Op::Commit, _) => {
                self.values.truncate(frame.end);
                self.speculations = 0;
            }
            (unknown, _) => return Err(unknown_op(body.function.symbols.op_name(unknown))),
        }
        Ok(())
    }

    fn enter(&mut self, callee: Func, call: &Instr) -> Result<(), RunError> {
        if self.speculations > 0 {
            return Err(undefined("cannot call during speculation"));
        }
        let Some(Some(body)) = self.bodies.get(callee.index()) else {
            let name = &self.frame.body.function.symbols.functions[callee.index()];
            let message = format!("cannot run `@{name}`, which is imported");
            return Err(RunError::new(RunErrorKind::Unsupported, message));
        };
        let base = self.values.len();
        RunError::check_stack(self.callers.len() + 1, base + body.frame_size)?;
        for &arg in &call.args {
            self.values.push(self.read(arg)?);
        }
        self.values.resize(base + body.frame_size, Value::UNSET);
        self.callers.push((self.frame, call.dest));
        self.frame = Frame::new(body, base);
        Ok(())
    }

    /// Returns to the caller, if there is one.
    fn leave(&mut self, result: Option<Value>) -> Result<bool, RunError> {
        if self.speculations > 0 {
            return Err(undefined("cannot return during speculation"));
        }
        let Some((caller, dest)) = self.callers.pop() else {
            return Ok(false);
        };
        if dest.is_some() && result.is_none() {
            return Err(undefined("the function ended without returning a value"));
        }
        self.values.truncate(self.frame.base);
        self.frame = caller;
        self.write(dest, result.unwrap_or(Value::UNSET));
        Ok(true)
    }

    /// Makes `line` what `print` writes for `args`.
    fn format(&self, args: &[Var], line: &mut String) -> Result<(), RunError> {
        line.clear();
        for (index, &arg) in args.iter().enumerate() {
            line.push_str(if index == 0 { "" } else { " " });
            (self.read(arg)?).print(self.frame.body.function.vars.ty(arg), line);
        }
        line.push('\n');
        Ok(())
    }

    #[inline]
    fn read(&self, var: Var) -> Result<Value, RunError> {
        match self.values[self.frame.base + var.index()] {
            value if value.is_usable() => Ok(value),
            _ => Err(self.no_value(var)),
        }
    }

    /// Like [`read`](Self::read), but the result of `undef` will do.
    #[inline]
    fn copy(&self, var: Var) -> Result<Value, RunError> {
        match self.values[self.frame.base + var.index()] {
            value if value.is_set() => Ok(value),
            _ => Err(self.no_value(var)),
        }
    }

    #[inline]
    fn write(&mut self, dest: Option<Var>, value: Value) {
        if let Some(var) = dest {
            self.values[self.frame.base + var.index()] = value;
        }
    }

    #[cold]
    fn no_value(&self, var: Var) -> RunError {
        let name = self.frame.body.function.vars.name(var);
        undefined(format!("the variable `{name}` is undefined"))
    }
}

#[cold]
fn trap(op: Scalar, first: i64) -> RunError {
    match op {
        Scalar::Div => RunError::division_by_zero(),
        _ => RunError::new(RunErrorKind::Trap, format!("{first} is not a character")),
    }
}

fn unknown_op(name: &str) -> RunError {
    let hint = Op::nearest_name(name).map(|near| format!("; did you mean `{near}`?"));
    let message = format!("unknown operation `{name}`{}", hint.unwrap_or_default());
    RunError::new(RunErrorKind::Unsupported, message)
}
