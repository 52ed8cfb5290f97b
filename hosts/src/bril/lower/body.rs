//! From the tree of one function to its variables and blocks.

use dataflow_analyses::host::{Func, Var};

use super::Lowering;
use super::literal::constant;
use crate::bril::ir::{Extras, Instr, Origin, Signature, UnknownOp, Vars};
use crate::bril::syntax::{self, Item, Variable};
use crate::bril::verify::{Typing, ends_without_ret};
use crate::bril::{Op, Scalar, Type};
use crate::code::{Builder, Code, Flow, Instruction};
use crate::run::count;
use crate::source::{Name, Place};

pub(super) struct Body {
    pub(super) code: Code<Instr>,
    pub(super) vars: Vars,
    pub(super) skip_reason: Option<String>,
    pub(super) extras: Extras,
}

impl Lowering<'_> {
    pub(super) fn body(&mut self, function: &syntax::Function<'_>, signature: &Signature) -> Body {
        let mut vars = self.vars(function);
        let mut extras = Extras {
            function: function.extra.clone(),
            params: function.params.iter().map(|(_, x)| x.clone()).collect(),
            ..Extras::default()
        };
        let mut builder = Builder::new(".");
        let mut skip_reason = None;
        for item in &function.items {
            match item {
                Item::Label(name, extra) => {
                    let block = builder.label(name, self.errors);
                    (extras.labels).extend((!extra.is_empty()).then(|| (block, extra.clone())));
                }
                Item::Instr(tree) => match self.instr(tree, &mut vars, signature.result) {
                    Ok(instr) => {
                        skip_reason = skip_reason.or_else(|| reason_to_skip(instr.op, tree));
                        let or_onward = instr.flow() == Flow::BranchOrOnward;
                        builder.push(instr, &tree.labels, or_onward);
                    }
                    Err(fault) => self.errors.add(&tree.span, fault),
                },
            }
        }
        let code = builder.finish(self.errors);
        if self.errors.is_empty() && signature.result.is_some() && ends_without_ret(&code) {
            let name = &function.name;
            let message = format!("`@{name}` has a return type, but no `ret`");
            self.errors.add(&name.span, message);
        }
        Body { code, vars, skip_reason, extras }
    }

    /// The parameters and the destinations. A variable has one type throughout its function.
    fn vars(&mut self, function: &syntax::Function<'_>) -> Vars {
        let params = function.params.iter().map(|(param, _)| param);
        let dests = function.items.iter().filter_map(|item| match item {
            Item::Instr(instr) => instr.dest.as_ref(),
            Item::Label(..) => None,
        });
        let mut vars = Vars::default();
        for (index, Variable { name, ty }) in params.chain(dests).enumerate() {
            let ty = self.ty(ty);
            match vars.types.get(vars.names.intern(&name.text)) {
                None => vars.types.push(ty),
                Some(_) if index < function.params.len() => {
                    let message = format!("the parameter `{name}` is listed twice");
                    self.errors.add(&name.span, message);
                }
                Some(&earlier) if earlier != ty => {
                    let [here, earlier] = [ty, earlier].map(|ty| self.symbols.type_text(ty));
                    let message = format!("`{name}` is `{here}` here, but was `{earlier}` before");
                    self.errors.add(&name.span, message);
                }
                Some(_) => {}
            }
        }
        vars
    }

    fn instr(
        &mut self,
        tree: &syntax::Instr<'_>,
        vars: &mut Vars,
        result: Option<Type>,
    ) -> Result<Instr, String> {
        let dest = tree.dest.as_ref().map(|dest| var(vars, &dest.name));
        let mut instr = Instr::new(dest, Op::Nop, &[]);
        instr.args = tree.args.iter().map(|arg| var(vars, arg)).collect();
        instr.op = self.op(tree, &mut instr, vars)?;
        if !instr.op.is_unknown() {
            check_names(instr.op, tree)?;
            // From the end, since a `set` has lost its first argument.
            for (&arg, name) in instr.args.iter().rev().zip(tree.args.iter().rev()) {
                self.check_declared(arg, name, vars);
            }
        }
        if let (Some(literal), Some(dest)) = (&tree.value, &tree.dest) {
            let ty = self.ty(&dest.ty);
            let value = constant(literal, ty, &self.symbols)?;
            (self.symbols.odd_constants).extend(Some(value).filter(|value| !value.is_portable()));
            instr.value = Some(value);
        }
        let symbols = &self.symbols;
        let typing = Typing { symbols, vars, result };
        typing.check(&instr)?;
        self.symbols.shows_nans |= instr.op == Op::Scalar(Scalar::FloatToBits);
        instr.origin = Some(self.origin(tree));
        Ok(instr)
    }

    /// The operation of `tree`, whose variables `instr` already has.
    fn op(
        &mut self,
        tree: &syntax::Instr<'_>,
        instr: &mut Instr,
        vars: &Vars,
    ) -> Result<Op, String> {
        let pointee = |var: Option<&Var>| vars.ty(*var?).pointee();
        // Where the types are wrong, any guess will do: the type rules then name the fault.
        let cell = |var| pointee(var).unwrap_or(Type::INT);
        Ok(match &*tree.op.text {
            "alloc" => Op::Alloc(cell(instr.dest.as_ref())),
            "load" => Op::Load(cell(instr.args.first())),
            "store" => Op::Store(cell(instr.args.first())),
            "set" if instr.args.len() == 2 => Op::Set(instr.args.remove(0)),
            "set" => return Err(format!("`set` takes 2 arguments, not {}", tree.args.len())),
            "call" => self.call(&tree.funcs),
            name => (Op::plain().find(|op| op.name() == Ok(name)))
                .unwrap_or_else(|| self.unknown_op(tree, vars)),
        })
    }

    fn call(&mut self, funcs: &[Name<'_>]) -> Op {
        let functions = &self.symbols.functions;
        let callee = funcs.first().and_then(|name| {
            let found = functions.find(&name.text);
            if found.is_none() {
                (self.errors).unknown(("function", "@"), name, functions.iter());
            }
            found
        });
        // A number with no signature draws no further errors.
        Op::Call(Func::new(callee.unwrap_or(functions.len())))
    }

    fn unknown_op(&mut self, tree: &syntax::Instr<'_>, vars: &Vars) -> Op {
        if !self.warnings.is_full() {
            self.warnings.add(&tree.op.span, unknown_op_warning(tree, vars));
        }
        let symbols = &mut self.symbols;
        let mentioned = tree.funcs.iter();
        let mentioned = mentioned.filter_map(|func| symbols.functions.find(&func.text));
        symbols.mentioned.extend(mentioned.map(Func::new));
        let number = symbols.unknown_ops.len() as u32;
        symbols.unknown_ops.push(UnknownOp {
            name: tree.op.to_string(),
            funcs: tree.funcs.iter().map(Name::to_string).collect(),
            labels: tree.labels.iter().map(Name::to_string).collect(),
            has_args: !tree.args.is_empty(),
        });
        // The labels of the retired `phi` say where control came from, not where it goes.
        match tree.labels.is_empty() || tree.op.text == "phi" {
            true => Op::Unknown(number),
            false => Op::UnknownBranch(number),
        }
    }

    fn check_declared(&mut self, var: Var, name: &Name<'_>, vars: &Vars) {
        if vars.ty(var) != Type::UNDECLARED {
            return;
        }
        if name.text.parse::<i64>().is_ok() {
            let message = format!("an argument must be a variable; put `{name}` in a `const`");
            return self.errors.add(&name.span, message);
        }
        let all = vars.names.iter().zip(&vars.types);
        let declared = all.filter(|(_, ty)| **ty != Type::UNDECLARED);
        (self.errors).unknown(("variable", ""), name, declared.map(|(name, _)| name));
    }

    fn origin(&mut self, tree: &syntax::Instr<'_>) -> u32 {
        let origins = &mut self.symbols.origins;
        let earlier = origins.last().and_then(|origin| origin.place.as_ref());
        origins.push(Origin {
            place: (self.source).map(|text| Place::new(text, tree.span.clone(), earlier)),
            extra: tree.extra.clone(),
        });
        origins.len() as u32 - 1
    }
}

