//! Running a program.

use std::io::{self, BufRead, Write};

use dataflow_analyses::host::{Func, Module, Operand, Var, Variables};
use rustc_hash::FxHashMap;

use super::ir::Instr;
use super::{Op, Program};
use crate::code::Step;
use crate::source::is_blank;
use crate::{Listing, Profile, RunError, RunErrorKind};

impl Program {
    /// Runs `main` on `args`, writing to `output` what it prints and then what it returns.
    ///
    /// A [fragment](Self::parse_fragment) takes its inputs as arguments, and ends by writing each
    /// variable that it assigns, other than temporaries.
    ///
    /// # Errors
    ///
    /// If `args` do not suit `main`, or the program traps or passes a [limit](crate::limits).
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
        self.run_with_input(args, &mut io::empty(), output, fuel)
    }

    /// Like [`run_with_fuel`](Self::run_with_fuel), where `read` takes the next integer of `input`.
    ///
    /// # Errors
    ///
    /// As for `run_with_fuel`. A `read` traps if no integer is next.
    pub fn run_with_input(
        &self,
        args: &[impl AsRef<str>],
        input: &mut dyn BufRead,
        output: &mut dyn Write,
        fuel: u64,
    ) -> Result<Profile, RunError> {
        let args: Vec<_> = args.iter().map(AsRef::as_ref).collect();
        run(self, &args, input, output, fuel)
    }
}

fn run(
    program: &Program,
    args: &[&str],
    input: &mut dyn BufRead,
    output: &mut dyn Write,
    fuel: u64,
) -> Result<Profile, RunError> {
    let main = program.main().ok_or_else(RunError::no_main)?;
    let function = program.function(main);
    let inputs = match &function.fragment {
        Some(fragment) => fragment.inputs.clone(),
        None => function.params().collect(),
    };
    let params: Vec<_> = inputs.iter().map(|&var| function.var_name(var)).collect();
    RunError::check_arity(&params, args.len())?;
    let mut values = vec![0; function.var_count()];
    for ((var, name), arg) in inputs.iter().zip(&params).zip(args) {
        let bad = || RunError::bad_argument(name, "a 64-bit integer", arg);
        values[var.index()] = parse_integer(arg).ok_or_else(bad)?;
    }

    let bodies = program.functions.iter();
    let bodies: Vec<_> =
        bodies.map(|body| body.as_ref().map_or(Vec::new(), |body| body.code.steps())).collect();
    let mut machine = Machine {
        program,
        bodies: &bodies,
        globals: function.global_count(),
        values,
        frame: Frame::new(main, 0),
        callers: Vec::new(),
        arrays: FxHashMap::default(),
    };
    let profile = machine.run(input, output, fuel).map_err(|error| {
        let Frame { func, next, .. } = machine.frame;
        let function = program.function(func);
        let step = bodies[func.index()].get(next.wrapping_sub(1));
        let place = step.and_then(|step| function.place(&step.instr));
        error.at(function.name(), place.map(|place| place.line))
    })?;
    // A `halt` in a callee does not come to the end of the fragment.
    let fragment = function.fragment.as_ref().filter(|_| machine.callers.is_empty());
    for &var in fragment.iter().flat_map(|fragment| &fragment.outputs) {
        let (name, value) = (function.var_name(var), machine.values[var.index()]);
        writeln!(output, "{name} = {value}").map_err(RunError::output)?;
    }
    Ok(profile)
}

fn parse_integer(text: &str) -> Option<i64> {
    text.trim_matches(is_blank).replace('−', "-").parse().ok()
}

/// Takes the next integer of `input`, where white space or commas separate them.
fn read_integer(input: &mut dyn BufRead) -> Result<i64, RunError> {
    /// No integer is this long, and a longer word is not kept in memory.
    const LONGEST: usize = 64;
    let trap = |message: String| RunError::new(RunErrorKind::Trap, message);
    let is_separator = |byte: &u8| byte.is_ascii_whitespace() || *byte == b',';
    let bytes = io::Read::bytes(input).skip_while(|byte| byte.as_ref().is_ok_and(is_separator));
    let word = bytes.take_while(|byte| !byte.as_ref().is_ok_and(is_separator)).take(LONGEST);
    let word: io::Result<Vec<u8>> = word.collect();
    let word = word.map_err(|error| trap(format!("`read` cannot read the input: {error}")))?;
    let word = String::from_utf8_lossy(&word);
    parse_integer(&word).filter(|_| word.len() < LONGEST).ok_or_else(|| match &*word {
        "" => trap("`read` found no more integers in the input".to_owned()),
        _ => trap(format!("`read` needs a 64-bit integer, not `{}`", word.escape_debug())),
    })
}

