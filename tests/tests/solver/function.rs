//! Functions that are nothing but a graph and effects.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use dataflow_analyses::host::{Block, Edge, Graph, Inst, Var, Variables};
use fastrand::Rng;

/// What an instruction, block or edge does. As variables, it reads `gens` and writes `kills`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Effect {
    pub(crate) gens: Vec<usize>,
    pub(crate) kills: Vec<usize>,
    pub(crate) groups: Vec<Range<usize>>,
    /// A fact for transfers to test. As a variable, it may be written.
    pub(crate) guard: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub(crate) effect: Effect,
    pub(crate) insts: Vec<Inst>,
    pub(crate) edges: Vec<(Block, Effect)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) count: usize,
    pub(crate) entry: Block,
    pub(crate) order: Vec<Block>,
    pub(crate) bodies: BTreeMap<Block, Body>,
    pub(crate) insts: Vec<Effect>,
    pub(crate) boundary: Vec<usize>,
    pub(crate) params: Vec<usize>,
}

impl Function {
    /// Blocks with these successors, and no effects yet.
    pub(crate) fn with_edges(count: usize, successors: &[&[usize]]) -> Self {
        let order: Vec<_> = (0..successors.len()).map(Block::new).collect();
        let body = |targets: &&[usize]| Body {
            edges: targets.iter().map(|&to| (Block::new(to), Effect::default())).collect(),
            ..Body::default()
        };
        let bodies = order.iter().copied().zip(successors.iter().map(body)).collect();
        let (insts, boundary, params) = Default::default();
        Self { count, entry: Block::new(0), order, bodies, insts, boundary, params }
    }

    /// Appends an instruction to `block`.
    pub(crate) fn push(&mut self, block: usize, gens: &[usize], kills: &[usize]) {
        let body = self.bodies.get_mut(&Block::new(block)).unwrap();
        body.insts.push(Inst::new(self.insts.len()));
        self.insts.push(Effect { gens: gens.to_vec(), kills: kills.to_vec(), ..Effect::default() });
    }

    /// Makes so many more `facts` hold somewhere, by long blocks that generate and kill them.
    pub(crate) fn crowded(mut self, seed: u64, facts: usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let facts = rng.choose_multiple(0..self.count, facts);
        for gens in facts.chunks(facts.len().div_ceil(3)) {
            let block = rng.choice(&self.order).unwrap().index();
            self.push(block, gens, &rng.choose_multiple(facts.iter().copied(), 20));
        }
        self
    }

    /// Lets the entry generate most facts, so that none can be left out of the rows, and adds
    /// enough block numbers for the solver to keep so long a list of effects.
    pub(crate) fn with_long_effect(mut self, seed: u64) -> Self {
        let facts = Vec::from_iter((0..self.count).filter(|fact| fact % 5 != seed as usize % 5));
        self.push(self.entry.index(), &facts, &[]);
        let (spare, body) = (Block::new(self.block_count() + 100), Body::default());
        self.bodies.insert(spare, body);
        self.order.push(spare);
        self
    }

    /// Loops that test at the top, `depth` deep, with a few stray edges. Each block has facts of
    /// its own, which a sweep would carry one level further out.
    pub(crate) fn nest(seed: u64, depth: usize) -> Self {
        let (rng, blocks) = (&mut Rng::with_seed(seed), 2 * depth + 2);
        let targets = |at: usize| {
            // The entry, the heads, the latches from the inside out, and the exit.
            let mut targets = match at {
                0 => vec![1],
                _ if at <= depth => vec![at + 1, blocks - at],
                _ => Vec::from_iter(Some(blocks - 1 - at).filter(|&head| head > 0)),
            };
            targets.extend((seed % 2 == 1 && rng.usize(..60) == 0).then(|| rng.usize(..blocks)));
            rng.shuffle(&mut targets);
            targets
        };
        let successors = Vec::from_iter((0..blocks).map(targets));
        let mut f =
            Self::with_edges(2 * blocks, &Vec::from_iter(successors.iter().map(|s| &s[..])));
        let odd = Vec::from_iter((1..2 * blocks).step_by(2));
        (0..blocks).for_each(|at| f.push(at, &[2 * at], &[2 * at + 1]));
        [0, blocks - 1].into_iter().for_each(|end| f.push(end, &odd, &[]));
        f
    }

