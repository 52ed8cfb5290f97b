//! Operators, and their bytes.

use std::num::NonZeroU32;

use dataflow_analyses::host::{Effects, IntOp};
use wasm_encoder::{Encode, InstructionSink};
use wasmparser::{BinaryReader, Operator};

use super::Type;
use crate::wasm::binary::{Spelling, text};

/// An operator with its immediates. [`Meaning`](dataflow_analyses::host::Meaning) tells what it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Opcode(pub(in crate::wasm) Op);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::wasm) enum Op {
    /// One of [`INT_OPS`], on operands of this type.
    Int(IntOp, Type),
    /// Any other operator on numbers alone.
    Numeric(Numeric),
    Load(Cell),
    Store(Cell),
    GlobalGet(u32, Global),
    GlobalSet(u32, Global),
    Select(Type),
    Call(u32),
    CallIndirect {
        ty: u32,
        table: u32,
    },
    Unreachable,
    /// Enters a region. Its successors are the body and the region's [`Op::Dispatch`].
    Try(Region),
    /// Where an exception goes from inside a region: to the [`Op::Catch`] of each clause, and then
    /// to the dispatch of the region that gets what none of them catches, if there is one.
    ///
    /// Inside a region, whatever may throw ends its block and has this as its last successor.
    Dispatch,
    /// Its results are what a clause caught. It is alone in its block, as a dispatch is.
    Catch(Clause),
    /// Throws again what a clause of this region caught.
    Rethrow(RegionId),
    /// One whose effects are all that is known.
    Opaque(Spelling, Effects),
}

/// Names a `try` or `try_table` by its offset in the module, so an inner one has the greater id.
pub(in crate::wasm) type RegionId = NonZeroU32;

/// The body of a `try` or `try_table`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::wasm) struct Region {
    pub(in crate::wasm) id: RegionId,
    /// The innermost region around it.
    pub(in crate::wasm) parent: Option<RegionId>,
    /// Whether it is a `try`, the older encoding.
    pub(in crate::wasm) is_legacy: bool,
}

/// What a catch clause takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::wasm) struct Clause {
    /// `None` for every exception.
    pub(in crate::wasm) tag: Option<u32>,
    /// Whether it also gives a reference to the exception.
    pub(in crate::wasm) with_ref: bool,
}

/// Who can change a global.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::wasm) enum Global {
    Constant,
    /// It is distinct from every other global.
    Own,
    /// It may be imported a second time, under another index.
    Imported,
}

/// The operators that have a role, with their opcodes for `i32` and `i64`.
const INT_OPS: [(IntOp, u8, u8); 24] = [
    (IntOp::Add, 0x6a, 0x7c),
    (IntOp::Sub, 0x6b, 0x7d),
    (IntOp::Mul, 0x6c, 0x7e),
    (IntOp::And, 0x71, 0x83),
    (IntOp::Or, 0x72, 0x84),
    (IntOp::Xor, 0x73, 0x85),
    (IntOp::Shl, 0x74, 0x86),
    (IntOp::Shr, 0x75, 0x87),
    (IntOp::ShrU, 0x76, 0x88),
    (IntOp::IsZero, 0x45, 0x50),
    (IntOp::Eq, 0x46, 0x51),
    (IntOp::Ne, 0x47, 0x52),
    (IntOp::Lt, 0x48, 0x53),
    (IntOp::LtU, 0x49, 0x54),
    (IntOp::Gt, 0x4a, 0x55),
    (IntOp::GtU, 0x4b, 0x56),
    (IntOp::Le, 0x4c, 0x57),
    (IntOp::LeU, 0x4d, 0x58),
    (IntOp::Ge, 0x4e, 0x59),
    (IntOp::GeU, 0x4f, 0x5a),
    (IntOp::Div, 0x6d, 0x7f),
    (IntOp::DivU, 0x6e, 0x80),
    (IntOp::Rem, 0x6f, 0x81),
    (IntOp::RemU, 0x70, 0x82),
];

/// The opcode of `op` on `ty`, if there is one.
pub(super) fn int_opcode(op: IntOp, ty: Type) -> Option<u8> {
    let &(_, narrow, wide) = INT_OPS.iter().find(|row| row.0 == op)?;
    Some(if ty.width()? == 32 { narrow } else { wide })
}

