//! Reads `key = value, …`, each value as its key demands.

use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Error, ExprClosure, Ident, Path, Result, Token, Type};

use crate::model::Closure;

/// What a key takes.
#[derive(Clone, Copy)]
enum Shape {
    Word(&'static [&'static str]),
    Type,
    Path,
    /// A closure with these parameters, and maybe that one more.
    Closure(&'static [&'static str], Option<&'static str>),
}

const KEYS: &[(&str, Shape)] = &[
    ("direction", Shape::Word(&["forward", "backward"])),
    ("meet", Shape::Word(&["union", "intersection", "lattice"])),
    ("ir", Shape::Type),
    ("crate", Shape::Path),
    ("facts", Shape::Type),
    ("count", Shape::Closure(&["ir"], None)),
    ("gen", Shape::Closure(&["ir", "inst"], Some("point"))),
    ("kill", Shape::Closure(&["ir", "inst"], Some("point"))),
    (
        "kill_groups",
        Shape::Closure(&["ir", "inst"], Some("point")),
    ),
    ("transfer", Shape::Closure(&["ir", "inst", "state"], None)),
    ("boundary", Shape::Closure(&["ir"], None)),
    ("block_gen", Shape::Closure(&["ir", "block"], None)),
    ("block_kill", Shape::Closure(&["ir", "block"], None)),
    ("edge_gen", Shape::Closure(&["ir", "edge"], None)),
    ("edge_kill", Shape::Closure(&["ir", "edge"], None)),
    ("state", Shape::Type),
    ("edge", Shape::Closure(&["ir", "edge", "state"], None)),
    ("widen", Shape::Closure(&["ir", "state", "incoming"], None)),
];

/// The keys as written, by the shape of their values.
#[derive(Default)]
pub(crate) struct Keys {
    /// Every key, in order.
    pub(crate) names: Vec<Ident>,
    pub(crate) words: Vec<(Ident, Ident)>,
    pub(crate) types: Vec<(Ident, Type)>,
    pub(crate) paths: Vec<(Ident, Path)>,
    pub(crate) closures: Vec<(Ident, Closure)>,
}

impl Parse for Keys {
    fn parse(input: ParseStream) -> Result<Self> {
        let mut keys = Self::default();
        while !input.is_empty() {
            // `gen` and `crate` are reserved words.
            let key = Ident::parse_any(input)?.unraw();
            let Some(&(_, shape)) = KEYS.iter().find(|(name, _)| key == name) else {
                return Err(Error::new(key.span(), format!("unknown key `{key}`")));
            };
            if keys.names.contains(&key) {
                return Err(Error::new(
                    key.span(),
                    format!("`{key}` is given twice: remove one"),
                ));
            }
            keys.names.push(key.clone());
            input.parse::<Token![=]>()?;
            match shape {
                Shape::Word(words) => keys.words.push((key, word(input, words)?)),
                Shape::Type => keys.types.push((key, input.parse()?)),
                Shape::Path => keys.paths.push((key, input.call(Path::parse_mod_style)?)),
                Shape::Closure(needed, optional) => {
                    keys.closures.push((key, closure(input, needed, optional)?));
                }
            }
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(keys)
    }
}

fn word(input: ParseStream, words: &[&str]) -> Result<Ident> {
    let word = Ident::parse_any(input)?;
    if words.iter().any(|known| word == known) {
        return Ok(word);
    }
    Err(Error::new(
        word.span(),
        format!("expected one of `{}`", words.join("`, `")),
    ))
}

fn closure(input: ParseStream, needed: &[&str], optional: Option<&str>) -> Result<Closure> {
    let closure: ExprClosure = input.parse()?;
    let most = needed.len() + usize::from(optional.is_some());
    if !(needed.len()..=most).contains(&closure.inputs.len()) {
        let message = format!("this closure takes `|{}|`", needed.join(", "));
        return Err(Error::new_spanned(closure, message));
    }
    Ok(Closure {
        parameters: closure.inputs.into_iter().collect(),
        body: *closure.body,
    })
}
