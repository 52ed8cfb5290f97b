//! Follows facts through the program, and reuses what a function makes of a fact that enters it.
//!
//! A *context* of a function is a fact that has entered it, or context 0, which stands for what the
//! function generates by itself. Each node, a fact at a position, has the set of contexts that lead
//! to it: the path edges of the paper, 64 to a word. A context's summary is the nodes at which it
//! leaves the function.

use alloc::collections::VecDeque;
use alloc::vec;
use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use super::ProgramAnalysis;
use super::procedure::{Crossing, Site, matching, neighbours};
use super::scan::{Probe, Program};
use crate::support::{Lookup, Table};
use crate::{Graph, Workspace};

/// No arrival.
pub(super) const NONE: u32 = u32::MAX;

/// A fact that holds at a position, in some of the contexts `64 * page..64 * (page + 1)`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub(super) position: u32,
    pub(super) fact: u32,
    pub(super) page: u32,
}

/// A node, by its function and its number there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Id(pub(super) u32, pub(super) u32);

pub(super) struct Node {
    contexts: u64,
    /// Those of the contexts that have not been passed on yet.
    fresh: u64,
    /// Its successors within the function, once they have been found.
    successors: Option<Range<u32>>,
    /// The latest of its arrivals.
    pub(super) arrival: u32,
}

/// How some contexts first came to a node.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) contexts: u64,
    pub(super) origin: Origin,
    pub(super) earlier: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The site before the node generates the fact.
    Source,
    /// The node is where its context starts.
    Entry,
    /// From this node of the same function.
    Node(u32),
    /// From the `exit` of a callee in some `context`, which the node `call` led to unless it is 0.
    Return { call: u32, exit: Id, context: u32 },
}

#[derive(Default)]
pub(super) struct Context {
    pub(super) is_root: bool,
    pub(super) callers: Vec<Id>,
    exits: Vec<u32>,
}

/// The nodes and contexts of one function.
pub(super) struct Reached {
    pub(super) keys: Table<Key>,
    pub(super) nodes: Vec<Node>,
    /// The position and the fact at which each context starts.
    pub(super) starts: Table<[u32; 2]>,
    pub(super) contexts: Vec<Context>,
    /// The nodes that have fresh contexts.
    queue: VecDeque<u32>,
}

/// Every node that is reached, and how.
pub(super) struct Tabulation {
    pub(super) functions: Vec<Reached>,
    pub(super) arrivals: Vec<Arrival>,
}

impl Tabulation {
    /// Gives nothing if it passes the memory limit of `workspace`.
    pub(super) fn of<A: ProgramAnalysis<Ir>, Ir: Graph>(
        program: &mut Program<A, Ir>,
        roots: &[usize],
        workspace: &mut Workspace,
    ) -> Option<Self> {
        let empty = |_| {
            let mut starts = Table::new(0);
            starts.intern([NONE; 2], Lookup::HASHED);
            Reached {
                keys: Table::new(0),
                nodes: Vec::new(),
                starts,
                contexts: vec![Context::default()],
                queue: VecDeque::new(),
            }
        };
        let functions = (0..program.functions.len()).map(empty).collect();
        let found = Self { functions, arrivals: Vec::new() };
        let (queue, successors, probe) = Default::default();
        let mut solver = Solver { program, found, queue, successors, probe, bytes: 0 };
        solver.seed(roots);
        while let Some(function) = solver.queue.pop_front() {
            solver.program.procedures[function as usize].prepare(workspace).ok()?;
            while let Some(node) = solver.found.functions[function as usize].queue.pop_front() {
                solver.visit(Id(function, node));
                if solver.bytes > workspace.memory_limit {
                    return None;
                }
            }
        }
        Some(solver.found)
    }

    pub(super) fn key(&self, Id(function, node): Id) -> Key {
        self.functions[function as usize].keys.values()[node as usize]
    }
}

struct Solver<'p, 'a, A, Ir: Graph> {
    program: &'p mut Program<'a, A, Ir>,
    found: Tabulation,
    /// The functions that may have nodes to visit. Each is settled while it is in the cache.
    queue: VecDeque<u32>,
    successors: Vec<u32>,
    probe: Probe,
    /// About how much memory the nodes and arrivals take.
    bytes: usize,
}

impl<A: ProgramAnalysis<Ir>, Ir: Graph> Solver<'_, '_, A, Ir> {
    fn seed(&mut self, roots: &[usize]) {
        for &root in roots {
            let ([ways_in, _], boundary) = (self.program.doors(root), self.program.boundary(root));
            for block in ways_in {
                let position = self.program.procedures[root].segments[block.index()].start;
                for &fact in &boundary {
                    let context = self.context(root as u32, position, fact);
                    self.found.functions[root].contexts[context].is_root = true;
                }
            }
        }
        for function in 0..self.program.functions.len() {
            for index in 0..self.program.procedures[function].sources.len() {
                let [site, fact] = self.program.procedures[function].sources[index];
                let id = self.node(function as u32, Key { position: site + 1, fact, page: 0 });
                self.gain(id, 1, Origin::Source);
            }
        }
    }

