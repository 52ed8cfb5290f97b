//! The effects of a whole block, in the order of flow.

use crate::{Analysis, Block, Direction, GenKillAnalysis, Graph, Point, Sink, State};

/// Carries `state` across `block` in the direction of flow.
#[inline(always)]
pub(crate) fn transfer_block<Ir: Graph, A: Analysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    block: Block,
    state: &mut impl State<A::Fact>,
) {
    across(
        analysis,
        ir,
        block,
        state,
        #[inline(always)]
        |inst, at, state| analysis.transfer(ir, inst, at, state),
    );
}

/// Gives `sink` every effect of `block`, in the order of flow.
#[inline(always)]
pub(crate) fn summarise_block<Ir: Graph, A: GenKillAnalysis<Ir>>(
    analysis: &A,
    ir: &Ir,
    block: Block,
    sink: &mut impl Sink<A::Fact>,
) {
    across(
        analysis,
        ir,
        block,
        sink,
        #[inline(always)]
        |inst, at, sink| analysis.effect(ir, inst, at, sink),
    );
}

#[inline(always)]
pub(super) fn across<Ir: Graph, A: Analysis<Ir>, S: Sink<A::Fact>>(
    analysis: &A,
    ir: &Ir,
    block: Block,
    sink: &mut S,
    each: impl Fn(Ir::Inst, Point, &mut S),
) {
    match A::DIRECTION {
        Direction::Forward => {
            analysis.block_effect(ir, block, sink);
            for (position, inst) in ir.instructions(block).enumerate() {
                each(inst, Point { block, position }, sink);
            }
        }
        Direction::Backward => {
            let mut position = if A::READS_POINT { ir.instructions(block).count() } else { 0 };
            for inst in ir.instructions(block).rev() {
                position -= usize::from(A::READS_POINT);
                each(inst, Point { block, position }, sink);
            }
            analysis.block_effect(ir, block, sink);
        }
    }
}
