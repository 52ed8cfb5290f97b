//! The WebAssembly optimizer beside wasm-opt: raw and compressed size, time, memory, and the speed of
//! the output.
//!
//! `WASM_DIR` holds the C modules, their expected output and `run.mjs`. Further modules may be named
//! as arguments. `WASM_OPT` names wasm-opt, if it is not on the path, and `brotli` has to be there.
//! Each optimizer runs as a process of its own on one thread, from file to file.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use dataflow_analyses::Pipeline;
use dataflow_benchmarks::inputs;
use dataflow_hosts::wasm::{Options, optimize, pipeline};
use wait4::Wait4;
use wasmparser::{Parser, Payload};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The first arguments with which this program optimises one file.
const DEFAULT_PASSES: &str = "--default-passes";
const ALL_PASSES: &str = "--all-passes";
/// What wasm-opt has to be told to read the output of today's Rust and clang.
const FEATURES: [&str; 5] = [
    "--enable-bulk-memory",
    "--enable-multivalue",
    "--enable-nontrapping-float-to-int",
    "--enable-reference-types",
    "--enable-sign-ext",
];
const OPTIMIZER_ROUNDS: usize = 3;
const ENGINE_ROUNDS: usize = 7;

/// One version of a module, and what was measured of it. Times are the least of their rounds.
struct Row {
    tool: &'static str,
    /// What makes `file`, unless that is the input.
    command: Option<Command>,
    file: PathBuf,
    seconds: Option<f64>,
    megabytes: Option<f64>,
    run_milliseconds: Option<f64>,
}

fn main() -> Result<()> {
    if let [_, flag, input, output] = &env::args().collect::<Vec<_>>()[..]
        && (flag == DEFAULT_PASSES || flag == ALL_PASSES)
    {
        let passes = if flag == ALL_PASSES { Pipeline::standard() } else { pipeline() };
        // wasm-opt leaves the names out too.
        let optimized =
            optimize(&fs::read(input)?, &Options::new(passes).jobs(1).strip_debug(true))?;
        return Ok(fs::write(output, optimized.bytes)?);
    }
    let wasm_opt = env::var("WASM_OPT").unwrap_or_else(|_| "wasm-opt".to_owned());
    let wasm_opt = is_installed(&wasm_opt).then_some(wasm_opt.as_str());
    let has_node = is_installed("node");
    println!(
        "\nmodule   tool          code bytes  file bytes  brotli -q 9  CPU seconds  peak MB   run ms"
    );
    for name in ["zlib", "lua", "sqlite"] {
        let Some(mut rows) =
            optimized(name, inputs::wasm_module(name), wasm_opt, OPTIMIZER_ROUNDS)?
        else {
            continue;
        };
        if has_node {
            run_all(name, &mut rows)?;
        }
        print(name, &rows)?;
    }
    // These are optimised already, and need their JavaScript to run.
    for (name, module) in [("sql.js", inputs::sql_js as fn() -> _), ("esbuild", inputs::esbuild)] {
        if let Some(rows) = optimized(name, module(), None, 1)? {
            print(name, &rows)?;
        }
    }
    for file in env::args().skip(1).filter(|argument| argument.ends_with(".wasm")) {
        let name = Path::new(&file).file_stem().unwrap_or_default().to_string_lossy();
        let module = fs::read(inputs::repository().join(&file)).map_err(|error| error.to_string());
        if let Some(rows) = optimized(&name, module, wasm_opt, OPTIMIZER_ROUNDS)? {
            print(&name, &rows)?;
        }
    }
    Ok(())
}

/// Prints the version of `program`, or that it is missing.
fn is_installed(program: &str) -> bool {
    let output = Command::new(program).arg("--version").output();
    match &output {
        Ok(output) => println!("{program}: {}", String::from_utf8_lossy(&output.stdout).trim()),
        Err(error) => println!("{program} is missing: {error}"),
    }
    output.is_ok()
}