    /// A function of `count` facts, whose block numbers lie `gap` apart.
    ///
    /// Among them are irreducible graphs, self loops, duplicate edges, loops through the entry,
    /// endless loops, unreachable blocks, shuffled layouts, and nests too deep to sweep.
    pub(crate) fn random(seed: u64, count: usize, gap: impl Fn(usize) -> usize) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let shape = seed % 5;
        let blocks = if shape == 4 { 40 } else { rng.usize(1..20) };
        let mut order: Vec<_> = (1..=blocks).map(|n| Block::new(n * gap(blocks) - 1)).collect();
        if rng.bool() {
            rng.shuffle(&mut order);
        }
        // Drawn from few enough facts that effects meet, with those at the seams between words.
        let mut facts: Vec<_> = [0, 31, 32, 63, 64, 255, 256, count.saturating_sub(1)].into();
        facts.extend((0..12).map(|_| rng.usize(0..=count)));
        facts.retain(|&fact| fact < count);
        let some = |rng: &mut Rng, most: usize| -> Vec<usize> {
            (0..rng.usize(0..=most)).filter_map(|_| rng.choice(&facts).copied()).collect()
        };
        let effect = |rng: &mut Rng, one_in: usize| match rng.usize(..one_in) {
            0 => Effect {
                gens: some(rng, 3),
                kills: some(rng, 2),
                groups: some(rng, 2).chunks_exact(2).map(|ends| ends[0]..ends[1] + 1).collect(),
                guard: some(rng, 1).pop(),
            },
            _ => Effect::default(),
        };
        let rarity = if shape == 4 { 20 } else { 1 };
        let (mut bodies, mut insts) = (BTreeMap::new(), Vec::new());
        for (index, &block) in order.iter().enumerate() {
            let mut targets: Vec<_> = match shape {
                0 => (0..rng.usize(0..4)).map(|_| rng.usize(..blocks)).collect(),
                1 => (0..rng.usize(1..3)).map(|_| rng.usize(..blocks)).collect(),
                2 => (0..rng.usize(1..4)).map(|_| index + rng.usize(1..4)).collect(),
                3 => vec![index + 1, rng.usize(..2 * blocks)],
                _ => vec![index + 1, index.wrapping_sub(1)],
            };
            targets.retain(|&to| to < blocks);
            let first = insts.len();
            insts.extend((0..rng.usize(0..5)).map(|_| effect(rng, rarity)));
            let body = Body {
                effect: effect(rng, 3 * rarity),
                insts: (first..insts.len()).map(Inst::new).collect(),
                edges: targets.iter().map(|&to| (order[to], effect(rng, 3 * rarity))).collect(),
            };
            bodies.insert(block, body);
        }
        let entry = order[0];
        if rng.usize(..3) == 0 {
            rng.shuffle(&mut order);
        }
        Self { count, entry, order, bodies, insts, boundary: some(rng, 4), params: some(rng, 3) }
    }

    pub(crate) fn inst(&self, inst: Inst) -> &Effect {
        &self.insts[inst.index()]
    }

    pub(crate) fn block(&self, block: Block) -> &Effect {
        &self.bodies[&block].effect
    }

    pub(crate) fn edge(&self, edge: Edge) -> &Effect {
        let (to, effect) = &self.bodies[&edge.from].edges[edge.index];
        assert_eq!(*to, edge.to);
        effect
    }

    pub(crate) fn all_edges(&self) -> impl Iterator<Item = Edge> {
        self.blocks().flat_map(|block| self.edges(block))
    }

    /// The blocks that paths from `start` reach, if they stop short of `barrier`.
    pub(crate) fn reach(&self, start: Block, barrier: Option<Block>) -> BTreeSet<Block> {
        let (mut reached, mut stack) = (BTreeSet::new(), vec![start]);
        while let Some(block) = stack.pop() {
            if Some(block) != barrier && reached.insert(block) {
                stack.extend(self.successors(block));
            }
        }
        reached
    }
}

impl Graph for Function {
    type Inst = Inst;

    fn block_count(&self) -> usize {
        self.bodies.keys().next_back().map_or(0, |last| last.index() + 1)
    }

    fn blocks(&self) -> impl Iterator<Item = Block> {
        self.order.iter().copied()
    }

    fn entry(&self) -> Block {
        self.entry
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.bodies[&block].edges.iter().map(|(to, _)| *to)
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = Inst> {
        self.bodies[&block].insts.iter().copied()
    }
}

fn vars(facts: &[usize]) -> impl Iterator<Item = Var> {
    facts.iter().map(|&fact| Var::new(fact))
}

impl Variables for Function {
    fn var_count(&self) -> usize {
        self.count
    }

    fn uses(&self, inst: Inst) -> impl Iterator<Item = Var> {
        vars(&self.inst(inst).gens)
    }

    fn defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        vars(&self.inst(inst).kills)
    }

    fn may_defs(&self, inst: Inst) -> impl Iterator<Item = Var> {
        vars(self.inst(inst).guard.as_slice())
    }

    fn params(&self) -> impl Iterator<Item = Var> {
        vars(&self.params)
    }

    fn visible(&self) -> impl Iterator<Item = Var> {
        vars(&self.boundary)
    }

    fn edge_uses(&self, edge: Edge) -> impl Iterator<Item = Var> {
        vars(&self.edge(edge).gens)
    }

    fn edge_defs(&self, edge: Edge) -> impl Iterator<Item = Var> {
        vars(&self.edge(edge).kills)
    }
}
