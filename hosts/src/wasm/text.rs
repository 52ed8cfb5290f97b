//! Operators in the words of the text format.

use std::convert::identity;
use std::fmt::Write;

use wasmparser::{
    BinaryReader, BlockType, BrTable, HeapType, Ieee32, Ieee64, MemArg, MemArgTarget, Operator,
    OperatorsReader, Ordering, RefType, ResumeTable, TryTable, V128, ValType,
};

/// The next operator of a valid body, of which `reader` holds a piece that lies within one block.
pub(super) fn decode<'a>(reader: &mut BinaryReader<'a>) -> Option<Operator<'a>> {
    // A reader of its own for each operator, since the piece may end constructs that it never began.
    let mut operators = OperatorsReader::new(reader.clone());
    let operator = operators.read().ok()?;
    *reader = operators.get_binary_reader();
    Some(operator)
}

/// `operator` with its immediates: `i32.load offset=8`.
pub(super) fn operator(operator: &Operator<'_>) -> String {
    let mut text = mnemonic(operator);
    for immediate in parts(operator).1 {
        immediate.append(&mut text);
    }
    text
}

/// The name of `operator`: `i32.load`.
pub(super) fn mnemonic(operator: &Operator<'_>) -> String {
    const SPACES: &str = "i32 i64 f32 f64 v128 i8x16 i16x8 i32x4 i64x2 f32x4 f64x2 local global \
        memory table data elem ref struct array any extern i31 cont atomic rmw rmw8 rmw16 rmw32";
    let mut rest = parts(operator).0.trim_start_matches("visit_");
    if rest.starts_with("typed_select") {
        return "select".to_owned();
    }
    let mut name = String::new();
    while let Some((space, tail)) = rest.split_once('_')
        && SPACES.split(' ').any(|known| known == space)
    {
        name.extend([space, "."]);
        rest = tail;
        // In `ref.i31_shared` the second word is the name.
        if space == "ref" {
            break;
        }
    }
    name + rest
}

macro_rules! define_parts {
    ($(@$proposal:ident $op:ident $({ $($arg:ident: $ty:ty),* })? => $visit:ident ($($ann:tt)*))*) => {
        /// The name of the parser's method for `operator`, and its immediates.
        fn parts<'o>(operator: &'o Operator<'_>) -> (&'static str, Vec<&'o dyn Immediate>) {
            match operator {
                $(Operator::$op $({ $($arg),* })? => (stringify!($visit), vec![$($($arg),*)?]),)*
                _ => ("unknown", Vec::new()),
            }
        }
    };
}
wasmparser::for_each_operator!(define_parts);

/// A fixed part of an operator.
trait Immediate {
    /// Adds this to `text`, after a space.
    fn append(&self, text: &mut String);
}

macro_rules! immediates {
    ($format:literal, $shown:expr => $($ty:ty),+) => {
        $(impl Immediate for $ty {
            fn append(&self, text: &mut String) {
                let _ = write!(text, $format, $shown(self.clone()));
            }
        })+
    };
}

immediates!(" {}", identity => u8, u32, i32, i64, RefType);
immediates!(" {:?}", identity => BlockType, BrTable<'_>, Ordering, ResumeTable, TryTable);
immediates!(" {:?}", identity => [u8; 16], Vec<ValType>);
immediates!(" (result {})", identity => ValType);
immediates!(" {:?}", f32::from => Ieee32);
immediates!(" {:?}", f64::from => Ieee64);
immediates!(" {:#034x}", u128::from => V128);

impl Immediate for HeapType {
    fn append(&self, text: &mut String) {
        if let Some(ty) = RefType::new(true, *self) {
            ty.append(text);
        }
    }
}

impl Immediate for MemArg {
    fn append(&self, text: &mut String) {
        let (MemArgTarget::Memory(target) | MemArgTarget::Array(target)) = self.target;
        if target != 0 {
            target.append(text);
        }
        if self.offset != 0 {
            let _ = write!(text, " offset={}", self.offset);
        }
    }
}
