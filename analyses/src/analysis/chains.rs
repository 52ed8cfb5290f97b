//! Use-def and def-use chains.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ssa::Mention;
use super::{Cfg, DominanceFrontiers, DominatorTree, Site, SsaForm};
use crate::collections::Lists;
use crate::host::{Var, Variables};

/// Which definitions reach each read of a variable, and which reads each definition reaches.
///
/// The answers are those of [`ReachingDefinitions`](super::ReachingDefinitions) on the reachable
/// blocks. They are kept factored, as SSA form has them, so the size is near linear.
#[doc = crate::example!("use dataflow_analyses::runtime::Point;

let at = |block, position| Site::Inst(Point { block, position });
let chains = Chains::new(&function);
assert_eq!(chains.definitions(at(done, 0), i), [at(start, 1), at(body, 2)]);
assert_eq!(chains.uses(at(start, 0), k), [at(body, 0)]);")]
#[derive(Clone, Debug)]
pub struct Chains {
    read: FxHashMap<(Site, Var), usize>,
    written: FxHashMap<(Site, Var), usize>,
    /// By version: those that flow into it and out of it, and where it is written and read.
    inputs: Lists<usize>,
    outputs: Lists<usize>,
    writers: Lists<Site>,
    readers: Lists<Site>,
}

impl Chains {
    /// The chains of `function`.
    pub fn new(function: &impl Variables) -> Self {
        let cfg = Cfg::new(function);
        let frontiers = DominanceFrontiers::new(&cfg, DominatorTree::of(&cfg).into());
        let SsaForm { count, reads, writes, flows, .. } =
            SsaForm::new(function, &frontiers, |_| true, usize::MAX, |site, _| site);
        let key = |&(site, var, version): &Mention<Site>| ((site, var), version);
        let on_entry = function.params().chain(function.visible());
        let on_entry = on_entry.map(|var| ((Site::Entry, var), var.index()));
        let written: FxHashMap<_, _> = on_entry.chain(writes.iter().map(key)).collect();
        let read: FxHashMap<_, _> = reads.iter().map(key).collect();
        let by_version = |sites: &FxHashMap<(Site, Var), usize>| {
            Lists::collect(count, sites.iter().map(|(&(site, _), &version)| (version, site)))
        };
        Self {
            inputs: Lists::new(count, &flows),
            outputs: Lists::collect(count, flows.iter().map(|&(to, from)| (from, to))),
            writers: by_version(&written),
            readers: by_version(&read),
            read,
            written,
        }
    }

    /// The definitions that reach the read of `var` at `site`, by block and position.
    pub fn definitions(&self, site: Site, var: Var) -> Vec<Site> {
        follow(self.read.get(&(site, var)), &self.inputs, &self.writers)
    }

    /// The reads that the definition of `var` at `site` reaches, by block and position.
    pub fn uses(&self, site: Site, var: Var) -> Vec<Site> {
        follow(self.written.get(&(site, var)), &self.outputs, &self.readers)
    }
}

/// The `sites` of all versions that `links` lead to from `start`.
fn follow(start: Option<&usize>, links: &Lists<usize>, sites: &Lists<Site>) -> Vec<Site> {
    let mut pending = Vec::from_iter(start.copied());
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(version) = pending.pop() {
        if seen.insert(version) {
            found.extend(&sites[version]);
            pending.extend(&links[version]);
        }
    }
    found.sort_unstable_by_key(|site| match *site {
        Site::Entry => None,
        Site::Inst(point) => Some((point.block, false, point.position)),
        Site::Edge(edge) => Some((edge.from, true, edge.index)),
    });
    found
}
