//! Splitting variables into webs, which leaves most of them with one definition.
//!
//! ```text
//! t = a + 1; print t          t = a + 1; print t
//! t = b * 2; print t    =>    u = b * 2; print u
//! ```
//!
//! Safe because all definitions that reach one read keep one name, and so does the value on entry.

use rustc_hash::FxHashMap;

use crate::analysis::{SsaForm, phi_fuel};
use crate::collections::{Lists, UnionFind};
use crate::host::{Meaning, Var, Variables};
use crate::transform::PassContext;

pub(crate) fn run(cx: &mut PassContext) {
    let (body, def_use, count) = (cx.body(), cx.def_use(), cx.body().var_count());
    let is_tracked: Vec<bool> =
        body.variables().map(|var| !def_use.is_stable(var) && !body.is_pinned(var)).collect();
    if !is_tracked.contains(&true) {
        return;
    }
    let ssa = SsaForm::new(
        body,
        &cx.dominators(),
        &cx.frontiers(),
        |var| is_tracked[var.index()],
        phi_fuel(body),
    );
    let mut webs = UnionFind::new(ssa.count);
    ssa.flows.iter().for_each(|&(to, from)| webs.union(to, from));

    // By variable: the web that keeps its name. That is the web of its value on entry if it has one.
    let mut on_entry = |var: Var| {
        (body.is_set_outside(var) || ssa.is_read[var.index()]).then(|| webs.find(var.index()))
    };
    let mut keepers: Vec<Option<usize>> = body.variables().map(&mut on_entry).collect();
    let mut renamed = Vec::new();
    for (mentions, is_write) in [(&ssa.writes, true), (&ssa.reads, false)] {
        for mention in mentions {
            let (web, var) = (webs.find(mention.version), mention.var.index());
            if *keepers[var].get_or_insert(web) != web {
                renamed.extend(mention.inst.map(|inst| (var, (inst, is_write, web))));
            }
        }
    }
    let renamed = Lists::new(count, &renamed);
    for old in (0..count).map(Var::new) {
        let mentions @ [(first, ..), ..] = &renamed[old.index()] else { continue };
        cx.change("gave a new name to the result of", Some(*first), |edit| {
            let mut names = FxHashMap::<usize, Var>::default();
            for &(inst, is_write, web) in mentions {
                let new = match names.get(&web) {
                    Some(&name) => name,
                    None => edit.new_var(edit.function().var_type(old))?,
                };
                names.insert(web, new);
                let (statement, rename) =
                    (edit.function().statement(inst), |var| if var == old { new } else { var });
                edit.replace(
                    inst,
                    if is_write { statement.writing(rename) } else { statement.reading(rename) },
                )?;
            }
            Ok(())
        });
    }
}
