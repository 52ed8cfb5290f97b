//! Takes from a signature the parameters that are unused or always the same constant, and a result
//! that no caller uses.
//!
//! Only a function that plain calls alone reach can change. The new code is clumsy and plainly right:
//! a caller still computes every argument and drops some, and the passes clean up afterwards.

use dataflow_analyses::analysis::Liveness;
use dataflow_analyses::host::{Graph, Kind, Variables};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use wasm_encoder::{BlockType, FuncType};
use wasmparser::Operator;

use super::program::{Function, Program};
use super::splice::{Splice, local_types, types};
use super::write;
use crate::wasm::binary::{self, Error};
use crate::wasm::ir::{Const, Lifted, Op, Opcode, Type};

/// A caller with more locals or calls than this is left alone, so that it stays within the limit on locals.
const LARGEST_CALLER: usize = 20_000;

/// What passes into a function, and through the calls in it.
#[derive(Clone)]
pub(super) struct Traffic {
    /// For each parameter, whether its value is read.
    reads: Vec<bool>,
    calls: Vec<Call>,
}

#[derive(Clone)]
struct Call {
    callee: u32,
    /// For each argument, the constant that it is, if it is one.
    constants: SmallVec<[Option<Const>; 1]>,
    uses_results: bool,
}

impl Traffic {
    pub(super) fn of(function: &Lifted) -> Self {
        let instructions = || function.code.all().map(|inst| &function.code[inst]);
        let mut is_read = vec![false; function.var_count()];
        for var in function.code.all().flat_map(|inst| function.uses(inst)) {
            is_read[var.index()] = true;
        }
        let (mut calls, mut writes_param) = (Vec::new(), false);
        for instruction in instructions() {
            writes_param |=
                instruction.results.iter().any(|var| var.index() < function.param_count);
            if let Kind::Apply(Opcode(Op::Call(callee)))
            | Kind::Terminator(Opcode(Op::Call(callee))) = instruction.kind
            {
                calls.push(Call {
                    callee,
                    constants: instruction
                        .operands
                        .iter()
                        .map(|operand| operand.constant())
                        .collect(),
                    uses_results: instruction.results.iter().any(|var| is_read[var.index()]),
                });
            }
        }
        is_read.truncate(function.param_count);
        if writes_param && function.affords_passes {
            let liveness = Liveness.solve(function);
            let is_live = |param| liveness.entry(function.entry()).contains(param);
            is_read = function.params().map(is_live).collect();
        }
        Self { reads: is_read, calls }
    }
}

/// How the signature of one function changes.
struct Change {
    /// For each parameter: its type, and the constant that stands for it if it goes.
    params: Vec<(Type, Option<Const>)>,
    dropped_result: Option<Type>,
}

pub(super) fn narrow(program: &mut Program<'_>) -> Result<(), Error> {
    let (needed, changes) = plan(program);
    if changes.is_empty() {
        return Ok(());
    }
    for index in needed {
        let function = &mut program[index];
        if function.callees().any(|callee| changes.contains_key(&callee)) {
            function.rewrite(with_new_calls(function, &changes));
        }
        if let Some(change) = changes.get(&index) {
            let (ty, code) = with_new_signature(function, change);
            function.rewrite(code);
            let known = program.added_types.iter().position(|added| *added == ty);
            let position = known.unwrap_or(program.added_types.len());
            program.added_types.extend(known.is_none().then_some(ty));
            program[index].header.ty = program.input.type_count + position as u32;
        }
    }
    write::renew_headers(program)
}

