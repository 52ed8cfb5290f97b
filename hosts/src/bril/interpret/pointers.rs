//! Recording where pointers really point during a run, to test a pointer analysis against.

use std::collections::BTreeSet;
use std::io;

use dataflow_analyses::host::{Func, Inst, Var};
use rustc_hash::FxHashMap;

use super::{Frame, Machine, run};
use crate::bril::ir::Instr;
use crate::bril::{Function, Op, Program};

/// Something that happened to an allocation during a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum PointerEvent {
    /// This variable pointed into it when an instruction read the variable.
    Holds(Func, Var),
    /// This load read it, or this call did, having begun after it was allocated.
    Reads(Func, Inst),
    /// This instruction stored to it or freed it; a call counts as for `Reads`.
    Writes(Func, Inst),
}

/// An instruction and its function.
type Site = (Func, Inst);

impl Program {
    /// Runs `main` until it ends, fails or has used its `fuel`, and tells what happened to memory.
    /// Each event comes with the `alloc` that made the memory. Output is discarded.
    #[must_use]
    pub fn record_pointers(
        &self,
        args: &[impl AsRef<str>],
        fuel: u64,
    ) -> BTreeSet<(PointerEvent, (Func, Inst))> {
        let args: Vec<_> = args.iter().map(AsRef::as_ref).collect();
        let mut recorder = Recorder::default();
        // What happened before a failure is as real as any.
        _ = run(self, &args, &mut io::sink(), fuel, |machine, instr| recorder.see(machine, instr));
        recorder.events
    }
}

#[derive(Default)]
struct Recorder {
    events: BTreeSet<(PointerEvent, Site)>,
    /// Counts the instructions that have run.
    time: u64,
    /// Where and when each allocation was made, by its tag.
    allocations: FxHashMap<u64, (Site, u64)>,
    /// The `alloc` that has just run, and the place of its result among the machine's values.
    newest: Option<(Site, usize)>,
    /// Each call under way, and when it began.
    calls: Vec<(Site, u64)>,
    /// The instruction at each step of each function.
    instructions: FxHashMap<Func, Vec<Option<Inst>>>,
}

impl Recorder {
    /// Takes note of `instr`, which is about to run.
    fn see(&mut self, machine: &Machine<'_>, instr: &Instr) {
        if let Some((site, place)) = self.newest.take() {
            self.allocations.insert(machine.values[place].tag, (site, self.time));
        }
        self.time += 1;
        self.calls.truncate(machine.callers.len());
        let Frame { body, next, base } = machine.frame;
        let func = body.function.id;
        let target = |var: Var| self.allocations.get(&machine.values[base + var.index()].tag);
        for &var in &instr.args {
            self.events
                .extend(target(var).map(|&(made, _)| (PointerEvent::Holds(func, var), made)));
        }
        let ops = body.steps.iter().map(|step| step.instr.op);
        let numbers = self.instructions.entry(func).or_insert_with(|| number(body.function, ops));
        let Some(inst) = numbers[next - 1] else { return };
        let event = match instr.op {
            Op::Load(_) => PointerEvent::Reads,
            Op::Store(_) | Op::Free => PointerEvent::Writes,
            Op::Call(_) => return self.calls.push(((func, inst), self.time)),
            Op::Alloc(_) => {
                self.newest = instr.dest.map(|dest| ((func, inst), base + dest.index()));
                return;
            }
            _ => return,
        };
        if let Some(&(made, birth)) = target(instr.args[0]) {
            let later = self.calls.iter().rev().take_while(|&&(_, start)| start > birth);
            let sites = later.map(|&(call, _)| call).chain([(func, inst)]);
            self.events.extend(sites.map(|(func, inst)| (event(func, inst), made)));
        }
    }
}

/// The instruction behind each step of `function`. Jumps and returns get none, since the layout adds
/// some of its own.
fn number(function: &Function, steps: impl Iterator<Item = Op>) -> Vec<Option<Inst>> {
    let is_own = |op| !matches!(op, Op::Jmp | Op::Ret);
    let mut own = function.code.all().filter(|&inst| is_own(function.code[inst].op));
    steps.map(|op| if is_own(op) { own.next() } else { None }).collect()
}
