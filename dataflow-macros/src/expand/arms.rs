//! Lets the arms of a `match` or an `if` give items in different iterables.
//!
//! The loop over the items moves into each arm, so the arms no longer need one type. That would
//! break a body in which one arm takes its type from another, as `.collect()` does, so any body that
//! looks like that is left whole.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Block, Expr, Path, Stmt};

use super::code;

/// `body` as a statement that calls `action` with each `item`, if it has arms that can be parted.
pub(super) fn each(
    body: &Expr,
    item: &TokenStream,
    action: &TokenStream,
    rt: &Path,
) -> Option<TokenStream> {
    let mut body = body.clone();
    let mut leaves = Vec::new();
    let is_inferred = has_inferred_collection(body.to_token_stream());
    find_leaves(&mut body, &mut leaves);
    if leaves.len() < 2 || is_inferred || leaves.iter().any(|leaf| takes_its_type(leaf)) {
        return None;
    }
    for leaf in leaves {
        *leaf = Expr::Verbatim(match &*leaf {
            // With no value at its end, a block must diverge.
            Expr::Block(block) if block.label.is_none() => code!({
                #[allow(clippy::diverging_sub_expression)]
                let _: [#item; 0] = #leaf;
            }),
            Expr::Call(_)
            | Expr::MethodCall(_)
            | Expr::Macro(_)
            | Expr::Loop(_)
            | Expr::Unsafe(_) => code!({
                #[allow(unreachable_code, clippy::diverging_sub_expression)]
                #rt::__private::each_or_never::<#item, _>(#leaf, #action);
            }),
            _ => code!(#rt::__private::each::<#item>(#leaf, #action)),
        });
    }
    Some(body.into_token_stream())
}

/// Lists the expressions that `expr` may take its value from. The depth is that of the source.
fn find_leaves<'e>(expr: &'e mut Expr, leaves: &mut Vec<&'e mut Expr>) {
    let has_arms = match expr {
        Expr::Match(_) | Expr::Group(_) => true,
        Expr::If(choice) => choice.else_branch.is_some(),
        Expr::Block(block) => block.label.is_none() && tail(&mut block.block).is_some(),
        _ => false,
    };
    if !has_arms {
        return leaves.push(expr);
    }
    match expr {
        Expr::Match(choice) => {
            choice.arms.iter_mut().for_each(|arm| find_leaves(&mut arm.body, leaves))
        }
        Expr::Group(group) => find_leaves(&mut group.expr, leaves),
        Expr::If(choice) => {
            tail(&mut choice.then_branch).into_iter().for_each(|then| find_leaves(then, leaves));
            choice.else_branch.iter_mut().for_each(|(_, otherwise)| find_leaves(otherwise, leaves));
        }
        Expr::Block(block) => {
            tail(&mut block.block).into_iter().for_each(|last| find_leaves(last, leaves))
        }
        _ => {}
    }
}

fn tail(block: &mut Block) -> Option<&mut Expr> {
    let last = block.stmts.last_mut()?;
    if let Stmt::Macro(call) = last
        && call.semi_token.is_none()
    {
        let call = syn::ExprMacro { attrs: call.attrs.clone(), mac: call.mac.clone() };
        *last = Stmt::Expr(Expr::Macro(call), None);
    }
    if let Stmt::Expr(expr, None) = last { Some(expr) } else { None }
}

/// Whether `leaf` may have no type of its own.
fn takes_its_type(leaf: &Expr) -> bool {
    let is_named = |path: &Path, names: &[&str]| {
        path.segments.last().is_some_and(|last| names.iter().any(|name| last.ident == name))
    };
    match leaf {
        Expr::Macro(call) => {
            !is_named(&call.mac.path, &["vec", "panic", "unreachable", "todo", "unimplemented"])
        }
        Expr::Call(call) => match &*call.func {
            Expr::Path(function) if call.args.is_empty() => {
                !is_named(&function.path, &["new", "empty"])
            }
            Expr::Path(function) => is_named(&function.path, &["from"]),
            _ => false,
        },
        Expr::MethodCall(call) => {
            ["into", "try_into", "parse"].iter().any(|name| call.method == name)
                || matches!(*call.receiver, Expr::MethodCall(_)) && takes_its_type(&call.receiver)
        }
        _ => false,
    }
}

/// Whether `tokens` make a collection, other than a `Vec`, that they may not name in full.
fn has_inferred_collection(tokens: TokenStream) -> bool {
    let tokens = Vec::from_iter(tokens);
    let is_vec =
        |at: usize| matches!(tokens.get(at), Some(TokenTree::Ident(word)) if word == "Vec");
    tokens.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Group(group) => has_inferred_collection(group.stream()),
        TokenTree::Ident(word) => {
            let has_no_arguments =
                matches!(tokens.get(at + 1), Some(TokenTree::Group(group)) if group.stream().is_empty());
            // The offsets are those of `Vec` in `collect::<Vec` and `Vec::new`.
            match word.to_string().as_str() {
                "collect" => !is_vec(at + 4),
                "new" => has_no_arguments && !is_vec(at.wrapping_sub(3)),
                "default" | "from_iter" | "with_capacity" => !is_vec(at.wrapping_sub(3)),
                _ => false,
            }
        }
        _ => false,
    })
}
