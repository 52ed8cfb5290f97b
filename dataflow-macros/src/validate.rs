//! Checks that the keys make one whole analysis.

use proc_macro2::{Span, TokenStream};
use syn::spanned::Spanned;
use syn::{Attribute, Error, Ident, Item, ItemStruct, Result, parse_quote_spanned};

use crate::keys::{Key, list};
use crate::model::{Bits, Calls, Direction, Domain, Effect, Lattice, Meet, Model, Named};
use crate::mutation;
use crate::parse::Keys;

const LATTICE_ONLY: &[&str] = &["state", "values", "edge", "widen", "narrow"];
const SHARED: &[&str] = &["direction", "meet", "ir", "crate", "boundary", "transfer"];
/// Any of these means that the description is inline, not in an `impl GenKill`.
const INLINE: &[&str] =
    &["effect", "gen", "kill", "transfer", "facts", "count", "universe", "group", "groups"];
/// These are for facts that have no `count`.
const NAMED_ONLY: &[&str] = &["universe", "group", "groups"];
/// These give facts, and may stand beside an `impl GenKill`.
const HOOKS: &[&str] = &[
    "boundary",
    "block_gen",
    "block_kill",
    "edge_gen",
    "edge_kill",
    "counter_edge",
    "counter_transfer",
    "callees",
];
const CALLS: &[&str] = &["callees", "enter", "leave", "bypass"];
/// These say nothing of where facts hold.
const FRAME: &[&str] =
    &["direction", "meet", "ir", "crate", "facts", "count", "universe", "group", "groups", "local"];

pub(crate) fn validate(mut keys: Keys, item: TokenStream) -> Result<Model> {
    let item = structure(item)?;
    require(&keys, &["direction", "meet"], Span::call_site(), "an analysis")?;
    keys.closures.iter().try_for_each(|(_, closure)| mutation::check(&closure.body, &item))?;
    let direction = given(&mut keys.words, "direction");
    let direction = if direction == "forward" {
        Direction::Forward
    } else if first(&keys, &["values"]).is_some() {
        let message =
            "with `values`, states flow from definitions to uses: write `direction = forward`";
        return Err(Error::new(direction.span(), message));
    } else {
        Direction::Backward
    };
    let meet = given(&mut keys.words, "meet");
    let domain = match meet.to_string().as_str() {
        "union" => Domain::Bits(Box::new(bits(&mut keys, Meet::Union)?)),
        "intersection" => Domain::Bits(Box::new(bits(&mut keys, Meet::Intersection)?)),
        _ => Domain::Lattice(Box::new(lattice(&mut keys, meet.span())?)),
    };
    let ir = take(&mut keys.types, "ir");
    // What the runtime's traits find wanting is the IR, so that is where their errors are shown.
    let span = Span::call_site().located_at(ir.span());
    let default = parse_quote_spanned!(span=> ::dataflow_runtime);
    Ok(Model {
        item,
        runtime: take(&mut keys.paths, "crate").unwrap_or(default),
        direction,
        ir,
        domain,
    })
}

fn structure(item: TokenStream) -> Result<ItemStruct> {
    let keyword = match syn::parse2(item)? {
        Item::Struct(item) => {
            return match item.attrs.iter().find(|attribute| is_dataflow(attribute)) {
                Some(again) => Err(Error::new_spanned(
                    again,
                    "a struct is one analysis: put all its keys in one `#[dataflow]`",
                )),
                None => Ok(item),
            };
        }
        Item::Enum(item) => item.enum_token.span,
        Item::Fn(item) => item.sig.fn_token.span,
        Item::Impl(item) => item.impl_token.span,
        Item::Trait(item) => item.trait_token.span,
        Item::Union(item) => item.union_token.span,
        _ => Span::call_site(),
    };
    let message = "`#[dataflow]` goes on a struct: move it to one, such as `struct Liveness;`";
    Err(Error::new(keyword, message))
}

pub(crate) fn is_dataflow(attribute: &Attribute) -> bool {
    let last = attribute.path().segments.last();
    last.is_some_and(|segment| segment.ident == "dataflow")
}