/// The input, our output and wasm-opt's, unless the input is missing.
fn optimized(
    name: &str,
    module: std::result::Result<Vec<u8>, String>,
    wasm_opt: Option<&str>,
    rounds: usize,
) -> Result<Option<Vec<Row>>> {
    let path =
        |tool: &str| Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name} {tool}.wasm"));
    let input = path("input");
    match module {
        Ok(bytes) => fs::write(&input, bytes)?,
        Err(reason) => {
            println!("{name:<8} is missing: {reason}");
            return Ok(None);
        }
    }
    let row = |tool, mut command: Option<Command>| {
        if let Some(command) = &mut command {
            command.arg(path(tool)).stdout(Stdio::null());
        }
        Row {
            tool,
            command,
            file: path(tool),
            seconds: None,
            megabytes: None,
            run_milliseconds: None,
        }
    };
    let mut rows = vec![row("input", None)];
    for (tool, flag) in [("dataflow", DEFAULT_PASSES), ("all passes", ALL_PASSES)] {
        let mut command = Command::new(env::current_exe()?);
        command.arg(flag).arg(&input);
        rows.push(row(tool, Some(command)));
    }
    for (tool, level) in [("wasm-opt -O2", "-O2"), ("wasm-opt -Oz", "-Oz")] {
        rows.extend(wasm_opt.map(|program| {
            let mut command = Command::new(program);
            command.env("BINARYEN_CORES", "1").arg(level).args(FEATURES).arg(&input).arg("-o");
            row(tool, Some(command))
        }));
    }
    for _ in 0..rounds {
        rows.iter_mut().try_for_each(measure)?;
    }
    Ok(Some(rows))
}

fn measure(row: &mut Row) -> Result<()> {
    if let Some(command) = &mut row.command {
        let finished = command.spawn()?.wait4()?;
        if !finished.status.success() {
            return Err(format!("{command:?} failed").into());
        }
        let usage = finished.rusage;
        keep_least(&mut row.seconds, (usage.utime + usage.stime).as_secs_f64());
        row.megabytes = Some(usage.maxrss as f64 / 1e6);
    }
    Ok(())
}

fn keep_least(least: &mut Option<f64>, value: f64) {
    *least = Some(least.map_or(value, |least| least.min(value)));
}

/// Runs the versions in turn, compiled ahead by V8's optimising tier, and checks what they print.
fn run_all(name: &str, rows: &mut [Row]) -> Result<()> {
    let folder = inputs::folder("WASM_DIR")?;
    let expected = fs::read(folder.join(format!("{name}.out")))?;
    for _ in 0..ENGINE_ROUNDS {
        for row in &mut *rows {
            let mut node = Command::new("node");
            node.args(["--no-warnings", "--no-liftoff", "--no-wasm-lazy-compilation"]);
            let output =
                node.arg(folder.join("run.mjs")).arg(&row.file).env("WASM_TIME", "1").output()?;
            let log = String::from_utf8_lossy(&output.stderr);
            match log.lines().find_map(|line| line.strip_prefix("ms ")) {
                Some(time) if output.stdout == expected => {
                    keep_least(&mut row.run_milliseconds, time.parse()?)
                }
                _ => {
                    return Err(
                        format!("{} gave the wrong output: {log}", row.file.display()).into()
                    );
                }
            }
        }
    }
    Ok(())
}

fn code_size(file: &Path) -> Result<u64> {
    for payload in Parser::new(0).parse_all(&fs::read(file)?) {
        let payload = payload?;
        if let (Payload::CodeSectionStart { .. }, Some((_, range))) =
            (&payload, payload.as_section())
        {
            return Ok(range.end - range.start);
        }
    }
    Ok(0)
}

fn compressed_size(file: &Path) -> Result<usize> {
    let output = Command::new("brotli").args(["-q", "9", "-c"]).arg(file).output();
    Ok(output.map_err(|error| format!("brotli: {error}"))?.stdout.len())
}

fn print(name: &str, rows: &[Row]) -> Result<()> {
    let cell =
        |value: Option<f64>, digits| value.map_or(String::new(), |it| format!("{it:.digits$}"));
    for row in rows {
        let size = code_size(&row.file)?;
        let (tool, file, compressed) =
            (row.tool, fs::metadata(&row.file)?.len(), compressed_size(&row.file)?);
        let (seconds, memory, run) =
            (cell(row.seconds, 2), cell(row.megabytes, 0), cell(row.run_milliseconds, 0));
        println!(
            "{name:<8} {tool:<12} {size:>11} {file:>11} {compressed:>12} {seconds:>12} {memory:>8} {run:>8}"
        );
    }
    Ok(())
}