/// The variable called `name`, which is added with no type if nothing assigns it.
fn var(vars: &mut Vars, name: &Name<'_>) -> Var {
    let number = vars.names.intern(&name.text);
    vars.types.resize(vars.names.len(), Type::UNDECLARED);
    Var::new(number)
}

/// Says that the operation of `tree` is unknown, and what was probably meant.
fn unknown_op_warning(tree: &syntax::Instr<'_>, vars: &Vars) -> String {
    let name = &*tree.op.text;
    let is_bare_value = tree.dest.is_some() && tree.args.is_empty();
    let is_literal =
        name.starts_with(|c: char| c.is_ascii_digit()) || ["true", "false"].contains(&name);
    let meant = if is_bare_value && is_literal {
        Some(format!("const {name}"))
    } else if is_bare_value && vars.names.find(name).is_some() {
        Some(format!("id {name}"))
    } else {
        Op::nearest_name(name).map(str::to_owned)
    };
    match meant {
        Some(meant) => format!("unknown operation `{name}`; did you mean `{meant}`?"),
        None => format!(
            "unknown operation `{name}`; it is taken to have every effect, and cannot be run"
        ),
    }
}

/// Checks that `tree` names as many labels and functions as `op` takes.
fn check_names(op: Op, tree: &syntax::Instr<'_>) -> Result<(), String> {
    let (labels, funcs) = match op {
        Op::Br => (2, 0),
        Op::Jmp | Op::Guard => (1, 0),
        Op::Call(_) => (0, 1),
        _ => (0, 0),
    };
    for (noun, wanted, given) in
        [("label", labels, tree.labels.len()), ("function", funcs, tree.funcs.len())]
    {
        if given != wanted {
            let takes = count(wanted, noun);
            return Err(format!("`{}` takes {takes}, not {given}", tree.op));
        }
    }
    Ok(())
}

/// Shadow variables, rollback and unknown control flow are more than the host traits can say.
fn reason_to_skip(op: Op, tree: &syntax::Instr<'_>) -> Option<String> {
    use Op::{Commit, Get, Guard, Set, Speculate, Undef};
    let skips = matches!(op, Set(_) | Get | Undef | Speculate | Commit | Guard)
        || op.is_unknown() && !tree.labels.is_empty();
    skips.then(|| format!("it uses `{}`", tree.op))
}
