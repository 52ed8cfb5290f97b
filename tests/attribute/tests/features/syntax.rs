//! The graph of a random tree does just what an interpreter of the tree does, choice for choice.

use dataflow_runtime::Graph;
use dataflow_runtime::syntax::{Builder, Condition, SyntaxGraph};
use fastrand::Rng;

#[derive(Debug)]
enum Test {
    Ask(u32),
    Constant(bool),
    Not(Box<Test>),
    And(Box<[Test; 2]>),
    Or(Box<[Test; 2]>),
}

type Body = Vec<Stmt>;
type Label = Option<&'static str>;

#[derive(Debug)]
enum Stmt {
    Do(u32),
    If(Test, Body, Body),
    FirstOf(Vec<(Test, Body)>),
    Switch(Vec<(Option<Test>, Body)>),
    For(Label, Test, Body, u32),
    DoWhile(Label, Body, Test),
    Labelled(Body),
    Break(Label),
    Continue(Label),
    Return,
    Throw,
    MayThrow,
    Catch(Body, Body),
    Finally(Body, Body),
}

struct Generator(Rng);

impl Generator {
    fn test(&mut self) -> Test {
        match self.0.u8(..12) {
            0 => Test::Constant(self.0.bool()),
            1 => Test::Not(Box::new(self.test())),
            2 => Test::And(Box::new([self.test(), self.test()])),
            3 => Test::Or(Box::new([self.test(), self.test()])),
            _ => Test::Ask(self.0.u32(..)),
        }
    }

    /// Statements whose jumps are among `jumps`, each of which is whether it breaks, and its label.
    fn body(&mut self, depth: u8, jumps: &[(bool, Label)]) -> Body {
        (0..self.0.u8(..4)).map(|_| self.stmt(depth, jumps)).collect()
    }

    fn stmt(&mut self, depth: u8, jumps: &[(bool, Label)]) -> Stmt {
        let label = [None, Some("a"), Some("b")][self.0.usize(..3)];
        let with = |more: &[(bool, Label)]| [jumps, more].concat();
        let in_loop = with(&[(true, None), (false, None), (true, label), (false, label)]);
        let (inner, arms, default) = (depth.saturating_sub(1), self.0.u8(..4), self.0.u8(..5));
        match self.0.u8(..if depth == 0 { 12 } else { 22 }) {
            0..3 => match self.0.choice(jumps) {
                Some(&(true, label)) => Stmt::Break(label),
                Some(&(false, label)) => Stmt::Continue(label),
                None => Stmt::MayThrow,
            },
            3 => {
                if self.0.bool() {
                    Stmt::Return
                } else {
                    Stmt::Throw
                }
            }
            4 => Stmt::MayThrow,
            5..12 => Stmt::Do(self.0.u32(..)),
            12 | 13 => Stmt::If(self.test(), self.body(inner, jumps), self.body(inner, jumps)),
            14 => {
                Stmt::FirstOf((0..arms).map(|_| (self.test(), self.body(inner, jumps))).collect())
            }
            15 => {
                let jumps = with(&[(true, None)]);
                let case = |at| ((at != default).then(|| self.test()), self.body(inner, &jumps));
                Stmt::Switch((0..arms).map(case).collect())
            }
            16 => Stmt::For(label, self.test(), self.body(inner, &in_loop), self.0.u32(..)),
            17 => Stmt::DoWhile(label, self.body(inner, &in_loop), self.test()),
            18 => Stmt::Labelled(self.body(inner, &with(&[(true, Some("block"))]))),
            19 => Stmt::Catch(self.body(inner, jumps), self.body(inner, jumps)),
            _ => Stmt::Finally(self.body(inner, jumps), self.body(inner, jumps)),
        }
    }
}

fn condition(cfg: &mut Builder<u32>, test: &Test) -> Condition {
    match test {
        Test::Ask(id) => cfg.test(*id),
        Test::Constant(value) => cfg.constant(*value),
        Test::Not(test) => !condition(cfg, test),
        Test::And(both) => cfg.and(|cfg| condition(cfg, &both[0]), |cfg| condition(cfg, &both[1])),
        Test::Or(both) => cfg.or(|cfg| condition(cfg, &both[0]), |cfg| condition(cfg, &both[1])),
    }
}

