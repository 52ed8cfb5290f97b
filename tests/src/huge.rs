//! Huge functions in three-address code, with about as many variables as blocks.

use std::fmt::Write;

/// The control flow of a huge function.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// Small loops around branches, all inside one loop. Eight variables live throughout, and the
    /// rest for a few blocks.
    Mixed,
    /// Nests of counted loops, this deep, one after another.
    Nests(usize),
    /// A loop around a chain of tests, each of which leads to a case of its own.
    Switch,
}

impl Shape {
    /// A function `main(n)` of about so many blocks. It ends soon if `n` is 0.
    pub fn source(self, blocks: usize) -> String {
        let mut text = String::from("func main(n)\n");
        match self {
            Self::Mixed => mixed(&mut text, blocks / 5),
            Self::Nests(depth) => nests(&mut text, blocks / (3 * depth), depth),
            Self::Switch => switch(&mut text, blocks / 2),
        }
        .expect("a string takes any text");
        text
    }
}

fn mixed(text: &mut String, units: usize) -> std::fmt::Result {
    (0..8).try_for_each(|long| writeln!(text, "g{long} = {long}"))?;
    writeln!(text, "Top: d0 = g0 & 7")?;
    for unit in 1..=units {
        let (last, long) = (unit - 1, unit % 8);
        writeln!(
            text,
            "H{unit}: a{unit} = d{last} + g{long}; if a{unit} < n goto E{unit}
             b{unit} = {unit}; r{unit} = b{unit} * 2; goto J{unit}
             E{unit}: c{unit} = a{unit} - 1; r{unit} = c{unit} & 15
             J{unit}: d{unit} = r{unit} & 255; g{long} = g{long} + 1; if d{unit} < n goto H{unit}
             print d{unit}"
        )?;
    }
    writeln!(text, "if g0 < n goto Top\nreturn g1")
}

fn nests(text: &mut String, nests: usize, depth: usize) -> std::fmt::Result {
    writeln!(text, "sum = 0")?;
    for nest in 0..nests {
        let loops = nest * depth..(nest + 1) * depth;
        for id in loops.clone() {
            writeln!(
                text,
                "i{id} = 0
                 H{id}: if i{id} >= n goto X{id}
                 t{id} = i{id} * 3"
            )?;
        }
        for id in loops.rev() {
            writeln!(
                text,
                "u{id} = sum + t{id}; sum = u{id} & 1023; i{id} = i{id} + 1; goto H{id}
                 X{id}: print i{id}"
            )?;
        }
    }
    writeln!(text, "return sum")
}

fn switch(text: &mut String, cases: usize) -> std::fmt::Result {
    writeln!(text, "state = 0; sum = 0\nTop: if state >= n goto Done")?;
    (0..cases).try_for_each(|case| writeln!(text, "if state == {case} goto C{case}"))?;
    writeln!(text, "Done: return sum")?;
    for case in 0..cases {
        let next = case + 1;
        writeln!(
            text,
            "C{case}: t{case} = sum * 3; u{case} = t{case} + {case}; sum = u{case} & 1023
             state = {next}; goto Top"
        )?;
    }
    Ok(())
}
