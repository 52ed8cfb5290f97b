//! Running a program before and after optimisation, and shrinking it where the two differ.

mod fickle;
mod host;
mod shrink;
mod variant;

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use dataflow_analyses::host::{Editing, Meaning, Module, Var, Variables};
use dataflow_analyses::{Pass, Pipeline, Report, VerifyError};
use dataflow_hosts::tac;

use self::fickle::FickleModule;
pub use self::host::{Behaviour, Host};
pub use self::shrink::explain;
pub use self::variant::vary;
use crate::corpus::Case;

/// A program that this many times its fuel does not bring to an end is taken never to end.
const PATIENCE: u64 = 256;

/// With this many variables, the optimizer lets them share the bits of its sets.
const CROWD: usize = 200;

/// The name of every pass.
pub fn pass_names() -> Vec<&'static str> {
    Pass::<tac::Function>::all().iter().map(Pass::name).collect()
}

/// A way to optimise. The default is the standard pipeline.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// The passes to run in place of the standard ones.
    pub passes: Option<Vec<&'static str>>,
    /// The seed of a host that refuses edits at random, to stand between optimizer and program.
    pub fickle: Option<u64>,
    /// How many changes to allow.
    pub stop_after: Option<usize>,
    /// Whether the report is to have remarks.
    pub remarks: bool,
    /// Whether to run the result as it is, which is quicker than printing it and reading it back.
    pub skips_text: bool,
    /// Whether to add unused variables first, so that the optimizer works as on a large function.
    pub is_crowded: bool,
}

impl Plan {
    /// Just these `passes`.
    pub fn of(passes: &[&'static str]) -> Self {
        Self { passes: Some(passes.to_vec()), ..Self::default() }
    }

    /// The passes in a `list` with commas between.
    pub fn parse(list: &str) -> Self {
        let name = |name| Pass::<tac::Function>::named(name).unwrap().name();
        Self::of(&list.split(',').map(name).collect::<Vec<_>>())
    }

    /// [`each`](Self::each), the pipeline in a crowd, and for each `# PASSES:` comment of `case` those passes: as they are,
    /// stopped after each of their first changes, and through hosts that refuse edits.
    pub fn for_case(case: &Case) -> Vec<Self> {
        let mut plans = Self::each();
        plans.push(Self { is_crowded: true, ..Self::default() });
        for plan in case.comments("PASSES:").map(Self::parse) {
            plans.extend((1..8).map(|changes| Self { stop_after: Some(changes), ..plan.clone() }));
            plans.extend((0..32).map(|seed| Self { fickle: Some(seed), ..plan.clone() }));
            plans.push(plan);
        }
        plans
    }

    /// The standard pipeline, then each pass alone.
    pub fn each() -> Vec<Self> {
        let alone = pass_names().into_iter().map(|name| Self::of(&[name]));
        [Self::default()].into_iter().chain(alone).collect()
    }

    /// Optimises `program`, verifying it after every pass.
    fn apply(&self, program: &mut impl Host) -> Result<Report, Fault> {
        if self.is_crowded {
            crowd(program);
        }
        let report = quietly(|| match self.fickle {
            None => self.run(program),
            Some(seed) => {
                let mut fickle = FickleModule::new(program, seed);
                let report = self.run(&mut fickle);
                fickle.finish();
                report
            }
        });
        (report.map_err(Fault::Panic)?).map_err(|error| Fault::IllFormed(error.to_string()))
    }

    fn run(&self, module: &mut impl Module) -> Result<Report, VerifyError> {
        let mut pipeline = match &self.passes {
            Some(names) => Pipeline::of(names).unwrap(),
            None => Pipeline::standard(),
        };
        if let Some(changes) = self.stop_after {
            pipeline = pipeline.stop_after(changes);
        }
        let pipeline = pipeline.verify(true).timings(true).remarks(self.remarks);
        pipeline.run_module(module)
    }
}

/// What an optimisation did wrong.
#[derive(Clone, Debug)]
pub enum Fault {
    /// The optimizer panicked.
    Panic(String),
    /// The result does not verify, or does not read back.
    IllFormed(String),
    /// The result does something else.
    Differs(String),
    /// One of the two ends, and the other does not.
    Termination(String),
}

/// A program, with what it does on some arguments.
pub struct Subject<H> {
    program: H,
    runs: Vec<(Vec<String>, Behaviour)>,
    fuel: u64,
}

impl<H: Host> Subject<H> {
    /// Reads `text`, and runs it on each list of arguments for at most `fuel` instructions.
    ///
    /// # Errors
    ///
    /// If it is ill formed, or does something that an optimisation need not keep.
    pub fn new(text: &str, runs: &[Vec<String>], fuel: u64) -> Result<Self, String> {
        let program = H::parse(text).map_err(|error| error.to_string())?;
        let run = |args: &Vec<String>| match Behaviour::of(&program, args, fuel) {
            behaviour if behaviour.is_defined() => Ok((args.clone(), behaviour)),
            behaviour => Err(format!("on {args:?}: {:?}", behaviour.failure)),
        };
        let runs = runs.iter().map(run).collect::<Result<_, _>>()?;
        Ok(Self { program, runs, fuel })
    }

