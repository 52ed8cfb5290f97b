//! The variables of a function in SSA form, as a table beside it.

use dataflow_runtime::Point;

use super::{Cfg, Frontiers, Lists, Live};
use crate::analysis::{DominatorTree, Site};
use crate::host::{Block, Var, Variables};

/// A read or write of one version of a variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mention {
    pub(crate) site: Site,
    pub(crate) var: Var,
    pub(crate) version: usize,
}

/// Each write makes a version of its variable, and so does each place where live versions meet.
/// Version `v`, below the number of variables, is what variable `v` holds on entry.
///
/// This holds what reaching definitions do, without a blocks × definitions table.
#[derive(Clone, Debug)]
pub(crate) struct Versions {
    pub(crate) count: usize,
    pub(crate) reads: Vec<Mention>,
    pub(crate) writes: Vec<Mention>,
    /// A version, and one that may flow into it: at a meeting, or past a write that may not happen.
    pub(crate) flows: Vec<(usize, usize)>,
}

/// The version of each variable at the current place of a walk down the dominator tree.
struct Current {
    versions: Vec<usize>,
    replaced: Vec<(Var, usize)>,
}

impl Current {
    fn set(&mut self, var: Var, version: usize) {
        self.replaced.push((var, std::mem::replace(&mut self.versions[var.index()], version)));
    }

    fn unwind(&mut self, mark: usize) {
        for (var, version) in self.replaced.drain(mark..).rev() {
            self.versions[var.index()] = version;
        }
    }
}

impl Versions {
    /// The versions of the `tracked` variables in the reachable blocks.
    pub(crate) fn new<F: Variables>(
        function: &F,
        cfg: &Cfg,
        dominators: &DominatorTree,
        liveness: &Live,
        tracked: impl Fn(Var) -> bool,
    ) -> Self {
        let vars = function.var_count();
        let meetings = meetings(function, cfg, dominators, liveness, &tracked);
        let numbered = meetings
            .iter()
            .enumerate()
            .map(|(at, &(block, var))| (block.index(), (var, vars + at)));
        let phis = Lists::new(cfg.block_count(), &numbered.collect::<Vec<_>>());
        let flows =
            phis[function.entry().index()].iter().map(|&(var, phi)| (phi, var.index())).collect();
        let mut all =
            Self { count: vars + meetings.len(), reads: Vec::new(), writes: Vec::new(), flows };

        let mut current = Current { versions: (0..vars).collect(), replaced: Vec::new() };
        // By meeting: the version that came last. Most edges of a wide switch bring the same.
        let mut arrived = vec![None; meetings.len()];
        let mut scopes: Vec<(Block, usize)> = Vec::new();
        for &block in dominators.preorder() {
            while let Some((_, mark)) =
                scopes.pop_if(|(open, _)| !dominators.dominates(*open, block))
            {
                current.unwind(mark);
            }
            scopes.push((block, current.replaced.len()));
            for &(var, phi) in &phis[block.index()] {
                current.set(var, phi);
            }
            for (position, inst) in function.instructions(block).enumerate() {
                let site = Site::Inst(Point { block, position });
                all.read(&current, site, function.uses(inst).filter(|&var| tracked(var)));
                all.write(&mut current, site, function.defs(inst).filter(|&var| tracked(var)));
                for var in function.may_defs(inst).filter(|&var| tracked(var)) {
                    all.flows.push((all.count, current.versions[var.index()]));
                    all.write(&mut current, site, [var]);
                }
            }
            for edge in function.edges(block) {
                let (site, mark) = (Site::Edge(edge), current.replaced.len());
                all.read(&current, site, function.edge_uses(edge).filter(|&var| tracked(var)));
                all.write(&mut current, site, function.edge_defs(edge).filter(|&var| tracked(var)));
                for &(var, phi) in &phis[edge.to.index()] {
                    let version = current.versions[var.index()];
                    if arrived[phi - vars].replace(version) != Some(version) {
                        all.flows.push((phi, version));
                    }
                }
                current.unwind(mark);
            }
        }
        all
    }

    fn read(&mut self, current: &Current, site: Site, vars: impl Iterator<Item = Var>) {
        self.reads.extend(vars.map(|var| Mention {
            site,
            var,
            version: current.versions[var.index()],
        }));
    }

    fn write(&mut self, current: &mut Current, site: Site, vars: impl IntoIterator<Item = Var>) {
        for var in vars {
            self.writes.push(Mention { site, var, version: self.count });
            current.set(var, self.count);
            self.count += 1;
        }
    }
}

/// The blocks at whose start different versions of a live variable arrive.
fn meetings<F: Variables>(
    function: &F,
    cfg: &Cfg,
    dominators: &DominatorTree,
    liveness: &Live,
    tracked: impl Fn(Var) -> bool,
) -> Vec<(Block, Var)> {
    let (mut written, mut meetings) = (Vec::new(), Vec::new());
    for &block in &cfg.order {
        for inst in function.instructions(block) {
            let vars = function.defs(inst).chain(function.may_defs(inst));
            written.extend(vars.filter(|&var| tracked(var)).map(|var| (var.index(), block)));
        }
        for edge in function.edges(block) {
            for var in function.edge_defs(edge).filter(|&var| tracked(var)) {
                written.push((var.index(), edge.to));
                meetings.push((edge.to, var));
            }
        }
    }
    let written = Lists::new(function.var_count(), &written);
    let mut frontiers = Frontiers::new(cfg, dominators);
    for var in (0..function.var_count()).map(Var::new) {
        frontiers.iterate(&written[var.index()], |join| {
            let is_live = liveness.enters(join, var);
            meetings.extend(is_live.then_some((join, var)));
            is_live
        });
    }
    meetings.sort_unstable();
    meetings.dedup();
    meetings
}