/// An operator on numbers, by its opcode: one byte, or [`Numeric::PREFIX`] and a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::wasm) struct Numeric([u8; 2]);

impl Numeric {
    const PREFIX: u8 = 0xfc;
    pub(in crate::wasm) const WRAP: Self = Self([0xa7, 0]);
    pub(in crate::wasm) const EXTEND_SIGNED: Self = Self([0xac, 0]);
    pub(in crate::wasm) const EXTEND_UNSIGNED: Self = Self([0xad, 0]);

    fn bytes(&self) -> &[u8] {
        &self.0[..1 + usize::from(self.0[0] == Self::PREFIX)]
    }

    pub(in crate::wasm) fn operator(&self) -> Operator<'_> {
        text::decode(&mut BinaryReader::new(self.bytes(), 0)).expect("it was read from a module")
    }

    /// Whether it is a conversion to an integer that does not saturate.
    pub(super) fn may_trap(self) -> bool {
        matches!(self.0[0], 0xa8..=0xab | 0xae..=0xb1)
    }

    /// The low bits whose sign it extends, within one type.
    pub(in crate::wasm) fn extends_sign_of(self) -> Option<u32> {
        match self.0[0] {
            0xc0 | 0xc2 => Some(8),
            0xc1 | 0xc3 => Some(16),
            0xc4 => Some(32),
            _ => None,
        }
    }

    /// Whether it compares floats.
    pub(in crate::wasm) fn is_comparison(self) -> bool {
        matches!(self.0[0], 0x5b..=0x66)
    }
}

/// What a load or store touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::wasm) struct Cell {
    pub(in crate::wasm) ty: Type,
    pub(in crate::wasm) bytes: u8,
    /// Whether a narrow load extends the sign.
    pub(in crate::wasm) signed: bool,
    align: u8,
    pub(in crate::wasm) offset: u32,
}

const FIRST_LOAD: u8 = 0x28;
const FIRST_STORE: u8 = 0x36;
/// The type, size and signedness of the loads and then the stores, in the order of their opcodes.
#[rustfmt::skip]
const CELLS: [(Type, u8, bool); 23] = {
    use Type::{F32, F64, I32, I64};
    [
        (I32, 4, false), (I64, 8, false), (F32, 4, false), (F64, 8, false),
        (I32, 1, true), (I32, 1, false), (I32, 2, true), (I32, 2, false),
        (I64, 1, true), (I64, 1, false), (I64, 2, true), (I64, 2, false),
        (I64, 4, true), (I64, 4, false),
        (I32, 4, false), (I64, 8, false), (F32, 4, false), (F64, 8, false),
        (I32, 1, false), (I32, 2, false), (I64, 1, false), (I64, 2, false), (I64, 4, false),
    ]
};

impl Cell {
    /// Whether it has fewer bits than its type.
    pub(in crate::wasm) fn is_narrow(self) -> bool {
        self.ty.width().is_some_and(|width| self.bits() < width)
    }

    pub(in crate::wasm) fn bits(self) -> u32 {
        u32::from(self.bytes) * 8
    }

    /// The same bytes, as another type.
    pub(in crate::wasm) fn with(self, ty: Type, signed: bool) -> Self {
        Self { ty, signed, ..self }
    }

    /// Writes the first opcode from `first` on that has this shape.
    fn encode(self, first: u8, bytes: &mut Vec<u8>) {
        let mut shapes = CELLS[usize::from(first - FIRST_LOAD)..].iter();
        let index = shapes.position(|&shape| shape == (self.ty, self.bytes, self.signed));
        bytes.extend([first + index.expect("the shape exists") as u8, self.align]);
        self.offset.encode(bytes);
    }
}