    /// What it does on each list of arguments.
    pub fn behaviours(&self) -> impl Iterator<Item = &Behaviour> {
        self.runs.iter().map(|(_, behaviour)| behaviour)
    }

    /// Optimises the program by `plan`, prints it, reads it back and runs it.
    ///
    /// # Errors
    ///
    /// If any of that fails, or the program no longer does the same.
    pub fn check(&self, plan: &Plan) -> Result<Report, Fault> {
        let mut program = self.program.clone();
        let report = plan.apply(&mut program)?;
        // A change that was refused midway is not counted, but it may have left a trace.
        if report.changes == 0 && plan.fickle.is_none() {
            return Ok(report);
        }
        let read = |text: &str| H::parse(text).map_err(|error| Fault::IllFormed(error.to_string()));
        if !plan.skips_text {
            program = read(&program.to_string())?;
            let is_standard =
                plan.passes.is_none() && plan.stop_after.is_none() && plan.fickle.is_none();
            if is_standard && let Some(text) = program.other_form() {
                program = read(&text)?;
            }
        }
        for (args, before) in &self.runs {
            self.compare(args, before, &program)?;
        }
        Ok(report)
    }

    /// Fuel takes the two programs unequally far, so one that runs out is given more until they agree.
    fn compare(&self, args: &[String], before: &Behaviour, optimised: &H) -> Result<(), Fault> {
        let mut both = [before.clone(), Behaviour::of(optimised, args, self.fuel)];
        let mut fuel = [self.fuel; 2];
        loop {
            let progress = |run: &Behaviour| (!run.is_cut_short(), run.output.len());
            let behind = usize::from(progress(&both[1]) < progress(&both[0]));
            let (slow, fast) = (&both[behind], &both[1 - behind]);
            let is_on_track = slow.is_cut_short() && fast.output.starts_with(&slow.output);
            // If more fuel took one past the other, both are printing the same for ever.
            let was_overtaken = fast.is_cut_short() && fuel[1 - behind] > fuel[behind];
            if slow == fast || is_on_track && was_overtaken {
                return Ok(());
            }
            if !is_on_track || fuel[behind] / self.fuel >= PATIENCE {
                break;
            }
            fuel[behind] = fuel[behind].saturating_mul(4);
            both[behind] = Behaviour::of([&self.program, optimised][behind], args, fuel[behind]);
        }
        let [before, after] = both.each_ref().map(|run| (summary(&run.output), &run.failure));
        let message = format!("on {args:?}\n  before: {before:?}\n  after:  {after:?}");
        Err(match both[0].is_cut_short() == both[1].is_cut_short() {
            true => Fault::Differs(message),
            false => Fault::Termination(message),
        })
    }
}

fn crowd(module: &mut impl Module) {
    for func in module.functions().collect::<Vec<_>>() {
        let function = module.function_mut(func);
        while (1..CROWD).contains(&function.var_count()) {
            function.new_var(function.var_type(Var::new(0))).unwrap();
        }
    }
}

/// The first words of `output`.
fn summary(output: &str) -> String {
    let words: Vec<_> = output.split_whitespace().take(40).collect();
    words.join(" ")
}

/// Runs `code`, and gives the message of its panic without printing it: shrinking causes thousands.
fn quietly<T>(code: impl FnOnce() -> T) -> Result<T, String> {
    thread_local! {
        static CAUGHT: Cell<Option<String>> = const { Cell::new(None) };
    }
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| match CAUGHT.take() {
            Some(_) => CAUGHT.set(Some(info.to_string())),
            None => usual(info),
        }));
    });
    CAUGHT.set(Some(String::new()));
    let result = panic::catch_unwind(AssertUnwindSafe(code));
    let message = CAUGHT.take().unwrap_or_default();
    result.map_err(|_| message)
}
