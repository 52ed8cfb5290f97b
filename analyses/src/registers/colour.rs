//! Colouring the interference graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Allocation;
use crate::analysis::{Cfg, Interference, Loops};
use crate::collections::Lists;
use crate::host::{Var, Variables};

/// How much each variable is used.
struct Usage {
    /// The cost of spilling it; `None` if no code has it.
    costs: Vec<Option<f64>>,
    /// The variables that it is copied to or from, the most frequent copy first.
    partners: Lists<Var>,
}

impl Usage {
    fn new(function: &impl Variables) -> Self {
        let (cfg, loops) = (Cfg::new(function), Loops::new(function));
        let mut costs = vec![None; function.var_count()];
        let mut charge = |var: Var, cost: f64| *costs[var.index()].get_or_insert(0.0) += cost;
        function.params().chain(function.visible()).for_each(|var| charge(var, 1.0));
        let mut copies = Vec::new();
        for &block in &cfg.order {
            let depth = loops.depth(block);
            let cost = 10_f64.powi(depth.min(30) as i32);
            for inst in function.instructions(block) {
                let writes = function.defs(inst).chain(function.may_defs(inst));
                function.uses(inst).chain(writes).for_each(|var| charge(var, cost));
                let ends = function.copy_source(inst).zip(function.defs(inst).next());
                if let Some((source, result)) = ends
                    && function.register_class(source) == function.register_class(result)
                {
                    copies.push((Reverse(depth), source, result));
                }
            }
            let on_edge = |edge| function.edge_uses(edge).chain(function.edge_defs(edge));
            function.edges(block).flat_map(on_edge).for_each(|var| charge(var, cost));
        }
        copies.sort_unstable();
        let both_ways = copies.into_iter().flat_map(|(_, a, b)| [(a.index(), b), (b.index(), a)]);
        Self { partners: Lists::collect(costs.len(), both_ways), costs }
    }
}

pub(super) fn colour(function: &impl Variables, k: usize) -> Allocation {
    let (graph, usage) = (Interference::new(function), Usage::new(function));
    let (mut registers, mut spilled) = (vec![None; usage.costs.len()], Vec::new());
    // By register: the last variable that found a neighbour in it.
    let mut taken = vec![None; usage.costs.len()];
    for var in simplify(&graph, &usage, k).into_iter().rev() {
        let register = |other: &Var| registers[other.index()];
        for held in graph.neighbours(var).iter().filter_map(register) {
            taken[held as usize] = Some(var);
        }
        let preferred = usage.partners[var.index()].iter().filter_map(register);
        let mut choices = preferred.chain(0..k.min(taken.len()) as u32);
        let free = choices.find(|&choice| taken[choice as usize] != Some(var));
        registers[var.index()] = free;
        spilled.extend(free.is_none().then_some(var));
    }
    spilled.sort_unstable();
    Allocation { registers, spilled }
}

/// The order in which variables leave the graph: one of least degree while that is under `k`, and
/// otherwise the best to spill, in the hope that it finds a register all the same.
fn simplify(graph: &Interference, usage: &Usage, k: usize) -> Vec<Var> {
    let vars = || (0..usage.costs.len()).filter(|&var| usage.costs[var].is_some()).map(Var::new);
    let degree = |var: Var| graph.neighbours(var).len();
    let mut degrees = Vec::from_iter(graph.neighbours.iter().map(|all| Some(all.len())));
    // Positive floats are ordered as their bits are.
    let entry = |var: Var, degree: usize| {
        Reverse(((usage.costs[var.index()].unwrap_or(0.0) / degree as f64).to_bits(), degree, var))
    };
    let crowded = vars().filter(|&var| degree(var) >= k);
    let mut cheapest: BinaryHeap<_> = crowded.map(|var| entry(var, degree(var))).collect();
    // By degree: the variables that have had it. Stale entries are passed over.
    let mut buckets = vec![Vec::new(); vars().map(degree).max().map_or(0, |most| most + 1).min(k)];
    for var in vars().filter(|&var| degree(var) < k) {
        buckets[degree(var)].push(var);
    }
    let (mut order, mut least) = (Vec::new(), 0);
    loop {
        let (var, degree) = match buckets.get_mut(least).map(Vec::pop) {
            Some(Some(var)) => (var, least),
            Some(None) => {
                least += 1;
                continue;
            }
            None => match cheapest.pop() {
                Some(Reverse((_, degree, var))) => (var, degree),
                None => return order,
            },
        };
        match degrees[var.index()] {
            Some(now) if now == degree => degrees[var.index()] = None,
            Some(now) if now >= k => {
                cheapest.push(entry(var, now));
                continue;
            }
            _ => continue,
        }
        order.push(var);
        for &neighbour in graph.neighbours(var) {
            if let Some(degree) = &mut degrees[neighbour.index()] {
                *degree -= 1;
                if let Some(bucket) = buckets.get_mut(*degree) {
                    bucket.push(neighbour);
                    least = least.min(*degree);
                }
            }
        }
    }
}
