//! The stepping page, for analyses of a user's own. The browser's side is tested in `tests/page`.

use std::collections::BTreeSet;

use dataflow_runtime::{Block, Card, Graph, Lattice, Page, dataflow};
use serde_json::{Value, json};

const FACTS: usize = 70;

/// Each block's instructions and successors. An instruction generates its number.
struct Function(Vec<(Vec<usize>, Vec<Block>)>);

impl Graph for Function {
    type Inst = usize;

    fn block_count(&self) -> usize {
        self.0.len()
    }

    fn successors(&self, block: Block) -> impl Iterator<Item = Block> {
        self.0[block.index()].1.iter().copied()
    }

    fn instructions(&self, block: Block) -> impl DoubleEndedIterator<Item = usize> {
        self.0[block.index()].0.iter().copied()
    }
}

#[dataflow(
    direction = backward,
    meet = intersection,
    ir = Function,
    facts = usize,
    count = |_| FACTS,
    boundary = |_| [1, 2],
    gen = |_, inst| [inst],
    kill = |_, inst| inst / 2..inst,
    edge_gen = |_, edge| [edge.to.index()],
)]
struct Ahead;

#[derive(Clone)]
struct Count(usize);

impl Lattice for Count {
    fn join(&mut self, other: &Self) -> bool {
        let grows = other.0 > self.0;
        self.0 = self.0.max(other.0);
        grows
    }
}

#[dataflow(
    direction = forward,
    meet = lattice,
    ir = Function,
    state = Count,
    boundary = |_| Count(0),
    transfer = |_, inst, count| count.0 += inst,
)]
struct Endless;

fn card(block: Block) -> Card {
    Card::new(format!("{block:?}"))
}

fn first_section(page: &Page) -> Value {
    let html = page.html();
    let data = html.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str::<Value>(data).unwrap()["sections"][0].take()
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

/// The facts of a span or an effect.
fn facts(span: &Value) -> std::ops::Range<usize> {
    number(&span[0])..number(&span[0]) + number(&span[1])
}

#[test]
fn every_step_obeys_gen_and_kill_and_the_last_is_the_solution() {
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let count = random.usize(1..12);
        let block = |_| {
            let code = (0..random.u8(..5)).map(|_| random.usize(..FACTS)).collect();
            (code, (0..random.u8(..3)).map(|_| Block::new(random.usize(..count))).collect())
        };
        let function = Function((0..count).map(block).collect());
        let section =
            first_section(Page::new("").add("f", &Ahead, &function, card, |fact| fact.to_string()));

        let full: BTreeSet<usize> = (0..FACTS).collect();
        let mut sets = vec![[full.clone(), full]; count];
        for step in section["run"]["steps"].as_array().unwrap() {
            let block = number(&step["block"]);
            for (side, set) in sets[block].iter_mut().enumerate() {
                *set = &*set
                    ^ &step["toggled"][side].as_array().unwrap().iter().flat_map(facts).collect();
            }
            let mut output = sets[block][0].clone();
            for effect in section["blocks"][block]["effects"].as_array().unwrap() {
                output.retain(|fact| !facts(effect).contains(fact));
                output.extend(facts(effect).filter(|_| effect[2] == true));
            }
            assert_eq!(output, sets[block][1], "seed {seed}");
        }
        let solution = Ahead.solve(&function);
        for (block, sets) in function.blocks().zip(sets) {
            let solved =
                [solution.exit(block), solution.entry(block)].map(|set| set.iter().collect());
            assert_eq!(sets, solved, "seed {seed}");
        }
        for link in section["links"].as_array().unwrap() {
            assert_eq!(link["effects"], json!([[link["to"], 1, true, null]]));
        }
    }
}

#[test]
fn a_lattice_that_never_settles_is_cut_short() {
    let function = Function(vec![(vec![1], vec![Block::new(0)])]);
    let mut page = Page::new("");
    page.add_lattice("f", &Endless, &function, card, |count| vec![count.0.to_string()]);
    let run = &first_section(&page)["run"];
    assert_eq!(
        (&run["isCutShort"], run["steps"].as_array().unwrap().len()),
        (&json!(true), 20_000)
    );
}
