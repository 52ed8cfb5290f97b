//! Just enough of WASI for a program that has no arguments and no files, and prints.

use std::time::Duration;

use cpu_time::ThreadTime;
use wasmtime::{Caller, ExternType, Func, Instance, Module, Result, Store, Val, bail};

/// The error number for a file that is not open.
const BAD_FILE: i32 = 8;

/// Runs `module`. Gives what it prints, and the processor time that it takes.
pub(crate) fn run(module: &Module) -> Result<(Vec<u8>, Duration)> {
    let (mut store, mut imports) = (Store::new(module.engine(), Vec::new()), Vec::new());
    for import in module.imports() {
        let name = import.name().to_owned();
        let ExternType::Func(ty) = import.ty() else { bail!("`{name}` is no function") };
        let function = Func::new(&mut store, ty, move |caller, args, results| {
            let errno = call(caller, &name, args)?;
            results.fill(Val::I32(errno));
            Ok(())
        });
        imports.push(function.into());
    }
    let instance = Instance::new(&mut store, module, &imports)?;
    let main = instance.get_typed_func::<(), ()>(&mut store, "_start")?;
    let start = ThreadTime::now();
    main.call(&mut store, ())?;
    Ok((store.into_data(), start.elapsed()))
}

fn call(mut caller: Caller<'_, Vec<u8>>, name: &str, args: &[Val]) -> Result<i32> {
    let memory = caller.get_export("memory").and_then(|export| export.into_memory());
    let Some(memory) = memory else { bail!("the module exports no memory") };
    let (memory, output) = memory.data_and_store_mut(&mut caller);
    let arg = |index: usize| args[index].unwrap_i32() as usize;
    match name {
        "args_sizes_get" => (0..2).for_each(|index| memory[arg(index)..][..4].fill(0)),
        "args_get" => {}
        "clock_time_get" => memory[arg(2)..][..8].fill(0),
        "fd_write" => {
            let before = output.len();
            for [start, length] in memory[arg(1)..].as_chunks().0.as_chunks().0.iter().take(arg(2))
            {
                let [start, length] = [*start, *length].map(|it| u32::from_le_bytes(it) as usize);
                output.extend(&memory[start..][..length]);
            }
            let written = (output.len() - before) as u32;
            memory[arg(3)..][..4].copy_from_slice(&written.to_le_bytes());
        }
        "proc_exit" => bail!("the program exits with status {}", arg(0)),
        _ => return Ok(BAD_FILE),
    }
    Ok(0)
}
