//! The interference graph.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Cfg, LiveVariables};
use crate::collections::{Lists, Numbering};
use crate::host::{Edge, Var, Variables};

/// Which variables cannot share a register: one is written where the other is live, and not as a
/// copy of it. Only variables of one [class](Variables::register_class) interfere.
#[doc = crate::example!("let graph = Interference::new(&function);
assert_eq!(graph.neighbours(p), [k, i]);
assert!(graph.interferes(k, i));")]
#[derive(Clone, Debug)]
pub struct Interference {
    pub(crate) neighbours: Vec<Vec<Var>>,
}

impl Interference {
    /// The graph of the reachable blocks of `function`.
    pub fn new(function: &impl Variables) -> Self {
        let mut numbers = Numbering::default();
        let classes = (0..function.var_count()).map(|var| function.register_class(Var::new(var)));
        let classes = classes.map(|class| Some(numbers.number(class) as u32));
        let cfg = Cfg::new(function);
        let liveness = LiveVariables::solve(function, &cfg, Arc::default());
        Self::within(function, &cfg, &liveness, classes.collect())
    }

    /// The graph within each of `classes`, which are numbered from 0. A variable may be in none.
    pub(crate) fn within<F: Variables>(
        function: &F,
        cfg: &Cfg,
        liveness: &LiveVariables,
        classes: Vec<Option<u32>>,
    ) -> Self {
        let count = classes.iter().flatten().max().map_or(0, |&class| class as usize + 1);
        let members =
            (0..classes.len()).filter_map(|var| Some((classes[var]? as usize, Var::new(var))));
        let (members, mut written_in) = (Lists::collect(count, members), vec![None; count]);
        let (neighbours, places) = (vec![Vec::new(); classes.len()], vec![None; classes.len()]);
        let live = vec![Vec::new(); count];
        let mut graph = Builder { neighbours, classes, live, places, occupied: Vec::new() };
        for &block in &cfg.order {
            let has_writes = |&edge: &Edge| function.edge_defs(edge).next().is_some();
            for edge in function.edges(block).filter(has_writes) {
                graph.start_with(liveness.entry(edge.to));
                graph.write(function.edge_defs(edge), None);
            }
            let writes = |inst| function.defs(inst).chain(function.may_defs(inst));
            let written = function.instructions(block).flat_map(writes);
            let classes = written.filter_map(|var| graph.classes[var.index()]);
            let is_new = |&class: &u32| written_in[class as usize].replace(block) != Some(block);
            let classes: SmallVec<[&[Var]; 8]> =
                classes.filter(is_new).map(|class| &members[class as usize]).collect();
            // Only the classes that the block writes matter. Either their members or the live
            // variables may be many, so the fewer are gone through.
            match classes.iter().map(|members| members.len()).sum::<usize>() {
                0 => continue,
                count if 2 * count < liveness.exit_count(block) => {
                    let members = classes.into_iter().flatten().copied();
                    graph.start_with(members.filter(|&var| liveness.leaves(block, var)));
                }
                _ => graph.start_with(liveness.exit(block)),
            }
            for inst in function.instructions(block).rev() {
                graph.write(writes(inst), function.copy_source(inst));
                function.defs(inst).for_each(|var| graph.remove(var));
                function.uses(inst).for_each(|var| graph.insert(var));
            }
        }
        graph.start_with(liveness.entry(function.entry()));
        graph.write(function.params().chain(function.visible()), None);
        graph.neighbours.iter_mut().for_each(tidy);
        Self { neighbours: graph.neighbours }
    }

    /// The variables that `var` interferes with, in order.
    pub fn neighbours(&self, var: Var) -> &[Var] {
        &self.neighbours[var.index()]
    }

    /// Whether the two interfere.
    pub fn interferes(&self, left: Var, right: Var) -> bool {
        self.neighbours(left).binary_search(&right).is_ok()
    }
}

/// The graph so far, and the live variables of each class at the current place.
struct Builder {
    neighbours: Vec<Vec<Var>>,
    classes: Vec<Option<u32>>,
    live: Vec<Vec<Var>>,
    /// By variable: its place in the list of its class, if it is live.
    places: Vec<Option<u32>>,
    occupied: Vec<u32>,
}

impl Builder {
    /// Moves to a place where the variables that are `live` are.
    fn start_with(&mut self, live: impl Iterator<Item = Var>) {
        for class in self.occupied.drain(..) {
            self.live[class as usize].drain(..).for_each(|var| self.places[var.index()] = None);
        }
        live.for_each(|var| self.insert(var));
    }

    fn insert(&mut self, var: Var) {
        if let (Some(class), None) = (self.classes[var.index()], self.places[var.index()]) {
            let live = &mut self.live[class as usize];
            self.occupied.extend(live.is_empty().then_some(class));
            self.places[var.index()] = Some(live.len() as u32);
            live.push(var);
        }
    }

    fn remove(&mut self, var: Var) {
        if let Some((class, place)) = self.classes[var.index()].zip(self.places[var.index()].take())
        {
            let live = &mut self.live[class as usize];
            live.swap_remove(place as usize);
            if let Some(moved) = live.get(place as usize) {
                self.places[moved.index()] = Some(place);
            }
        }
    }

    /// Makes variables that are written together interfere with each other, and with all that are
    /// live but `source`.
    fn write(&mut self, vars: impl Iterator<Item = Var>, source: Option<Var>) {
        let mut dead = SmallVec::<[Var; 4]>::new();
        for var in vars {
            let Some(class) = self.classes[var.index()] else { continue };
            let live = self.live[class as usize].iter();
            for &other in live.filter(|&&other| other != var && Some(other) != source) {
                push(&mut self.neighbours[var.index()], other);
                push(&mut self.neighbours[other.index()], var);
            }
            dead.extend(self.places[var.index()].is_none().then_some(var));
            self.insert(var);
        }
        dead.into_iter().for_each(|var| self.remove(var));
    }
}

/// Adds to a list that may hold repeats, dropping those rather than letting it grow.
fn push(list: &mut Vec<Var>, var: Var) {
    if list.len() == list.capacity() && list.len() >= 32 {
        tidy(list);
        list.reserve(list.len());
    }
    list.push(var);
}

fn tidy(list: &mut Vec<Var>) {
    list.sort_unstable();
    list.dedup();
}
