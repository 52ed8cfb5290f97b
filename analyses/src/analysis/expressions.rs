//! Numbering the expressions of a function, and what kills each.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::places::runs;
use super::{Address, AliasAnalysis, Analyses, Mode, Places, Region};
use crate::body::{Body, Op, Operand};
use crate::collections::Lists;
use crate::host::ids::index_type;
use crate::host::{Edge, Effects, Graph, Inst, Meaning, Var, Variables};

index_type! {
    /// An operator with its operands, as [`Expressions`] numbers it.
    pub Expression, "e"
}

/// Which expressions get a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Selection {
    /// All, as they are written.
    Written,
    /// Those that occur twice, counting `b + a` as `a + b` and a store as its load, unless each
    /// occurrence reads a variable that its own block has just written.
    Repeated,
    /// Those, and all that occur once, for a pass that can gain from them in a loop.
    Movable,
}

/// What one instruction has to do with expressions.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    expression: Option<Expression>,
    /// It is a store, after which its operand is the value of `expression`.
    stores: bool,
    /// It overwrites an operand of `expression`.
    kills_own: bool,
    /// It must run, so nothing that may fail moves above it.
    is_barrier: bool,
    /// Where its ranges start and end in `clobbered`.
    clobbers: [u32; 2],
}

/// What sorts an expression, so that a store or call kills a few ranges of them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reads {
    At(Address),
    Anything,
    Nothing,
}

/// What the walk has found out about one expression.
#[derive(Default)]
struct Candidate {
    example: Option<Inst>,
    occurrences: u32,
    /// The step of the walk at which it last occurred.
    last: usize,
    /// Some computation of it might find its value there already.
    may_repeat: bool,
}

/// The universe of [`AvailableExpressions`](super::AvailableExpressions) and
/// [`VeryBusyExpressions`](super::VeryBusyExpressions): each distinct computation of one result that
/// [may be merged](Effects::may_merge), in the reachable blocks. Copies are none.
#[derive(Clone, Debug)]
pub struct Expressions {
    entries: Vec<Entry>,
    examples: Vec<Inst>,
    /// By variable: the expressions that read it.
    readers: Lists<Expression>,
    /// The expressions whose memory each instruction may write. Its entry says which are its own.
    clobbered: Vec<Range<usize>>,
    fragile: SmallVec<[Range<usize>; 4]>,
    /// The edges that close a cycle, sorted, where there are fragile expressions.
    retreating: Vec<Edge>,
}

type Key = (Op, SmallVec<[Operand; 2]>);

impl Expressions {
    /// Numbers the expressions of `function`.
    pub fn new(function: &impl Meaning) -> Self {
        Analyses::of(function, |analyses| {
            let region = Region::whole(analyses);
            let all = Self::select(analyses, &region, Selection::Written);
            let mut entries = vec![Entry::default(); function.inst_count()];
            region.insts().for_each(|(inst, original)| entries[original.index()] = all.entry(inst));
            let edges = all.retreating.iter().filter_map(|&edge| region.original_edge(edge));
            let retreating = Vec::from_iter(BTreeSet::from_iter(edges));
            Self { entries, retreating, ..all }
        })
    }