fn lower(cfg: &mut Builder<u32>, body: &Body) {
    for stmt in body {
        match stmt {
            Stmt::For(Some(label), ..) | Stmt::DoWhile(Some(label), ..) => {
                cfg.labelled(label, |cfg| lower_one(cfg, stmt))
            }
            _ => lower_one(cfg, stmt),
        }
    }
}

fn lower_one(cfg: &mut Builder<u32>, stmt: &Stmt) {
    match stmt {
        Stmt::Do(id) => cfg.push(*id),
        Stmt::If(test, yes, no) => {
            cfg.if_else(|c| condition(c, test), |c| lower(c, yes), |c| lower(c, no))
        }
        Stmt::FirstOf(arms) => {
            cfg.first_of(arms, |c, arm| condition(c, &arm.0), |c, arm| lower(c, &arm.1))
        }
        Stmt::Switch(cases) => cfg.switch(
            cases,
            |c, case| Some(condition(c, case.0.as_ref()?)),
            |c, case| lower(c, &case.1),
        ),
        Stmt::For(_, test, body, update) => {
            cfg.for_loop(|c| condition(c, test), |c| lower(c, body), |c| c.push(*update))
        }
        Stmt::DoWhile(_, body, test) => cfg.do_while(|c| lower(c, body), |c| condition(c, test)),
        Stmt::Labelled(body) => cfg.labelled("block", |c| lower(c, body)),
        Stmt::Break(label) => cfg.break_to(*label),
        Stmt::Continue(label) => cfg.continue_to(*label),
        Stmt::Return => cfg.return_now(),
        Stmt::Throw => cfg.throw(),
        Stmt::MayThrow => cfg.may_throw(),
        Stmt::Catch(body, handler) => cfg.try_catch(|c| lower(c, body), |c| lower(c, handler)),
        Stmt::Finally(body, cleanup) => cfg.try_finally(|c| lower(c, body), |c| lower(c, cleanup)),
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Abrupt {
    Break(Label),
    Continue(Label),
    Return,
    Throw,
    OutOfFuel,
}

struct Interpreter {
    choices: Rng,
    trace: Vec<u32>,
    fuel: u32,
}

impl Interpreter {
    fn test(&mut self, test: &Test) -> bool {
        match test {
            Test::Ask(id) => {
                self.trace.push(*id);
                self.choices.bool()
            }
            Test::Constant(value) => *value,
            Test::Not(test) => !self.test(test),
            Test::And(both) => self.test(&both[0]) && self.test(&both[1]),
            Test::Or(both) => self.test(&both[0]) || self.test(&both[1]),
        }
    }

    fn run(&mut self, body: &Body) -> Result<(), Abrupt> {
        body.iter().try_for_each(|stmt| self.stmt(stmt))
    }

    /// Runs one round of a loop, and tells whether it goes on.
    fn round(&mut self, own: Label, body: &Body) -> Result<bool, Abrupt> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Abrupt::OutOfFuel)?;
        match self.run(body) {
            Err(Abrupt::Break(label)) if label.is_none() || label == own => Ok(false),
            Err(Abrupt::Continue(label)) if label.is_none() || label == own => Ok(true),
            outcome => outcome.map(|()| true),
        }
    }

    fn stmt(&mut self, stmt: &Stmt) -> Result<(), Abrupt> {
        let stop = |outcome: Result<(), Abrupt>, own| {
            outcome.or_else(|abrupt| if abrupt == own { Ok(()) } else { Err(abrupt) })
        };
        match stmt {
            Stmt::Do(id) => self.trace.push(*id),
            Stmt::If(test, yes, no) => {
                if self.test(test) {
                    self.run(yes)?
                } else {
                    self.run(no)?
                }
            }
            Stmt::FirstOf(arms) => {
                arms.iter().find(|arm| self.test(&arm.0)).map_or(Ok(()), |arm| self.run(&arm.1))?
            }
            Stmt::Switch(cases) => {
                let first = cases
                    .iter()
                    .position(|case| case.0.as_ref().is_some_and(|test| self.test(test)));
                let first =
                    first.or(cases.iter().position(|case| case.0.is_none())).unwrap_or(cases.len());
                stop(
                    cases[first..].iter().try_for_each(|case| self.run(&case.1)),
                    Abrupt::Break(None),
                )?;
            }
            Stmt::For(label, test, body, update) => {
                while self.test(test) && self.round(*label, body)? {
                    self.trace.push(*update);
                }
            }
            Stmt::DoWhile(label, body, test) => {
                while self.round(*label, body)? && self.test(test) {}
            }
            Stmt::Labelled(body) => stop(self.run(body), Abrupt::Break(Some("block")))?,
            Stmt::Break(label) => return Err(Abrupt::Break(*label)),
            Stmt::Continue(label) => return Err(Abrupt::Continue(*label)),
            Stmt::Return => return Err(Abrupt::Return),
            Stmt::MayThrow if self.choices.bool() => {}
            Stmt::Throw | Stmt::MayThrow => return Err(Abrupt::Throw),
            Stmt::Catch(body, handler) => match self.run(body) {
                Err(Abrupt::Throw) => self.run(handler)?,
                outcome => outcome?,
            },
            Stmt::Finally(body, cleanup) => match self.run(body) {
                Err(Abrupt::OutOfFuel) => return Err(Abrupt::OutOfFuel),
                outcome => self.run(cleanup).and(outcome)?,
            },
        }
        Ok(())
    }
}