impl Op {
    /// The scalar arithmetic, load or store that is spelled so, if there is one.
    pub(in crate::wasm) fn scalar(spelling: &Spelling) -> Option<Self> {
        let bytes = spelling.bytes();
        let mut rest = BinaryReader::new(&bytes[1..], 0);
        match bytes[0] {
            opcode @ FIRST_LOAD..=0x3e => {
                let (ty, bytes, signed) = CELLS[usize::from(opcode - FIRST_LOAD)];
                // A greater number holds flags, as for another memory than the first.
                let align = rest.read_u8().ok().filter(|&align| align <= 3)?;
                let offset = rest.read_var_u32().ok()?;
                let cell = Cell { ty, bytes, signed, align, offset };
                Some(if opcode < FIRST_STORE { Self::Load(cell) } else { Self::Store(cell) })
            }
            opcode @ 0x45..=0xc4 => {
                let with_role = INT_OPS.iter().find_map(|&(op, narrow, wide)| {
                    let ty = if opcode == narrow { Type::I32 } else { Type::I64 };
                    (opcode == narrow || opcode == wide).then_some(Self::Int(op, ty))
                });
                with_role.or(Some(Self::Numeric(Numeric([opcode, 0]))))
            }
            Numeric::PREFIX => {
                let saturating = rest.read_var_u32().ok().filter(|&second| second < 8)?;
                Some(Self::Numeric(Numeric([Numeric::PREFIX, saturating as u8])))
            }
            _ => None,
        }
    }

    /// Whether it is a call that comes back.
    pub(in crate::wasm) fn is_call(self) -> bool {
        matches!(self, Self::Call(_) | Self::CallIndirect { .. })
    }

    /// Appends its encoding to `bytes`. Those that stand for the structure of exception handling
    /// have none of their own.
    pub(in crate::wasm) fn encode(self, bytes: &mut Vec<u8>) {
        let mut sink = InstructionSink::new(bytes);
        match self {
            Self::Int(op, ty) => bytes.extend(int_opcode(op, ty)),
            Self::Numeric(numeric) => bytes.extend(numeric.bytes()),
            Self::Load(cell) => cell.encode(FIRST_LOAD, bytes),
            Self::Store(cell) => cell.encode(FIRST_STORE, bytes),
            Self::GlobalGet(index, _) => _ = sink.global_get(index),
            Self::GlobalSet(index, _) => _ = sink.global_set(index),
            Self::Select(ty @ (Type::FuncRef | Type::ExternRef | Type::ExnRef)) => {
                sink.typed_select(ty.encoded());
            }
            Self::Select(_) => _ = sink.select(),
            Self::Call(index) => _ = sink.call(index),
            Self::CallIndirect { ty, table } => _ = sink.call_indirect(table, ty),
            Self::Unreachable => _ = sink.unreachable(),
            Self::Try(_) | Self::Dispatch | Self::Catch(_) | Self::Rethrow(_) => {}
            Self::Opaque(spelling, _) => bytes.extend(spelling.bytes()),
        }
    }

    /// The operator that gives the same result on exchanged operands. Float arithmetic has none:
    /// engines take the payload of a NaN from one side.
    pub(in crate::wasm) fn mirrored(self) -> Option<Self> {
        use IntOp::{Add, And, Eq, Ge, GeU, Gt, GtU, Le, LeU, Lt, LtU, Mul, Ne, Or, Xor};
        let Self::Int(op, ty) = self else {
            return None;
        };
        let commutes = matches!(op, Add | Mul | And | Or | Xor | Eq | Ne).then_some(op);
        let mirror =
            commutes.or_else(|| partner(op, &[(Lt, Gt), (Le, Ge), (LtU, GtU), (LeU, GeU)]));
        Some(Self::Int(mirror?, ty))
    }

    /// The comparison that gives the opposite answer.
    pub(in crate::wasm) fn negated(self) -> Option<Self> {
        use IntOp::{Eq, Ge, GeU, Gt, GtU, Le, LeU, Lt, LtU, Ne};
        match self {
            Self::Int(op, ty) => {
                let pairs = [(Eq, Ne), (Lt, Ge), (Le, Gt), (LtU, GeU), (LeU, GtU)];
                Some(Self::Int(partner(op, &pairs)?, ty))
            }
            // Of the float comparisons, only `eq` and `ne` are opposites on a NaN too.
            Self::Numeric(Numeric([opcode, _])) => {
                let opposite = partner(opcode, &[(0x5b, 0x5c), (0x61, 0x62)])?;
                Some(Self::Numeric(Numeric([opposite, 0])))
            }
            _ => None,
        }
    }
}

/// The other half of the pair that holds `one`.
fn partner<T: Copy + Eq>(one: T, pairs: &[(T, T)]) -> Option<T> {
    let mut both_ways = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
    both_ways.find(|pair| pair.0 == one).map(|pair| pair.1)
}