/// The needed functions, and the changes to them.
fn plan(program: &Program<'_>) -> (Vec<u32>, FxHashMap<u32, Change>) {
    let usage = program.usage();
    let mut is_fixed = usage.escapes;
    // For each callee, what all its calls have in common.
    let mut common: FxHashMap<u32, Call> = FxHashMap::default();
    for &index in &usage.postorder {
        let caller = &program[index];
        let calls = caller.traffic.iter().flat_map(|traffic| &traffic.calls);
        let arguments: usize = calls.clone().map(|call| call.constants.len()).sum();
        if !caller.is_editable()
            || caller.traffic.is_none()
            || local_types(caller).count() + arguments > LARGEST_CALLER
        {
            caller.callees().for_each(|callee| is_fixed[callee as usize] = true);
        }
        for call in calls {
            let all =
                common.entry(program.aliases[call.callee as usize]).or_insert_with(|| call.clone());
            all.uses_results |= call.uses_results;
            for (all, own) in all.constants.iter_mut().zip(&call.constants) {
                *all = all.filter(|all| Some(*all) == *own && all.ty != Type::FuncRef);
            }
        }
    }
    let change = |&index: &u32| {
        let function = Some(&program[index])
            .filter(|callee| callee.is_editable() && !is_fixed[index as usize])?;
        let (traffic, calls) = (function.traffic.as_ref()?, common.get(&index)?);
        let signature = function.header.signature();
        let fate = |((ty, &is_read), &constant)| {
            (ty, if is_read { constant } else { Some(Const::zero(ty)) })
        };
        let params: Vec<_> =
            types(signature.params()).zip(&traffic.reads).zip(&calls.constants).map(fate).collect();
        let drops_result =
            signature.results().len() == 1 && !calls.uses_results && !function.has_tail_call;
        let dropped_result = types(signature.results()).next().filter(|_| drops_result);
        (drops_result || params.iter().any(|param| param.1.is_some()))
            .then_some((index, Change { params, dropped_result }))
    };
    let changes = usage.postorder.iter().filter_map(change).collect();
    (usage.postorder, changes)
}

fn with_new_calls(caller: &Function, changes: &FxHashMap<u32, Change>) -> Vec<u8> {
    let mut splice = Splice::new(caller);
    // The locals that hold the arguments of each callee for a moment.
    let mut holders: FxHashMap<u32, Vec<Option<u32>>> = FxHashMap::default();
    for (operator, range) in binary::operators(&caller.code) {
        let changed = match operator {
            Operator::Call { function_index } => changes.get_key_value(&function_index),
            _ => None,
        };
        let Some((&callee, change)) = changed else {
            splice.code.extend(&caller.code[range]);
            continue;
        };
        let holders = holders.entry(callee).or_insert_with(|| {
            let moved = change.params.iter().skip_while(|param| param.1.is_none());
            moved.map(|&(ty, constant)| constant.is_none().then(|| splice.add_local(ty))).collect()
        });
        for holder in holders.iter().rev() {
            match *holder {
                Some(local) => splice.sink().local_set(local),
                None => splice.sink().drop(),
            };
        }
        for &local in holders.iter().flatten() {
            splice.sink().local_get(local);
        }
        splice.sink().call(callee);
        if let Some(ty) = change.dropped_result {
            Const::zero(ty).encode(&mut splice.code);
        }
    }
    splice.finish()
}

fn with_new_signature(function: &Function, change: &Change) -> (FuncType, Vec<u8>) {
    let kept: Vec<Type> =
        change.params.iter().filter(|param| param.1.is_none()).map(|param| param.0).collect();
    let results =
        types(function.header.signature().results()).filter(|_| change.dropped_result.is_none());
    let ty = FuncType::new(kept.iter().map(|ty| ty.encoded()), results.map(Type::encoded));

    let mut splice = Splice::with_params(kept);
    let (mut names, mut next_param) = (Vec::new(), 0..);
    for (old, ty) in local_types(function).enumerate() {
        let constant = change.params.get(old).map(|param| param.1);
        let new = if constant == Some(None) { next_param.next() } else { None };
        let new = new.unwrap_or_else(|| splice.add_local(ty));
        if let Some(Some(value)) = constant {
            splice.set(new, value);
        }
        names.push(new);
    }
    if let Some(result) = change.dropped_result {
        splice.sink().block(BlockType::Result(result.encoded()));
    }
    splice.nest(&function.code, |local| names[local as usize]);
    if change.dropped_result.is_some() {
        splice.sink().drop().end();
    }
    (ty, splice.finish())
}
