//! Splitting variables into webs, which leaves most of them with one definition.
//!
//! ```text
//! t = a + 1; print t          t = a + 1; print t
//! t = b * 2; print t    =>    u = b * 2; print u
//! ```
//!
//! Safe because all definitions that reach one read keep one name, and so does the value on entry.

use rustc_hash::FxHashMap;

use crate::Context;
use crate::analysis::Site;
use crate::host::{Editing, Inst, Refused, Var};
use crate::support::{Lists, UnionFind, Versions};

pub(crate) fn run<F: Editing>(cx: &mut Context<'_, F>) {
    let (function, cfg, census) = (cx.function(), cx.cfg(), cx.census());
    let count = function.var_count();
    let tracked = |var: Var| !census.is_stable(var) && !census.is_pinned(var);
    if !(0..count).map(Var::new).any(tracked) {
        return;
    }
    let versions = Versions::new(function, &cfg, &cx.dominators(), &cx.live_unstable(), tracked);
    let mut webs = UnionFind::new(versions.count);
    versions.flows.iter().for_each(|&(to, from)| webs.union(to, from));

    // By variable: the web that keeps its name, which is the one of its value on entry if that is read.
    let mut keepers: Vec<Option<usize>> = vec![None; count];
    for read in &versions.reads {
        let on_entry = webs.find(read.var.index());
        if webs.find(read.version) == on_entry {
            keepers[read.var.index()] = Some(on_entry);
        }
    }
    let mut renamed = Vec::new();
    let writes = versions.writes.iter().map(|it| (it, true));
    for (mention, is_write) in writes.chain(versions.reads.iter().map(|it| (it, false))) {
        let (web, var) = (webs.find(mention.version), mention.var);
        if census.is_set_outside(var) {
            keepers[var.index()] = Some(webs.find(var.index()));
        }
        if let (true, Site::Inst(point)) =
            (*keepers[var.index()].get_or_insert(web) != web, mention.site)
        {
            renamed.push((var.index(), (point, is_write, web)));
        }
    }
    if renamed.is_empty() {
        return;
    }
    let insts = cfg
        .order
        .iter()
        .flat_map(|&block| function.instructions(block).map(move |inst| (block.index(), inst)));
    let insts: Lists<Inst> = Lists::new(cfg.block_count(), &insts.collect::<Vec<_>>());
    let renamed = Lists::new(count, &renamed);
    for old in (0..count).map(Var::new) {
        let mut mentions = renamed[old.index()]
            .iter()
            .map(|&(at, is_write, web)| (insts[at.block.index()][at.position], is_write, web))
            .peekable();
        let Some(&(first, ..)) = mentions.peek() else { continue };
        cx.change("gave a new name to the result of", Some(first), |edit| {
            let mut names = FxHashMap::<usize, Var>::default();
            for (inst, is_write, web) in mentions {
                let new = names
                    .get(&web)
                    .copied()
                    .map_or_else(|| edit.new_var(edit.function().var_type(old)), Ok)?;
                names.insert(web, new);
                let (statement, rename) =
                    (edit.function().statement(inst), |var| if var == old { new } else { var });
                edit.replace(
                    inst,
                    if is_write { statement.writing(rename) } else { statement.reading(rename) },
                )?;
            }
            Ok::<(), Refused>(())
        });
    }
}
