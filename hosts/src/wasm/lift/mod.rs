//! From stack code to variables.
//!
//! The stack is followed at compile time, and holds variables and constants. So reading a local or a
//! constant makes no instruction, and most locals of unoptimised code make no variable.

mod control;
mod exceptions;
mod locals;
mod operators;

use std::sync::Arc;

use dataflow_analyses::host::{Block, Inst, Kind, Operand, Var};
use wasmparser::{
    FuncValidator, FuncValidatorAllocations, OperatorsReader, ValType, ValidatorResources,
};

use self::control::Frame;
use self::locals::Local;
use super::binary::{Binary, Body, Error, SUPPORTED, text};
use super::ir::{Const, Instruction, Lifted, Opcode, Type, Verifier};
use crate::code::Code;

type Value = Operand<Const>;

struct Lifter<'a> {
    function: Lifted,
    imported_globals: u32,
    /// It knows the types, and refuses the proposals that are not [`SUPPORTED`].
    validator: FuncValidator<&'a ValidatorResources>,
    /// Where the operator at hand starts.
    offset: u64,
    locals: Vec<Local>,
    stack: Vec<Value>,
    /// Below this height, the stack holds no variable that may be assigned again.
    settled: usize,
    /// The last instruction, while only the stack holds its one result.
    fresh: Option<Inst>,
    frames: Vec<Frame>,
    /// The blocks so far, as they stand in the input.
    order: Vec<Block>,
    edges: usize,
    /// The block being filled; none in unreachable code.
    current: Option<Block>,
    /// How many constructs that began in unreachable code are open.
    skipped: usize,
    scratch: Vec<u8>,
}

/// `body` over variables, in at most `most_parts` [parts](Lifted::parts); or else why it has no
/// such form.
pub(super) fn lift<'a>(
    module: &'a Binary<'a>,
    body: &'a Body<'a>,
    most_parts: usize,
    verifier: Verifier,
) -> Result<Lifted, Error> {
    let mut lifter = Lifter {
        function: Lifted {
            header: body.header.clone(),
            names: Arc::clone(&module.names),
            name: module.names.function(body.header.index),
            param_count: body.header.signature().params().len(),
            results: Vec::new(),
            types: Vec::new(),
            locals: Vec::new(),
            code: Code::new(),
            verifier,
            affords_passes: true,
        },
        imported_globals: module.imported_globals,
        validator: body.header.validator(SUPPORTED, FuncValidatorAllocations::default()),
        offset: body.code.range().start,
        locals: Vec::new(),
        stack: Vec::new(),
        settled: 0,
        fresh: None,
        frames: Vec::new(),
        order: Vec::new(),
        edges: 0,
        current: None,
        skipped: 0,
        scratch: Vec::new(),
    };
    lifter.function.results = lifter.types(body.header.signature().results())?;
    let mut reader = body.code.get_binary_reader();
    if lifter.validator.read_locals(&mut reader).is_err() {
        return Err(lifter.unsupported("a local of a typed reference"));
    }
    let mut reader = OperatorsReader::new(reader);
    lifter.declare_locals(body.code.as_bytes())?;
    lifter.begin();
    while !reader.eof() {
        lifter.offset = reader.original_position();
        let operator = reader.read().map_err(Error::invalid)?;
        if lifter.validator.op(lifter.offset, &operator).is_err() {
            return Err(lifter.unsupported(&format!("`{}`", text::operator(&operator))));
        }
        if !lifter.control(&operator)? {
            let within = |offset: u64| (offset - body.code.range().start) as usize;
            lifter.operator(
                &operator,
                &body.code.as_bytes()[within(lifter.offset)..within(reader.original_position())],
            )?;
        }
        if lifter.function.parts(lifter.edges) > most_parts {
            return Err(Error::new("it is too large for the memory budget"));
        }
    }
    let arranged = lifter.function.code.arrange(&lifter.order);
    arranged.expect("the entry was started first");
    Ok(lifter.function)
}

impl Lifter<'_> {
    fn unsupported(&self, what: &str) -> Error {
        let message = format!("it uses {what}, which the optimizer does not cover");
        Error::at(self.offset, message)
    }

    fn ty(&self, ty: ValType) -> Result<Type, Error> {
        Type::of(ty)
            .ok_or_else(|| self.unsupported(&format!("the type `{}`", text::value_type(ty))))
    }

    fn types(&self, types: &[ValType]) -> Result<Vec<Type>, Error> {
        types.iter().map(|&ty| self.ty(ty)).collect()
    }

    fn emit(&mut self, results: &[Var], kind: Kind<Opcode>, operands: &[Value]) {
        self.fresh = None;
        if let Some(block) = self.current {
            self.function.code.insert(block, None, Instruction::new(results, kind, operands));
        }
    }

    /// A new temporary that holds `value`.
    fn snapshot(&mut self, value: Value) -> Value {
        let copy = self.function.add_var(self.function.type_of(value));
        self.emit(&[copy], Kind::Copy, &[value]);
        Operand::Var(copy)
    }

    fn pop(&mut self) -> Value {
        let value = self.stack.pop().expect("the body was validated");
        self.settled = self.settled.min(self.stack.len());
        value
    }

    fn truncate(&mut self, height: usize) {
        self.stack.truncate(height);
        self.settled = self.settled.min(height);
    }
}
