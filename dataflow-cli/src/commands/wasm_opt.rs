//! The flags of wasm-opt, so that `dataflow opt` can stand in for it in a build script.
//!
//! They are translated before clap sees them, since it cannot parse `-Oz` or `-all`.

use std::ffi::OsString;
use std::path::Path;

use dataflow_hosts::{suggest, wasm};

use crate::terminal::failure::{Failure, Result};

/// What may follow `--enable-` and `--disable-`. Every proposal is always read, and the output needs
/// none that the input did not use, so these flags have nothing to change.
const FEATURES: &str = "acquire-release-atomics bulk-memory bulk-memory-opt call-indirect-overlong \
    compact-imports custom-descriptors custom-page-sizes exception-handling extended-const gc memory64 \
    multimemory multivalue mutable-globals nontrapping-float-to-int reference-types relaxed-simd \
    shared-everything sign-ext simd stack-switching tail-call threads typed-continuations \
    typed-function-references wide-arithmetic";

/// Other flags that ask for what happens anyway.
const IMPLIED: [&str; 8] = [
    "--all-features",
    "-all",
    "--mvp-features",
    "-mvp",
    "--detect-features",
    "--strip-dwarf",
    "--quiet",
    "-q",
];

/// The custom sections of a WebAssembly module that are to be left out.
#[derive(clap::Args)]
pub(crate) struct Strip {
    /// Leave out a WebAssembly module's names and DWARF; `-O` to `-Oz` do so too, unless `-g` is given
    #[arg(long, alias = "strip")]
    strip_debug: bool,
    /// Leave out a WebAssembly module's `producers` section
    #[arg(long)]
    strip_producers: bool,
    /// Leave out a WebAssembly module's `target_features` section
    #[arg(long)]
    strip_target_features: bool,
}

impl Strip {
    pub(crate) fn apply<'a>(&self, options: wasm::Options<'a>) -> wasm::Options<'a> {
        let sections =
            [("producers", self.strip_producers), ("target_features", self.strip_target_features)];
        let unwanted = sections.into_iter().filter(|section| section.1).map(|section| section.0);
        unwanted.fold(options.strip_debug(self.strip_debug), wasm::Options::strip_section)
    }
}

/// The whole command line with our flags for wasm-opt's. With a level such as `-O2`, `opt` may be
/// left out, so that a tool which only takes the path of wasm-opt can be given ours.
pub(crate) fn translate(
    mut arguments: Vec<OsString>,
    command: &clap::Command,
) -> Result<Vec<OsString>> {
    let opt = command.find_subcommand("opt").expect("it is one of the commands");
    let has_level = arguments.iter().any(|argument| argument.to_str().is_some_and(is_level));
    match arguments.get(1).and_then(|name| command.find_subcommand(name)) {
        Some(named) if named.get_name() == opt.get_name() => {}
        None if has_level => arguments.insert(1, opt.get_name().into()),
        _ => return Ok(arguments),
    }
    let operands =
        arguments.split_off(arguments.iter().position(|it| it == "--").unwrap_or(arguments.len()));
    let is_wasm = has_level
        || arguments.iter().any(|it| Path::new(it).extension().is_some_and(|it| it == "wasm"));
    let (mut ours, mut level, mut keeps_names) = (Vec::new(), None, false);
    for argument in arguments {
        match argument.to_str().unwrap_or_default() {
            flag if is_level(flag) => level = Some(flag.to_owned()),
            "-g" | "--debuginfo" => keeps_names = true,
            flag if IMPLIED.contains(&flag) || is_feature(flag) => {}
            flag if is_wasm && is_foreign(flag, opt) => return Err(refusal(flag, opt)),
            _ => ours.push(argument),
        }
    }
    let has = |flags: &[&str]| {
        ours.iter().filter_map(|it| it.to_str()?.split('=').next()).any(|it| flags.contains(&it))
    };
    let strips = level.is_some() && !keeps_names && !has(&["--strip-debug", "--strip"]);
    let runs_none = level.as_deref() == Some("-O0") && !has(&["--passes"]);
    ours.extend(strips.then(|| "--strip-debug".into()));
    ours.extend(runs_none.then(|| "--passes=none".into()));
    ours.extend(operands);
    Ok(ours)
}

fn is_level(flag: &str) -> bool {
    matches!(flag, "-O" | "-O0" | "-O1" | "-O2" | "-O3" | "-O4" | "-Os" | "-Oz")
}

fn is_feature(flag: &str) -> bool {
    let name = flag.strip_prefix("--enable-").or_else(|| flag.strip_prefix("--disable-"));
    FEATURES.split(' ').any(|feature| Some(feature) == name)
}

/// Whether `argument` is a flag that `opt` does not have.
fn is_foreign(argument: &str, opt: &clap::Command) -> bool {
    if let Some(long) = argument.strip_prefix("--") {
        let name = long.split('=').next();
        let aliases = opt.get_arguments().flat_map(|own| own.get_all_aliases().unwrap_or_default());
        !long_flags(opt).chain(aliases).any(|own| Some(own) == name)
    } else {
        let short = argument.strip_prefix('-').and_then(|rest| rest.chars().next());
        short.is_some_and(|short| {
            short != 'h' && opt.get_arguments().all(|own| own.get_short() != Some(short))
        })
    }
}

fn long_flags(opt: &clap::Command) -> impl Iterator<Item = &str> {
    opt.get_arguments().filter_map(clap::Arg::get_long).chain(["help"])
}

fn refusal(flag: &str, opt: &clap::Command) -> Failure {
    let hint = match suggest(flag.trim_start_matches('-'), long_flags(opt)) {
        _ if flag.starts_with("--enable-") => "that proposal cannot be read".to_owned(),
        Some(near) if flag.starts_with("--") => format!("did you mean `--{near}`?"),
        _ => "of wasm-opt's flags, `-O` to `-O4`, `-Os`, `-Oz`, `-g`, `--strip-debug`, `--strip-producers` and `--enable-*` are".to_owned(),
    };
    Failure::Usage(format!("`{flag}` is not supported; {hint}"))
}
