//! Random modules in SSA form. Graphs have any shape: critical and duplicate edges, irreducible
//! loops, unreachable blocks. Back edges permute parameters, and values outlive the loops that
//! replace them. Every run ends, as the first parameter of each block counts down.

use dataflow_analyses::analysis::DominatorTree;
use dataflow_analyses::host::{self, Graph};
use fastrand::Rng;

use super::ir::{Block, Const, Function, Instr, Label, Module, Op, Type, Value};

/// Each function takes three integers, and returns one or two.
pub(super) fn generate(seed: u64) -> Module {
    let mut rng = Rng::with_seed(seed);
    let (count, results) = (rng.usize(1..4), rng.usize(1..=2));
    Module((0..count).map(|number| (number, function(&mut rng, number, count, results))).collect())
}

/// How each block ends, and where it leads.
struct Shape(Vec<(Op, Vec<Label>)>);

impl Graph for Shape {
    type Inst = ();

    fn block_count(&self) -> usize {
        self.0.len()
    }
    fn successors(&self, block: host::Block) -> impl Iterator<Item = host::Block> {
        self.0[block.index()].1.iter().copied().map(host::Block::new)
    }
    fn instructions(&self, _: host::Block) -> impl DoubleEndedIterator<Item = ()> {
        std::iter::empty()
    }
}

fn shape(rng: &mut Rng, callee: Option<usize>, most: usize) -> Shape {
    let count = rng.usize(1..most);
    let ending = |label: Label| {
        let next = label + 1;
        if next == count {
            return (Op::Return, vec![]);
        }
        let [one, other] = [(); 2].map(|()| rng.usize(next..count));
        match (rng.u8(..24), callee) {
            (0, _) if label > 0 => (if rng.bool() { Op::Return } else { Op::Trap }, vec![]),
            (..6, _) => (Op::If, vec![rng.usize(label.saturating_sub(3)..=label), next]),
            // With the block after it, this may be a loop that tests at its top.
            (..8, _) if next + 1 < count => (Op::If, vec![next, next + 1]),
            (..10, _) => (Op::Switch, vec![one, next, other, next, one]),
            (..13, Some(callee)) => (Op::Try(callee), vec![next, one]),
            (..17, _) => (Op::Jump, vec![if rng.u8(..4) == 0 { one } else { next }]),
            _ => (Op::If, vec![one, next]),
        }
    };
    let mut endings: Vec<_> = (0..count).map(ending).collect();
    for label in 1..count {
        if endings[label - 1].1 == [label, label + 1] {
            endings[label] = (Op::Jump, vec![label - 1]);
        }
    }
    Shape(endings)
}

struct Generator<'a> {
    rng: &'a mut Rng,
    function: Function,
    callee: Option<usize>,
    /// How many values a function returns.
    results: usize,
    label: Label,
    /// The values that may be read here, but for addresses of allocations.
    known: Vec<Value>,
    cells: Vec<Value>,
    /// Earlier expressions, to repeat.
    sums: Vec<(Op, [Value; 2])>,
}

fn function(rng: &mut Rng, number: usize, count: usize, results: usize) -> Function {
    let callee = (number + 1 < count).then(|| rng.usize(number + 1..count));
    let shape = shape(rng, callee, if number == 0 { 14 } else { 6 });
    let (function, known, cells, sums) = Default::default();
    let mut generator = Generator { rng, function, callee, results, label: 0, known, cells, sums };
    for label in 0..shape.0.len() {
        let count = if label == 0 { 3 } else { generator.rng.usize(1..5) };
        let params = (0..count).map(|_| generator.new_value(Type::Int)).collect();
        generator.function.blocks.push(Block { params, instrs: Vec::new() });
    }
    let tree = DominatorTree::new(&shape);
    let mut scopes = vec![(Vec::new(), Vec::new()); shape.0.len()];
    let all = shape.blocks().filter(|&block| !tree.dominates(block, block));
    for block in tree.preorder().iter().copied().chain(all) {
        let above = tree.parent(block).map(|parent| scopes[parent.index()].clone());
        (generator.known, generator.cells) = above.unwrap_or_default();
        generator.label = block.index();
        let leads_back = |next: &Label| shape.0[*next] == (Op::Jump, vec![block.index()]);
        let (op, targets) = &shape.0[block.index()];
        generator.block(number, *op, targets, targets.first().is_some_and(leads_back));
        scopes[block.index()] = (generator.known.clone(), generator.cells.clone());
    }
    generator.function
}

