//! SSA form, as a table beside a function that stays as it is.
//!
//! This is reaching definitions in factored form, without a table of blocks × definitions. Phis are
//! placed at iterated dominance frontiers, and variables are renamed in a walk down the dominator
//! tree, as by Cytron, Ferrante, Rosen, Wegman and Zadeck. Liveness is not needed: a variable gets
//! phis only below the nearest block that dominates all its mentions, and unread phis are dropped.

use dataflow_runtime::Point;

use super::{DominanceFrontiers, DominatorTree, Site};
use crate::collections::{Lists, Scoped};
use crate::host::{Block, Var, Variables};

/// How many steps the search for phis may take for each write, before it draws on the spare fuel.
const STEPS_PER_WRITE: usize = 8;

/// By `tracked` variable: its *scope*, the nearest block that dominates all its mentions, and the last
/// of `blocks` that has one. Shows `on_write` each write by an instruction on the way.
pub(super) fn scopes(
    function: &impl Variables,
    dominators: &DominatorTree,
    blocks: &[Block],
    tracked: impl Fn(Var) -> bool,
    mut on_write: impl FnMut(Var, Block),
) -> Vec<Option<[Block; 2]>> {
    let (mut scopes, tracked) = (vec![None; function.var_count()], |var: &Var| tracked(*var));
    for &block in blocks {
        let mut mention = |var: Var| {
            let [top, last] = scopes[var.index()].get_or_insert([block; 2]);
            if std::mem::replace(last, block) != block {
                *top = dominators.common(*top, block).unwrap_or(blocks[0]);
            }
        };
        for inst in function.instructions(block) {
            function.uses(inst).filter(tracked).for_each(&mut mention);
            for var in function.defs(inst).chain(function.may_defs(inst)).filter(tracked) {
                on_write(var, block);
                mention(var);
            }
        }
        let on_edges = function.edges(block).flat_map(|edge| function.edge_uses(edge));
        on_edges.filter(tracked).for_each(mention);
    }
    scopes
}

/// The places where different values of the tracked variables may meet.
pub(crate) struct PhiSites {
    /// By block, in the order of the variables.
    pub(crate) phis: Lists<Var>,
    /// The variables that have phis only below their scopes, though paths lead on from there.
    confined: Vec<Var>,
    /// By variable: whether its phis were too many to find, so that it has none.
    pub(crate) is_abandoned: Vec<bool>,
}

impl PhiSites {
    /// A variable gets phis only below its [scope](scopes), unless it `is_global`.
    ///
    /// Where many paths cross, each of many variables may need a phi at most joins. To stay linear, all
    /// share some spare fuel, in proportion to `size`. With `usize::MAX`, none is ever abandoned.
    pub(crate) fn new(
        function: &impl Variables,
        frontiers: &DominanceFrontiers,
        tracked: impl Fn(Var) -> bool,
        is_global: impl Fn(Var) -> bool,
        size: usize,
    ) -> Self {
        let (dominators, count) = (&*frontiers.dominators, function.var_count());
        let (mut written, mut on_edges) = (Vec::new(), Vec::new());
        let note = |var: Var, block| written.push((var.index(), block));
        let scopes = scopes(function, dominators, dominators.preorder(), &tracked, note);
        for edge in dominators.preorder().iter().flat_map(|&block| function.edges(block)) {
            let defs = function.edge_defs(edge).filter(|&var| tracked(var));
            on_edges.extend(defs.map(|var| (var.index(), edge.to)));
        }
        written.extend(&on_edges);
        let (written, on_edges) = (Lists::new(count, &written), Lists::new(count, &on_edges));
        let (mut phis, mut confined, mut is_abandoned) =
            (Vec::new(), Vec::new(), vec![false; count]);
        let (mut fuel, mut joins) = (size.saturating_mul(4).saturating_add(10_000), Vec::new());
        for var in (0..count).map(Var::new).filter(|var| !written[var.index()].is_empty()) {
            let (blocks, targets) = (&written[var.index()], &on_edges[var.index()]);
            let scope = scopes[var.index()].filter(|_| !is_global(var) && targets.is_empty());
            let least_depth = scope.map_or(0, |[scope, _]| dominators.depth(scope) + 1);
            fuel = fuel.saturating_add(STEPS_PER_WRITE * blocks.len());
            // A write on an edge takes effect as a phi of its target.
            targets.clone_into(&mut joins);
            if !frontiers.iterate(blocks, least_depth, &mut fuel, |join| joins.push(join)) {
                is_abandoned[var.index()] = true;
                continue;
            } else if !targets.is_empty() {
                joins.sort_unstable();
                joins.dedup();
            }
            phis.extend(joins.iter().map(|join| (join.index(), var)));
            confined.extend(scope.filter(|&[scope, _]| !frontiers.is_empty(scope)).and(Some(var)));
        }
        Self { phis: Lists::new(function.block_count(), &phis), confined, is_abandoned }
    }
}

/// A read or a write: where it stands, its variable, and the version of that.
pub(crate) type Mention<P> = (P, Var, usize);

/// Each write makes a version of its variable, and so does each phi. Version `v`, below the number
/// of variables, is what variable `v` holds on entry. The phis have the next versions.
pub(crate) struct SsaForm<P> {
    /// The number of versions.
    pub(crate) count: usize,
    pub(crate) reads: Vec<Mention<P>>,
    pub(crate) writes: Vec<Mention<P>>,
    /// A version that something reads, and one that may flow into it: at a phi, or past a write
    /// that may not happen.
    pub(crate) flows: Vec<(usize, usize)>,
    /// By version: whether anything reads it, if only through phis.
    pub(crate) is_read: Vec<bool>,
    /// The variable of each phi, by block.
    phis: Lists<Var>,
}