    /// Passes on the fresh contexts of a node.
    fn visit(&mut self, id @ Id(function, number): Id) {
        let key = self.found.key(id);
        let node = &mut self.found.functions[function as usize].nodes[number as usize];
        let (fresh, known) = (mem::take(&mut node.fresh), node.successors.clone());
        let is_first_visit = known.is_none();
        for index in known.unwrap_or_else(|| self.find_successors(id, key)) {
            self.gain(Id(function, self.successors[index as usize]), fresh, Origin::Node(number));
        }
        let crossings =
            self.program.procedures[function as usize].crossings_of(key.position, key.fact);
        if crossings.is_empty() {
            return;
        }
        if let Site::End = self.program.sites[function as usize][key.position as usize] {
            for bit in (0..64).filter(|bit| fresh >> bit & 1 == 1) {
                self.leave(id, 64 * key.page + bit, crossings.clone());
            }
            return;
        }
        for index in crossings {
            let Crossing { function: callee, position, image, .. } =
                self.program.procedures[function as usize].crossings[index];
            let context = self.context(callee, position, image);
            if is_first_visit {
                self.found.functions[callee as usize].contexts[context].callers.push(id);
            }
            for exit in 0..self.found.functions[callee as usize].contexts[context].exits.len() {
                let exit = self.found.functions[callee as usize].contexts[context].exits[exit];
                self.come_back(id, fresh, Id(callee, exit), context as u32);
            }
        }
    }

    /// Lists the nodes that a node leads to without leaving its function.
    fn find_successors(&mut self, Id(function, number): Id, key: Key) -> Range<u32> {
        let Key { position, fact, .. } = key;
        let procedure = &self.program.procedures[function as usize];
        let stop = |position| Some(Key { position: procedure.next_stop(position, fact)?, ..key });
        let mut keys = Vec::new();
        if let Site::End = self.program.sites[function as usize][position as usize] {
            let onward = neighbours(&procedure.onward, procedure.owners[position as usize]);
            keys.extend(onward.filter_map(|segment| stop(procedure.segments[segment].start)));
        } else if procedure.concerns(position, fact) {
            self.program.run(function as usize, position, Some(fact), &mut self.probe);
            for &image in &self.probe.held {
                if procedure.sources.binary_search(&[position, image]).is_err() {
                    let made = Key { position: position + 1, fact: image, ..key };
                    keys.extend(if image == fact { stop(position + 1) } else { Some(made) });
                }
            }
        } else {
            keys.extend(stop(position + 1));
        }
        let start = self.successors.len() as u32;
        for key in keys {
            let Id(_, successor) = self.node(function, key);
            self.successors.push(successor);
        }
        let successors = start..self.successors.len() as u32;
        self.found.functions[function as usize].nodes[number as usize].successors =
            Some(successors.clone());
        successors
    }

    /// Adds `exit` to the summary of `context`, and returns to the calls that have led to that.
    fn leave(&mut self, exit @ Id(function, number): Id, context: u32, crossings: Range<usize>) {
        if context == 0 {
            for index in crossings {
                let Crossing { function: caller, position, image, .. } =
                    self.program.procedures[function as usize].crossings[index];
                let id = self.node(caller, Key { position, fact: image, page: 0 });
                self.gain(id, 1, Origin::Return { call: NONE, exit, context });
            }
            return;
        }
        let Context { exits, callers, .. } =
            &mut self.found.functions[function as usize].contexts[context as usize];
        exits.push(number);
        for call in callers.clone() {
            let contexts = self.found.functions[call.0 as usize].nodes[call.1 as usize].contexts;
            self.come_back(call, contexts, exit, context);
        }
    }

    /// Applies one part of a summary: the node `call` leads to `context`, which leaves by `exit`.
    fn come_back(&mut self, call: Id, contexts: u64, exit: Id, context: u32) {
        let (before, leaving) = (self.found.key(call), self.found.key(exit));
        let wanted = (leaving.position, leaving.fact, call.0, before.position + 1);
        let crossings = &self.program.procedures[exit.0 as usize].crossings;
        for index in
            matching(crossings, wanted, |way| (way.site, way.fact, way.function, way.position))
        {
            let Crossing { position, image, .. } =
                self.program.procedures[exit.0 as usize].crossings[index];
            let id = self.node(call.0, Key { position, fact: image, page: before.page });
            self.gain(id, contexts, Origin::Return { call: call.1, exit, context });
        }
    }

    /// The context in which `fact` enters `function` at `position`. A new one is set going.
    fn context(&mut self, function: u32, position: u32, fact: u32) -> usize {
        let Reached { starts, contexts, .. } = &mut self.found.functions[function as usize];
        let context = starts.intern([position, fact], Lookup::HASHED);
        if context as usize == contexts.len() {
            contexts.push(Context::default());
            let id = self.node(function, Key { position, fact, page: context / 64 });
            self.gain(id, 1 << (context % 64), Origin::Entry);
        }
        context as usize
    }

    fn node(&mut self, function: u32, key: Key) -> Id {
        let Reached { keys, nodes, .. } = &mut self.found.functions[function as usize];
        let number = keys.intern(key, Lookup::HASHED);
        if number as usize == nodes.len() {
            nodes.push(Node { contexts: 0, fresh: 0, successors: None, arrival: NONE });
            self.bytes += 2 * size_of::<(Node, Key)>();
        }
        Id(function, number)
    }

    /// Lets `contexts` reach a node.
    fn gain(&mut self, id: Id, contexts: u64, origin: Origin) {
        let Reached { nodes, queue, .. } = &mut self.found.functions[id.0 as usize];
        let node = &mut nodes[id.1 as usize];
        let contexts = contexts & !node.contexts;
        if contexts != 0 {
            if node.fresh == 0 {
                if queue.is_empty() && self.queue.back() != Some(&id.0) {
                    self.queue.push_back(id.0);
                }
                queue.push_back(id.1);
            }
            (node.contexts, node.fresh) = (node.contexts | contexts, node.fresh | contexts);
            let earlier = mem::replace(&mut node.arrival, self.found.arrivals.len() as u32);
            self.found.arrivals.push(Arrival { contexts, origin, earlier });
            self.bytes += size_of::<Arrival>();
        }
    }
}
