//! The leaks of `analyze taint`, as text and as JSON.

use std::io::{self, Write};

use anstyle::Style;
use serde_json::{Value, json};

use crate::analyses::taint::{Leak, Place, Role};
use crate::terminal::style::{Palette, count, printable};
use crate::terminal::table::Table;

pub(crate) fn text(leaks: &[Leak], palette: Palette, out: &mut dyn Write) -> io::Result<()> {
    let Palette { heading, name, facts, faint } = palette;
    writeln!(out, "{heading}taint: {}{heading:#}", count(leaks.len(), "leak"))?;
    for Leak { sink, path } in leaks {
        let mut table = Table::indented(2);
        for (place, Role { kind, callee }) in path {
            let words = match (*kind, callee) {
                ("call", Some(callee)) => format!("enters {callee}"),
                ("return", Some(callee)) => format!("returns from {callee}"),
                ("flow", _) => String::new(),
                (kind, _) => kind.to_owned(),
            };
            table.row([
                (Style::new(), place.function.clone()),
                (faint, format!("{:>4}", place.line)),
                (Style::new(), place.instruction.clone()),
                (facts, words),
            ]);
        }
        let title = format!("in {}: {}", sink.function, sink.instruction);
        write!(out, "\n{name}{}{name:#}\n{table}", printable(&title))?;
    }
    Ok(())
}

/// One leak to a line.
pub(crate) fn json(leaks: &[Leak], out: &mut dyn Write) -> io::Result<()> {
    let object = |Place { function, line, instruction }: &Place| json!({"function": function, "line": line, "instruction": instruction});
    let step = |(place, role): &(Place, Role)| {
        let mut step = object(place);
        step["kind"] = role.kind.into();
        step["callee"] = role.callee.clone().into();
        step
    };
    write!(out, r#"{{"analysis": "taint", "leaks": ["#)?;
    for (index, Leak { sink, path }) in leaks.iter().enumerate() {
        let mut leak = object(sink);
        leak["path"] = path.iter().map(step).collect::<Value>();
        write!(out, "{}\n {leak}", if index == 0 { "" } else { "," })?;
    }
    writeln!(out, "]}}")
}
