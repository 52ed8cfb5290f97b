//! The same rules for Ascent: the tabulation of the paper, over instructions.
//!
//! Plain Rust gives the flow functions, and drops each fact where its variable is dead. Without
//! that, the temporaries of unoptimised code make billions of tuples.

use std::collections::BTreeSet;

use dataflow_runtime::{Analyze, Graph, dataflow};

use crate::program::{Function, Inst, Kind, MEMORY, RESULT};

/// The context of what a function generates by itself.
const ZERO: u32 = u32::MAX;

#[dataflow(
    direction = backward, meet = union, ir = Function, facts = u32, count = |f| f.vars as usize,
    boundary = |_| [RESULT, MEMORY],
    gen = |f, inst| f.insts[inst].reads.iter().copied().chain([MEMORY]),
    kill = |f, inst| f.insts[inst].writes,
)]
struct Live;

/// The place before an instruction, or the end of a block.
struct Place<'a> {
    function: u32,
    inst: Option<(usize, &'a Inst)>,
    next: Vec<u32>,
    live: Vec<u32>,
    returns: bool,
}

/// The places of the reachable blocks of a program, and the first of each function.
pub(crate) struct Places<'a> {
    places: Vec<Place<'a>>,
    entries: Vec<u32>,
}

impl<'a> Places<'a> {
    pub(crate) fn new(program: &'a [Function]) -> Self {
        let (mut places, mut entries) = (Vec::new(), Vec::new());
        for (function, f) in (0..).zip(program) {
            let (live, mut starts) = (Live.analyze(f), vec![places.len() as u32]);
            let blocks = || f.blocks().filter(|&block| live.is_reachable(block));
            for block in f.blocks() {
                let len =
                    if live.is_reachable(block) { f.instructions(block).count() + 1 } else { 0 };
                starts.push(starts[block.index()] + len as u32);
            }
            entries.push(starts[0]);
            for block in blocks() {
                for step in live.steps_in(block) {
                    let (inst, next) =
                        (Some((step.inst, &f.insts[step.inst])), vec![places.len() as u32 + 1]);
                    places.push(Place {
                        function,
                        inst,
                        next,
                        live: step.before.iter().collect(),
                        returns: false,
                    });
                }
                let next = f.successors(block).map(|to| starts[to.index()]).collect();
                let (live, returns) =
                    (live.exit(block).iter().collect(), block.index() + 1 == f.block_count());
                places.push(Place { function, inst: None, next, live, returns });
            }
        }
        Self { places, entries }
    }

    /// The places after `place` at which `fact` is live.
    fn onward(&self, place: u32, fact: u32) -> impl Iterator<Item = u32> {
        let next = self.places[place as usize].next.iter().copied();
        next.filter(move |&next| self.places[next as usize].live.binary_search(&fact).is_ok())
    }

    fn inst(&self, place: u32) -> Option<&Inst> {
        self.places[place as usize].inst.map(|(_, inst)| inst)
    }

    fn callee(&self, place: u32) -> Option<(u32, &Inst)> {
        let inst = self.inst(place)?;
        if let Kind::Call(callee) = inst.kind { Some((callee as u32, inst)) } else { None }
    }

    /// What `fact` becomes at `place`, other than by way of a callee.
    fn images(&self, place: u32, fact: u32) -> impl Iterator<Item = u32> {
        let inst = self.inst(place);
        let stays = inst.is_none_or(|inst| inst.writes != Some(fact));
        let reader = inst.filter(|inst| inst.kind == Kind::Assign && inst.reads.contains(&fact));
        stays.then_some(fact).into_iter().chain(reader.and_then(|inst| inst.writes))
    }

    /// Each tainted argument of a call, as `(function, instruction, variable)`, and how many path
    /// edges there are.
    pub(crate) fn solve(&self) -> (BTreeSet<(usize, usize, u32)>, usize) {
        let all = 0..self.places.len() as u32;
        let solved = ascent::ascent_run! {
            // A context, a place and a fact.
            relation path(u32, u32, u32);
            relation made(u32, u32, u32);
            relation at_call(u32, u32, u32);
            relation calls(u32, u32);
            // A callee and its context, with a call and the fact there.
            relation incoming(u32, u32, u32, u32);
            // A function, its context, and a fact that it returns.
            relation exit(u32, u32, u32);
            relation summary(u32, u32, u32);

            calls(place, callee) <-- for place in all.clone(), if let Some((callee, _)) = self.callee(place);
            made(ZERO, place, var) <-- for place in all.clone(),
                if let Some(&Inst { kind: Kind::Source, writes: Some(var), .. }) = self.inst(place);
            path(context, next, fact) <-- made(context, place, fact), for next in self.onward(*place, *fact);
            path(context, next, image) <-- path(context, place, fact),
                for image in self.images(*place, *fact), for next in self.onward(*place, image);

            at_call(context, place, fact) <-- path(context, place, fact), if self.callee(*place).is_some();
            incoming(callee, pair.1, place, fact) <-- at_call(_context, place, fact),
                if let Some((callee, inst)) = self.callee(*place), for pair in inst.entering(), if pair.0 == *fact;
            path(context, self.entries[*callee as usize], context) <-- incoming(callee, context, _call, _fact);

            exit(self.places[*place as usize].function, context, fact) <-- path(context, place, fact),
                if self.places[*place as usize].returns;
            summary(place, fact, pair.1) <-- incoming(callee, context, place, fact), exit(callee, context, left),
                for pair in self.inst(*place).into_iter().flat_map(Inst::leaving), if pair.0 == *left;
            made(context, place, image) <-- summary(place, fact, image), at_call(context, place, fact);
            made(ZERO, place, pair.1) <-- exit(callee, context, left), if *context == ZERO, calls(place, callee),
                for pair in self.inst(*place).into_iter().flat_map(Inst::leaving), if pair.0 == *left;
        };
        let leaks = solved.at_call.iter().filter_map(|&(_, place, fact)| {
            let Place { function, inst, .. } = self.places[place as usize];
            let (index, inst) = inst?;
            inst.reads.contains(&fact).then_some((function as usize, index, fact))
        });
        (leaks.collect(), solved.path.len())
    }
}
