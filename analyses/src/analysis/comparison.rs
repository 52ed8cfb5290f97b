//! The integer comparison that a branch tests.

use smallvec::SmallVec;

use crate::body::{Body, Kind, Op, Operand, Role};
use crate::host::{Block, Graph, Inst, IntOp, Meaning, Var, Width};

/// A variable, or an integer constant.
pub(crate) type IntOperand = crate::host::Operand<i64>;

/// How far above its branch a comparison is looked for.
const REACH: usize = 16;

/// `left op right`, true where a block goes to its first successor. The operands still hold at the
/// end of the block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison {
    pub(crate) op: IntOp,
    pub(crate) width: Width,
    pub(crate) left: IntOperand,
    pub(crate) right: IntOperand,
    /// The instruction that compares, which may be the branch itself.
    pub(crate) inst: Inst,
}

impl Comparison {
    /// The comparison that ends `block`, seen through logical negations.
    pub(crate) fn ending(body: &Body, block: Block) -> Option<Self> {
        let mut upward = body.instructions(block).rev().take(REACH);
        let branch = upward.next()?;
        let (mut found, mut tested, mut negated) = match body.kind(branch) {
            Kind::Branch => (None, body.operands(branch).first()?.var(), false),
            Kind::BranchOn(op) => {
                let found = Self::computed_by(body, branch, op)?;
                let (tested, negated) = found.tests_truth().unzip();
                (Some(found), tested, negated == Some(true))
            }
            _ => return None,
        };
        let mut written = SmallVec::<[Var; REACH]>::new();
        for inst in upward {
            let Some(var) = tested else { break };
            let above = written.len();
            written.extend_from_slice(body.writes(inst));
            if !written[above..].contains(&var) {
                continue;
            }
            let inner = body.op_of(inst).and_then(|op| Self::computed_by(body, inst, op));
            let still_holds = |inner: &Self| !inner.vars().any(|var| written.contains(&var));
            let Some(inner) = inner.filter(still_holds) else { break };
            let inner = inner.toward(usize::from(negated));
            (tested, negated) = (inner.tests_truth().map(|(var, _)| var), inner.op == IntOp::Eq);
            found = Some(inner);
        }
        found
    }

    /// `operand != 0`, for the integer that `block` branches or switches on.
    pub(crate) fn truth(body: &Body, block: Block) -> Option<Self> {
        matches!(body.ending(block), Kind::Branch | Kind::Switch).then_some(())?;
        let inst = body.terminator(block)?;
        let left = int_operand(body, *body.operands(inst).first()?)?;
        let width = left.var().map_or(Some(Width(64)), |var| body.width(var))?;
        Some(Self { op: IntOp::Ne, width, left, right: IntOperand::Const(0), inst })
    }

    fn computed_by(body: &Body, inst: Inst, op: Op) -> Option<Self> {
        let Role::Int(op, ty) = body.role(op) else { return None };
        let mut operands = body.operands(inst).iter().map(|&operand| int_operand(body, operand));
        let left = operands.next()??;
        let (op, right) = match op {
            IntOp::IsZero => (IntOp::Eq, IntOperand::Const(0)),
            _ => (op.orders().and(Some(op))?, operands.next()??),
        };
        Some(Self { op, width: Width::of(body, ty)?, left, right, inst })
    }

    /// For `var == 0` or `var != 0`: the variable, and whether it is the former.
    fn tests_truth(self) -> Option<(Var, bool)> {
        let is_test =
            matches!(self.op, IntOp::Eq | IntOp::Ne) && self.right == IntOperand::Const(0);
        Some((self.left.var().filter(|_| is_test)?, self.op == IntOp::Eq))
    }

    fn vars(self) -> impl Iterator<Item = Var> {
        self.left.var().into_iter().chain(self.right.var())
    }

    /// The same comparison, written the other way round.
    pub(crate) fn swapped(self) -> Self {
        let op = self.op.swapped().unwrap_or(self.op);
        Self { op, left: self.right, right: self.left, ..self }
    }

    /// What holds on the edge to successor `index`.
    pub(crate) fn toward(self, index: usize) -> Self {
        if index == 0 { self } else { Self { op: self.op.negated().unwrap_or(self.op), ..self } }
    }
}

/// `operand` with its constant as an integer, if it is one.
fn int_operand(body: &Body, operand: Operand) -> Option<IntOperand> {
    match operand {
        Operand::Var(var) => Some(IntOperand::Var(var)),
        Operand::Const(value) => body.to_int(value).map(IntOperand::Const),
    }
}
