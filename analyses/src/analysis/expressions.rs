//! Numbering the expressions of a function, and what kills each.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::host::ids::index_type;
use crate::host::{Edge, Effects, Inst, Kind, Meaning, Operand, Var};
use crate::support::{Address, Addresses, Census, Cfg, Lists, Places, runs};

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
}

/// What sorts an expression, so that a store or call kills a few ranges of them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reads {
    At(Address),
    Anything,
    Nothing,
}

struct Found {
    reads: Reads,
    /// Running it on a new path may trap, or be undefined.
    is_fragile: bool,
    example: Option<Inst>,
    occurrences: u32,
    /// The step of the walk at which it last occurred.
    last: u32,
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
    /// By instruction: the expressions whose memory it may write.
    clobbered: Lists<Range<usize>>,
    fragile: Vec<Range<usize>>,
    /// The edges that close a cycle, where there are fragile expressions.
    retreating: Lists<usize>,
}

type Key<F> = (<F as Meaning>::Op, SmallVec<[Operand<<F as Meaning>::Const>; 2]>);

impl Expressions {
    /// Numbers the expressions of `function`.
    pub fn new(function: &impl Meaning) -> Self {
        let (cfg, census) = (Cfg::new(function), Census::of(function));
        Self::select(function, &cfg, &census, &Addresses::default(), Selection::Written)
    }

