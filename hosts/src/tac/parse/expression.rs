//! The right side of an assignment, and the condition of a branch.
//!
//! An expression is one operation, or comparisons joined by `and`, `or` and `not`. The parts of the
//! second kind are computed into temporaries. Only the first may trap, so whether `and` and `or` cut
//! short makes no difference.

use super::parser::{MINUS, Parsed, Parser};
use crate::source::SourceError;
use crate::tac::op::{Binary, Op, Unary};
use crate::tac::syntax::{Action, Atom, Statement};

/// How deep parentheses and negations may nest.
const DEEPEST: usize = 32;

const AND: [&str; 2] = ["&&", "∧"];
const OR: [&str; 2] = ["||", "∨"];

/// What slides have in place of the usual symbols.
const TYPESET: [(Binary, &str); 12] = [
    (Binary::Le, "≤"),
    (Binary::Le, "⩽"),
    (Binary::Ge, "≥"),
    (Binary::Ge, "⩾"),
    (Binary::Ne, "≠"),
    (Binary::Ne, "<>"),
    (Binary::Sub, "−"),
    (Binary::Sub, "–"),
    (Binary::Mul, "×"),
    (Binary::Mul, "∗"),
    (Binary::Mul, "⋅"),
    (Binary::Div, "÷"),
];

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    /// After `=`, so a second `=` is a mistake.
    AfterEquals,
    /// Anywhere else that takes a value. A lone `=` compares.
    Value,
    /// In a branch, which takes no calls, and arithmetic only on the sides of a comparison.
    Condition,
}

fn apply<'a>(op: Op, args: impl Into<Vec<Atom<'a>>>) -> Statement<'a> {
    Statement::new(Action::Op(op), args)
}

