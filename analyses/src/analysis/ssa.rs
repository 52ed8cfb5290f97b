//! SSA form, as a table beside a function that stays as it is.
//!
//! This is reaching definitions in factored form, without a table of blocks × definitions. Phis are
//! placed at iterated dominance frontiers, and variables are renamed in a walk down the dominator
//! tree, as by Cytron, Ferrante, Rosen, Wegman and Zadeck. Liveness is not needed: a variable gets
//! phis only below the nearest block that dominates all its mentions, and unread phis are dropped.

use dataflow_runtime::Point;

use super::{DominanceFrontiers, DominatorTree, Site};
use crate::collections::Lists;
use crate::host::{Block, Var, Variables};

/// How many steps the search for phis may take for each write, before it draws on the spare fuel.
const STEPS_PER_WRITE: usize = 8;

/// The spare fuel that passes give [`PhiSites`].
pub(crate) fn phi_fuel(body: &crate::body::Body) -> usize {
    4 * body.size() + 10_000
}

/// The places where different values of the `tracked` variables may meet.
pub(crate) struct PhiSites {
    /// By block, in the order of the variables.
    pub(crate) phis: Lists<Var>,
    /// By variable: its scope, the block below which it has all its phis. `None` for the whole function.
    scopes: Vec<Option<Block>>,
    /// By variable: whether its phis were too many to find, so that it has none.
    pub(crate) is_abandoned: Vec<bool>,
}

impl PhiSites {
    /// A variable's scope is the nearest block that dominates all its mentions, unless it `is_global`.
    ///
    /// Where many paths cross, each of many variables may need a phi at most joins. To stay linear, all
    /// share some spare `fuel`. With `usize::MAX`, none is ever abandoned.
    pub(crate) fn new(
        function: &impl Variables,
        dominators: &DominatorTree,
        frontiers: &DominanceFrontiers,
        tracked: impl Fn(Var) -> bool,
        is_global: impl Fn(Var) -> bool,
        mut fuel: usize,
    ) -> Self {
        let count = function.var_count();
        // By variable: the first and the last block in preorder that mention it.
        let mut extents: Vec<Option<[Block; 2]>> = vec![None; count];
        let (mut written, mut phis, mut on_edges) = (Vec::new(), Vec::new(), vec![false; count]);
        for &block in dominators.preorder() {
            let mut mention = |var: Var| extents[var.index()].get_or_insert([block; 2])[1] = block;
            for inst in function.instructions(block) {
                function.uses(inst).filter(|&var| tracked(var)).for_each(&mut mention);
                for var in
                    function.defs(inst).chain(function.may_defs(inst)).filter(|&var| tracked(var))
                {
                    mention(var);
                    written.push((var.index(), block));
                }
            }
            for edge in function.edges(block) {
                function.edge_uses(edge).filter(|&var| tracked(var)).for_each(&mut mention);
                for var in function.edge_defs(edge).filter(|&var| tracked(var)) {
                    on_edges[var.index()] = true;
                    written.push((var.index(), edge.to));
                }
            }
        }
        let (written, mut scopes) = (Lists::new(count, &written), vec![None; count]);
        let mut is_abandoned = vec![false; count];
        for var in (0..count).map(Var::new).filter(|var| !written[var.index()].is_empty()) {
            let extent = extents[var.index()].filter(|_| !is_global(var) && !on_edges[var.index()]);
            let scope = extent.and_then(|[first, last]| dominators.common(first, last));
            let least_depth = scope.map_or(0, |scope| dominators.depth(scope) + 1);
            let (blocks, start) = (&written[var.index()], phis.len());
            fuel = fuel.saturating_add(STEPS_PER_WRITE * blocks.len());
            if !frontiers
                .iterate(blocks, least_depth, &mut fuel, |join| phis.push((join.index(), var)))
            {
                phis.truncate(start);
                is_abandoned[var.index()] = true;
                continue;
            } else if on_edges[var.index()] {
                // A write on an edge takes effect as a phi of its target. Spare ones do no harm.
                let mut all = phis.split_off(start);
                all.extend(blocks.iter().map(|block| (block.index(), var)));
                all.sort_unstable();
                all.dedup();
                phis.append(&mut all);
            }
            scopes[var.index()] = scope;
        }
        Self { phis: Lists::new(function.block_count(), &phis), scopes, is_abandoned }
    }
}