/// The graph gets a choice only where the interpreter does, so a `finally` that mixed its paths, and
/// had to choose a way out, would fail here.
#[test]
fn the_graph_follows_the_tree() {
    let mut compared = 0;
    for seed in 0..2000 {
        let body = Generator(Rng::with_seed(seed)).body(4, &[]);
        let cfg = SyntaxGraph::build(|cfg| lower(cfg, &body)).unwrap();
        for run in 0..10 {
            let mut tree =
                Interpreter { choices: Rng::with_seed(run), trace: Vec::new(), fuel: 50 };
            let end = match tree.run(&body) {
                Err(Abrupt::OutOfFuel) => continue,
                Err(Abrupt::Throw) => cfg.throw_exit(),
                _ => cfg.exit(),
            };
            let (mut choices, mut trace, mut block) =
                (Rng::with_seed(run), Vec::new(), cfg.entry());
            for _ in 0..100_000 {
                trace.extend(cfg.instructions(block));
                let edge = match Vec::from_iter(cfg.edges(block))[..] {
                    [] => break,
                    [only] => only,
                    [first, second] => {
                        if choices.bool() {
                            first
                        } else {
                            second
                        }
                    }
                    _ => unreachable!(),
                };
                assert!(
                    cfg.condition(edge)
                        .is_none_or(|known| known == (trace[trace.len() - 1], edge.index == 0))
                );
                block = edge.to;
            }
            assert_eq!((trace, block), (tree.trace, end), "{body:?}");
            compared += 1;
        }
    }
    assert!(compared > 15_000);
}

#[test]
fn a_finally_is_copied_once_for_each_way_out_that_can_be_taken() {
    let copies = |body: &dyn Fn(&mut Builder<u32>)| {
        let cfg = SyntaxGraph::build(|cfg| cfg.try_finally(body, |cfg| cfg.push(0))).unwrap();
        cfg.blocks().flat_map(|block| cfg.instructions(block)).count()
    };
    assert_eq!(copies(&|cfg| (0..100).for_each(|_| cfg.may_throw())), 2);
    assert_eq!(
        copies(&|cfg| [Builder::return_now, Builder::throw].iter().for_each(|jump| jump(cfg))),
        1
    );
    assert_eq!(copies(&|cfg| cfg.while_loop(|cfg| cfg.constant(true), |_| {})), 1);
}

#[test]
fn a_jump_with_nowhere_to_go_is_an_error_that_says_where() {
    let stray = |body: &dyn Fn(&mut Builder<u32>)| {
        let error = SyntaxGraph::build(|cfg| {
            cfg.push(7);
            body(cfg);
            cfg.push(8);
        });
        assert_eq!(error.as_ref().unwrap_err().after, Some(7));
        error.unwrap_err().to_string()
    };
    assert_eq!(stray(&|cfg| cfg.break_to(None)), "`break` is not inside a loop or a switch");
    assert_eq!(
        stray(&|cfg| cfg.break_to(Some("x"))),
        "`break` is not inside a statement labelled `x`"
    );
    let in_block = stray(&|cfg| cfg.labelled("x", |cfg| cfg.continue_to(Some("x"))));
    assert_eq!(in_block, "`continue` is not inside a loop labelled `x`");
}
