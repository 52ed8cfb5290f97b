//! Described functions that call each other.

use std::collections::BTreeMap;

use super::{Function, Operators};
use crate::host::{Func, Graph, Inst, Kind, Meaning, Module, Refused, SignatureChange};

#[derive(Clone, Debug)]
struct Member<O: Operators> {
    name: String,
    is_visible: bool,
    function: Function<O>,
}

/// A module of described functions, for [`Pipeline::run_module`](crate::Pipeline::run_module).
///
/// A direct call is an operator whose role is [`Role::Call`](crate::host::Role::Call), with
/// [`Effects::ALL`](crate::host::Effects::ALL). A call of a function that is not here may do
/// anything.
#[derive(Clone, Debug)]
pub struct Program<O: Operators> {
    members: BTreeMap<Func, Member<O>>,
    signatures_may_change: bool,
}

impl<O: Operators> Default for Program<O> {
    fn default() -> Self {
        Self { members: BTreeMap::new(), signatures_may_change: false }
    }
}

impl<O: Operators> Program<O> {
    /// Adds `function` under the number that calls know it by, with a name for remarks.
    ///
    /// It is visible if anything but a direct call may reach it. One that is not may be removed.
    pub fn insert(&mut self, func: Func, name: &str, is_visible: bool, function: Function<O>) {
        self.members.insert(func, Member { name: name.to_owned(), is_visible, function });
    }

    /// Lets a function that is not visible lose parameters, and all its results, where they are
    /// unused. Take its signature from the code that you get back: its entry, and its returns.
    pub fn allow_signature_changes(&mut self) {
        self.signatures_may_change = true;
    }

    /// The functions that are left, in the order of their numbers.
    pub fn iter(&self) -> impl Iterator<Item = (Func, &Function<O>)> {
        self.members.iter().map(|(&func, member)| (func, &member.function))
    }
}

impl<O: Operators> Module for Program<O> {
    type Function = Function<O>;

    fn functions(&self) -> impl Iterator<Item = Func> {
        self.members.keys().copied()
    }

    fn function(&self, func: Func) -> &Function<O> {
        &self.members[&func].function
    }

    fn function_mut(&mut self, func: Func) -> &mut Function<O> {
        &mut self.members.get_mut(&func).expect("the program has this function").function
    }

    fn name(&self, func: Func) -> String {
        self.members.get(&func).map_or_else(|| format!("{func:?}"), |member| member.name.clone())
    }

    fn is_visible(&self, func: Func) -> bool {
        self.members.get(&func).is_none_or(|member| member.is_visible)
    }

    fn remove_function(&mut self, func: Func) -> Result<(), Refused> {
        self.members.remove(&func);
        Ok(())
    }

    fn change_signatures(&mut self, changes: &[SignatureChange]) -> Result<(), Refused> {
        if !self.signatures_may_change {
            return Err(Refused);
        }
        let change_of = |func: Func| {
            changes.binary_search_by_key(&func, |change| change.func).ok().map(|at| &changes[at])
        };
        for (&func, Member { function, .. }) in &mut self.members {
            let own = change_of(func);
            if let Some(own) = own {
                let mut keeps = (0..).map(|position| own.keeps_param(position));
                function.skeleton.params.retain(|_| keeps.next() == Some(true));
            }
            let insts = function.blocks().flat_map(|block| function.instructions(block));
            for inst in insts.collect::<Vec<Inst>>() {
                let kind = function.kind(inst);
                let callee = kind.op().and_then(|op| function.role(op).callee());
                let statement = &mut function.skeleton.statements[inst.index()];
                if let Some(change) = callee.and_then(change_of) {
                    let mut keeps = (0..).map(|position| change.keeps_param(position));
                    statement.operands.retain(|_| keeps.next() == Some(true));
                    statement.results.retain(|_| !change.drops_results);
                } else if kind == Kind::Return && own.is_some_and(|own| own.drops_results) {
                    statement.operands.clear();
                }
            }
        }
        Ok(())
    }
}
