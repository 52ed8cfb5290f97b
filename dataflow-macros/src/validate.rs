//! Checks that the keys make one whole analysis.

use proc_macro2::{Span, TokenStream};
use syn::{Error, Ident, ItemStruct, Result, parse_quote};

use crate::model::{Bits, Direction, Domain, Effect, Lattice, Meet, Model};
use crate::parse::Keys;

const LATTICE_ONLY: &[&str] = &["state", "edge", "widen"];
const SHARED: &[&str] = &["direction", "meet", "ir", "crate", "boundary", "transfer"];
/// Any of these means that the description is inline, not in an `impl GenKill`.
const INLINE: &[&str] = &["facts", "count", "gen", "kill", "transfer"];

pub(crate) fn validate(mut keys: Keys, item: TokenStream) -> Result<Model> {
    let item: ItemStruct = syn::parse2(item)
        .map_err(|error| Error::new(error.span(), "`#[dataflow]` goes on a struct"))?;
    let direction = require(&mut keys.words, "direction")?;
    let direction = if direction == "forward" {
        Direction::Forward
    } else {
        Direction::Backward
    };
    let domain = match require(&mut keys.words, "meet")?.to_string().as_str() {
        "union" => Domain::Bits(Box::new(bits(&mut keys, Meet::Union)?)),
        "intersection" => Domain::Bits(Box::new(bits(&mut keys, Meet::Intersection)?)),
        _ => Domain::Lattice(Box::new(lattice(&mut keys)?)),
    };
    let ir = match &domain {
        Domain::Bits(bits) if bits.universe.is_none() => take(&mut keys.types, "ir"),
        _ => Some(require(&mut keys.types, "ir")?),
    };
    let runtime = take(&mut keys.paths, "crate").unwrap_or(parse_quote!(::dataflow_runtime));
    Ok(Model {
        item,
        runtime,
        direction,
        ir,
        domain,
    })
}

fn bits(keys: &mut Keys, meet: Meet) -> Result<Bits> {
    if let Some(key) = keys.names.iter().find(|key| among(key, LATTICE_ONLY)) {
        return Err(Error::new(
            key.span(),
            format!("`{key}` needs `meet = lattice`"),
        ));
    }
    let closures = &mut keys.closures;
    let transfer = take(closures, "transfer");
    let replaced = keys
        .names
        .iter()
        .find(|key| among(key, &["gen", "kill", "kill_groups"]));
    if let (Some(_), Some(key)) = (&transfer, replaced) {
        let message = format!("`{key}` conflicts with `transfer`: change the state there instead");
        return Err(Error::new(key.span(), message));
    }
    let universe = if keys.names.iter().any(|key| among(key, INLINE)) {
        Some((
            require(&mut keys.types, "facts")?,
            require(closures, "count")?,
        ))
    } else {
        None
    };
    let boundary = take(closures, "boundary");
    let mut effect = |prefix: &str| Effect {
        kill_groups: take(closures, &format!("{prefix}kill_groups")),
        kills: take(closures, &format!("{prefix}kill")),
        gens: take(closures, &format!("{prefix}gen")),
    };
    let (instruction, block, edge) = (effect(""), effect("block_"), effect("edge_"));
    Ok(Bits {
        meet,
        universe,
        boundary,
        transfer,
        instruction,
        block,
        edge,
    })
}

fn lattice(keys: &mut Keys) -> Result<Lattice> {
    if let Some(key) = keys
        .names
        .iter()
        .find(|k| !among(k, SHARED) && !among(k, LATTICE_ONLY))
    {
        return Err(Error::new(
            key.span(),
            format!("`{key}` conflicts with `meet = lattice`"),
        ));
    }
    Ok(Lattice {
        state: require(&mut keys.types, "state")?,
        boundary: require(&mut keys.closures, "boundary")?,
        transfer: require(&mut keys.closures, "transfer")?,
        edge: take(&mut keys.closures, "edge"),
        widen: take(&mut keys.closures, "widen"),
    })
}

fn among(key: &Ident, names: &[&str]) -> bool {
    names.iter().any(|name| key == name)
}

fn take<T>(values: &mut Vec<(Ident, T)>, name: &str) -> Option<T> {
    let index = values.iter().position(|(key, _)| key == name)?;
    Some(values.remove(index).1)
}

fn require<T>(values: &mut Vec<(Ident, T)>, name: &str) -> Result<T> {
    take(values, name).ok_or_else(|| Error::new(Span::call_site(), format!("missing key `{name}`")))
}
