//! Optimising a whole module: the order of the steps.

use std::fmt;

use dataflow_analyses::{Pipeline, Report};

use super::bodies::Workers;
use super::compression::Baseline;
use super::numbering::Numbering;
use super::program::Program;
use super::{Options, custom, duplicates, inlining, write};
use crate::wasm::binary::{Binary, Error};
use crate::wasm::ir::Lifted;

/// Code that shrinks to this share just by losing a linker's padding has been through no optimizer
/// since, and compresses better for that alone.
const UNPADDED: f64 = 0.96;

/// What [`optimize`] gives.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Optimized {
    /// The new module, validated.
    pub bytes: Vec<u8>,
    /// The changes, remarks and timings of the pipeline, in the order of the functions.
    pub report: Report,
    /// The functions that could not be optimised.
    pub skipped: Vec<Skipped>,
    /// What was dropped because it pointed into the old code.
    pub warnings: Vec<String>,
}

/// A remark on a function that was copied unchanged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipped {
    /// The function's name.
    pub function: String,
    /// Why it was not optimised.
    pub reason: String,
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: copied unchanged: {}", self.function, self.reason)
    }
}

/// Makes a module smaller, both as it is and once compressed. If it finds no way to, the module
/// comes back as it was.
///
/// ```
/// use dataflow_hosts::wasm::{Options, optimize};
///
/// // (func (export "f") (result i32) (i32.add (i32.const 1) (i32.const 2)))
/// let module = b"\0asm\x01\0\0\0\x01\x05\x01\x60\0\x01\x7f\x03\x02\x01\0\x07\x05\x01\x01f\0\0\
///     \x0a\x09\x01\x07\0\x41\x01\x41\x02\x6a\x0b";
/// let optimized = optimize(module, &Options::default().jobs(2))?;
/// assert!(optimized.bytes.ends_with(b"\x41\x03\x0b")); // i32.const 3, end
/// # Ok::<(), dataflow_hosts::wasm::Error>(())
/// ```
///
/// # Errors
///
/// If `bytes` is no valid core module, or has relocations; or if a pipeline verifies, and a pass
/// breaks a function.
pub fn optimize(bytes: &[u8], options: &Options<'_>) -> Result<Optimized, Error> {
    let input = Binary::read(bytes)?;
    custom::refuse_relocations(&input)?;
    let stripped = custom::strip(&input, options);
    // Such a module is only there to be linked, so its imports are its purpose.
    if input.bodies.is_empty() {
        return Ok(Optimized { bytes: stripped.to_vec(), ..Optimized::default() });
    }
    let mut baseline = Baseline::new(&stripped);
    let program = Program::new(&input);
    // So far the code has only lost its padding.
    let is_unoptimised = program.share_of_input() < UNPADDED;
    let mut is_better = |new: &[u8]| {
        // To find a faulty change by bisection, the changes must be in the output.
        new.len() < stripped.len()
            && (options.pipeline.counts_changes()
                || is_unoptimised
                || baseline.compresses_better(new))
    };
    let mut workers = Workers::new(&input, options);
    let mut optimized = attempt(program, options, &options.pipeline, &mut workers)?;
    if !is_better(&optimized.bytes) {
        // Very regular code may lose more in repetition by the passes than it gains in length.
        let plain = attempt(Program::new(&input), options, &Pipeline::empty(), &mut workers)?;
        (optimized.bytes, optimized.warnings) = match is_better(&plain.bytes) {
            true => (plain.bytes, plain.warnings),
            false => (stripped.to_vec(), Vec::new()),
        };
    }
    Binary::read(&optimized.bytes).map_err(Error::in_output)?;
    workers.finish();
    Ok(optimized)
}

fn attempt(
    mut program: Program<'_>,
    options: &Options<'_>,
    pipeline: &Pipeline<Lifted>,
    workers: &mut Workers<'_>,
) -> Result<Optimized, Error> {
    duplicates::merge(&mut program);
    workers.run(&mut program, pipeline, inlining::is_promising)?;
    duplicates::merge(&mut program);
    let trials = inlining::inline(&mut program);
    workers
        .run(&mut program, pipeline, |function, _| trials.contains_key(&function.header.index))?;
    inlining::take_back_losses(&mut program, trials);
    workers.run_across_functions(&mut program, pipeline)?;
    workers.run(&mut program, pipeline, |_, _| true)?;
    duplicates::merge(&mut program);

    let (bytes, warnings) = write::module(&program, &Numbering::new(&program), options);
    let skipped = program.functions.iter().filter_map(|function| {
        let reason = function.skipped.clone()?;
        Some(Skipped { function: program.input.names.function(function.header.index), reason })
    });
    Ok(Optimized { bytes, report: workers.take_report(), skipped: skipped.collect(), warnings })
}
