//! Runs modules under wasmi, and compares what can be seen of them.

use std::hash::{DefaultHasher, Hash, Hasher};

use dataflow_analyses::Pipeline;
use dataflow_hosts::wasm::{Optimized, Options, optimize, pipeline};
use wasmi::{Engine, Extern, Linker, Module, Store, TrapCode, V128, Val, ValType};

/// Arguments, as bits. Among them are a signalling NaN of each width, and the end of a page.
const ARGUMENTS: [u64; 11] =
    [0, 1, 2, 7, u64::MAX, 65_533, 0x8000_0000, 0x7fa0_0001, 0x7ff4_0000_0000_0001, 200, 1 << 63];

/// `bytes` optimised with no passes, with all and by default.
#[track_caller]
pub(crate) fn optimized(bytes: &[u8], name: &str) -> [Optimized; 3] {
    // A pipeline that counts changes keeps them even where they compress no better.
    [Pipeline::empty(), Pipeline::standard().verify(true), pipeline()].map(|pipeline| {
        let optimized = optimize(bytes, &Options::new(pipeline.stop_after(usize::MAX)).jobs(1));
        let optimized = optimized.unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(optimized.skipped, [], "{name}");
        assert!(optimized.bytes.len() <= bytes.len(), "{name} grew");
        optimized
    })
}

/// Checks that each of the [`optimized`] modules behaves as `bytes` does. Gives the last.
#[track_caller]
pub(crate) fn check(bytes: &[u8], name: &str) -> Optimized {
    let (before, all) = (observe(bytes), optimized(bytes, name));
    for optimized in &all {
        for (before, after) in before.iter().zip(observe(&optimized.bytes)) {
            assert_eq!(*before, after, "{name}");
        }
    }
    let [_, _, last] = all;
    last
}

/// For each call of an exported function: its results or its trap, and then the exported memories
/// and globals. It stops where the call stack runs out, which is not behaviour.
pub(crate) fn observe(bytes: &[u8]) -> Vec<String> {
    let engine = Engine::default();
    let module = Module::new(&engine, bytes).unwrap();
    let mut store = Store::new(&engine, ());
    let instance = match Linker::new(&engine).instantiate_and_start(&mut store, &module) {
        Ok(instance) => instance,
        // The rest of the message may name the store.
        Err(error) => {
            return error.to_string().split(':').take(1).map(str::to_owned).collect();
        }
    };
    let exports = instance.exports(&store).map(|it| (it.name().to_owned(), it.into_extern()));
    let mut exports: Vec<_> = exports.collect();
    exports.sort_by(|a, b| a.0.cmp(&b.0));
    let mut seen = Vec::new();
    for (name, function) in exports.iter().filter_map(|(name, it)| Some((name, it.into_func()?))) {
        let ty = function.ty(&store);
        for round in 0..if ty.params().is_empty() { 1 } else { ARGUMENTS.len() } {
            let bits =
                |position: usize| ARGUMENTS[(round + position * (round / 2 + 1)) % ARGUMENTS.len()];
            let arguments: Vec<_> =
                ty.params().iter().enumerate().map(|(i, &ty)| value(ty, bits(i))).collect();
            let mut results: Vec<_> = ty.results().iter().map(|&ty| value(ty, 0)).collect();
            let outcome = match function.call(&mut store, &arguments, &mut results) {
                Ok(()) => format!("{:?}", results.iter().map(show).collect::<Vec<_>>()),
                Err(error) if error.as_trap_code() == Some(TrapCode::StackOverflow) => return seen,
                Err(error) => error.to_string(),
            };
            let state: Vec<_> = exports.iter().filter_map(|(_, it)| state(&store, it)).collect();
            seen.push(format!("{name} #{round}: {outcome} {state:?}"));
        }
    }
    seen
}

fn value(ty: ValType, bits: u64) -> Val {
    match ty {
        ValType::I32 => Val::I32(bits as i32),
        ValType::I64 => Val::I64(bits as i64),
        ValType::F32 => Val::F32(wasmi::F32::from_bits(bits as u32)),
        ValType::F64 => Val::F64(wasmi::F64::from_bits(bits)),
        ValType::V128 => Val::V128(V128::from(u128::from(bits) << 40)),
        ValType::FuncRef | ValType::ExternRef => Val::default_for_ty(ty),
    }
}

fn show(value: &Val) -> String {
    match value {
        Val::F32(float) => format!("{:#x}", float.to_bits()),
        Val::F64(float) => format!("{:#x}", float.to_bits()),
        Val::FuncRef(reference) => format!("null: {}", reference.is_null()),
        Val::ExternRef(reference) => format!("null: {}", reference.is_null()),
        other => format!("{other:?}"),
    }
}

fn state(store: &Store<()>, export: &Extern) -> Option<String> {
    match export {
        Extern::Global(global) => Some(show(&global.get(store))),
        Extern::Table(table) => Some(table.size(store).to_string()),
        Extern::Memory(memory) => {
            // Most of it is zero, and comparing is much faster than hashing in a debug build.
            let mut hasher = DefaultHasher::new();
            let pieces = memory.data(store).chunks(256).enumerate();
            pieces.filter(|(_, piece)| *piece != [0; 256]).for_each(|it| it.hash(&mut hasher));
            Some(format!("{} pages, {:x}", memory.size(store), hasher.finish()))
        }
        Extern::Func(_) => None,
    }
}
