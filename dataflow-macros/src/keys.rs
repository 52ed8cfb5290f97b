//! The keys of the attribute, and what a misspelt one may have meant.

/// One `name = value` that the attribute knows.
pub(crate) struct Key {
    pub(crate) name: &'static str,
    pub(crate) shape: Shape,
    /// What other tools and books call it.
    synonyms: &'static [&'static str],
}

/// What a key takes.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    /// One of these words, each with its synonyms.
    Word(&'static [(&'static str, &'static [&'static str])]),
    /// A type, such as this one.
    Type(&'static str),
    Path,
    /// `true` or `false`.
    Flag,
    /// A closure with these parameters, and maybe that one more.
    Closure(&'static [&'static str], Option<&'static str>),
}

const DIRECTION: Shape =
    Shape::Word(&[("forward", &["down"]), ("backward", &["back", "reverse", "up"])]);
const MEET: Shape = Shape::Word(&[
    ("union", &["may", "or", "any"]),
    ("intersection", &["must", "and", "all"]),
    ("lattice", &["join"]),
]);
const OF_IR: Shape = Shape::Closure(&["ir"], None);
const OF_INST: Shape = Shape::Closure(&["ir", "inst"], Some("point"));
const OF_STATE: Shape = Shape::Closure(&["ir", "inst", "state"], None);
const OF_CALL: Shape = Shape::Closure(&["ir", "call"], None);
const OF_BLOCK: Shape = Shape::Closure(&["ir", "block"], None);
const OF_EDGE: Shape = Shape::Closure(&["ir", "edge"], None);
const AT_HEAD: Shape = Shape::Closure(&["ir", "state", "incoming"], Some("head"));

const KEYS: &[Key] = &[
    key("direction", DIRECTION, &["dir", "flow"]),
    key("meet", MEET, &["join", "merge", "confluence"]),
    key("ir", Shape::Type("YourIr"), &["graph", "cfg", "function"]),
    key("crate", Shape::Path, &["runtime"]),
    key("facts", Shape::Type("usize"), &["domain"]),
    key("count", OF_IR, &["size", "len", "domain_size"]),
    key("universe", OF_IR, &["all_facts"]),
    key("group", Shape::Type("YourKey"), &["key"]),
    key("groups", Shape::Closure(&["ir", "fact"], None), &["keys"]),
    key("effect", Shape::Closure(&["ir", "inst", "facts"], Some("point")), &["gen_kill"]),
    key("gen", OF_INST, &["generate", "use", "uses"]),
    key("kill", OF_INST, &["def", "defs"]),
    key("kill_groups", OF_INST, &["kill_range", "kill_ranges"]),
    key("transfer", OF_STATE, &["apply"]),
    key("boundary", OF_IR, &["init", "initial", "start", "entry", "exit"]),
    key("block_gen", OF_BLOCK, &["gen_block"]),
    key("block_kill", OF_BLOCK, &["kill_block"]),
    key("edge_gen", OF_EDGE, &["gen_edge"]),
    key("edge_kill", OF_EDGE, &["kill_edge"]),
    key("counter_edge", Shape::Closure(&["ir", "edge", "state"], None), &["bidirectional"]),
    key("counter_transfer", OF_STATE, &[]),
    key("callees", Shape::Closure(&["ir", "inst"], None), &["calls"]),
    key("enter", OF_CALL, &["call_flow"]),
    key("leave", OF_CALL, &["return_flow"]),
    key("bypass", OF_STATE, &["call_to_return"]),
    key("local", Shape::Flag, &[]),
    key("state", Shape::Type("YourState"), &["value"]),
    key("values", Shape::Type("YourValue"), &["sparse", "ssa"]),
    key("edge", Shape::Closure(&["ir", "edge", "state"], None), &[]),
    key("widen", AT_HEAD, &["widening", "thresholds"]),
    key("narrow", AT_HEAD, &["narrowing"]),
];

const fn key(name: &'static str, shape: Shape, synonyms: &'static [&'static str]) -> Key {
    Key { name, shape, synonyms }
}

impl Key {
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        KEYS.iter().find(|key| key.name == name)
    }

    /// How to write this key, for a message.
    pub(crate) fn usage(&self) -> String {
        let values = match self.shape {
            Shape::Word(words) => words.iter().map(|(word, _)| (*word).to_owned()).collect(),
            Shape::Type(example) => vec![example.to_owned()],
            Shape::Path => vec!["path::to::dataflow_runtime".to_owned()],
            Shape::Flag => vec!["true".to_owned(), "false".to_owned()],
            Shape::Closure(needed, optional) => {
                let longer = optional.map(|last| [needed, &[last]].concat());
                let lists = [needed.to_vec()].into_iter().chain(longer);
                lists.map(|list| format!("|{}| …", list.join(", "))).collect()
            }
        };
        list(values.iter().map(|value| format!("{} = {value}", self.name)), "or")
    }
}

/// What to do about `written`, which is no key.
pub(crate) fn advice_on_key(written: &str) -> String {
    let takes_it = |key: &&Key| matches!(key.shape, Shape::Word(words) if words.iter().any(|(word, _)| *word == written));
    if let Some(key) = KEYS.iter().find(takes_it) {
        return format!("did you mean `{} = {written}`?", key.name);
    }
    match nearest(written, KEYS.iter().map(|key| (key.name, key.synonyms))) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("the keys are {}", list(KEYS.iter().map(|key| key.name), "and")),
    }
}

/// The name that `written` is a synonym or a misspelling of.
pub(crate) fn nearest(
    written: &str,
    names: impl Iterator<Item = (&'static str, &'static [&'static str])>,
) -> Option<&'static str> {
    let written = written.to_lowercase();
    let distances = names.map(|(name, synonyms)| match synonyms.contains(&written.as_str()) {
        true => (0, name),
        false => (strsim::osa_distance(&written, name), name),
    });
    let near = distances.filter(|(distance, name)| *distance <= name.len().div_ceil(3));
    near.min_by_key(|&(distance, _)| distance).map(|(_, name)| name)
}

/// `` `a`, `b` or `c` ``, with this `conjunction`.
pub(crate) fn list(items: impl IntoIterator<Item = impl AsRef<str>>, conjunction: &str) -> String {
    let items: Vec<_> = items.into_iter().map(|item| format!("`{}`", item.as_ref())).collect();
    match &items[..] {
        [rest @ .., last] if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => items.concat(),
    }
}