impl<'a> Parser<'a> {
    /// An instruction that computes the expression, and has no result yet.
    pub(super) fn expression(&mut self, position: Position) -> Parsed<Statement<'a>> {
        self.joined(Binary::LogicalOr, position, 0)
    }

    /// An operand that holds the value of `computed`.
    pub(super) fn operand(&mut self, mut computed: Statement<'a>) -> Atom<'a> {
        if let Action::Op(Op::Copy) = computed.action {
            return computed.args.remove(0);
        }
        let temporary = self.new_temporary();
        self.instructions.push(Statement { dest: Some(temporary.clone()), ..computed });
        Atom::Name(temporary)
    }

    /// A branch, with no labels yet, that is taken if `condition` holds.
    pub(super) fn branch_on(&mut self, mut condition: Statement<'a>) -> Statement<'a> {
        match condition.action {
            Action::Op(Op::Binary(test)) if test.is_comparison() => {
                apply(Op::IfCompare(test), condition.args)
            }
            Action::Op(Op::Unary(Unary::Not)) => {
                apply(Op::IfCompare(Binary::Eq), [condition.args.remove(0), Atom::Number(0)])
            }
            _ => apply(Op::If, [self.operand(condition)]),
        }
    }

    pub(super) fn negate(&mut self, condition: Statement<'a>) -> Statement<'a> {
        if let Action::Op(Op::Binary(test)) = condition.action
            && let Some(opposite) = test.opposite()
        {
            return apply(Op::Binary(opposite), condition.args);
        }
        apply(Op::Unary(Unary::Not), [self.operand(condition)])
    }

    /// One or more parts, joined by the logical operator `op`. `and` binds tighter than `or`.
    fn joined(&mut self, op: Binary, position: Position, depth: usize) -> Parsed<Statement<'a>> {
        let (symbols, word) = if op == Binary::LogicalOr { (OR, "or") } else { (AND, "and") };
        let part = |parser: &mut Self| match op {
            Binary::LogicalOr => parser.joined(Binary::LogicalAnd, position, depth),
            _ => parser.negation(position, depth),
        };
        let start = self.scanner.start();
        let mut whole = part(self)?;
        while self.eat_any(&symbols) || self.eat_infix(&[word]) {
            let first_of_next = self.instructions.len();
            let next = part(self)?;
            let divides = |one: &Statement| {
                matches!(one.action, Action::Op(Op::Binary(Binary::Div | Binary::Rem)))
            };
            if self.instructions[first_of_next..].iter().any(divides) {
                let message =
                    "a division after `and` or `or` might not run; give it a branch of its own";
                return Err(SourceError::new(self.scanner.since(start), message));
            }
            let [left, right] = [whole, next].map(|part| self.logical_part(part, start));
            whole = apply(Op::Binary(op), [self.operand(left?), self.operand(right?)]);
        }
        Ok(whole)
    }

    fn negation(&mut self, position: Position, depth: usize) -> Parsed<Statement<'a>> {
        let start = self.scanner.start();
        if depth > DEEPEST {
            let message = format!("this expression nests deeper than the limit of {DEEPEST}");
            return Err(SourceError::new(start..start, message));
        }
        if self.scanner.eat("(") {
            let inner = self.joined(Binary::LogicalOr, position, depth + 1)?;
            return self.scanner.expect(")").map(|()| inner);
        }
        // As in C, `!` takes only the operand after it. As in Python, `not` takes a comparison.
        let is_tight = self.eat_any(&["!", "¬"]);
        if !is_tight && !self.eat_prefix(&["not"]) {
            return self.operation(position);
        }
        let inner = match is_tight && !self.at_any(&["(", "!", "¬"]) {
            true => apply(Op::Copy, [self.atom()?]),
            false => self.negation(position, depth + 1)?,
        };
        let inner = self.logical_part(inner, start)?;
        Ok(self.negate(inner))
    }

    /// Checks that `part`, of the logical expression that begins at `start`, is fit to be one.
    fn logical_part(&self, part: Statement<'a>, start: usize) -> Parsed<Statement<'a>> {
        match part.action {
            Action::Op(Op::Copy | Op::Unary(Unary::Not)) | Action::Load(_) => Ok(part),
            Action::Op(Op::Binary(op)) if op.gives_truth_value() => Ok(part),
            _ => Err(SourceError::new(
                self.scanner.since(start),
                "`and`, `or` and `not` take operands and comparisons; \
                 give arithmetic and calls a statement of their own",
            )),
        }
    }

    /// An operand, or one operator with its operands.
    fn operation(&mut self, position: Position) -> Parsed<Statement<'a>> {
        let is_value = position != Position::Condition;
        let has_sign = !self.at_number() && self.eat_any(&MINUS);
        if has_sign || self.eat_prefix(&["minus", "uminus"]) {
            return Ok(apply(Op::Unary(Unary::Neg), [self.enclosed(Self::atom)?]));
        }
        if is_value && self.eat_prefix(&["call"]) {
            return self.call();
        }
        let left = match self.atom()? {
            Atom::Name(name) if is_value && self.scanner.eat("(") => {
                self.check_callee(&name)?;
                if name.text.eq_ignore_ascii_case("read") && !self.is_own_function(&name) {
                    return self.scanner.expect(")").map(|()| apply(Op::Read, []));
                }
                let args = self.until_parenthesis(Self::atom)?;
                return Ok(Statement::new(Action::Call(name), args));
            }
            left => self.variable_or_cell(left)?,
        };
        let before = self.scanner.clone();
        let left = if is_value { left } else { self.arithmetic(left)? };
        let compares =
            |parser: &mut Self| position != Position::AfterEquals && parser.scanner.eat("=");
        match self.operator().or_else(|| compares(self).then_some(Binary::Eq)) {
            None if !matches!(left.action, Action::Op(Op::Binary(_))) => Ok(left),
            Some(op) if is_value || op.is_comparison() => {
                let (left, right) = (self.operand(left), self.right_operand()?);
                let right = if is_value { right } else { self.arithmetic(right)? };
                Ok(apply(Op::Binary(op), [left, self.operand(right)]))
            }
            _ => Err(before.expected("a comparison")),
        }
    }

    /// One side of a comparison in a branch: `left`, with any one of `+ - * / %` that follows it.
    fn arithmetic(&mut self, left: Statement<'a>) -> Parsed<Statement<'a>> {
        use Binary::{Add, Div, Mul, Rem, Sub};
        let before = self.scanner.clone();
        let Some(op @ (Add | Sub | Mul | Div | Rem)) = self.operator() else {
            self.scanner = before;
            return Ok(left);
        };
        let right = self.right_operand()?;
        Ok(apply(Op::Binary(op), [self.operand(left), self.operand(right)]))
    }

    fn right_operand(&mut self) -> Parsed<Statement<'a>> {
        let atom = self.atom()?;
        self.variable_or_cell(atom)
    }

    /// The value of `atom`, which has just been read, or of a cell if an index follows it.
    fn variable_or_cell(&mut self, atom: Atom<'a>) -> Parsed<Statement<'a>> {
        Ok(match atom {
            Atom::Name(name) if self.scanner.eat("[") => {
                Statement::new(Action::Load(name), [self.index()?])
            }
            atom => apply(Op::Copy, [atom]),
        })
    }

    /// What follows the word `call`: `f, n`, `f n`, `f`, `(f, n)` or `f(a, b)`.
    pub(super) fn call(&mut self) -> Parsed<Statement<'a>> {
        self.enclosed(|parser| {
            let name = parser.name("the function's name")?;
            if parser.scanner.eat("(") {
                let args = parser.until_parenthesis(Self::atom)?;
                return Ok(Statement::new(Action::Call(name), args));
            }
            let mut count = None;
            if parser.scanner.eat(",") || parser.at_number() {
                let error = parser.scanner.expected("the number of arguments");
                count = Some(parser.word("").ok().and_then(|n| n.text.parse().ok()).ok_or(error)?);
            }
            let is_built_in = !parser.is_own_function(&name);
            let action = match (name.text.to_lowercase().as_str(), count) {
                ("print" | "write", None | Some(1)) if is_built_in => Action::PrintParam,
                ("read", None | Some(0)) if is_built_in => Action::Op(Op::Read),
                _ => Action::CallWithParams(name, count),
            };
            Ok(Statement::new(action, []))
        })
    }

    /// Takes an operator that is not a logical one.
    pub(super) fn operator(&mut self) -> Option<Binary> {
        if self.at_any(&["&&", "||"]) {
            return None;
        }
        if self.eat_infix(&["mod"]) {
            return Some(Binary::Rem);
        }
        let mut symbols = TYPESET.into_iter().chain(Binary::SYMBOLS);
        Some(symbols.find(|(_, symbol)| self.scanner.eat(symbol))?.0)
    }
}
