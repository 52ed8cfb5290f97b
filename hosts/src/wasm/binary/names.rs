//! The names of functions and locals.

use rustc_hash::{FxHashMap, FxHashSet};
use wasmparser::{ExternalKind, KnownCustom, Name, NameSectionReader, Payload};

/// Names from the name section, else from exports. All else is called by its index.
#[derive(Clone, Debug, Default)]
pub(in crate::wasm) struct Names {
    functions: FxHashMap<u32, String>,
    /// By function and local.
    locals: FxHashMap<(u32, u32), String>,
    /// The functions whose name an earlier one has, or which reads as an index.
    unclear_functions: FxHashSet<u32>,
    /// Likewise for the locals of each function.
    unclear_locals: FxHashSet<(u32, u32)>,
}

impl Names {
    /// Takes the names in `payload`. A damaged name section does not make a module invalid, so it is
    /// read as far as it goes.
    pub(in crate::wasm) fn collect(&mut self, payload: &Payload<'_>) {
        match payload {
            Payload::ExportSection(exports) => {
                for export in exports.clone().into_iter().map_while(Result::ok) {
                    if export.kind == ExternalKind::Func {
                        self.functions
                            .entry(export.index)
                            .or_insert_with(|| export.name.to_owned());
                    }
                }
            }
            Payload::CustomSection(section) => {
                if let KnownCustom::Name(names) = section.as_known() {
                    self.collect_section(names);
                }
            }
            _ => {}
        }
    }

    fn collect_section(&mut self, section: NameSectionReader<'_>) {
        for subsection in section.map_while(Result::ok) {
            match subsection {
                Name::Function(names) => {
                    let names = names.map_while(Result::ok);
                    self.functions.extend(names.map(|n| (n.index, n.name.to_owned())));
                }
                Name::Local(functions) => {
                    for function in functions.map_while(Result::ok) {
                        let names = function.names.map_while(Result::ok);
                        let key = |local| (function.index, local);
                        self.locals.extend(names.map(|n| (key(n.index), n.name.to_owned())));
                    }
                }
                _ => {}
            }
        }
    }

    /// Marks the names that need their index added to be told apart.
    pub(in crate::wasm) fn disambiguate(&mut self) {
        self.unclear_functions = unclear(&self.functions, |_| 0, "func");
        self.unclear_locals = unclear(&self.locals, |(function, _)| function, "local");
    }

    pub(in crate::wasm) fn function(&self, index: u32) -> String {
        match self.functions.get(&index) {
            Some(name) if self.unclear_functions.contains(&index) => format!("{name}#{index}"),
            Some(name) => name.clone(),
            None => format!("func{index}"),
        }
    }

    pub(in crate::wasm) fn local(&self, function: u32, index: u32) -> String {
        let key = (function, index);
        match self.locals.get(&key) {
            Some(name) if self.unclear_locals.contains(&key) => format!("{name}#{index}"),
            Some(name) => name.clone(),
            None => format!("local{index}"),
        }
    }
}

/// The keys whose name a lower key of the same scope has, or which is `prefix` and a number.
fn unclear<K: Copy + Ord + std::hash::Hash>(
    names: &FxHashMap<K, String>,
    scope: impl Fn(K) -> u32,
    prefix: &str,
) -> FxHashSet<K> {
    let made_up = |name: &str| {
        let number = name.strip_prefix(prefix);
        name.is_empty() || number.is_some_and(|number| number.parse::<u32>().is_ok())
    };
    let mut keys: Vec<K> = names.keys().copied().collect();
    keys.sort_unstable();
    let mut seen = FxHashSet::default();
    keys.retain(|key| made_up(&names[key]) || !seen.insert((scope(*key), &names[key])));
    keys.into_iter().collect()
}
