//! The module while it is being optimised: the current code of each function, and who refers to whom.
//!
//! Every function keeps the index that it has in the input until the module is written. One that
//! nothing reaches any more just stays behind.

use std::mem;

use wasm_encoder::FuncType;
use wasmparser::{
    BinaryReader, ElementItems, ExternalKind, FunctionBody, Operator, Payload, TableInit,
};

use super::budget::Budget;
use crate::wasm::binary::{self, Binary, Body, Encoded, Error, Header, Renumbering, opcode};
use crate::wasm::ir::{Lifted, Type};
use crate::wasm::{lift, lower};

pub(super) struct Program<'a> {
    pub(super) input: &'a Binary<'a>,
    /// The functions that have a body.
    pub(super) functions: Vec<Function>,
    /// The types that follow those of the input.
    pub(super) added_types: Vec<FuncType>,
    /// For each function, the duplicate that stands in for it, or else itself.
    pub(super) aliases: Vec<u32>,
    pub(super) roots: Roots,
}

/// The functions that are named outside the code, each in rising order.
pub(super) struct Roots {
    pub(super) exported: Vec<u32>,
    /// Those in element segments, tables and globals, and the start function.
    pub(super) others: Vec<u32>,
}

#[derive(Clone)]
pub(super) struct Function {
    pub(super) header: Header,
    /// Its body, in the shortest spelling.
    pub(super) code: Vec<u8>,
    /// Whether it still has the locals and operators of the input, one for one.
    pub(super) is_original: bool,
    /// Whether the passes have yet to see this code.
    pub(super) is_dirty: bool,
    /// Why it was not optimised, if it was not.
    pub(super) skipped: Option<String>,
    /// Whether all its operators and types are ones that can be lifted.
    is_supported: bool,
    /// The functions that its code names, in order.
    pub(super) references: Vec<Reference>,
    pub(super) has_tail_call: bool,
}

/// A place where code names a function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Reference {
    pub(super) function: u32,
    pub(super) kind: ReferenceKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ReferenceKind {
    Call,
    TailCall,
    Address,
}

/// How the functions that are still needed are used.
pub(super) struct Usage {
    /// The needed functions that have a body, callees first but for recursion.
    pub(super) postorder: Vec<u32>,
    /// For each function: how often needed code has a plain `call` of it.
    pub(super) calls: Vec<u32>,
    /// For each function: whether it can be reached in any other way.
    pub(super) escapes: Vec<bool>,
}

impl Function {
    /// Gives it other locals and operators.
    pub(super) fn rewrite(&mut self, code: Vec<u8>) {
        self.respell(code);
        (self.is_original, self.is_dirty) = (false, true);
    }

    /// Gives it code that differs only in the functions that it calls.
    pub(super) fn respell(&mut self, code: Vec<u8>) {
        self.has_tail_call = false;
        let reference = |operator: Encoded<'_>| {
            self.has_tail_call |=
                matches!(operator.opcode, opcode::RETURN_CALL | opcode::RETURN_CALL_INDIRECT);
            let kind = match operator.opcode {
                opcode::CALL => ReferenceKind::Call,
                opcode::RETURN_CALL => ReferenceKind::TailCall,
                opcode::REF_FUNC => ReferenceKind::Address,
                _ => return None,
            };
            Some(Reference { function: operator.index(), kind })
        };
        self.references = binary::operators(&code).filter_map(reference).collect();
        self.code = code;
    }

    /// The callee of each plain `call` in it.
    pub(super) fn callees(&self) -> impl Iterator<Item = u32> {
        self.references
            .iter()
            .filter(|site| site.kind == ReferenceKind::Call)
            .map(|site| site.function)
    }

    /// Whether it can be lifted, as far as is known, so that the passes could clean up after a change.
    pub(super) fn is_editable(&self) -> bool {
        self.is_supported && self.skipped.is_none()
    }
}

