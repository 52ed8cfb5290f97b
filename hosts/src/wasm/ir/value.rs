//! Types and constants.

use std::fmt;

use wasmparser::{RefType, ValType};

/// The type of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Type {
    /// `i32`
    I32,
    /// `i64`
    I64,
    /// `f32`
    F32,
    /// `f64`
    F64,
    /// `v128`
    V128,
    /// `funcref`
    FuncRef,
    /// `externref`
    ExternRef,
    /// `exnref`
    ExnRef,
}

impl Type {
    /// `ty`, unless it comes from a later proposal.
    pub(in crate::wasm) fn of(ty: ValType) -> Option<Self> {
        Some(match ty {
            ValType::I32 => Self::I32,
            ValType::I64 => Self::I64,
            ValType::F32 => Self::F32,
            ValType::F64 => Self::F64,
            ValType::V128 => Self::V128,
            ValType::Ref(RefType::FUNCREF) => Self::FuncRef,
            ValType::Ref(RefType::EXTERNREF) => Self::ExternRef,
            ValType::Ref(RefType::EXNREF) => Self::ExnRef,
            ValType::Ref(_) => return None,
        })
    }

    pub(in crate::wasm) fn encoded(self) -> wasm_encoder::ValType {
        use wasm_encoder::ValType;
        match self {
            Self::I32 => ValType::I32,
            Self::I64 => ValType::I64,
            Self::F32 => ValType::F32,
            Self::F64 => ValType::F64,
            Self::V128 => ValType::V128,
            Self::FuncRef => ValType::FUNCREF,
            Self::ExternRef => ValType::EXTERNREF,
            Self::ExnRef => ValType::EXNREF,
        }
    }

    /// The bits of an integer type.
    pub(in crate::wasm) fn width(self) -> Option<u32> {
        match self {
            Self::I32 => Some(32),
            Self::I64 => Some(64),
            _ => None,
        }
    }
}

/// A constant. Floats are kept as their bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
// Every operand and token has room for one, and this saves a quarter of that.
#[repr(Rust, packed(4))]
pub struct Const {
    pub(in crate::wasm) ty: Type,
    /// An integer sign-extended, or the bits of a float. Zero for the zero vector and for null.
    /// For a reference to a function, one more than its index.
    pub(in crate::wasm) bits: i64,
}

impl Const {
    /// What a local of type `ty` starts as.
    pub(in crate::wasm) fn zero(ty: Type) -> Self {
        Self { ty, bits: 0 }
    }

    /// `value`, wrapped to the integer type `ty`.
    pub(in crate::wasm) fn int(ty: Type, value: i64) -> Self {
        let bits = if ty == Type::I32 { (value as i32).into() } else { value };
        Self { ty, bits }
    }

    /// `ref.func`. It is written wherever it is used, since a local would lose its exact type.
    pub(in crate::wasm) fn function(index: u32) -> Self {
        Self { ty: Type::FuncRef, bits: i64::from(index) + 1 }
    }

    pub(in crate::wasm) fn f32(value: f32) -> Self {
        Self { ty: Type::F32, bits: value.to_bits().into() }
    }

    pub(in crate::wasm) fn f64(value: f64) -> Self {
        Self { ty: Type::F64, bits: value.to_bits() as i64 }
    }

    /// The bits, zero-extended.
    pub(in crate::wasm) fn unsigned(self) -> u64 {
        match self.ty {
            Type::I32 => (self.bits as u32).into(),
            _ => self.bits as u64,
        }
    }

    pub(in crate::wasm) fn to_f32(self) -> f32 {
        f32::from_bits(self.bits as u32)
    }

    pub(in crate::wasm) fn to_f64(self) -> f64 {
        f64::from_bits(self.bits as u64)
    }

    /// The bytes of the instruction that pushes it.
    pub(in crate::wasm) fn size(self) -> usize {
        let significant = 65 - (self.bits ^ (self.bits >> 63)).leading_zeros();
        1 + match self.ty {
            Type::I32 | Type::I64 => significant.div_ceil(7) as usize,
            Type::F32 => 4,
            Type::F64 => 8,
            Type::V128 => 17,
            Type::FuncRef | Type::ExternRef | Type::ExnRef => 1,
        }
    }

    pub(in crate::wasm) fn encode(self, bytes: &mut Vec<u8>) {
        use wasm_encoder::{HeapType, Ieee32, Ieee64, InstructionSink};
        let mut sink = InstructionSink::new(bytes);
        match self.ty {
            Type::I32 => sink.i32_const(self.bits as i32),
            Type::I64 => sink.i64_const(self.bits),
            Type::F32 => sink.f32_const(Ieee32::new(self.bits as u32)),
            Type::F64 => sink.f64_const(Ieee64::new(self.bits as u64)),
            Type::V128 => sink.v128_const(0),
            Type::FuncRef if self.bits != 0 => sink.ref_func((self.bits - 1) as u32),
            Type::ExnRef => sink.ref_null(wasm_encoder::RefType::EXNREF.heap_type),
            Type::FuncRef => sink.ref_null(HeapType::FUNC),
            Type::ExternRef => sink.ref_null(HeapType::EXTERN),
        };
    }
}

impl fmt::Display for Const {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ty {
            Type::I32 | Type::I64 | Type::V128 => write!(f, "{}", { self.bits }),
            Type::F32 => write!(f, "{:?}", self.to_f32()),
            Type::F64 => write!(f, "{:?}", self.to_f64()),
            Type::FuncRef if self.bits != 0 => write!(f, "ref.func {}", self.bits - 1),
            Type::FuncRef | Type::ExternRef | Type::ExnRef => f.write_str("null"),
        }
    }
}

/// Appends the declaration of locals of these types, as a function body starts with.
pub(in crate::wasm) fn encode_locals(types: &[Type], bytes: &mut Vec<u8>) {
    use wasm_encoder::Encode;
    let groups = types.chunk_by(|a, b| a == b);
    groups.clone().count().encode(bytes);
    for group in groups {
        group.len().encode(bytes);
        group[0].encoded().encode(bytes);
    }
}
