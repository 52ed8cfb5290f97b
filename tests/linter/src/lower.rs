//! From a function's syntax tree to a graph of the reads and writes of its variables.

use dataflow_runtime::syntax::{Builder, Condition, StrayJump, SyntaxGraph};
use proc_macro2::{LineColumn, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{BinOp, Block, Expr, FnArg, Ident, Label, Macro, Pat, Signature, Stmt, UnOp};

use crate::scopes::{Scopes, Var};

#[derive(Clone, Copy)]
pub(crate) enum Access {
    Read(Var),
    /// A parameter or a pattern gives the variable its first value.
    Bind(Var, LineColumn),
    Assign(Var, LineColumn),
    /// `+=` and its kin.
    Update(Var, LineColumn),
}

type Cfg = Builder<Access>;

/// The label that a `return` in a closure breaks to. No label of Rust's is spelt so.
const CLOSURE: &str = "the closure";

pub(crate) fn function(
    signature: &Signature,
    body: &Block,
) -> Result<(SyntaxGraph<Access>, Scopes), StrayJump<Access>> {
    let scopes = Scopes::default();
    let lower = Lower { scopes: &scopes, in_closure: false };
    let graph = SyntaxGraph::build(|cfg| {
        for input in &signature.inputs {
            if let FnArg::Typed(parameter) = input {
                lower.bind(cfg, &parameter.pat);
            }
        }
        lower.block(cfg, body);
    });
    Ok((graph?, scopes))
}

#[derive(Clone, Copy)]
struct Lower<'s> {
    scopes: &'s Scopes,
    in_closure: bool,
}

