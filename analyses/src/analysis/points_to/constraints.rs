//! Reading a program into constraints on where its pointers point.
//!
//! There is a node for each variable, for each result of a function, and for the contents of each
//! object. Only the roles that the host declares move an address. Any other use of a value lets it
//! escape, and any other definition may give the address of whatever has escaped.

use std::ops::Range;

use smallvec::SmallVec;

use crate::analysis::Liveness;
use crate::collections::slot;
use crate::host::{Access, Effects, Func, Inst, Kind, Meaning, Operand, Role, Var, operation};

/// Something that can hold addresses.
pub(super) type Node = u32;
/// An object by its number. The allocations follow [`OUTSIDE`].
pub(crate) type ObjectId = u32;

/// The memory that the module did not allocate. As a target it also stands for all that escapes.
pub(crate) const OUTSIDE: ObjectId = 0;
/// The contents of [`OUTSIDE`], which are the objects that escape.
pub(super) const ESCAPED: Node = 0;
/// The node that points to [`OUTSIDE`] alone, as a constant or an unknown value does.
pub(super) const UNKNOWN: Node = 1;

/// One of Andersen's four kinds of constraint.
#[derive(Clone, Copy, Debug)]
pub(super) enum Constraint {
    /// `to = &object`
    Address { to: Node, object: ObjectId },
    /// `to = from`
    Copy { to: Node, from: Node },
    /// `to = *pointer`
    Load { to: Node, pointer: Node },
    /// `*pointer = from`
    Store { pointer: Node, from: Node },
}

/// How an instruction touches memory.
#[derive(Clone, Debug)]
pub(super) enum Touch {
    /// It reads or writes where `pointer` points, in one region or in any.
    Access { pointer: Node, region: Option<u32>, effects: Effects },
    /// It calls a function. The node `result` takes what that returns.
    Call { callee: Func, arguments: SmallVec<[Node; 4]>, result: Node },
}

/// The nodes of one function.
#[derive(Clone, Debug, Default)]
pub(super) struct Frame {
    vars: Range<Node>,
    pub(super) params: Vec<Node>,
    /// One node for all that it returns.
    pub(super) result: Node,
    /// Its instructions that touch memory, sorted.
    pub(super) touches: Vec<(Inst, Touch)>,
}

impl Frame {
    pub(super) fn node(&self, var: Var) -> Option<Node> {
        self.vars.clone().nth(var.index())
    }

    pub(super) fn vars(&self) -> impl Iterator<Item = (Var, Node)> {
        (0..).map(Var::new).zip(self.vars.clone())
    }
}

/// All that the solvers need to know of a program.
#[derive(Clone, Debug)]
pub(crate) struct Constraints {
    pub(super) list: Vec<Constraint>,
    pub(super) node_count: usize,
    /// The allocating instruction of each object after [`OUTSIDE`].
    pub(super) sites: Vec<(Func, Inst)>,
    /// The node for the contents of each object.
    pub(super) contents: Vec<Node>,
    pub(super) frames: Vec<Option<Frame>>,
}

impl Constraints {
    pub(crate) fn new() -> Self {
        Self {
            list: vec![
                Constraint::Address { to: UNKNOWN, object: OUTSIDE },
                Constraint::Copy { to: ESCAPED, from: UNKNOWN },
                // Unknown code can read and overwrite the addresses in whatever has escaped.
                Constraint::Load { to: ESCAPED, pointer: ESCAPED },
                Constraint::Store { pointer: ESCAPED, from: UNKNOWN },
            ],
            node_count: 2,
            sites: Vec::new(),
            contents: vec![ESCAPED],
            frames: Vec::new(),
        }
    }

    pub(super) fn frame(&self, func: Func) -> Option<&Frame> {
        self.frames.get(func.index())?.as_ref()
    }

    /// Adds the constraints of `function`. Unknown code may call one that `is_visible`.
    pub(crate) fn read<F: Meaning>(&mut self, func: Func, function: &F, is_visible: bool) {
        let vars = self.new_nodes(function.var_count());
        let first = vars.start;
        let node = |var: Var| first + var.index() as Node;
        let params = function.params().map(node).collect();
        let mut frame = Frame { vars, params, result: self.new_node(), touches: Vec::new() };
        if is_visible {
            frame.params.iter().for_each(|&param| self.copy(param, UNKNOWN));
            self.copy(ESCAPED, frame.result);
        }
        for shared in function.visible().map(node) {
            self.copy(ESCAPED, shared);
            self.copy(shared, UNKNOWN);
        }
        let (mut operands, mut results) = (Vec::new(), Vec::new());
        let mut allocates = false;
        for block in function.blocks() {
            for inst in function.instructions(block) {
                let operand_node = |operand: Operand<_>| operand.var().map_or(UNKNOWN, node);
                operands.clear();
                operands.extend(function.operands(inst).map(operand_node));
                results.clear();
                results.extend(function.defs(inst).map(node));
                let (role, effects) = operation(function, inst);
                let form = (function.kind(inst).map(drop), role.map(drop), effects);
                allocates |= role == Role::Alloc;
                let touch = self.instruction((func, inst), form, &results, &operands, frame.result);
                frame.touches.extend(touch.map(|touch| (inst, touch)));
                // The operands usually come first among the uses. Any other use is opaque.
                let mut named = operands.iter().filter(|&&node| node != UNKNOWN).peekable();
                for used in function.uses(inst).map(node) {
                    if named.next_if_eq(&&used).is_none() && !operands.contains(&used) {
                        self.copy(ESCAPED, used);
                    }
                }
                function.may_defs(inst).for_each(|var| self.copy(node(var), UNKNOWN));
            }
            for edge in function.edges(block) {
                let copies = function.edge_copies(edge).count();
                function.edge_copies(edge).for_each(|(to, from)| self.copy(node(to), node(from)));
                if function.edge_uses(edge).count() > copies {
                    function.edge_uses(edge).for_each(|var| self.copy(ESCAPED, node(var)));
                }
                if function.edge_defs(edge).count() > copies {
                    function.edge_defs(edge).for_each(|var| self.copy(node(var), UNKNOWN));
                }
            }
        }
        // An initial value is a constant address. Without allocations here, it is not worth a solve
        // to find out which are read.
        let starts_set = |var: &Var| function.initial_value(*var).is_some();
        let mut initialised = (0..function.var_count()).map(Var::new).filter(starts_set).peekable();
        let liveness =
            (allocates && initialised.peek().is_some()).then(|| Liveness.solve(function));
        let mut params = frame.params.clone();
        params.sort_unstable();
        for var in initialised.filter(|&var| params.binary_search(&node(var)).is_err()) {
            if liveness.as_ref().is_none_or(|live| live.entry(function.entry()).contains(var)) {
                self.copy(node(var), UNKNOWN);
            }
        }
        frame.touches.sort_unstable_by_key(|&(inst, _)| inst);
        *slot(&mut self.frames, func.index(), None) = Some(frame);
    }