/// A read or a write of one version of a variable, by an instruction `I` or on an edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mention<I> {
    pub(crate) site: Site,
    pub(crate) inst: Option<I>,
    pub(crate) var: Var,
    pub(crate) version: usize,
}

/// Each write makes a version of its variable, and so does each phi. Version `v`, below the number
/// of variables, is what variable `v` holds on entry.
#[derive(Clone, Debug)]
pub(crate) struct SsaForm<I> {
    /// The number of versions.
    pub(crate) count: usize,
    pub(crate) reads: Vec<Mention<I>>,
    pub(crate) writes: Vec<Mention<I>>,
    /// A version that something reads, and one that may flow into it: at a phi, or past a write
    /// that may not happen.
    pub(crate) flows: Vec<(usize, usize)>,
    /// By version: whether anything reads it, if only through phis.
    pub(crate) is_read: Vec<bool>,
    /// The variable of each phi, by block.
    phis: Lists<Var>,
}

impl<I: Copy> SsaForm<I> {
    /// The versions of the `tracked` variables in the reachable blocks, but for any that
    /// [`PhiSites`] abandons for want of `fuel`.
    pub(crate) fn new(
        function: &impl Variables<Inst = I>,
        dominators: &DominatorTree,
        frontiers: &DominanceFrontiers,
        tracked: impl Fn(Var) -> bool,
        fuel: usize,
    ) -> Self {
        let mut is_global = vec![false; function.var_count()];
        function.params().chain(function.visible()).for_each(|var| is_global[var.index()] = true);
        loop {
            let sites = PhiSites::new(
                function,
                dominators,
                frontiers,
                &tracked,
                |var| is_global[var.index()],
                fuel,
            );
            let is_renamed = |var: Var| tracked(var) && !sites.is_abandoned[var.index()];
            let form = Self::rename(function, dominators, &sites.phis, is_renamed);
            // A variable that is live into its scope may have come round a loop. It needs the
            // phis above its scope too, and with those the second attempt is the last.
            let mut is_complete = true;
            for (var, scope) in
                sites.scopes.iter().enumerate().filter(|&(var, _)| form.is_read[var])
            {
                if scope.is_some_and(|scope| !frontiers.is_empty(scope)) {
                    (is_global[var], is_complete) = (true, false);
                }
            }
            if is_complete {
                return form;
            }
        }
    }