impl<P: Copy> SsaForm<P> {
    /// The versions of the `tracked` variables in the reachable blocks, but for any that
    /// [`PhiSites`] abandons at this `size`. `place` says how to note where a mention stands.
    pub(crate) fn new<F: Variables>(
        function: &F,
        frontiers: &DominanceFrontiers,
        tracked: impl Fn(Var) -> bool,
        size: usize,
        place: impl Fn(Site, Option<F::Inst>) -> P,
    ) -> Self {
        let mut is_global = vec![false; function.var_count()];
        function.params().chain(function.visible()).for_each(|var| is_global[var.index()] = true);
        loop {
            let PhiSites { phis, mut confined, is_abandoned } =
                PhiSites::new(function, frontiers, &tracked, |var| is_global[var.index()], size);
            let is_renamed = |&var: &Var| tracked(var) && !is_abandoned[var.index()];
            let form = Self::rename(function, &frontiers.dominators, phis, is_renamed, &place);
            // A variable that is live into its scope may have come round a loop. It needs the
            // phis above its scope too, and with those the second attempt is the last.
            confined.retain(|var| form.is_read[var.index()]);
            if confined.is_empty() {
                return form;
            }
            confined.iter().for_each(|var| is_global[var.index()] = true);
        }
    }

    fn rename<F: Variables>(
        function: &F,
        dominators: &DominatorTree,
        phis: Lists<Var>,
        tracked: impl Fn(&Var) -> bool + Copy,
        place: impl Fn(Site, Option<F::Inst>) -> P,
    ) -> Self {
        let first_phi = |block: usize| function.var_count() + phis.start(block);
        let phis_of = |block: Block| (first_phi(block.index())..).zip(&phis[block.index()]);
        let mut walk = Renaming {
            versions: Scoped::new((0..function.var_count()).collect()),
            changed: Vec::with_capacity(function.var_count()),
            count: first_phi(function.block_count()),
            reads: Vec::with_capacity(function.var_count()),
            writes: Vec::with_capacity(function.var_count()),
        };
        let mut flows =
            Vec::from_iter(phis_of(function.entry()).map(|(phi, var)| (phi, var.index())));
        // By block: how many changes there had been when the walk last took an edge to it.
        let mut arrivals: Vec<Option<usize>> = vec![None; function.block_count()];
        for &block in dominators.preorder() {
            walk.enter(dominators.depth(block));
            phis_of(block).for_each(|(phi, &var)| walk.set(var, phi));
            for (position, inst) in function.instructions(block).enumerate() {
                let at = place(Site::Inst(Point { block, position }), Some(inst));
                function.uses(inst).filter(tracked).for_each(|var| walk.read(at, var));
                function.defs(inst).filter(tracked).for_each(|var| walk.write(at, var));
                for var in function.may_defs(inst).filter(tracked) {
                    flows.push((walk.count, walk.version(var)));
                    walk.write(at, var);
                }
            }
            for edge in function.edges(block) {
                walk.enter(dominators.depth(block) + 1);
                let at = place(Site::Edge(edge), None);
                function.edge_uses(edge).filter(tracked).for_each(|var| walk.read(at, var));
                function.edge_defs(edge).filter(tracked).for_each(|var| walk.write(at, var));
                // Most edges into a wide join bring what the edge before them did. So if few
                // variables have changed since, only their phis get an operand.
                let (targets, first) = (&phis[edge.to.index()], first_phi(edge.to.index()));
                let flow = |at: usize| (first + at, walk.version(targets[at]));
                match arrivals[edge.to.index()].replace(walk.changed.len()) {
                    Some(last) if walk.changed.len() - last < targets.len() => {
                        let has_phi = |var| targets.binary_search(var).ok();
                        flows.extend(walk.changed[last..].iter().filter_map(has_phi).map(flow));
                    }
                    _ => flows.extend((0..targets.len()).map(flow)),
                }
            }
        }
        let Renaming { count, reads, writes, .. } = walk;
        let roots = reads.iter().map(|&(.., version)| version).collect();
        let is_read = Lists::new(count, &flows).reached(count, roots);
        flows.retain(|&(version, _)| is_read[version]);
        Self { count, reads, writes, flows, is_read, phis }
    }

    /// By block: the variables whose phis are read. `function` is the one that this is the form of.
    pub(crate) fn pruned_phis(&self, function: &impl Variables) -> Lists<Var> {
        let blocks = 0..function.block_count();
        let all = blocks.flat_map(|block| self.phis[block].iter().map(move |&var| (block, var)));
        let read = all.zip(&self.is_read[function.var_count()..]).filter(|(_, is_read)| **is_read);
        Lists::collect(function.block_count(), read.map(|(phi, _)| phi))
    }
}

/// A walk down the dominator tree, with the mentions that it has passed.
struct Renaming<P> {
    versions: Scoped<usize>,
    /// Every variable whose version has changed, in either direction.
    changed: Vec<Var>,
    count: usize,
    reads: Vec<Mention<P>>,
    writes: Vec<Mention<P>>,
}

impl<P: Copy> Renaming<P> {
    fn enter(&mut self, depth: u32) {
        self.versions.enter(depth, |var| self.changed.push(Var::new(var)));
    }

    fn version(&self, var: Var) -> usize {
        self.versions.values[var.index()]
    }

    fn set(&mut self, var: Var, version: usize) {
        self.versions.set(var.index(), version);
        self.changed.push(var);
    }

    fn read(&mut self, at: P, var: Var) {
        self.reads.push((at, var, self.version(var)));
    }

    fn write(&mut self, at: P, var: Var) {
        self.writes.push((at, var, self.count));
        self.set(var, self.count);
        self.count += 1;
    }
}