impl Lower<'_> {
    fn block(self, cfg: &mut Cfg, block: &Block) {
        let scope = self.scopes.open();
        block.stmts.iter().for_each(|stmt| self.stmt(cfg, stmt));
        self.scopes.close(scope);
    }

    fn stmt(self, cfg: &mut Cfg, stmt: &Stmt) {
        match stmt {
            Stmt::Local(local) => {
                let Some(init) = &local.init else {
                    return bindings(&local.pat)
                        .iter()
                        .for_each(|name| _ = self.scopes.declare(&name.to_string()));
                };
                self.expr(cfg, &init.expr);
                if let Some((_, otherwise)) = &init.diverge {
                    let diverge = |cfg: &mut Cfg| {
                        self.expr(cfg, otherwise);
                        cfg.throw();
                    };
                    cfg.if_else(Cfg::unknown, |_| {}, diverge);
                }
                self.bind(cfg, &local.pat);
            }
            // An attribute may be a `cfg` that takes the statement away.
            Stmt::Expr(expr, _) if has_attribute(expr) => {
                cfg.if_else(Cfg::unknown, |cfg| self.expr(cfg, expr), |_| {});
            }
            Stmt::Expr(expr, _) => self.expr(cfg, expr),
            Stmt::Macro(call) => self.call_macro(cfg, &call.mac),
            Stmt::Item(syn::Item::Macro(definition)) => self.escape(definition.mac.tokens.clone()),
            Stmt::Item(_) => {}
        }
    }

    fn expr(self, cfg: &mut Cfg, expr: &Expr) {
        let scope = self.scopes.open();
        let name = |label: &Option<syn::Lifetime>| label.as_ref().map(ToString::to_string);
        match expr {
            Expr::Path(_) => {
                self.variable(expr).into_iter().for_each(|(var, _)| cfg.push(Access::Read(var)))
            }
            Expr::Assign(assign) => {
                self.expr(cfg, &assign.right);
                self.assign(cfg, &assign.left, Access::Assign);
            }
            Expr::Binary(binary) => match binary.op {
                BinOp::And(_) | BinOp::Or(_) => {
                    cfg.if_else(|cfg| self.condition(cfg, expr), |_| {}, |_| {})
                }
                _ if is_update(binary.op) => {
                    self.expr(cfg, &binary.right);
                    self.assign(cfg, &binary.left, Access::Update);
                }
                _ => self.operands(cfg, expr),
            },
            Expr::Block(block) => labelled(cfg, &block.label, |cfg| self.block(cfg, &block.block)),
            Expr::If(choice) => cfg.if_else(
                |cfg| self.condition(cfg, &choice.cond),
                |cfg| self.block(cfg, &choice.then_branch),
                |cfg| {
                    self.scopes.close(scope);
                    choice.else_branch.iter().for_each(|(_, otherwise)| self.expr(cfg, otherwise));
                },
            ),
            Expr::Match(choice) => {
                self.expr(cfg, &choice.expr);
                let matches = |cfg: &mut Cfg, (index, arm): (usize, &syn::Arm)| {
                    self.scopes.close(scope);
                    self.matches(cfg, &arm.pat, index + 1 == choice.arms.len())
                };
                cfg.first_of(choice.arms.iter().enumerate(), matches, |cfg, (_, arm)| {
                    self.expr(cfg, &arm.body)
                });
            }
            Expr::Loop(round) => {
                self.repeat(cfg, &round.label, |cfg| cfg.constant(true), &round.body)
            }
            Expr::While(round) => {
                self.repeat(cfg, &round.label, |cfg| self.condition(cfg, &round.cond), &round.body)
            }
            Expr::ForLoop(round) => {
                self.expr(cfg, &round.expr);
                self.repeat(
                    cfg,
                    &round.label,
                    |cfg| self.matches(cfg, &round.pat, false),
                    &round.body,
                );
            }
            Expr::Break(jump) => {
                self.operands(cfg, expr);
                cfg.break_to(name(&jump.label).as_deref());
            }
            Expr::Continue(jump) => cfg.continue_to(name(&jump.label).as_deref()),
            Expr::Return(_) => {
                self.operands(cfg, expr);
                self.leave(cfg);
            }
            Expr::Try(_) => {
                self.operands(cfg, expr);
                cfg.if_else(Cfg::unknown, |_| {}, |cfg| self.leave(cfg));
            }
            Expr::Closure(closure) => self.closure(cfg, |inner, cfg| {
                closure.inputs.iter().for_each(|input| inner.bind(cfg, input));
                inner.expr(cfg, &closure.body);
            }),
            Expr::Async(future) => self.closure(cfg, |inner, cfg| inner.block(cfg, &future.block)),
            Expr::Macro(call) => self.call_macro(cfg, &call.mac),
            Expr::Verbatim(tokens) => self.escape(tokens.clone()),
            Expr::RawAddr(address) => self.escape(address.expr.to_token_stream()),
            Expr::Cast(cast) if matches!(*cast.expr, Expr::Reference(_)) => {
                self.escape(cast.expr.to_token_stream())
            }
            _ => self.operands(cfg, expr),
        }
        self.scopes.close(scope);
    }

    /// Lowers the expressions and blocks directly inside `expr`, from left to right.
    fn operands(self, cfg: &mut Cfg, expr: &Expr) {
        struct Operands<'s, 'c>(Lower<'s>, &'c mut Cfg);

        impl Visit<'_> for Operands<'_, '_> {
            fn visit_expr(&mut self, expr: &Expr) {
                self.0.expr(self.1, expr);
            }

            fn visit_block(&mut self, block: &Block) {
                self.0.block(self.1, block);
            }
        }

        visit::visit_expr(&mut Operands(self, cfg), expr);
    }

    /// What a `let` in it binds stays in scope.
    fn condition(self, cfg: &mut Cfg, expr: &Expr) -> Condition {
        match expr {
            Expr::Binary(both) if matches!(both.op, BinOp::And(_) | BinOp::Or(_)) => {
                let [left, right] = [&both.left, &both.right]
                    .map(|side| move |cfg: &mut Cfg| self.condition(cfg, side));
                if matches!(both.op, BinOp::And(_)) {
                    cfg.and(left, right)
                } else {
                    cfg.or(left, right)
                }
            }
            Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) => !self.condition(cfg, &not.expr),
            Expr::Paren(inner) => self.condition(cfg, &inner.expr),
            Expr::Let(test) => {
                self.expr(cfg, &test.expr);
                self.matches(cfg, &test.pat, false)
            }
            _ => {
                self.expr(cfg, expr);
                cfg.unknown()
            }
        }
    }

    /// Tries `pattern`, binds its variables, and then tries its guard.
    fn matches(self, cfg: &mut Cfg, pattern: &Pat, is_sure: bool) -> Condition {
        cfg.and(
            |cfg| if is_sure { cfg.constant(true) } else { cfg.unknown() },
            |cfg| {
                self.bind(cfg, pattern);
                match pattern {
                    Pat::Guard(guarded) => self.condition(cfg, &guarded.guard),
                    _ => cfg.constant(true),
                }
            },
        )
    }

    fn repeat(
        self,
        cfg: &mut Cfg,
        label: &Option<Label>,
        condition: impl FnOnce(&mut Cfg) -> Condition,
        body: &Block,
    ) {
        labelled(cfg, label, |cfg| cfg.while_loop(condition, |cfg| self.block(cfg, body)));
    }

    /// A closure reads what it captures when it is made, which is as if it might run there.
    fn closure(self, cfg: &mut Cfg, body: impl FnOnce(Self, &mut Cfg)) {
        let inner = Self { in_closure: true, ..self };
        let run = |cfg: &mut Cfg| cfg.labelled(CLOSURE, |cfg| body(inner, cfg));
        self.scopes.in_closure(|| cfg.if_else(Cfg::unknown, run, |_| {}));
    }

    fn leave(self, cfg: &mut Cfg) {
        if self.in_closure { cfg.break_to(Some(CLOSURE)) } else { cfg.return_now() }
    }

    fn bind(self, cfg: &mut Cfg, pattern: &Pat) {
        for name in bindings(pattern) {
            cfg.push(Access::Bind(self.scopes.declare(&name.to_string()), name.span().start()));
        }
    }

    /// Makes `access` of each variable that `place` names as a whole.
    fn assign(self, cfg: &mut Cfg, place: &Expr, access: fn(Var, LineColumn) -> Access) {
        match (place, self.variable(place)) {
            (_, Some((var, at))) if !self.scopes.is_captured(var) => cfg.push(access(var, at)),
            (
                Expr::Tuple(syn::ExprTuple { elems, .. })
                | Expr::Array(syn::ExprArray { elems, .. }),
                _,
            ) => {
                elems.iter().for_each(|part| self.assign(cfg, part, access));
            }
            _ => self.expr(cfg, place),
        }
    }

    fn call_macro(self, cfg: &mut Cfg, call: &Macro) {
        let words = words(call.tokens.clone());
        // Where it may jump, anything may be read next.
        let read = match words.iter().any(|word| word == "break" || word == "continue") {
            true => self.scopes.visible(),
            false => words.iter().filter_map(|word| self.scopes.find(word)).collect(),
        };
        read.into_iter().for_each(|var| cfg.push(Access::Read(var)));
        if ["panic", "unreachable", "todo", "unimplemented"]
            .iter()
            .any(|name| call.path.is_ident(name))
        {
            cfg.throw();
        }
    }

    fn escape(self, tokens: TokenStream) {
        let mentioned = words(tokens).into_iter().filter_map(|word| self.scopes.find(&word));
        mentioned.for_each(|var| self.scopes.escape(var));
    }

    fn variable(self, expr: &Expr) -> Option<(Var, LineColumn)> {
        let Expr::Path(path) = expr else { return None };
        let name = path.path.get_ident()?;
        Some((self.scopes.find(&name.to_string())?, name.span().start()))
    }
}

