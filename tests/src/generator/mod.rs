//! Random programs in three-address code and Bril, made to tempt an optimizer.
//!
//! They have few variables, repeated expressions and tests, values at the edges, pointers that alias,
//! traps, and calls and loops of every shape. None does anything undefined. Each ends soon or, now
//! and then, never: no loop ends only after an age, so running out of fuel means not ending at all.

mod algebra;
mod aliases;
mod control;
mod emit;
mod functions;
mod guarded;
mod induction;
mod loops;
mod memory;
mod values;

use std::collections::BTreeSet;

use fastrand::Rng;

pub use self::emit::Language;
use self::emit::{Atom, Emitter, Test};
use self::functions::Signature;
use self::memory::Area;

/// A program, and arguments to run it on.
#[derive(Clone, Debug)]
pub struct Sample {
    /// Its source, an instruction to a line.
    pub text: String,
    /// Lists of arguments for `main`.
    pub runs: Vec<Vec<String>>,
}

/// The program that `seed` stands for.
pub fn generate(language: Language, seed: u64) -> Sample {
    let mut rng = Rng::with_seed(seed);
    let mut generator = Generator {
        out: Emitter::new(language, rng.fork()),
        n: rng.i64(0..5),
        wildness: *pick(&mut rng, &[0, 0, 5, 15, 40]),
        // Each program leaves some statements out, so that the others meet more often.
        weights: (STATEMENTS.iter())
            .map(|&(weight, _)| weight * pick(&mut rng, &[0, 1, 1, 3]))
            .collect(),
        functions: Vec::new(),
        helpers: BTreeSet::new(),
        body: Body::default(),
        rng,
    };
    generator.program();
    let mut run = |_| {
        let args = [generator.n, generator.number(), generator.number()];
        args.map(|arg| arg.to_string()).into()
    };
    let runs = (0..3).map(&mut run).collect();
    let text = generator.out.finish();
    Sample { text, runs }
}

type Statement = fn(&mut Generator);

/// Each kind of statement, and how common it is.
const STATEMENTS: &[(u32, Statement)] = &[
    (14, Generator::arithmetic),
    (8, Generator::repeated_expression),
    (4, Generator::chain),
    (1, Generator::two_comparisons),
    (6, Generator::copy),
    (1, Generator::swap),
    (3, Generator::division),
    (3, Generator::logic),
    (2, Generator::other_types),
    (6, Generator::print),
    (6, Generator::load),
    (6, Generator::store),
    (2, Generator::move_pointer),
    (3, Generator::pass_pointer),
    (3, Generator::cell_loop),
    (2, Generator::allocation),
    (5, Generator::call),
    (7, Generator::conditional),
    (1, Generator::busy_tree),
    (2, Generator::partly_defined),
    (1, Generator::bounds_check),
    (1, Generator::reallocation),
    (2, Generator::flag_then_branch),
    (2, Generator::leave_early),
    (1, Generator::tangle),
    (7, Generator::counted_loop),
    (2, Generator::loop_with_spare_counter),
    (2, Generator::array_walk),
    (4, Generator::induction_loop),
    (1, Generator::nest_with_shared_counter),
];

struct Generator {
    rng: Rng,
    out: Emitter,
    /// The value of `n`, which `main` is given and passes on. We know it and the optimizer does not.
    n: i64,
    /// The percentage of numbers that lie at an edge.
    wildness: u32,
    /// This program's weight for each of [`STATEMENTS`].
    weights: Vec<u32>,
    functions: Vec<Signature>,
    /// The ready-made functions that the program calls.
    helpers: BTreeSet<&'static str>,
    body: Body,
}

/// What is known at the end of the function being written.
#[derive(Default)]
struct Body {
    signature: Signature,
    /// The integers that any statement may assign.
    mutable: Vec<String>,
    /// The integers that are assigned on every path to here, and are only to be read.
    readable: Vec<String>,
    expressions: Vec<(Atom, &'static str, Atom)>,
    tests: Vec<Test>,
    areas: Vec<Area>,
    /// The labels that leave or continue the loops around here, each with how many areas it keeps.
    exits: Vec<(String, usize)>,
    /// How many more statements it may have.
    budget: usize,
    /// How many blocks enclose this one.
    depth: usize,
    /// How often this point may run in one call.
    frequency: usize,
    /// How many statements one call may run.
    cost: usize,
}

impl Generator {
    /// A few statements, whose own variables end with them.
    fn block(&mut self) {
        let most = if self.body.depth == 0 { 99 } else { 4 };
        let count = self.rng.usize(most / 4..=most);
        let readable = self.body.readable.len();
        self.body.depth += 1;
        for _ in 0..count.min(self.body.budget) {
            self.statement();
        }
        self.body.depth -= 1;
        self.body.readable.truncate(readable);
    }

    fn statement(&mut self) {
        if self.body.budget == 0 {
            return;
        }
        self.body.budget -= 1;
        self.body.cost += self.body.frequency;
        let mut left = self.rng.u32(0..=self.weights.iter().sum());
        let chosen = self.weights.iter().position(|&weight| {
            let is_chosen = left < weight;
            left = left.saturating_sub(weight);
            is_chosen
        });
        STATEMENTS[chosen.unwrap_or(0)].1(self);
    }

    fn percent(&mut self, percent: u32) -> bool {
        self.rng.u32(0..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        pick(&mut self.rng, choices).clone()
    }

    fn is_bril(&self) -> bool {
        self.out.language() == Language::Bril
    }
}

fn pick<'a, T>(rng: &mut Rng, choices: &'a [T]) -> &'a T {
    &choices[rng.usize(..choices.len())]
}
