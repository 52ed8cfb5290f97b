//! From a program to a syntax tree, to print in either form.

use std::fmt;
use std::ops::Range;

use dataflow_analyses::host::{Block, Inst, Var, Variables};

use super::ir::{Instr, Vars};
use super::syntax::{self, Extra, Item, Literal, Variable};
use super::text::Operation;
use super::types::{to_char, to_float};
use super::verify::ends_without_ret;
use super::{Const, Function, Op, Program, Type, json};
use crate::Listing;
use crate::code::{Flow, Instruction, Line};
use crate::source::Name;

impl Program {
    /// The program as JSON, with the source positions and unknown fields that it was read with.
    #[must_use]
    pub fn to_json(&self) -> String {
        json::print(&self.tree())
    }

    fn tree(&self) -> syntax::Program<'_> {
        let functions = self.functions.iter().flatten();
        syntax::Program {
            preamble: self.preamble.clone(),
            functions: functions.map(Function::tree).collect(),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tree().fmt(f)
    }
}

impl fmt::Display for Const {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        literal(*self).fmt(f)
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tree().fmt(f)
    }
}

impl Function {
    fn tree(&self) -> syntax::Function<'_> {
        let params = self.params().map(|param| self.variable(param));
        syntax::Function {
            name: Name::new(self.name()),
            params: params.zip(self.extras.params.iter().cloned()).collect(),
            result: self.signature().result.map(|result| self.type_tree(result)),
            items: self.items(),
            extra: self.extras.function.clone(),
        }
    }

    fn items(&self) -> Vec<Item<'_>> {
        let mut items = Vec::new();
        let mut padding = self.padding();
        let mut end = None;
        for line in self.code.lines() {
            match line {
                Line::Label(block) => {
                    let extra = self.extras.labels.get(&block).cloned().unwrap_or_default();
                    items.push(Item::Label(Name::new(self.code.block_name(block)), extra));
                }
                Line::Instr(instr, targets) => {
                    let mut tree = self.instr_tree(&instr, targets);
                    // A function with a result has no bare `ret`, but it can run off its end.
                    if instr.flow() == Flow::Return && self.signature().result.is_some() {
                        end = Some(Name::new(self.code.unused_label("end".to_owned())));
                        (tree.op, tree.labels) = (Name::new("jmp"), Vec::from_iter(end.clone()));
                    }
                    items.push(Item::Instr(tree));
                    if matches!(instr.op, Op::Jmp | Op::Br | Op::Ret) {
                        items.append(&mut padding);
                    }
                }
            }
        }
        items.append(&mut padding);
        items.extend(end.map(|label| Item::Label(label, Extra::new())));
        items
    }

    /// What a type checker would miss after optimisation: an assignment of each variable that is
    /// still read, and a `ret`. It goes where control never comes, after the first jump. A function
    /// that needs it and has no jump fails before its end.
    fn padding(&self) -> Vec<Item<'_>> {
        let mut known: Vec<_> =
            (self.vars.types.iter().map(|&ty| ty == Type::UNDECLARED)).collect();
        let assigned = self.code.all().filter_map(|inst| self.code[inst].dest);
        for var in self.params().chain(assigned) {
            known[var.index()] = true;
        }
        let read = self.code.all().flat_map(|inst| self.code[inst].args.iter().copied());
        let missing = read.filter(|var| !std::mem::replace(&mut known[var.index()], true));
        let mut missing: Vec<_> = missing.map(|var| self.variable(var)).collect();

        let result = (self.signature().result).filter(|_| ends_without_ret(&self.code));
        let returned = result.map(|ty| {
            let mut vars: Vars = self.vars.clone();
            let var = vars.invent(ty);
            let (name, ty) = (Name::new(vars.name(var).to_owned()), self.type_tree(ty));
            missing.push(Variable { name: name.clone(), ty });
            (None, "ret", name)
        });
        let copies = missing.into_iter().map(|var| {
            let name = var.name.clone();
            (Some(var), "id", name)
        });
        let item = |(dest, op, arg)| {
            Item::Instr(syntax::Instr {
                dest,
                op: Name::new(op),
                args: vec![arg],
                ..syntax::Instr::default()
            })
        };
        copies.chain(returned).map(item).collect()
    }

    fn instr_tree(&self, instr: &Instr, targets: &[Block]) -> syntax::Instr<'_> {
        let var = |&var: &Var| Name::new(self.vars.name(var));
        let label = |&block: &Block| Name::new(self.code.block_name(block));
        let mut tree = syntax::Instr {
            dest: instr.dest.map(|dest| self.variable(dest)),
            op: Name::new(self.symbols.op_name(instr.op)),
            args: instr.args.iter().map(var).collect(),
            labels: targets.iter().map(label).collect(),
            value: instr.value.map(literal),
            extra: (self.origin_of(instr)).map_or(Extra::new(), |origin| origin.extra.clone()),
            ..syntax::Instr::default()
        };
        match instr.op {
            Op::Call(callee) => {
                tree.funcs = vec![Name::new(&self.symbols.functions[callee.index()])]
            }
            Op::Set(shadow) => tree.args.insert(0, var(&shadow)),
            Op::Unknown(number) | Op::UnknownBranch(number) => {
                let unknown = &self.symbols.unknown_ops[number as usize];
                tree.funcs = unknown.funcs.iter().map(Name::new).collect();
                tree.labels = unknown.labels.iter().map(Name::new).collect();
            }
            _ => {}
        }
        tree
    }

    fn variable(&self, var: Var) -> Variable<'_> {
        Variable { name: Name::new(self.vars.name(var)), ty: self.type_tree(self.vars.ty(var)) }
    }

    fn type_tree(&self, ty: Type) -> syntax::Type<'_> {
        self.symbols.type_parts(ty).map(Name::new).collect()
    }
}

fn literal(Const { ty, bits }: Const) -> Literal<'static> {
    match ty {
        Type::BOOL => Literal::Bool(bits != 0),
        Type::CHAR => Literal::Char(to_char(bits).unwrap_or_default()),
        // The shortest digits that read back as the same float.
        Type::FLOAT => Literal::Number(format!("{:?}", to_float(bits)).into()),
        _ => Literal::Number(bits.to_string().into()),
    }
}

impl Listing for Function {
    fn name(&self) -> &str {
        &self.symbols.functions[self.id.index()]
    }

    fn block_name(&self, block: Block) -> String {
        self.code.block_name(block).into_owned()
    }

    fn labels(&self, block: Block) -> Vec<String> {
        Vec::from_iter(self.code.label(block).map(str::to_owned))
    }

    fn var_name(&self, var: Var) -> String {
        self.vars.name(var).to_owned()
    }

    fn text(&self, inst: Inst) -> String {
        let targets = self.code.targets(inst);
        self.instr_tree(&self.code[inst], targets).to_string()
    }

    fn expression_text(&self, inst: Inst) -> String {
        Operation(&self.instr_tree(&self.code[inst], &[])).to_string()
    }

    fn line(&self, inst: Inst) -> Option<usize> {
        Some(self.place(&self.code[inst])?.line)
    }

    fn span(&self, inst: Inst) -> Option<Range<usize>> {
        Some(self.place(&self.code[inst])?.span.clone())
    }

    fn hidden_flow(&self) -> Option<&'static str> {
        let has_guard = self.code.all().any(|inst| self.code[inst].op == super::Op::Guard);
        has_guard
            .then_some("a `guard` that fails rolls variables back, which the analyses do not model")
    }
}