/// A call under way.
#[derive(Clone, Copy)]
struct Frame {
    func: Func,
    /// The step to run next.
    next: usize,
    /// What to add to a local's number to find its value.
    offset: usize,
}

impl Frame {
    fn new(func: Func, offset: usize) -> Self {
        Self { func, next: 0, offset }
    }
}

struct Machine<'a> {
    program: &'a Program,
    bodies: &'a [Vec<Step<Instr>>],
    globals: usize,
    /// The globals, then the locals of each call under way.
    values: Vec<i64>,
    frame: Frame,
    /// Each waiting call, and where it wants the result.
    callers: Vec<(Frame, Option<Var>)>,
    arrays: FxHashMap<(u32, i64), i64>,
}

impl Machine<'_> {
    fn run(
        &mut self,
        input: &mut dyn BufRead,
        output: &mut dyn Write,
        fuel: u64,
    ) -> Result<Profile, RunError> {
        let mut profile = Profile::default();
        let print = |output: &mut dyn Write, value: i64| {
            writeln!(output, "{value}").map_err(RunError::output)
        };
        loop {
            let body = &self.bodies[self.frame.func.index()];
            let Some(Step { instr, targets }) = body.get(self.frame.next) else {
                if self.leave(None) {
                    continue;
                }
                return Ok(profile);
            };
            self.frame.next += 1;
            if profile.instructions == fuel {
                return Err(RunError::out_of_fuel());
            }
            profile.instructions += 1;
            profile.operations +=
                u64::from(!matches!(instr.op, Op::Copy | Op::Goto | Op::Return | Op::Halt));

            let arg = |index| instr.args.get(index).map(|&arg| self.read(arg));
            let (first, second) = (arg(0), arg(1));
            let (a, b) = (first.unwrap_or(0), second.unwrap_or(0));
            match instr.op {
                Op::Copy => self.write(instr.dest, a),
                Op::Unary(op) => self.write(instr.dest, op.apply(a)),
                Op::Binary(op) => {
                    let result = op.apply(a, b).ok_or_else(RunError::division_by_zero)?;
                    self.write(instr.dest, result);
                }
                Op::Load(array) => {
                    let cell = self.arrays.get(&(array, a)).copied();
                    self.write(instr.dest, cell.unwrap_or(0));
                }
                Op::Store(array) => {
                    self.arrays.insert((array, a), b);
                    RunError::check_memory(self.arrays.len())?;
                }
                Op::Call(callee) => self.enter(callee, instr)?,
                Op::Print => print(output, a)?,
                Op::Read => {
                    // Whoever supplies the input may be waiting for what was printed.
                    output.flush().map_err(RunError::output)?;
                    self.write(instr.dest, read_integer(input)?);
                }
                Op::Halt => return Ok(profile),
                Op::Goto => self.frame.next = targets[0],
                Op::If => self.frame.next = targets[usize::from(a == 0)],
                Op::IfCompare(test) => {
                    self.frame.next = targets[usize::from(test.apply(a, b) == Some(0))];
                }
                Op::Return if self.leave(first) => {}
                Op::Return => {
                    return first.map_or(Ok(()), |value| print(output, value)).map(|()| profile);
                }
            }
        }
    }

    fn enter(&mut self, callee: Func, call: &Instr) -> Result<(), RunError> {
        let base = self.values.len();
        let end = base + self.program.function(callee).locals.len();
        RunError::check_stack(self.callers.len() + 1, end)?;
        for &arg in &call.args {
            self.values.push(self.read(arg));
        }
        self.values.resize(end, 0);
        self.callers.push((self.frame, call.dest));
        self.frame = Frame::new(callee, base - self.globals);
        Ok(())
    }

    /// Returns to the caller, if there is one. A call that returns nothing gives it 0.
    fn leave(&mut self, result: Option<i64>) -> bool {
        let Some((caller, dest)) = self.callers.pop() else {
            return false;
        };
        self.values.truncate(self.frame.offset + self.globals);
        self.frame = caller;
        self.write(dest, result.unwrap_or(0));
        true
    }

    fn slot(&self, var: Var) -> usize {
        let is_local = var.index() >= self.globals;
        var.index() + if is_local { self.frame.offset } else { 0 }
    }

    fn read(&self, operand: Operand<i64>) -> i64 {
        match operand {
            Operand::Var(var) => self.values[self.slot(var)],
            Operand::Const(value) => value,
        }
    }

    fn write(&mut self, dest: Option<Var>, value: i64) {
        if let Some(var) = dest {
            let slot = self.slot(var);
            self.values[slot] = value;
        }
    }
}
