//! Every function of a module lifted at once, for analyses of the whole program.

use std::fmt;

use dataflow_analyses::host::{self, Func, Inst, Kind, Meaning};
use wasmparser::{ExternalKind, Operator, Payload, TypeRef, WasmModuleResources};

use super::program::Roots;
use crate::wasm::binary::{self, Binary, Encoded, Error};
use crate::wasm::ir::{Lifted, Op, Opcode};

/// The functions of a module as a [`host::Module`], numbered as a call numbers them: imports first.
/// One that cannot be lifted counts as having no body, as an import does.
pub struct LiftedModule<'a> {
    input: &'a Binary<'a>,
    bodies: Vec<Result<Lifted, Error>>,
    is_visible: Vec<bool>,
    /// The functions that a table can hold, unless the host or the code can put in others.
    in_tables: Option<Vec<u32>>,
}

impl<'a> LiftedModule<'a> {
    pub(super) fn new(input: &'a Binary<'a>, bodies: Vec<Result<Lifted, Error>>) -> Self {
        let Roots { exported, others } = Roots::of(input);
        let mut is_visible = vec![false; input.function_count() as usize];
        exported.iter().chain(&others).for_each(|&index| is_visible[index as usize] = true);
        let mut is_open = input.payloads().any(shares_a_table);
        for (body, lifted) in input.bodies.iter().zip(&bodies) {
            for operator in binary::operators(body.code.as_bytes()).filter_map(Encoded::decode) {
                match operator {
                    Operator::Call { .. } if lifted.is_ok() => {}
                    Operator::Call { function_index }
                    | Operator::ReturnCall { function_index }
                    | Operator::RefFunc { function_index } => {
                        is_visible[function_index as usize] = true
                    }
                    Operator::TableSet { .. }
                    | Operator::TableFill { .. }
                    | Operator::TableGrow { .. } => is_open = true,
                    _ => {}
                }
            }
        }
        // Code that was not lifted may write tables in other ways, and an element may be a global.
        is_open |= bodies.iter().any(Result::is_err) || input.payloads().any(imports_a_reference);
        Self { input, bodies, is_visible, in_tables: (!is_open).then_some(others) }
    }

    /// Why the body of `func` could not be lifted, if it has one and could not.
    #[must_use]
    pub fn failure(&self, func: Func) -> Option<&Error> {
        self.bodies.get(self.position(func)?)?.as_ref().err()
    }

    fn position(&self, func: Func) -> Option<usize> {
        func.index().checked_sub(self.input.imported_functions as usize)
    }
}

fn shares_a_table(payload: Payload<'_>) -> bool {
    match payload {
        Payload::ImportSection(imports) => {
            imports.into_imports().flatten().any(|import| matches!(import.ty, TypeRef::Table(_)))
        }
        Payload::ExportSection(exports) => {
            exports.into_iter().flatten().any(|export| export.kind == ExternalKind::Table)
        }
        _ => false,
    }
}

fn imports_a_reference(payload: Payload<'_>) -> bool {
    let Payload::ImportSection(imports) = payload else { return false };
    imports.into_imports().flatten().any(
        |import| matches!(import.ty, TypeRef::Global(global) if global.content_type.is_reference_type()),
    )
}

impl host::Module for LiftedModule<'_> {
    type Function = Lifted;

    fn functions(&self) -> impl Iterator<Item = Func> {
        self.bodies.iter().flatten().map(|function| Func::new(function.header.index as usize))
    }

    fn function(&self, func: Func) -> &Lifted {
        self.position(func)
            .and_then(|at| self.bodies[at].as_ref().ok())
            .expect("it is one of the `functions`")
    }

    fn function_mut(&mut self, func: Func) -> &mut Lifted {
        self.position(func)
            .and_then(|at| self.bodies[at].as_mut().ok())
            .expect("it is one of the `functions`")
    }

    fn name(&self, func: Func) -> String {
        self.input.names.function(func.index() as u32)
    }

    fn is_visible(&self, func: Func) -> bool {
        self.is_visible[func.index()]
    }

    fn indirect_callees(&self, func: Func, inst: Inst) -> Option<Vec<Func>> {
        let function = self.function(func);
        let (Kind::Apply(Opcode(op)) | Kind::Terminator(Opcode(op))) = function.kind(inst) else {
            return None;
        };
        let Op::CallIndirect { ty, .. } = op else { return None };
        let resources = &function.header.resources;
        let signature = |ty: Option<u32>| Some(resources.sub_type_at(ty?)?.unwrap_func());
        let fits = |&&callee: &&u32| {
            signature(resources.type_index_of_function(callee)) == signature(Some(ty))
        };
        Some(
            self.in_tables
                .as_ref()?
                .iter()
                .filter(fits)
                .map(|&callee| Func::new(callee as usize))
                .collect(),
        )
    }
}

impl fmt::Debug for LiftedModule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LiftedModule")
            .field("functions", &self.bodies.len())
            .finish_non_exhaustive()
    }
}