    /// Numbers expressions of `region`. Its instructions and variables go by their numbers there,
    /// except that each [`example`](Self::example) goes by its number in the body.
    pub(crate) fn select(analyses: &Analyses, region: &Region, selection: Selection) -> Self {
        let (body, def_use) = (analyses.body(), analyses.def_use());
        let (mut entries, candidates) = find(analyses, region, selection);
        let aliases = LazyCell::new(|| match selection {
            Selection::Written => Rc::new(AliasAnalysis::by_offsets(analyses.def_use())),
            _ => analyses.aliases(),
        });
        let keep = |(number, candidate): (usize, &Candidate)| {
            let repeats = candidate.occurrences > 1 && candidate.may_repeat;
            let example =
                candidate.example.filter(|_| repeats || selection != Selection::Repeated)?;
            let effects = def_use.effects(body, example);
            let memory = || aliases.address(body, example).map_or(Reads::Anything, Reads::At);
            let reads = if effects.reads() { memory() } else { Reads::Nothing };
            // Running a fragile expression on a new path may trap, or be undefined.
            let is_fragile = !effects.may_run_early()
                || body.uses(example).any(|var| def_use.may_be_undefined(body, var));
            Some((reads, is_fragile, number, example))
        };
        let mut kept: Vec<_> = candidates.iter().enumerate().filter_map(keep).collect();
        kept.sort_unstable();

        let mut renumbered = vec![None; candidates.len()];
        let (mut readers, mut loads, mut fragile) = (Vec::new(), Vec::new(), Vec::new());
        for (index, &(reads, is_fragile, number, example)) in kept.iter().enumerate() {
            renumbered[number] = Some(Expression::new(index));
            let vars = body.uses(example).filter_map(|var| region.number(var));
            readers.extend(vars.map(|var| (var.index(), Expression::new(index))));
            loads.extend(if let Reads::At(address) = reads { Some(address) } else { None });
            fragile.extend(is_fragile.then_some(index..index + 1));
        }
        let anything = loads.len()..kept.partition_point(|&(reads, ..)| reads != Reads::Nothing);
        let (places, mut clobbered) = (Places::new(&loads), Vec::new());
        for (entry, (_, inst)) in entries.iter_mut().zip(region.insts()) {
            entry.expression = entry.expression.and_then(|number| renumbered[number.index()]);
            if anything.end > 0
                && entry.is_barrier
                && let Some(touch) = aliases.touch(body, inst, Mode::Write)
            {
                let (start, touched) = (clobbered.len() as u32, places.touched(&touch));
                clobbered.extend(runs(touched.into_iter().chain([anything.clone()])));
                entry.clobbers = [start, clobbered.len() as u32];
            }
        }
        let blocks = region.blocks().filter(|_| !fragile.is_empty());
        let edges = blocks.flat_map(|block| region.edges(block));
        Self {
            entries,
            examples: kept.into_iter().map(|(.., example)| example).collect(),
            readers: Lists::new(region.var_count(), &readers),
            clobbered,
            retreating: edges.filter(|edge| edge.to <= edge.from).collect(),
            fragile: runs(fragile.into_iter()),
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.examples.len()
    }

    /// The expression that `inst` computes, if any.
    pub fn computed_by(&self, inst: Inst) -> Option<Expression> {
        self.entry(inst).expression.filter(|_| !self.entry(inst).stores)
    }

    /// An instruction that computes `expression`.
    pub fn example(&self, expression: Expression) -> Inst {
        self.examples[expression.index()]
    }

    fn entry(&self, inst: Inst) -> Entry {
        self.entries.get(inst.index()).copied().unwrap_or_default()
    }

    /// The expression whose value `inst` leaves in its result, or has just stored.
    pub(crate) fn provided_by(&self, inst: Inst) -> Option<Expression> {
        self.entry(inst).expression.filter(|_| !self.entry(inst).kills_own)
    }

    /// The expressions that read any of `vars`.
    pub(crate) fn reading(
        &self,
        vars: impl Iterator<Item = Var>,
    ) -> impl Iterator<Item = Expression> {
        vars.flat_map(|var| &self.readers[var.index()]).copied()
    }

    /// The expressions whose memory `inst` may write.
    pub(crate) fn clobbered_by(&self, inst: Inst) -> impl Iterator<Item = Range<usize>> {
        let [start, end] = self.entry(inst).clobbers;
        self.clobbered[start as usize..end as usize].iter().cloned()
    }

    /// The expressions that may fail, if `inst` must run before they do.
    pub(crate) fn held_back_by(&self, inst: Inst) -> impl Iterator<Item = Range<usize>> {
        let ranges = if self.entry(inst).is_barrier { &self.fragile[..] } else { &[] };
        ranges.iter().cloned()
    }

    /// The expressions that may fail, if `edge` closes a loop, which might never end.
    pub(crate) fn held_back_on(&self, edge: Edge) -> impl Iterator<Item = Expression> {
        let closes = self.retreating.binary_search(&edge).is_ok();
        let ranges = if closes { &self.fragile[..] } else { &[] };
        ranges.iter().cloned().flatten().map(Expression::new)
    }
}

/// Walks `region` and finds its expressions. Gives an entry for each instruction, whose expression
/// is a number of a candidate.
fn find(cx: &Analyses, region: &Region, selection: Selection) -> (Vec<Entry>, Vec<Candidate>) {
    let (body, def_use) = (cx.body(), cx.def_use());
    let mut entries = Vec::with_capacity(region.insts().len());
    let mut candidates = Vec::<Candidate>::new();
    let mut numbers = FxHashMap::<Key, usize>::default();
    // By variable: the step that last wrote it.
    let mut written = vec![0; region.var_count()];
    for block in region.blocks() {
        let block_start = entries.len() + 1;
        for inst in region.instructions(block) {
            let (step, original) = (inst.index() + 1, region.original(inst));
            let effects = def_use.effects(body, original);
            let mut entry = Entry { is_barrier: !effects.may_delete(), ..Entry::default() };
            if let Some(key) = key_of(body, original, effects, selection) {
                entry.stores = effects.writes();
                entry.kills_own = body.defs(original).any(|var| key.1.contains(&Operand::Var(var)));
                let number = *numbers.entry(key).or_insert(candidates.len());
                candidates.resize_with(candidates.len().max(number + 1), Candidate::default);
                let candidate = &mut candidates[number];
                if !entry.stores {
                    let changed = region.uses(inst).map(|var| written[var.index()]).max();
                    candidate.example.get_or_insert(original);
                    candidate.may_repeat |= changed < Some(candidate.last.max(block_start));
                }
                (candidate.occurrences, candidate.last) = (candidate.occurrences + 1, step);
                entry.expression = Some(Expression::new(number));
            }
            region.defs(inst).for_each(|var| written[var.index()] = step);
            entries.push(entry);
        }
    }
    (entries, candidates)
}

/// The expression that `inst` computes, or whose value it stores.
fn key_of(body: &Body, inst: Inst, effects: Effects, selection: Selection) -> Option<Key> {
    let op = body.op_of(inst)?;
    let (op, operands) = if effects.writes() && selection != Selection::Written {
        (body.reload(op)?, body.operands(inst).split_last()?.1)
    } else {
        (op, body.result(inst).filter(|_| effects.may_merge()).and(Some(body.operands(inst)))?)
    };
    let is_read_once = |var| body.use_count(var) == 1;
    if selection == Selection::Repeated
        && operands.iter().any(|operand| operand.var().is_some_and(is_read_once))
    {
        return None;
    }
    let mut key = (op, SmallVec::from_slice(operands));
    let is_reversed = matches!(operands, [left, right] if left.var() < right.var());
    if is_reversed && selection != Selection::Written && body.role(op).commutes() {
        key.1.swap(0, 1);
    }
    Some(key)
}