fn bits(keys: &mut Keys, meet: Meet) -> Result<Bits> {
    if let Some(key) = first(keys, LATTICE_ONLY) {
        let instead = match key.to_string().as_str() {
            "state" | "values" => "use `facts`",
            "edge" => "use `edge_gen` and `edge_kill`",
            _ => "remove it",
        };
        let message = format!("`{key}` needs `meet = lattice`: for sets of facts, {instead}");
        return Err(Error::new(key.span(), message));
    }
    one_description(keys)?;
    let (mut counted, mut named) = (None, None);
    if let Some(key) = first(keys, INLINE) {
        let subject =
            format!("with `{key}` the description is inline, not in an `impl GenKill`, so it");
        require(keys, &["ir", "facts"], key.span(), &subject)?;
        if keys.names.iter().all(|name| among(name, FRAME)) {
            let message = "nothing generates or kills a fact: add `effect`, \
                           or remove `facts` and `count` and write an `impl GenKill`";
            return Err(Error::new(key.span(), message));
        }
        match (take(&mut keys.closures, "count"), first(keys, NAMED_ONLY)) {
            (None, _) => named = Some(named_facts(keys)?),
            (Some(count), None) => counted = Some((given(&mut keys.types, "facts"), count)),
            (Some(_), Some(key)) => {
                let message = format!("`{key}` is for facts by name: remove `count`");
                return Err(Error::new(key.span(), message));
            }
        }
    }
    if let Some(key) = first(keys, HOOKS) {
        require(
            keys,
            &["ir"],
            key.span(),
            &format!("to find the `impl GenKill` and its facts, `{key}`"),
        )?;
    }
    let calls = calls(keys, meet, named.is_some())?;
    let closures = &mut keys.closures;
    let (counter_edge, counter_transfer) =
        (take(closures, "counter_edge"), take(closures, "counter_transfer"));
    let transfer = take(closures, "transfer");
    let statements = take(closures, "effect");
    let boundary = take(closures, "boundary");
    let mut effect = |prefix: &str| Effect {
        kill_groups: take(closures, &format!("{prefix}kill_groups")),
        kills: take(closures, &format!("{prefix}kill")),
        gens: take(closures, &format!("{prefix}gen")),
    };
    let (instruction, block, edge) = (effect(""), effect("block_"), effect("edge_"));
    let local = take(&mut keys.flags, "local");
    Ok(Bits {
        meet,
        counted,
        named,
        local,
        boundary,
        transfer,
        statements,
        instruction,
        block,
        edge,
        counter_edge,
        counter_transfer,
        calls,
    })
}

/// The keys of an analysis across functions, if it is one.
fn calls(keys: &mut Keys, meet: Meet, has_names: bool) -> Result<Option<Calls>> {
    let Some(key) = first(keys, CALLS) else { return Ok(None) };
    require(keys, &["callees"], key.span(), &format!("to know what is called, `{key}`"))?;
    let fault = match first(keys, &["counter_edge", "counter_transfer"]) {
        Some(counter) => {
            Some(format!("conflicts with `{counter}`: facts cross calls one way only"))
        }
        None if meet != Meet::Union => {
            Some("needs `meet = union`: follow the facts that may fail instead".into())
        }
        None => has_names.then(|| "needs numbered facts: add `count = |ir| …`".into()),
    };
    if let Some(fault) = fault {
        return Err(Error::new(key.span(), format!("`{key}` {fault}")));
    }
    let [enter, leave, bypass] =
        ["enter", "leave", "bypass"].map(|key| take(&mut keys.closures, key));
    Ok(Some(Calls { callees: given(&mut keys.closures, "callees"), enter, leave, bypass }))
}