impl Generator<'_> {
    fn new_value(&mut self, ty: Type) -> Value {
        self.function.types.push(ty);
        self.function.types.len() - 1
    }

    fn emit(&mut self, types: &[Type], op: Op, args: &[Value]) -> Vec<Value> {
        let results: Vec<Value> = types.iter().map(|&ty| self.new_value(ty)).collect();
        let line = Some(self.function.types.len() as u32);
        let instr =
            Instr { results: results.clone(), op, args: args.to_vec(), targets: vec![], line };
        self.function.blocks[self.label].instrs.push(instr);
        results
    }

    fn int(&mut self, int: i64) -> Value {
        self.emit(&[Type::Int], Op::Const(Const::Int(int)), &[])[0]
    }

    fn value(&mut self) -> Value {
        match self.rng.u8(..8) {
            0 | 1 => {
                let int = self.rng.choice([0, 0, 1, 1, 2, 3, 4, -1, 10, i64::MAX]).unwrap();
                self.int(int)
            }
            2..5 => {
                self.known[self.rng.usize(self.known.len().saturating_sub(4)..self.known.len())]
            }
            _ => *self.rng.choice(&self.known).unwrap(),
        }
    }

    fn test(&mut self) -> Value {
        let (op, args) = match self.rng.u8(..6) {
            0 => (Op::And, [self.comparison(), self.comparison()]),
            _ => return self.comparison(),
        };
        self.emit(&[Type::Bool], op, &args)[0]
    }

    fn comparison(&mut self) -> Value {
        let (op, args) = (if self.rng.bool() { Op::Less } else { Op::Equal }, self.values::<2>());
        self.emit(&[Type::Bool], op, &args)[0]
    }

    fn values<const N: usize>(&mut self) -> [Value; N] {
        [(); N].map(|()| self.value())
    }

    fn call(&mut self, op: Op) -> Vec<Value> {
        let args = [self.int(3), self.value(), self.value()];
        self.emit(&[Type::Int; 2][..self.results], op, &args)
    }

    fn statement(&mut self, counter: Value) {
        let cell = self.rng.choice(&self.cells).copied().filter(|_| self.rng.bool());
        let results = match (self.rng.u8(..24), self.callee) {
            (kind @ ..12, _) => {
                let is_known =
                    |sum: &&(Op, [Value; 2])| sum.1.iter().all(|it| self.known.contains(it));
                let earlier: Vec<_> = self.sums.iter().filter(is_known).copied().collect();
                let sum = match (kind, self.rng.choice(earlier)) {
                    (0, _) => (Op::Div, self.values()),
                    (1, _) => (Op::Mul, [counter, self.int(4)]),
                    (..6, Some(sum)) => sum,
                    _ => (self.rng.choice([Op::Add, Op::Sub, Op::Mul]).unwrap(), self.values()),
                };
                self.sums.push(sum);
                self.emit(&[Type::Int], sum.0, &sum.1)
            }
            (..14, _) => {
                let address = cell.unwrap_or_else(|| self.value());
                self.emit(&[Type::Int], Op::Load, &[address])
            }
            (..17, _) => {
                let args = [cell.unwrap_or_else(|| self.value()), self.value()];
                self.emit(&[], Op::Store, &args)
            }
            (17, _) => {
                let [size, value] = [self.int(1), self.value()];
                let cell = self.emit(&[Type::Int], Op::Alloc, &[size])[0];
                self.cells.push(cell);
                self.emit(&[], Op::Store, &[cell, value])
            }
            (..20, Some(callee)) => self.call(Op::Call(callee)),
            _ => {
                let args = self.values::<1>();
                self.emit(&[], Op::Print, &args)
            }
        };
        self.known.extend(results);
    }

    fn block(&mut self, number: usize, op: Op, labels: &[Label], heads_loop: bool) {
        let params = self.function.blocks[self.label].params.clone();
        self.known.extend(&params);
        let mut counter = params[0];
        (0..self.rng.usize(..7).saturating_sub(1)).for_each(|_| self.statement(counter));
        let goes_back = labels.first().is_some_and(|&to| to <= self.label);
        let recurs = op == Op::Return && number > 0 && self.rng.bool();
        if goes_back || recurs {
            let one = self.int(1);
            counter = self.emit(&[Type::Int], Op::Sub, &[counter, one])[0];
        }
        let is_positive = |this: &mut Self| {
            let zero = this.int(0);
            this.emit(&[Type::Bool], Op::Less, &[zero, counter])
        };
        if recurs {
            let test = is_positive(self);
            return self.recur(number, counter, &test);
        }
        let mut targets: Vec<(Label, Vec<Value>)> = Vec::new();
        for &to in labels {
            let count = self.function.blocks[to].params.len();
            let mut args: Vec<Value> = (0..count).map(|_| self.value()).collect();
            if self.rng.bool() {
                let mut own = self.function.blocks[to].params.clone();
                own.retain(|param| self.known.contains(param));
                self.rng.shuffle(&mut own);
                args[..own.len()].copy_from_slice(&own);
            }
            args[0] = counter;
            targets.push((to, args));
        }
        match op {
            Op::Try(_) => {
                let results = self.call(op);
                targets[0]
                    .1
                    .iter_mut()
                    .skip(1)
                    .zip(results)
                    .for_each(|(arg, result)| *arg = result);
            }
            _ => {
                let args = match op {
                    Op::If if goes_back || heads_loop => is_positive(self),
                    Op::If => vec![self.test()],
                    Op::Switch => self.values::<1>().into(),
                    Op::Return => self.values::<2>()[..self.results].into(),
                    _ => Vec::new(),
                };
                self.emit(&[], op, &args);
            }
        }
        self.function.blocks[self.label].instrs.last_mut().unwrap().targets = targets;
    }

    /// Returns, by way of a tail call of the function itself if `test` holds.
    fn recur(&mut self, number: usize, counter: Value, test: &[Value]) {
        let (first, [one, other]) = (self.function.blocks.len(), self.values());
        self.emit(&[], Op::If, test);
        let last = self.function.blocks[self.label].instrs.last_mut().unwrap();
        last.targets = vec![(first, vec![]), (first + 1, vec![])];
        self.function.blocks.extend([Block::default(), Block::default()]);
        self.label = first;
        let results =
            self.emit(&[Type::Int; 2][..self.results], Op::Call(number), &[counter, other, one]);
        self.emit(&[], Op::Return, &results);
        self.label = first + 1;
        self.emit(&[], Op::Return, &[one, other][..self.results]);
    }
}
