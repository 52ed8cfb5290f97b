//! Constant propagation into and out of functions (Callahan, Cooper, Kennedy and Torczon).
//!
//! ```text
//! func scale(x, k)               func scale(x, k)
//!    y = x * k; return y            k = 8; y = x * k; return y
//! func main(a)             =>    func main(a)
//!    b = scale(a, 8)                b = scale(a, 8)
//! ```
//!
//! Safe for a parameter that every call gives the same constant, in a function that nothing else can
//! call, and for a result that every return gives the same constant. Constants are followed through
//! copies, parameters and results, also around a recursion. The passes that run in between fold them.

use rustc_hash::FxHashMap;

use crate::analysis::Analyses;
use crate::body::{Const, Kind, Operand, Role};
use crate::collections::Lists;
use crate::host::{Editing, Func, Graph, Inst, Meaning, Var, Variables};
use crate::transform::{ModuleContext, PassContext, Place, initial_reads};

/// What has been found to flow into a variable, a parameter or a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Value {
    Nothing,
    Only(Const),
    Varies,
}

/// A value that crosses the boundary of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Port {
    Param(Func, usize),
    Result(Func),
}

/// An assignment that a constant at some port would allow.
#[derive(Clone, Copy)]
enum Use {
    Param(Var),
    Result(Inst),
}

/// The values of the whole module, and the copies between them.
#[derive(Default)]
struct Flows {
    values: Vec<Value>,
    edges: Vec<(usize, usize)>,
    ports: FxHashMap<Port, usize>,
    /// The number of parameters of each function that has been read, and of operands in each call.
    arities: FxHashMap<Func, usize>,
    calls: Vec<(Func, usize)>,
}

pub(crate) fn run(cx: &mut dyn ModuleContext) {
    if !cx.module().has_calls() {
        return;
    }
    let (mut flows, mut uses) = (Flows::default(), Vec::new());
    let exposed = cx.exposed();
    for func in cx.module().functions() {
        cx.module().inspect(func, &mut |body| {
            uses.push((func, flows.read(func, &Analyses::new(body), exposed.contains(&func))));
        });
    }
    flows.solve();
    for (func, uses) in uses {
        let constant = |(node, place): (usize, Use)| match flows.values[node] {
            Value::Only(value) => Some((place, value)),
            _ => None,
        };
        let constants: Vec<(Use, Const)> = uses.into_iter().filter_map(constant).collect();
        if !constants.is_empty() {
            cx.edit(func, &mut |cx| apply(cx, &constants));
        }
    }
}

fn apply(cx: &mut PassContext, constants: &[(Use, Const)]) {
    if cx.body().is_ssa() {
        return cx.journal.stand_aside("it is edited in place in SSA form");
    }
    let entry = cx.body().entry();
    let liveness = cx.liveness(|var| cx.body().is_set_outside(var));
    let mut is_reentered = !cx.cfg().incoming(entry).is_empty();
    for &(place, value) in constants {
        match place {
            Use::Result(call) => {
                cx.change("propagated a constant result", Some(call), |edit| {
                    let body = edit.function();
                    let (statement, result) = (body.statement(call), body.results(call)[0]);
                    let after =
                        Place { block: body.block_of(call), before: body.following(call).next() };
                    let unused = edit.new_var_like(result)?;
                    edit.copy(after, result, Operand::Const(value))?;
                    edit.replace(call, statement.writing(|_| unused))
                });
            }
            Use::Param(param) if liveness.enters(entry, param) => {
                let done = cx.change("propagated a constant argument", None, |edit| {
                    if is_reentered {
                        edit.vacate_entry()?;
                    }
                    edit.copy(Place::start_of(edit.function(), entry), param, Operand::Const(value))
                });
                is_reentered &= done.is_none();
            }
            Use::Param(_) => {}
        }
    }
}