impl<'a> Program<'a> {
    pub(super) fn new(input: &'a Binary<'a>) -> Self {
        let function = |body: &Body<'_>| {
            let signature = body.header.signature();
            let locals = binary::locals(body.code.as_bytes()).map(|(_, ty)| ty);
            let mut types =
                signature.params().iter().chain(signature.results()).copied().chain(locals);
            let mut function = Function {
                header: body.header.clone(),
                code: Vec::new(),
                is_original: true,
                is_dirty: true,
                skipped: None,
                is_supported: body.is_supported && types.all(|ty| Type::of(ty).is_some()),
                references: Vec::new(),
                has_tail_call: false,
            };
            function.respell(Renumbering(&mut |_, index| index).body(body.code.as_bytes()));
            function
        };
        Self {
            input,
            functions: input.bodies.iter().map(function).collect(),
            added_types: Vec::new(),
            aliases: (0..input.function_count()).collect(),
            roots: Roots::of(input),
        }
    }

    /// The share of the input's code that the current code has, counting functions that are not needed.
    pub(super) fn share_of_input(&self) -> f64 {
        let old: usize = self.input.bodies.iter().map(|body| body.code.as_bytes().len()).sum();
        self.functions.iter().map(|function| function.code.len()).sum::<usize>() as f64 / old as f64
    }

    /// The function `index`, unless it is imported.
    pub(super) fn get(&self, index: u32) -> Option<&Function> {
        self.functions.get(index.checked_sub(self.input.imported_functions)? as usize)
    }

    /// The current code of the function `index`, lifted within `budget`.
    pub(super) fn lift(&self, index: u32, budget: Budget) -> Result<Lifted, Error> {
        let original = self.input.body(index).expect("it is not imported");
        let reader = BinaryReader::new(&self[index].code, original.code.range().start);
        let header = self[index].header.clone();
        let body = Body { header, code: FunctionBody::new(reader), ..*original };
        let lift = |body: &_| lift::lift(self.input, body, budget.most_parts(), lower::verify);
        match lift(&body) {
            Ok(function) => {
                Ok(Lifted { affords_passes: budget.affords_passes(&function), ..function })
            }
            // An offset is right only in the input's own bytes.
            Err(error) if error.offset().is_some() => Err(lift(original).err().unwrap_or(error)),
            Err(error) => Err(error),
        }
    }

    /// The index of `ty` among the added types, where it is put if it is new.
    pub(super) fn add_type(&mut self, ty: FuncType) -> u32 {
        let known = self.added_types.iter().position(|added| *added == ty);
        let position = known.unwrap_or(self.added_types.len());
        self.added_types.extend(known.is_none().then_some(ty));
        self.input.type_count + position as u32
    }

    pub(super) fn usage(&self) -> Usage {
        let count = self.aliases.len();
        let mut usage =
            Usage { postorder: Vec::new(), calls: vec![0; count], escapes: vec![false; count] };
        let mut is_reached = vec![false; count];
        let mut roots = self
            .roots
            .exported
            .iter()
            .chain(&self.roots.others)
            .map(|&function| Reference { function, kind: ReferenceKind::Address });
        // The functions being walked, each with the references that are left of it.
        let mut path: Vec<(u32, std::slice::Iter<'_, Reference>)> = Vec::new();
        loop {
            let next = match path.last_mut() {
                Some((_, references)) => references.next().copied(),
                None => roots.next(),
            };
            let Some(Reference { function, kind }) = next else {
                match path.pop() {
                    Some((finished, _)) => usage.postorder.push(finished),
                    None => return usage,
                }
                continue;
            };
            let index = self.aliases[function as usize];
            match kind {
                ReferenceKind::Call => usage.calls[index as usize] += 1,
                _ => usage.escapes[index as usize] = true,
            }
            if !mem::replace(&mut is_reached[index as usize], true) {
                path.extend(self.get(index).map(|function| (index, function.references.iter())));
            }
        }
    }
}

impl std::ops::Index<u32> for Program<'_> {
    type Output = Function;

    fn index(&self, index: u32) -> &Function {
        &self.functions[(index - self.input.imported_functions) as usize]
    }
}

impl std::ops::IndexMut<u32> for Program<'_> {
    fn index_mut(&mut self, index: u32) -> &mut Function {
        &mut self.functions[(index - self.input.imported_functions) as usize]
    }
}

impl Roots {
    pub(super) fn of(input: &Binary<'_>) -> Self {
        let mut roots = find_roots(input).expect("the module was validated");
        for list in [&mut roots.exported, &mut roots.others] {
            list.sort_unstable();
            list.dedup();
        }
        roots
    }
}

fn find_roots(input: &Binary<'_>) -> wasmparser::Result<Roots> {
    let (mut exported, mut others, mut expressions) = (Vec::new(), Vec::new(), Vec::new());
    for payload in input.payloads() {
        match payload {
            Payload::ExportSection(exports) => {
                for export in exports {
                    let export = export?;
                    if matches!(export.kind, ExternalKind::Func | ExternalKind::FuncExact) {
                        exported.push(export.index);
                    }
                }
            }
            Payload::StartSection { func, .. } => others.push(func),
            Payload::GlobalSection(globals) => {
                for global in globals {
                    expressions.push(global?.init_expr);
                }
            }
            Payload::TableSection(tables) => {
                for table in tables {
                    if let TableInit::Expr(expression) = table?.init {
                        expressions.push(expression);
                    }
                }
            }
            Payload::ElementSection(segments) => {
                for segment in segments {
                    match segment?.items {
                        ElementItems::Functions(items) => {
                            others.extend(items.into_iter().flatten())
                        }
                        ElementItems::Expressions(_, items) => {
                            expressions.extend(items.into_iter().flatten())
                        }
                    }
                }
            }
            _ => {}
        }
    }
    for operator in expressions.iter().flat_map(|expression| expression.get_operators_reader()) {
        if let Operator::RefFunc { function_index } = operator? {
            others.push(function_index);
        }
    }
    Ok(Roots { exported, others })
}
