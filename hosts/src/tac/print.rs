//! From a program to text.

use std::fmt;
use std::ops::Range;

use dataflow_analyses::host::{Block, Inst, Operand, Var, Variables};

use super::ir::Instr;
use super::syntax::truth_value;
use super::{Function, Op, Program, Unary};
use crate::Listing;
use crate::code::Line;

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(args) = &self.args_comment {
            writeln!(f, "# ARGS: {args}")?;
        }
        let globals: Vec<_> = self.symbols.globals.iter().collect();
        let mut gap = "";
        if !globals.is_empty() {
            writeln!(f, "global {}", globals.join(", "))?;
            gap = "\n";
        }
        for function in self.functions.iter().flatten() {
            f.write_str(gap)?;
            match self.omits_header && function.id.index() == 0 {
                true => function.write_body(f)?,
                false => function.fmt(f)?,
            }
            gap = "\n";
        }
        Ok(())
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let params: Vec<_> = self.declared_params().map(|param| self.var_name(param)).collect();
        writeln!(f, "func {}({})", self.name(), params.join(", "))?;
        self.write_body(f)
    }
}

impl Function {
    fn write_body(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A variable called `true` that has lost its assignments would be read back as a constant.
        for name in self.locals.iter().filter(|name| truth_value(name).is_some()) {
            let is_named = |var: Var| self.var_name(var) == name;
            let is_set = self.declared_params().any(is_named)
                || self.code.all().any(|inst| self.defs(inst).any(is_named));
            if !is_set && self.code.all().any(|inst| self.uses(inst).any(is_named)) {
                writeln!(f, "    {name} = {name}")?;
            }
        }
        for line in self.code.lines() {
            match line {
                Line::Label(block) => writeln!(f, "{}:", self.code.block_name(block))?,
                Line::Instr(instr, targets) => {
                    writeln!(f, "    {}", self.statement_text(&instr, targets))?;
                }
            }
        }
        Ok(())
    }

    fn statement_text(&self, instr: &Instr, targets: &[Block]) -> String {
        let computed = self.computed_text(instr);
        let label = |&block| self.code.block_name(block);
        match (instr.dest, instr.op, targets) {
            (Some(dest), Op::Read, _) => format!("read {}", self.var_name(dest)),
            (Some(dest), ..) => format!("{} = {computed}", self.var_name(dest)),
            (_, Op::Goto, [to]) => format!("goto {}", label(to)),
            (_, _, [yes]) => format!("if {computed} goto {}", label(yes)),
            (_, _, [yes, no]) => format!("if {computed} goto {} else {}", label(yes), label(no)),
            _ => computed,
        }
    }

    /// `instr` without its result and labels.
    fn computed_text(&self, instr: &Instr) -> String {
        let text = |arg: &Operand<i64>| match *arg {
            Operand::Var(var) => self.var_name(var),
            Operand::Const(number) => number.to_string(),
        };
        let args: Vec<_> = instr.args.iter().map(text).collect();
        let array = |number| self.array_name(number);
        match (instr.op, args.as_slice()) {
            (Op::Copy | Op::If, [a]) => a.clone(),
            // The space keeps the negation of a number apart from a negative number.
            (Op::Unary(Unary::Neg), [a]) if instr.args[0].var().is_none() => format!("- {a}"),
            (Op::Unary(Unary::Neg), [a]) => format!("-{a}"),
            (Op::Unary(Unary::Not), [a]) => format!("!{a}"),
            (Op::Binary(op) | Op::IfCompare(op), [a, b]) => format!("{a} {} {b}", op.symbol()),
            (Op::Load(from), [index]) => format!("{}[{index}]", array(from)),
            (Op::Store(to), [index, value]) => format!("{}[{index}] = {value}", array(to)),
            (Op::Call(callee), args) => {
                let name = &self.symbols.functions[callee.index()];
                format!("{name}({})", args.join(", "))
            }
            (Op::Print, [a]) => format!("print {a}"),
            (Op::Read, []) => "read".to_owned(),
            (Op::Halt, []) => "halt".to_owned(),
            (Op::Goto, []) => "goto".to_owned(),
            (Op::Return, []) => "return".to_owned(),
            (Op::Return, [a]) => format!("return {a}"),
            (ill_formed, args) => format!("{ill_formed:?} {args:?}"),
        }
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
        match var.index().checked_sub(self.global_count()) {
            Some(local) => self.locals[local].to_owned(),
            None => self.symbols.globals[var.index()].to_owned(),
        }
    }

    fn text(&self, inst: Inst) -> String {
        self.statement_text(&self.code[inst], self.code.targets(inst))
    }

    fn expression_text(&self, inst: Inst) -> String {
        self.computed_text(&self.code[inst])
    }

    fn line(&self, inst: Inst) -> Option<usize> {
        Some(self.place(&self.code[inst])?.line)
    }

    fn span(&self, inst: Inst) -> Option<Range<usize>> {
        Some(self.place(&self.code[inst])?.span.clone())
    }
}
