//! From a syntax tree to JSON, laid out as `bril2json` does.

use serde_json::{Map, Value};

use crate::bril::syntax::{Extra, Function, Import, Imported, Item, Literal, Program, Type};
use crate::source::Name;

pub(in crate::bril) fn print(program: &Program<'_>) -> String {
    let functions = program.functions.iter().map(function).collect();
    let fields =
        [("functions", Some(functions)), ("imports", list(&program.preamble.imports, import))];
    let json = format!("{:#}\n", object(fields, &program.preamble.extra));
    // Written as it is, this character would be taken for a fault of encoding.
    json.replace(char::REPLACEMENT_CHARACTER, r"\ufffd")
}

fn import(import: &Import) -> Value {
    let imported = |function: &Imported| {
        let fields =
            [("name", Some(name(&function.name))), ("alias", function.alias.as_ref().map(name))];
        object(fields, &function.extra)
    };
    let functions = import.functions.iter().map(imported).collect();
    let fields = [("path", Some(import.path.as_str().into())), ("functions", Some(functions))];
    object(fields, &import.extra)
}

fn function(function: &Function<'_>) -> Value {
    let params = list(&function.params, |(param, extra)| {
        let fields = [("name", Some(name(&param.name))), ("type", ty(&param.ty))];
        object(fields, extra)
    });
    let fields = [
        ("name", Some(name(&function.name))),
        ("args", params),
        ("type", function.result.as_ref().and_then(ty)),
        ("instrs", Some(function.items.iter().map(item).collect())),
    ];
    object(fields, &function.extra)
}

fn item(item: &Item<'_>) -> Value {
    match item {
        Item::Label(label, extra) => object([("label", Some(name(label)))], extra),
        Item::Instr(instr) => {
            let fields = [
                ("op", Some(name(&instr.op))),
                ("dest", instr.dest.as_ref().map(|dest| name(&dest.name))),
                ("type", instr.dest.as_ref().and_then(|dest| ty(&dest.ty))),
                ("funcs", list(&instr.funcs, name)),
                ("args", list(&instr.args, name)),
                ("labels", list(&instr.labels, name)),
                ("value", instr.value.as_ref().and_then(literal)),
            ];
            object(fields, &instr.extra)
        }
    }
}

fn ty(ty: &Type<'_>) -> Option<Value> {
    let (innermost, wrappers) = ty.split_last()?;
    let wrap = |inner, wrapper: &Name<'_>| Value::from_iter([(wrapper.to_string(), inner)]);
    Some(wrappers.iter().rfold(name(innermost), wrap))
}

fn literal(literal: &Literal<'_>) -> Option<Value> {
    match literal {
        Literal::Number(number) => number.parse().ok(),
        Literal::Bool(value) => Some((*value).into()),
        Literal::Char(c) => Some(c.to_string().into()),
    }
}

fn name(name: &Name<'_>) -> Value {
    name.text.clone().into()
}

/// A list, unless it is empty.
fn list<T>(elements: &[T], element: impl Fn(&T) -> Value) -> Option<Value> {
    (!elements.is_empty()).then(|| elements.iter().map(element).collect())
}

/// An object of the `extra` fields and those `fields` that are there, in alphabetical order.
fn object<const N: usize>(fields: [(&str, Option<Value>); N], extra: &Extra) -> Value {
    let fields = fields.map(|(key, value)| Some((key.to_owned(), value?)));
    let mut map: Map<_, _> = (extra.iter().cloned()).chain(fields.into_iter().flatten()).collect();
    map.sort_keys();
    map.into()
}
