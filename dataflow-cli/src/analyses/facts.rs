//! The names of facts, and the order that they are shown in.

use dataflow_analyses::analysis::{Definition, ReachingDefinitions, Site};
use dataflow_analyses::host::{Graph, Var, Variables};
use dataflow_analyses::runtime::Fact;
use dataflow_hosts::Listing;
use rustc_hash::FxHashMap;

use super::findings::FactSet;
use crate::program::function::Function;

/// The facts of an analysis as strings. Two definitions on one line have one string between them.
#[derive(Default)]
pub(crate) struct Facts {
    pub(super) names: Vec<String>,
    /// For each of the analysis's numbers, the place of its name. The host's numbers may have gaps.
    places: Vec<Option<u32>>,
}

impl Facts {
    /// From facts and their names, in the order to show them. A fact keeps its first name.
    pub(super) fn new<F: Fact>(facts: impl IntoIterator<Item = (F, String)>) -> Self {
        let (mut names, mut places) = (Interner::default(), Vec::new());
        for (fact, name) in facts {
            places.resize(places.len().max(fact.index() + 1), None);
            places[fact.index()].get_or_insert_with(|| names.number(name));
        }
        Self { names: names.into_names(), places }
    }

    /// The variables, by name.
    pub(super) fn variables(function: &Function) -> Self {
        Self::new(variables(function))
    }

    /// The blocks, in the host's order.
    pub(super) fn blocks(function: &Function) -> Self {
        Self::new(function.blocks().map(|block| (block, function.block_name(block))))
    }

    /// The definitions: those that hold on entry, and then the others as the source has them.
    pub(super) fn definitions(function: &Function, analysis: &ReachingDefinitions) -> Self {
        let mut all: Vec<(Option<usize>, Definition, String)> = Vec::new();
        for (var, name) in variables(function) {
            for definition in analysis.definitions(var) {
                let number = site_number(function, analysis.site(definition));
                all.push((number, definition, at(&name, number)));
            }
        }
        all.sort_by_key(|&(number, ..)| number);
        Self::new(all.into_iter().map(|(_, definition, name)| (definition, name)))
    }

    pub(super) fn set<F: Fact>(&self, facts: impl IntoIterator<Item = F>) -> FactSet {
        let places = facts.into_iter().filter_map(|fact| *self.places.get(fact.index())?);
        let mut set: FactSet = places.collect();
        set.sort_unstable();
        set.dedup();
        set
    }

    /// The analysis's numbers for the name at `place`.
    pub(super) fn numbers(&self, place: usize) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter(move |&number| self.places[number] == Some(place as u32))
    }

    /// The names of `facts`, in order.
    pub(super) fn strings<F: Fact>(&self, facts: impl IntoIterator<Item = F>) -> Vec<String> {
        let set = self.set(facts).into_iter();
        set.map(|place| self.names[place as usize].clone()).collect()
    }
}

/// Numbers strings in the order that they first come.
#[derive(Default)]
pub(super) struct Interner(FxHashMap<String, u32>);

impl Interner {
    pub(super) fn number(&mut self, name: String) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(name).or_insert(next)
    }

    pub(super) fn into_names(self) -> Vec<String> {
        let mut names = vec![String::new(); self.0.len()];
        for (name, number) in self.0 {
            names[number as usize] = name;
        }
        names
    }
}

/// Every variable with its name, in the order of a dictionary in which `t2` comes before `t10`.
pub(crate) fn variables(function: &Function) -> Vec<(Var, String)> {
    let vars = (0..function.var_count()).map(Var::new);
    let mut named: Vec<_> = vars.map(|var| (var, function.var_name(var))).collect();
    named.sort_by_cached_key(|(_, name)| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        (stem.to_owned(), name.len(), name.clone())
    });
    named
}

pub(super) fn site_number(function: &Function, site: Site) -> Option<usize> {
    match site {
        Site::Inst(point) => Some(function.number(function.code(point.block)[point.position])),
        Site::Entry | Site::Edge(_) => None,
    }
}

/// `x@12`, or `x@param` for a value that `x` has on entry.
pub(super) fn at(var: &str, number: Option<usize>) -> String {
    match number {
        Some(number) => format!("{var}@{number}"),
        None => format!("{var}@param"),
    }
}
