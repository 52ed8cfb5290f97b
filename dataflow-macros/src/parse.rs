//! Reads `key = value, …`, each value as its key demands.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::{
    Error, Expr, Ident, LitBool, LitStr, Path, Result, ReturnType, Token, Type, parse_quote_spanned,
};

use crate::keys::{Key, Shape, advice_on_key, nearest};
use crate::model::Closure;

/// The keys as written, by the shape of their values.
#[derive(Default)]
pub(crate) struct Keys {
    /// Every key, in order.
    pub(crate) names: Vec<Ident>,
    pub(crate) words: Vec<(Ident, Ident)>,
    pub(crate) types: Vec<(Ident, Type)>,
    pub(crate) paths: Vec<(Ident, Path)>,
    pub(crate) flags: Vec<(Ident, LitBool)>,
    pub(crate) closures: Vec<(Ident, Closure)>,
}

pub(crate) fn parse(arguments: TokenStream) -> Result<Keys> {
    syn::parse2(share_self(arguments))
}

/// Makes each `self` that of the generated methods, even if a `macro_rules!` has passed it on.
fn share_self(tokens: TokenStream) -> TokenStream {
    let share = |token| match token {
        TokenTree::Ident(mut word) if word == "self" => {
            word.set_span(word.span().resolved_at(Span::call_site()));
            TokenTree::Ident(word)
        }
        TokenTree::Group(group) => {
            let mut shared = Group::new(group.delimiter(), share_self(group.stream()));
            shared.set_span(group.span());
            TokenTree::Group(shared)
        }
        token => token,
    };
    tokens.into_iter().map(share).collect()
}

impl Parse for Keys {
    fn parse(input: ParseStream) -> Result<Self> {
        let mut keys = Self::default();
        while !input.is_empty() {
            let (name, key) = key(input)?;
            if keys.names.contains(&name) {
                let message = format!("`{name}` is given twice: remove one");
                return Err(Error::new(name.span(), message));
            }
            keys.names.push(name.clone());
            if input.parse::<Token![=]>().is_err() || input.is_empty() || input.peek(Token![,]) {
                let message = format!("`{name}` needs `=` and a value: write {}", key.usage());
                return Err(Error::new(name.span(), message));
            }
            if input.peek(LitStr) {
                let message = format!("remove the quotes: write {}", key.usage());
                return Err(input.error(message));
            }
            match key.shape {
                Shape::Word(words) => keys.words.push((name, word(input, key, words)?)),
                Shape::Type(_) => keys.types.push((name, ty(input, key)?)),
                Shape::Path => keys.paths.push((name, path(input, key)?)),
                Shape::Flag => {
                    let start = input.span();
                    keys.flags
                        .push((name, input.parse().map_err(|_| expected(start, "a flag", key))?));
                }
                Shape::Closure(needed, optional) => {
                    keys.closures.push((name, closure(input, key, needed, optional)?));
                }
            }
            if !input.is_empty() && input.parse::<Token![,]>().is_err() {
                let message = format!("expected `,` after the value of `{}`", key.name);
                return Err(input.error(message));
            }
        }
        Ok(keys)
    }
}

fn key(input: ParseStream) -> Result<(Ident, &'static Key)> {
    // `gen` and `crate` are reserved words.
    let Ok(name) = Ident::parse_any(input) else {
        return Err(input.error("expected a key, as in `direction = forward, meet = union`"));
    };
    let written = name.unraw().to_string();
    match Key::named(&written) {
        Some(key) => Ok((name.unraw(), key)),
        None => {
            let message = format!("unknown key `{written}`: {}", advice_on_key(&written));
            Err(Error::new(name.span(), message))
        }
    }
}

fn expected(span: Span, what: &str, key: &Key) -> Error {
    Error::new(span, format!("expected {what}: write {}", key.usage()))
}

fn word(
    input: ParseStream,
    key: &Key,
    words: &[(&'static str, &'static [&'static str])],
) -> Result<Ident> {
    let start = input.span();
    let path = input.call(Path::parse_mod_style);
    let path = path.map_err(|_| expected(start, "a word", key))?;
    if let Some(word) = path.get_ident()
        && words.iter().any(|(known, _)| word == known)
    {
        return Ok(word.clone());
    }
    // In `Direction::Forward`, the last word tells what was meant.
    let written = path.to_token_stream().to_string().replace(' ', "");
    let last = written.rsplit(':').next().unwrap_or_default();
    let advice = match nearest(last, words.iter().copied()) {
        Some(word) => format!("did you mean `{word}`?"),
        None => format!("write {}", key.usage()),
    };
    let message = format!("unknown {} `{written}`: {advice}", key.name);
    Err(Error::new_spanned(path, message))
}

fn ty(input: ParseStream, key: &Key) -> Result<Type> {
    let start = input.span();
    let mut ty = input.parse().map_err(|_| expected(start, "a type", key))?;
    while let Type::Group(group) = ty {
        ty = *group.elem;
    }
    let problem = match &ty {
        Type::ImplTrait(_) if key.name != "ir" => "only `ir` may be `impl Trait`: name a type",
        Type::Infer(_) => "the type cannot be inferred: name it",
        Type::Reference(ty) if key.name == "ir" && ty.lifetime.is_none() => {
            "remove the `&`: an analysis takes its IR by reference already"
        }
        Type::TraitObject(_) if key.name == "ir" => "write `impl` in place of `dyn`",
        _ => return Ok(ty),
    };
    Err(Error::new_spanned(ty, problem))
}

fn path(input: ParseStream, key: &Key) -> Result<Path> {
    let start = input.span();
    let path = input.call(Path::parse_mod_style);
    path.map_err(|_| expected(start, "a path", key))
}

fn closure(
    input: ParseStream,
    key: &Key,
    needed: &[&str],
    optional: Option<&str>,
) -> Result<Closure> {
    let mut value: Expr = input.parse()?;
    // A `macro_rules!` wraps what it passes on.
    while let Expr::Group(group) = value {
        value = *group.expr;
    }
    let closure = match value {
        Expr::Closure(closure) if closure.asyncness.is_none() => closure,
        Expr::Path(function) => {
            let span = Span::mixed_site().located_at(function.span());
            let parameters: Vec<_> = needed.iter().map(|name| Ident::new(name, span)).collect();
            parse_quote_spanned!(span=> |#(#parameters),*| #function(#(#parameters),*))
        }
        value => {
            let message = format!("expected a closure or a function: write {}", key.usage());
            return Err(Error::new_spanned(value, message));
        }
    };
    let (found, most) = (closure.inputs.len(), needed.len() + optional.iter().len());
    if !(needed.len()..=most).contains(&found) {
        let problem = if found > most { "many" } else { "few" };
        let message = format!("too {problem} parameters: write {}", key.usage());
        let bars = [closure.inputs_begin, closure.inputs_end].map(ToTokens::into_token_stream);
        return Err(Error::new_spanned(TokenStream::from_iter(bars), message));
    }
    Ok(Closure {
        parameters: closure.inputs.into_iter().collect(),
        output: match closure.output {
            ReturnType::Type(_, ty) => Some(*ty),
            ReturnType::Default => None,
        },
        body: *closure.body,
    })
}