impl Flows {
    fn port(&mut self, port: Port) -> usize {
        *self.ports.entry(port).or_insert_with(|| {
            self.values.push(Value::Nothing);
            self.values.len() - 1
        })
    }

    /// Lets `value` flow into `node`. Returns whether that is news.
    fn lower(&mut self, node: usize, value: Value) -> bool {
        let old = self.values[node];
        self.values[node] = match (old, value) {
            (Value::Nothing, new) | (new, Value::Nothing) => new,
            _ if old == value => old,
            _ => Value::Varies,
        };
        self.values[node] != old
    }

    /// Adds a function. Returns the places where it reads a port, each with that port's node.
    fn read(&mut self, func: Func, analyses: &Analyses, is_exposed: bool) -> Vec<(usize, Use)> {
        let (body, mut uses) = (analyses.body(), Vec::new());
        let first = self.values.len();
        let node = |var: Var| first + var.index();
        let start = |var| if body.is_pinned(var) { Value::Varies } else { Value::Nothing };
        self.values.extend(body.variables().map(start));
        for (var, value) in initial_reads(analyses) {
            self.lower(node(var), Value::Only(value));
        }
        let flow = |flows: &mut Self, from: Operand, to: usize| match from {
            Operand::Var(var) => flows.edges.push((node(var), to)),
            Operand::Const(value) => _ = flows.lower(to, Value::Only(value)),
        };
        self.arities.insert(func, body.params().count());
        for (position, param) in body.params().enumerate() {
            let port = self.port(Port::Param(func, position));
            self.lower(port, if is_exposed { Value::Varies } else { Value::Nothing });
            self.edges.push((port, node(param)));
            let is_read = body.use_count(param) > 0 && !body.is_pinned(param);
            uses.extend(is_read.then_some((port, Use::Param(param))));
        }
        let returned = self.port(Port::Result(func));
        for &block in &analyses.cfg().order {
            for inst in body.instructions(block) {
                let source = match (body.role_of(inst), body.result(inst)) {
                    (Role::Call(callee), result) => {
                        self.calls.push((callee, body.operands(inst).len()));
                        for (position, &argument) in body.operands(inst).iter().enumerate() {
                            let port = self.port(Port::Param(callee, position));
                            flow(self, argument, port);
                        }
                        result.map(|result| {
                            let port = self.port(Port::Result(callee));
                            let is_read = body.use_count(result) > 0 && !body.is_pinned(result);
                            uses.extend(is_read.then_some((port, Use::Result(inst))));
                            self.edges.push((port, node(result)));
                        })
                    }
                    (_, Some(result)) if body.kind(inst) == Kind::Copy => {
                        body.operands(inst).first().map(|&source| flow(self, source, node(result)))
                    }
                    _ => None,
                };
                if source.is_none() {
                    body.defs(inst).for_each(|var| _ = self.lower(node(var), Value::Varies));
                }
            }
            match body.returned(block) {
                Some(&[value]) => flow(self, value, returned),
                None if !body.ends_opaquely(block) => {}
                _ => _ = self.lower(returned, Value::Varies),
            }
        }
        uses
    }

    fn solve(&mut self) {
        for (callee, operands) in std::mem::take(&mut self.calls) {
            let (missing, is_unknown) = match self.arities.get(&callee) {
                Some(&params) => (operands..params, false),
                None => (0..0, true),
            };
            let params = missing.map(|position| Port::Param(callee, position));
            for port in params.chain(is_unknown.then_some(Port::Result(callee))) {
                let node = self.port(port);
                self.lower(node, Value::Varies);
            }
        }
        let successors = Lists::new(self.values.len(), &self.edges);
        let mut pending: Vec<usize> = self.edges.iter().map(|&(from, _)| from).collect();
        pending.sort_unstable();
        pending.dedup();
        while let Some(from) = pending.pop() {
            pending
                .extend(successors[from].iter().filter(|&&to| self.lower(to, self.values[from])));
        }
    }
}