/// Checks that the effect of an instruction is given in just one way.
fn one_description(keys: &Keys) -> Result<()> {
    let ways = [
        ("transfer", &["effect", "gen", "kill", "kill_groups"][..], "change the state"),
        ("effect", &["gen", "kill", "kill_groups"], "insert and remove facts"),
    ];
    for (way, others, advice) in ways {
        if let (Some(_), Some(key)) = (first(keys, &[way]), first(keys, others)) {
            let message =
                format!("`{key}` conflicts with `{way}`: remove it, and {advice} in `{way}`");
            return Err(Error::new(key.span(), message));
        }
    }
    Ok(())
}

fn named_facts(keys: &mut Keys) -> Result<Named> {
    if let Some(key) = first(keys, &["group"]) {
        require(keys, &["groups"], key.span(), "to know which facts are in a group, `group`")?;
    }
    if let (Some(key), None) = (first(keys, &["kill_groups"]), first(keys, &["groups"])) {
        let message = "`kill_groups` needs groups: add `groups = |ir, fact| …`, \
                       or for ranges of numbers `count = |ir| …`";
        return Err(Error::new(key.span(), message));
    }
    Ok(Named {
        fact: given(&mut keys.types, "facts"),
        universe: take(&mut keys.closures, "universe"),
        group: take(&mut keys.types, "group"),
        groups: take(&mut keys.closures, "groups"),
    })
}

fn lattice(keys: &mut Keys, meet: Span) -> Result<Lattice> {
    let is_foreign = |key: &&Ident| !among(key, SHARED) && !among(key, LATTICE_ONLY);
    if let Some(key) = keys.names.iter().find(is_foreign) {
        let instead = match key.to_string().as_str() {
            "facts" | "count" | "universe" | "group" | "groups" => "give the type of its `state`",
            "callees" | "enter" | "leave" | "bypass" => "solve one function at a time",
            "local" => "solve again after an edit",
            "edge_gen" | "edge_kill" => "change the state in `edge`",
            _ => "change the state in `transfer`",
        };
        let message = format!("`{key}` conflicts with `meet = lattice`: remove it, and {instead}");
        return Err(Error::new(key.span(), message));
    }
    require(keys, &["ir", "state", "boundary", "transfer"], meet, "a lattice analysis")?;
    if let (Some(_), Some(key)) = (first(keys, &["values"]), first(keys, &["narrow"])) {
        let message = "`narrow` conflicts with `values`: remove it, and give `widen` thresholds";
        return Err(Error::new(key.span(), message));
    }
    Ok(Lattice {
        value: take(&mut keys.types, "values"),
        state: given(&mut keys.types, "state"),
        boundary: given(&mut keys.closures, "boundary"),
        transfer: given(&mut keys.closures, "transfer"),
        edge: take(&mut keys.closures, "edge"),
        widen: take(&mut keys.closures, "widen"),
        narrow: take(&mut keys.closures, "narrow"),
    })
}

/// One error, at `span`, for all of `names` that are missing. `subject` is what needs them.
fn require(keys: &Keys, names: &[&str], span: Span, subject: &str) -> Result<()> {
    let missing = names.iter().filter(|name| first(keys, &[name]).is_none());
    let missing: Vec<_> = missing.filter_map(|name| Key::named(name)).collect();
    if missing.is_empty() {
        return Ok(());
    }
    let names = list(missing.iter().map(|key| key.name), "and");
    let usages: Vec<_> = missing.iter().map(|key| key.usage()).collect();
    let message = format!("{subject} needs {names}: add {}", usages.join(", and "));
    Err(Error::new(span, message))
}

/// The first key written that is one of `names`.
fn first<'a>(keys: &'a Keys, names: &[&str]) -> Option<&'a Ident> {
    keys.names.iter().find(|key| among(key, names))
}

fn among(key: &Ident, names: &[&str]) -> bool {
    names.iter().any(|name| key == name)
}

fn take<T>(values: &mut Vec<(Ident, T)>, name: &str) -> Option<T> {
    let index = values.iter().position(|(key, _)| key == name)?;
    Some(values.remove(index).1)
}

fn given<T>(values: &mut Vec<(Ident, T)>, name: &str) -> T {
    take(values, name).expect("the key has been required")
}
