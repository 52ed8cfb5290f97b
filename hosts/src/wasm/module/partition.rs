//! A module as the interprocedural passes see it.
//!
//! They need the functions that only plain calls reach, and the callers of those, all lifted at
//! once. Where that would exceed the memory budget, the module is cut into partitions, callees
//! first, as a link-time optimizer does. A function with a caller in another partition is visible.

use dataflow_analyses::host::{Func, Module, Refused, SignatureChange};
use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::{self, Budget};
use super::program::{Program, Usage};
use super::write;
use crate::wasm::binary::Error;
use crate::wasm::ir::Lifted;

pub(super) struct Partition<'p, 'a> {
    program: &'p mut Program<'a>,
    functions: Vec<Lifted>,
    positions: FxHashMap<u32, usize>,
    /// The functions that only plain calls from this partition reach.
    hidden: FxHashSet<u32>,
    /// The type that each function had whose signature has changed.
    old_types: FxHashMap<u32, u32>,
}

/// What the passes have made of a partition.
pub(super) struct Edited {
    /// The functions that are dirty or bound.
    pub(super) functions: Vec<Lifted>,
    /// Those whose old code does not fit the new signatures. Either all get new code, or none.
    pub(super) bound: FxHashSet<u32>,
    old_types: FxHashMap<u32, u32>,
}

/// The functions that the interprocedural passes can gain from, callees first.
pub(super) fn members(program: &Program<'_>, usage: &Usage) -> Vec<u32> {
    let is_hidden = |index: u32| program.get(index).is_some() && !usage.escapes[index as usize];
    let matters = |&index: &u32| {
        program[index].is_editable()
            && (is_hidden(index) || program[index].callees().any(is_hidden))
    };
    usage.postorder.iter().copied().filter(matters).collect()
}

impl<'p, 'a> Partition<'p, 'a> {
    /// Lifts as many of `members` as `budget` holds. It passes over those that cannot be lifted.
    pub(super) fn lift(
        program: &'p mut Program<'a>,
        usage: &Usage,
        members: &mut impl Iterator<Item = u32>,
        budget: Budget,
    ) -> Self {
        let (mut functions, mut positions, mut parts) = (Vec::new(), FxHashMap::default(), 0);
        let mut calls: FxHashMap<u32, u32> = FxHashMap::default();
        while parts < budget.most_held_parts()
            && let Some(index) = members.next()
        {
            let lifted = program.lift(index, budget.beside_partition());
            if let Some(function) = lifted.ok().filter(|function| function.affords_passes) {
                parts += budget::parts(&function);
                program[index].callees().for_each(|callee| *calls.entry(callee).or_default() += 1);
                positions.insert(index, functions.len());
                functions.push(function);
            }
        }
        let is_hidden = |index: &u32| {
            !usage.escapes[*index as usize]
                && calls.get(index) == Some(&usage.calls[*index as usize])
        };
        let hidden = positions.keys().copied().filter(is_hidden).collect();
        Self { program, functions, positions, hidden, old_types: FxHashMap::default() }
    }

    pub(super) fn finish(self) -> Edited {
        let Self { program, mut functions, positions, old_types, .. } = self;
        let has_changed = |index: u32| old_types.contains_key(&index);
        // The old code may have unreachable calls, which the lifted code lacks.
        let is_bound =
            |&index: &u32| has_changed(index) || program[index].callees().any(has_changed);
        let bound: FxHashSet<u32> = positions.into_keys().filter(is_bound).collect();
        functions.retain(|function| {
            program[function.header.index].is_dirty || bound.contains(&function.header.index)
        });
        Edited { functions, bound, old_types }
    }
}

impl Edited {
    /// Gives the functions of `program` their old signatures again.
    pub(super) fn take_back(self, program: &mut Program<'_>) -> Result<(), Error> {
        self.old_types.into_iter().for_each(|(index, ty)| program[index].header.ty = ty);
        write::renew_headers(program)
    }
}

impl Module for Partition<'_, '_> {
    type Function = Lifted;

    fn functions(&self) -> impl Iterator<Item = Func> {
        self.functions.iter().map(|function| Func::new(function.header.index as usize))
    }

    fn function(&self, func: Func) -> &Lifted {
        &self.functions[self.positions[&(func.index() as u32)]]
    }

    fn function_mut(&mut self, func: Func) -> &mut Lifted {
        &mut self.functions[self.positions[&(func.index() as u32)]]
    }

    fn name(&self, func: Func) -> String {
        self.program.input.names.function(func.index() as u32)
    }

    fn is_visible(&self, func: Func) -> bool {
        !self.hidden.contains(&(func.index() as u32))
    }

    fn change_signatures(&mut self, changes: &[SignatureChange]) -> Result<(), Refused> {
        let mut types_before = Vec::new();
        for change in changes {
            let (index, ty) =
                (change.func.index() as u32, self.function(change.func).narrowed(change));
            types_before.push((index, self.program[index].header.ty));
            self.program[index].header.ty = self.program.add_type(ty);
        }
        // The new types may be more than a module can have.
        if write::renew_headers(self.program).is_err() {
            types_before.into_iter().for_each(|(index, ty)| self.program[index].header.ty = ty);
            return Err(Refused);
        }
        for (index, ty) in types_before {
            self.old_types.entry(index).or_insert(ty);
        }
        for function in &mut self.functions {
            function.header = self.program[function.header.index].header.clone();
            function.change_signatures(changes);
        }
        Ok(())
    }
}