fn labelled(cfg: &mut Cfg, label: &Option<Label>, body: impl FnOnce(&mut Cfg)) {
    match label {
        Some(label) => cfg.labelled(&label.name.to_string(), body),
        None => body(cfg),
    }
}

/// The variables that `pattern` binds, each once. A capitalised name is a constant or a variant.
fn bindings(pattern: &Pat) -> Vec<&Ident> {
    struct Bindings<'p>(Vec<&'p Ident>);

    impl<'p> Visit<'p> for Bindings<'p> {
        fn visit_pat_ident(&mut self, binding: &'p syn::PatIdent) {
            let name = &binding.ident;
            if !name.to_string().starts_with(char::is_uppercase) && !self.0.contains(&name) {
                self.0.push(name);
            }
            visit::visit_pat_ident(self, binding);
        }

        fn visit_expr(&mut self, _: &Expr) {}
    }

    let mut bindings = Bindings(Vec::new());
    bindings.visit_pat(pattern);
    bindings.0
}

/// The names in `tokens`, and those in any string that may be a format.
fn words(tokens: TokenStream) -> Vec<String> {
    let of_token = |token| match token {
        TokenTree::Group(group) => words(group.stream()),
        TokenTree::Ident(name) => vec![name.to_string()],
        other => {
            let text = other.to_string();
            let fields = text.split('{').skip(1).filter_map(|rest| rest.split('}').next());
            let is_gap = |letter: char| !letter.is_alphanumeric() && letter != '_';
            fields.flat_map(|field| field.split(is_gap)).map(str::to_owned).collect()
        }
    };
    tokens.into_iter().flat_map(of_token).collect()
}

fn has_attribute(expr: &Expr) -> bool {
    let first = expr.to_token_stream().into_iter().next();
    matches!(first, Some(TokenTree::Punct(punct)) if punct.as_char() == '#')
}

fn is_update(operator: BinOp) -> bool {
    let text = operator.to_token_stream().to_string();
    text.ends_with('=') && !["==", "!=", "<=", ">="].contains(&text.as_str())
}