    /// Adds the constraints of one instruction, in a function that returns to the node `returned`.
    fn instruction(
        &mut self,
        site: (Func, Inst),
        (kind, role, effects): Form,
        results: &[Node],
        operands: &[Node],
        returned: Node,
    ) -> Option<Touch> {
        let access = |pointer, region, effects| Some(Touch::Access { pointer, region, effects });
        let first = operands.first().copied().unwrap_or(UNKNOWN);
        // A terminator may be a tail call, or a return in disguise.
        let may_return = kind == Kind::Terminator(());
        match (kind, role, results, operands) {
            (Kind::Copy, _, &[to], [_, rest @ ..]) | (_, Role::Offset, &[to], [_, rest @ ..]) => {
                self.copy(to, first);
                rest.iter().for_each(|&distance| self.copy(ESCAPED, distance));
                None
            }
            (_, Role::Alloc, &[to], _) => {
                let (object, contents) = (self.contents.len() as ObjectId, self.new_node());
                self.sites.push(site);
                self.contents.push(contents);
                self.list.push(Constraint::Address { to, object });
                None
            }
            (_, Role::Load(Access { region, .. }), ..) => {
                self.list.extend(results.iter().map(|&to| Constraint::Load { to, pointer: first }));
                access(first, Some(region), Effects::READS)
            }
            (_, Role::Store(Access { region, .. }), [], &[ref address @ .., from]) => {
                let pointer = address.last().copied().unwrap_or(UNKNOWN);
                self.list.push(Constraint::Store { pointer, from });
                access(pointer, Some(region), Effects::WRITES)
            }
            (_, Role::Free, [], _) => access(first, None, Effects::WRITES),
            (Kind::Return, ..) => {
                operands.iter().for_each(|&value| self.copy(returned, value));
                None
            }
            (_, Role::Call(callee), ..) => {
                let result = self.new_node();
                results.iter().for_each(|&to| self.copy(to, result));
                if may_return {
                    self.copy(returned, result);
                }
                Some(Touch::Call { callee, arguments: operands.into(), result })
            }
            (Kind::Jump | Kind::Branch | Kind::Switch, ..) => None,
            _ => {
                operands.iter().for_each(|&value| self.copy(ESCAPED, value));
                results.iter().for_each(|&to| self.copy(to, UNKNOWN));
                if may_return {
                    self.copy(returned, UNKNOWN);
                }
                access(UNKNOWN, None, effects).filter(|_| effects.reads() || effects.writes())
            }
        }
    }

    /// Joins each call to its callee, once all functions are read.
    pub(super) fn link(&mut self) {
        let frames = std::mem::take(&mut self.frames);
        for (_, touch) in frames.iter().flatten().flat_map(|frame| &frame.touches) {
            let Touch::Call { callee, ref arguments, result } = *touch else { continue };
            let frame = frames.get(callee.index()).and_then(Option::as_ref);
            let params = frame.map_or(&[][..], |frame| &frame.params);
            for position in 0..params.len().max(arguments.len()) {
                let param = params.get(position).copied().unwrap_or(ESCAPED);
                self.copy(param, arguments.get(position).copied().unwrap_or(UNKNOWN));
            }
            self.copy(result, frame.map_or(UNKNOWN, |frame| frame.result));
        }
        self.frames = frames;
    }

    fn copy(&mut self, to: Node, from: Node) {
        if to != from && (to, from) != (ESCAPED, UNKNOWN) {
            self.list.push(Constraint::Copy { to, from });
        }
    }

    fn new_node(&mut self) -> Node {
        self.new_nodes(1).start
    }

    fn new_nodes(&mut self, count: usize) -> Range<Node> {
        let number = |count| Node::try_from(count).expect("a module has under 2^32 variables");
        self.node_count += count;
        number(self.node_count - count)..number(self.node_count)
    }
}

/// An instruction in terms that no host's types are part of.
type Form = (Kind<()>, Role<()>, Effects);