    pub(crate) fn select<F: Meaning>(
        function: &F,
        cfg: &Cfg,
        census: &Census,
        addresses: &Addresses,
        selection: Selection,
    ) -> Self {
        let mut entries = vec![Entry::default(); function.inst_count()];
        let mut numbers = FxHashMap::default();
        let (mut found, mut members, mut writers) = (Vec::new(), Vec::new(), Vec::new());
        // By variable: the step that last wrote it.
        let mut written = vec![0; function.var_count()];
        let (mut previous, mut block_start) = (None, 0);
        let insts = cfg.order.iter().flat_map(|&it| function.instructions(it).enumerate());
        for (step, (position, inst)) in (1..).zip(insts) {
            for var in previous.replace(inst).into_iter().flat_map(|it| function.defs(it)) {
                written[var.index()] = step - 1;
            }
            if position == 0 {
                block_start = step;
            }
            let effects = census.effects(function, inst);
            let entry = &mut entries[inst.index()];
            entry.is_barrier = !effects.may_delete();
            if effects.writes() {
                writers.push(inst);
            }
            let Some(key) = key_of(function, census, inst, effects, selection) else { continue };
            entry.stores = effects.writes();
            entry.kills_own = function.defs(inst).any(|var| key.1.contains(&Operand::Var(var)));
            let changed = key.1.iter().filter_map(|it| Some(written[it.var()?.index()])).max();
            let number = *numbers.entry(key).or_insert(found.len());
            if number == found.len() {
                found.push(Found {
                    reads: Reads::Nothing,
                    is_fragile: false,
                    example: None,
                    occurrences: 0,
                    last: 0,
                    may_repeat: false,
                });
            }
            let it = &mut found[number];
            if !entry.stores {
                it.example.get_or_insert(inst);
                it.may_repeat |= changed < Some(it.last.max(block_start));
            }
            (it.occurrences, it.last) = (it.occurrences + 1, step);
            members.push((inst, number));
        }

        let mut kept = Vec::new();
        for (number, it) in found.iter_mut().enumerate() {
            let is_wanted =
                selection != Selection::Repeated || (it.occurrences > 1 && it.may_repeat);
            let Some(example) = it.example.filter(|_| is_wanted) else { continue };
            let effects = census.effects(function, example);
            if effects.reads() {
                it.reads =
                    addresses.of(function, census, example).map_or(Reads::Anything, Reads::At);
            }
            let mut vars = function.operands(example).filter_map(Operand::var);
            it.is_fragile =
                !effects.may_run_early() || vars.any(|var| census.may_be_undefined(function, var));
            kept.push((number, example));
        }
        kept.sort_by_key(|&(number, _)| (found[number].reads, found[number].is_fragile));

        let mut renumbered = vec![None; found.len()];
        let mut readers = Vec::new();
        for (index, &(number, example)) in kept.iter().enumerate() {
            renumbered[number] = Some(Expression::new(index));
            let vars = function.operands(example).filter_map(Operand::var);
            readers.extend(vars.map(|var| (var.index(), Expression::new(index))));
        }
        for (inst, number) in members {
            entries[inst.index()].expression = renumbered[number];
        }
        let reads: Vec<Reads> = kept.iter().map(|&(number, _)| found[number].reads).collect();
        let fragile = runs(kept.iter().map(|&(number, _)| found[number].is_fragile));
        let edges =
            cfg.order.iter().filter(|_| !fragile.is_empty()).flat_map(|&block| cfg.incoming(block));
        let retreating: Vec<_> = edges
            .filter(|&&edge| cfg.retreats(edge))
            .map(|edge| (edge.from.index(), edge.index))
            .collect();
        Self {
            entries,
            examples: kept.into_iter().map(|(_, example)| example).collect(),
            readers: Lists::new(function.var_count(), &readers),
            clobbered: clobbered(function, census, addresses, &reads, &writers),
            fragile,
            retreating: Lists::new(cfg.block_count(), &retreating),
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.examples.len()
    }

    /// The expression that `inst` computes, if any.
    pub fn computed_by(&self, inst: Inst) -> Option<Expression> {
        let entry = self.entry(inst);
        entry.expression.filter(|_| !entry.stores)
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
        let entry = self.entry(inst);
        entry.expression.filter(|_| !entry.kills_own)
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
        self.clobbered[inst.index()].iter().cloned()
    }

    /// The expressions that may fail, if `inst` must run before they do.
    pub(crate) fn held_back_by(&self, inst: Inst) -> impl Iterator<Item = Range<usize>> {
        let ranges = if self.entry(inst).is_barrier { &self.fragile[..] } else { &[] };
        ranges.iter().cloned()
    }

    /// The expressions that may fail, if `edge` closes a loop, which might never end.
    pub(crate) fn held_back_on(&self, edge: Edge) -> impl Iterator<Item = Expression> {
        let closes = self.retreating[edge.from.index()].contains(&edge.index);
        let ranges = if closes { &self.fragile[..] } else { &[] };
        ranges.iter().cloned().flatten().map(Expression::new)
    }
}

/// The expression that `inst` computes, or whose value it stores.
fn key_of<F: Meaning>(
    function: &F,
    census: &Census,
    inst: Inst,
    effects: Effects,
    selection: Selection,
) -> Option<Key<F>> {
    let Kind::Apply(op) = function.kind(inst) else {
        return None;
    };
    let mut key: Key<F> = (op, function.operands(inst).collect());
    if effects.writes() && selection != Selection::Written {
        key.0 = function.reload(op)?;
        key.1.pop()?;
    } else if !effects.may_merge() || function.defs(inst).count() != 1 {
        return None;
    }
    let is_read_once =
        |operand: &Operand<_>| operand.var().is_some_and(|var| census.use_count(var) == 1);
    if selection == Selection::Repeated && key.1.iter().any(is_read_once) {
        return None;
    }
    if let [left, right] = key.1[..]
        && selection != Selection::Written
        && left.var() < right.var()
        && function.role(key.0).commutes()
    {
        key.1.swap(0, 1);
    }
    Some(key)
}

/// For each of `writers`, the ranges of `reads` that it may change.
fn clobbered<F: Meaning>(
    function: &F,
    census: &Census,
    addresses: &Addresses,
    reads: &[Reads],
    writers: &[Inst],
) -> Lists<Range<usize>> {
    let address =
        |reads: &Reads| if let Reads::At(address) = reads { Some(*address) } else { None };
    let loads: Vec<Address> = reads.iter().map_while(address).collect();
    let anything = loads.len()..reads.partition_point(|&it| it != Reads::Nothing);
    let places = Places::new(loads);
    let mut pairs = Vec::new();
    for &inst in writers.iter().filter(|_| anything.end > 0) {
        let mut ranges = match addresses.of(function, census, inst) {
            Some(address) => places.overlapping(address),
            // Only a release reaches private memory, and no load follows that.
            None => places.shared.iter().cloned().collect(),
        };
        ranges.push(anything.clone());
        pairs.extend(ranges.into_iter().filter(|it| !it.is_empty()).map(|it| (inst.index(), it)));
    }
    Lists::new(function.inst_count(), &pairs)
}
