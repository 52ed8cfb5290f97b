//! Operators in the words of the text format.

use std::convert::identity;
use std::fmt::Write;

use wasmparser::{
    BinaryReader, BlockType, BrTable, Catch, Handle, HeapType, Ieee32, Ieee64, MemArg,
    MemArgTarget, Operator, OperatorsReader, Ordering, RefType, ResumeTable, TryTable, V128,
    ValType,
};

/// The next operator of a valid body, of which `reader` holds a piece that lies within one block.
pub(in crate::wasm) fn decode<'a>(reader: &mut BinaryReader<'a>) -> Option<Operator<'a>> {
    // A reader of its own for each operator, since the piece may end constructs that it never began.
    let mut operators = OperatorsReader::new(reader.clone());
    let operator = operators.read().ok()?;
    *reader = operators.get_binary_reader();
    Some(operator)
}

/// `operator` with its immediates: `i32.load offset=8`.
pub(in crate::wasm) fn operator(operator: &Operator<'_>) -> String {
    // The parser has an operator for each of these, where the text format has one and a type.
    let cast = |name, is_nullable, heap| {
        RefType::new(is_nullable, heap).map(|ty| format!("{name} {}", reference_type(ty)))
    };
    let cast = match *operator {
        Operator::RefTestNonNull { hty } => cast("ref.test", false, hty),
        Operator::RefTestNullable { hty } => cast("ref.test", true, hty),
        Operator::RefCastNonNull { hty } => cast("ref.cast", false, hty),
        Operator::RefCastNullable { hty } => cast("ref.cast", true, hty),
        _ => None,
    };
    if let Some(text) = cast {
        return text;
    }
    let mut text = mnemonic(operator);
    for immediate in parts(operator).1 {
        immediate.append(&mut text);
    }
    text
}

/// The name of `operator`: `i32.load`.
pub(in crate::wasm) fn mnemonic(operator: &Operator<'_>) -> String {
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

immediates!(" {}", identity => u8, u32, i32, i64);
immediates!(" {:?}", f32::from => Ieee32);
immediates!(" {:?}", f64::from => Ieee64);
immediates!(" {:#034x}", u128::from => V128);

immediates!(" {}", ordering => Ordering);
immediates!(" {}", heap_type => HeapType);
immediates!(" {}", reference_type => RefType);
immediates!(" (result {})", value_type => ValType);

/// `ty` as the text format has it: `(ref null 3)`.
pub(in crate::wasm) fn value_type(ty: ValType) -> String {
    ty.as_reference_type().map_or_else(|| ty.to_string(), reference_type)
}

fn reference_type(ty: RefType) -> String {
    let null = if ty.is_nullable() { "null " } else { "" };
    format!("(ref {null}{})", heap_type(ty.heap_type()))
}

fn heap_type(ty: HeapType) -> String {
    match ty {
        HeapType::Abstract { shared: false, ty } => format!("{ty:?}").to_lowercase(),
        HeapType::Abstract { ty, .. } => format!("(shared {ty:?})").to_lowercase(),
        // The validator's own number for a type would mean nothing to a reader.
        HeapType::Concrete(index) | HeapType::Exact(index) => {
            index.as_module_index().map_or_else(|| "$type".to_owned(), |index| index.to_string())
        }
    }
}

fn ordering(ordering: Ordering) -> &'static str {
    match ordering {
        Ordering::AcqRel => "acq_rel",
        Ordering::SeqCst => "seq_cst",
    }
}

impl Immediate for [u8; 16] {
    fn append(&self, text: &mut String) {
        self.iter().for_each(|lane| lane.append(text));
    }
}

impl Immediate for Vec<ValType> {
    fn append(&self, text: &mut String) {
        self.iter().for_each(|ty| ty.append(text));
    }
}

impl Immediate for BlockType {
    fn append(&self, text: &mut String) {
        match self {
            Self::Empty => {}
            Self::Type(result) => result.append(text),
            Self::FuncType(index) => _ = write!(text, " (type {index})"),
        }
    }
}

impl Immediate for BrTable<'_> {
    fn append(&self, text: &mut String) {
        self.targets().flatten().chain([self.default()]).for_each(|label| label.append(text));
    }
}

impl Immediate for TryTable {
    fn append(&self, text: &mut String) {
        self.ty.append(text);
        for catch in &self.catches {
            let _ = match catch {
                Catch::One { tag, label } => write!(text, " (catch {tag} {label})"),
                Catch::OneRef { tag, label } => write!(text, " (catch_ref {tag} {label})"),
                Catch::All { label } => write!(text, " (catch_all {label})"),
                Catch::AllRef { label } => write!(text, " (catch_all_ref {label})"),
            };
        }
    }
}

impl Immediate for ResumeTable {
    fn append(&self, text: &mut String) {
        for handle in &self.handlers {
            let _ = match handle {
                Handle::OnLabel { tag, label } => write!(text, " (on {tag} {label})"),
                Handle::OnSwitch { tag } => write!(text, " (on {tag} switch)"),
            };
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
