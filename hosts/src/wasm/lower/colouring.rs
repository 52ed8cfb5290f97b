//! Chooses which variables share a local, so that the code compresses well.
//!
//! Any colouring of the interference graph gives code of about the same length, but a compressor
//! wants few distinct indices, and the same ones wherever code repeats. So the variables with many
//! accesses and few neighbours choose first, which crowds most accesses into the first few locals.
//! Each takes the first free one of these:
//!
//! 1. the local of a variable that it is copied to or from, which saves the copy;
//! 2. the local that stands most often among the same operators elsewhere in the function;
//! 3. the earliest local.

use std::hash::{Hash, Hasher};

use dataflow_analyses::analysis::Interference;
use dataflow_analyses::host::{Var, Variables};
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use super::code::{Code, Token};

/// The context of an access is this many tokens on either side of it.
const REACH: usize = 2;
/// A local is taken for its contexts if it stands in at least one in this many of the variable's.
const FEWEST_VOTES: usize = 10;

/// Where a variable is accessed.
#[derive(Clone, Default)]
struct Sites {
    /// The variables that it is copied to or from.
    partners: SmallVec<[Var; 4]>,
    /// For each access, a hash of its context that leaves the variables out.
    contexts: SmallVec<[u32; 4]>,
}

/// For each variable, the one whose local it takes. `accesses` counts the tokens that name each.
pub(super) fn holders(code: &Code, accesses: &[u32]) -> Vec<Var> {
    let (graph, sites) = (Interference::new(code), sites(code));
    let density =
        |var: Var| f64::from(accesses[var.index()]) / (graph.neighbours(var).len() + 1) as f64;
    let mut order: Vec<Var> = (0..code.types.len()).map(Var::new).collect();
    order[code.param_count..].sort_by(|&left, &right| density(right).total_cmp(&density(left)));

    let mut holders: Vec<Option<Var>> = vec![None; order.len()];
    let mut holders_of_class: FxHashMap<u32, Vec<Var>> = FxHashMap::default();
    let mut holder_in_context: FxHashMap<u32, Var> = FxHashMap::default();
    // By holder: the last variable that found a neighbour in it.
    let mut taken: Vec<Option<Var>> = vec![None; order.len()];
    for var in order {
        for holder in graph.neighbours(var).iter().filter_map(|other| holders[other.index()]) {
            taken[holder.index()] = Some(var);
        }
        let (class, Sites { partners, contexts }) = (code.register_class(var), &sites[var.index()]);
        let is_free = |holder: &Var| {
            taken[holder.index()] != Some(var) && code.register_class(*holder) == class
        };
        let most_voted = || {
            let votes =
                contexts.iter().filter_map(|context| holder_in_context.get(context).copied());
            let mut votes: SmallVec<[Var; 8]> = votes.filter(is_free).collect();
            votes.sort_unstable();
            let most = votes.chunk_by(|a, b| a == b).rev().max_by_key(|same| same.len())?;
            (most.len() * FEWEST_VOTES >= contexts.len()).then_some(most[0])
        };
        let earlier = holders_of_class.entry(class).or_default();
        let shared = (partners.iter().filter_map(|partner| holders[partner.index()]).find(is_free))
            .or_else(most_voted)
            .or_else(|| earlier.iter().copied().find(is_free))
            .filter(|_| var.index() >= code.param_count);
        earlier.extend(shared.is_none().then_some(var));
        let holder = shared.unwrap_or(var);
        holders[var.index()] = Some(holder);
        holder_in_context.extend(contexts.iter().map(|&context| (context, holder)));
    }
    holders.into_iter().flatten().collect()
}

fn sites(code: &Code) -> Vec<Sites> {
    let mut sites = vec![Sites::default(); code.types.len()];
    let mut shapes: Vec<u32> = Vec::new();
    for tokens in code.blocks.iter().map(|block| &block.tokens) {
        shapes.clear();
        shapes.extend(tokens.iter().copied().map(shape));
        for (at, &token) in tokens.iter().enumerate() {
            let (Token::Get(var) | Token::Set(var) | Token::Tee(var)) = token else { continue };
            let context = &shapes[at.saturating_sub(REACH)..shapes.len().min(at + REACH + 1)];
            sites[var.index()].contexts.push(hash(context));
            if let [.., Token::Get(source) | Token::Tee(source), Token::Set(_) | Token::Tee(_)] =
                tokens[..=at]
            {
                sites[var.index()].partners.push(source);
                sites[source.index()].partners.push(var);
            }
        }
    }
    sites
}

/// A hash of `token` without its variable.
fn shape(mut token: Token) -> u32 {
    if let Some(var) = token.var_mut() {
        *var = Var::new(0);
    }
    hash(token)
}

fn hash(value: impl Hash) -> u32 {
    let mut hasher = FxHasher::default();
    value.hash(&mut hasher);
    hasher.finish() as u32
}
