//! A lifted function as text: `%3 = i32.add n, 1`.

use std::ops::Range;

use dataflow_analyses::host::{Block, Inst, Kind, Operand, Var};
use wasmparser::BinaryReader;

use super::{Clause, Lifted, Op, Opcode, Region};
use crate::Listing;
use crate::wasm::binary::text;

impl Lifted {
    fn operator_text(&self, Opcode(op): Opcode) -> String {
        let mut bytes = Vec::new();
        match op {
            Op::Call(callee) => return format!("call {}", self.names.function(callee)),
            Op::Try(Region { is_legacy: true, .. }) => return "try".to_owned(),
            Op::Try(_) => return "try_table".to_owned(),
            Op::Dispatch => return "dispatch".to_owned(),
            Op::Catch(Clause { tag, with_ref }) => {
                let suffix = if with_ref { "_ref" } else { "" };
                return tag
                    .map_or(format!("catch_all{suffix}"), |tag| format!("catch{suffix} {tag}"));
            }
            Op::Rethrow(_) => return "rethrow".to_owned(),
            _ => op.encode(&mut bytes),
        }
        let operator = text::decode(&mut BinaryReader::new(&bytes, 0));
        operator.as_ref().map(text::operator).unwrap_or_default()
    }
}

impl Listing for Lifted {
    fn name(&self) -> &str {
        &self.name
    }

    fn block_name(&self, block: Block) -> String {
        format!("b{}", block.index())
    }

    fn labels(&self, _block: Block) -> Vec<String> {
        Vec::new()
    }

    fn var_name(&self, var: Var) -> String {
        match self.locals[var.index()] {
            Some(local) => self.names.local(self.header.index, local),
            None => format!("%{}", var.index()),
        }
    }

    fn text(&self, inst: Inst) -> String {
        let results = self.code[inst].results.iter();
        let results: Vec<_> = results.map(|&var| self.var_name(var)).collect();
        match results[..] {
            [] => self.expression_text(inst),
            _ => format!("{} = {}", results.join(", "), self.expression_text(inst)),
        }
    }

    fn expression_text(&self, inst: Inst) -> String {
        let instruction = &self.code[inst];
        let operands = instruction.operands.iter().map(|operand| match *operand {
            Operand::Var(var) => self.var_name(var),
            Operand::Const(value) => value.to_string(),
        });
        let head = match instruction.kind {
            Kind::Apply(op) | Kind::Terminator(op) => self.operator_text(op),
            Kind::Jump => "br".to_owned(),
            Kind::Branch => "br_if".to_owned(),
            Kind::Switch => "br_table".to_owned(),
            Kind::Return => "return".to_owned(),
            _ => String::new(),
        };
        let text = format!("{head} {}", operands.collect::<Vec<_>>().join(", "));
        text.trim().to_owned()
    }

    fn line(&self, _inst: Inst) -> Option<usize> {
        None
    }

    fn span(&self, _inst: Inst) -> Option<Range<usize>> {
        None
    }
}