    fn rename(
        function: &impl Variables<Inst = I>,
        dominators: &DominatorTree,
        phis: &Lists<Var>,
        tracked: impl Fn(Var) -> bool,
    ) -> Self {
        // The phis have the versions after those on entry.
        let vars = function.var_count();
        let phis_of = |block: Block| (vars + phis.start(block.index())..).zip(&phis[block.index()]);
        let flows = phis_of(function.entry()).map(|(phi, var)| (phi, var.index())).collect();
        let (reads, writes, is_read) = Default::default();
        let count = vars + phis.total();
        let mut form = Self { count, reads, writes, flows, is_read, phis: phis.clone() };

        let mut current =
            Renaming { versions: (0..vars).collect(), replaced: Vec::new(), log: Vec::new() };
        // By block: the length of the log when the walk last took an edge to it.
        let mut arrivals: Vec<Option<usize>> = vec![None; function.block_count()];
        let mut scopes: Vec<(Block, usize)> = Vec::new();
        for &block in dominators.preorder() {
            while let Some((_, mark)) =
                scopes.pop_if(|(open, _)| !dominators.dominates(*open, block))
            {
                current.unwind(mark);
            }
            scopes.push((block, current.replaced.len()));
            phis_of(block).for_each(|(phi, &var)| current.set(var, phi));
            for (position, inst) in function.instructions(block).enumerate() {
                let place = (Site::Inst(Point { block, position }), Some(inst));
                function
                    .uses(inst)
                    .filter(|&var| tracked(var))
                    .for_each(|var| form.read(&current, place, var));
                function
                    .defs(inst)
                    .filter(|&var| tracked(var))
                    .for_each(|var| form.write(&mut current, place, var));
                for var in function.may_defs(inst).filter(|&var| tracked(var)) {
                    form.flows.push((form.count, current.versions[var.index()]));
                    form.write(&mut current, place, var);
                }
            }
            for edge in function.edges(block) {
                let (place, mark) = ((Site::Edge(edge), None), current.replaced.len());
                function
                    .edge_uses(edge)
                    .filter(|&var| tracked(var))
                    .for_each(|var| form.read(&current, place, var));
                function
                    .edge_defs(edge)
                    .filter(|&var| tracked(var))
                    .for_each(|var| form.write(&mut current, place, var));
                // Most edges into a wide join bring what the edge before them did. So if few
                // variables have changed since, only their phis get an operand.
                let (targets, first) = (&phis[edge.to.index()], vars + phis.start(edge.to.index()));
                let flow = |at: usize| (first + at, current.versions[targets[at].index()]);
                let last = arrivals[edge.to.index()].replace(current.log.len());
                match last
                    .map(|last| &current.log[last..])
                    .filter(|changed| changed.len() < targets.len())
                {
                    Some(changed) => form.flows.extend(
                        changed.iter().filter_map(|var| targets.binary_search(var).ok()).map(flow),
                    ),
                    None => form.flows.extend((0..targets.len()).map(flow)),
                }
                current.unwind(mark);
            }
        }
        form.prune();
        form
    }

    fn read(&mut self, current: &Renaming, (site, inst): (Site, Option<I>), var: Var) {
        self.reads.push(Mention { site, inst, var, version: current.versions[var.index()] });
    }

    fn write(&mut self, current: &mut Renaming, (site, inst): (Site, Option<I>), var: Var) {
        self.writes.push(Mention { site, inst, var, version: self.count });
        current.set(var, self.count);
        self.count += 1;
    }

    /// Finds the versions that are read, and drops the flows into the others.
    fn prune(&mut self) {
        let inputs = Lists::new(self.count, &self.flows);
        let mut pending: Vec<usize> = self.reads.iter().map(|read| read.version).collect();
        self.is_read = vec![false; self.count];
        while let Some(version) = pending.pop() {
            if !std::mem::replace(&mut self.is_read[version], true) {
                pending.extend(&inputs[version]);
            }
        }
        self.flows.retain(|&(version, _)| self.is_read[version]);
    }
}

/// The version of each variable at the current place of a walk down the dominator tree.
struct Renaming {
    versions: Vec<usize>,
    replaced: Vec<(Var, usize)>,
    /// Every variable whose version has changed, in either direction.
    log: Vec<Var>,
}

impl Renaming {
    fn set(&mut self, var: Var, version: usize) {
        self.replaced.push((var, std::mem::replace(&mut self.versions[var.index()], version)));
        self.log.push(var);
    }

    fn unwind(&mut self, mark: usize) {
        for (var, version) in self.replaced.drain(mark..).rev() {
            self.versions[var.index()] = version;
            self.log.push(var);
        }
    }
}

impl<I> SsaForm<I> {
    /// By block: the variables whose phis are read. `function` is the one that this is the form of.
    pub(crate) fn pruned_phis(&self, function: &impl Variables) -> Lists<Var> {
        let blocks = 0..function.block_count();
        let all = blocks.flat_map(|block| self.phis[block].iter().map(move |&var| (block, var)));
        let read = all.zip(&self.is_read[function.var_count()..]).filter(|(_, is_read)| **is_read);
        Lists::new(function.block_count(), &read.map(|(phi, _)| phi).collect::<Vec<_>>())
    }
}
