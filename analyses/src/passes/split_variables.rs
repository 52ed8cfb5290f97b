//! Splitting variables into webs, which leaves most of them with one definition.
//!
//! ```text
//! t = a + 1; print t          t = a + 1; print t
//! t = b * 2; print t    =>    u = b * 2; print u
//! ```
//!
//! Safe because all definitions that reach one read keep one name, and so does the value on entry.

use rustc_hash::FxHashMap;

use crate::analysis::SsaForm;
use crate::body::Statement;
use crate::collections::{Lists, UnionFind};
use crate::host::{Var, Variables};
use crate::transform::PassContext;

pub(crate) fn run(cx: &mut PassContext) {
    let (body, def_use, count) = (cx.body(), cx.def_use(), cx.body().var_count());
    let is_tracked =
        Vec::from_iter(body.variables().map(|var| !def_use.is_stable(var) && !body.is_pinned(var)));
    if !is_tracked.contains(&true) {
        return;
    }
    let is_tracked = |var: Var| is_tracked[var.index()];
    let ssa = SsaForm::new(body, &cx.frontiers(), is_tracked, body.size(), |_, inst| inst);
    let mut webs = UnionFind::new(ssa.count);
    ssa.flows.iter().for_each(|&(to, from)| webs.union(to, from));

    // By variable: the web that keeps its name. That is the web of its value on entry if it has one.
    let mut on_entry = |var: Var| {
        (body.is_set_outside(var) || ssa.is_read[var.index()]).then(|| webs.find(var.index()))
    };
    let mut keepers: Vec<Option<usize>> = body.variables().map(&mut on_entry).collect();
    let mut renamed = Vec::new();
    for (mentions, is_write) in [(&ssa.writes, true), (&ssa.reads, false)] {
        for &(inst, var, version) in mentions {
            let web = webs.find(version);
            if *keepers[var.index()].get_or_insert(web) != web {
                renamed.extend(inst.map(|inst| (var.index(), (inst, is_write, web))));
            }
        }
    }
    let renamed = Lists::new(count, &renamed);
    for old in (0..count).map(Var::new) {
        let mentions @ [(first, ..), ..] = &renamed[old.index()] else { continue };
        cx.edit("gave a new name to the result of", *first, |edit| {
            let mut names = FxHashMap::<usize, Var>::default();
            for &(inst, is_write, web) in mentions {
                let new =
                    names.get(&web).map_or_else(|| edit.new_var_like(old), |&name| Ok(name))?;
                names.insert(web, new);
                let rename = |var| if var == old { new } else { var };
                let change = if is_write { Statement::writing } else { Statement::reading };
                edit.rewrite(inst, |statement| change(statement, rename))?;
            }
            Ok(())
        });
    }
}
