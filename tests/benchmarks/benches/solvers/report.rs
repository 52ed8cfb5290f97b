//! Figures as Markdown, for the terminal and for the manual.

use std::{fmt, fs, iter};

use dataflow_benchmarks::inputs;

/// Named rows of figures.
pub(crate) struct Table(Vec<Vec<String>>);

impl Table {
    pub(crate) fn new<const N: usize>(corner: &str, heads: [&str; N]) -> Self {
        let mut table = Self(Vec::new());
        table.row(corner, heads.map(str::to_owned));
        table
    }

    /// Cells that are missing at the end show as dashes.
    pub(crate) fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        let mut row: Vec<_> = iter::once(name.to_owned()).chain(cells).collect();
        row.resize(self.0.first().unwrap_or(&row).len(), "-".to_owned());
        self.0.push(row);
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            self.0.iter().map(|row| row[column].chars().count()).fold(0, usize::max)
        };
        let rule = (0..self.0[0].len()).map(|column| match column {
            0 => "-".repeat(width(0)),
            _ => "-".repeat(width(column) - 1) + ":",
        });
        for row in [&self.0[0], &rule.collect()].into_iter().chain(&self.0[1..]) {
            write!(f, "| {:1$} |", row[0], width(0))?;
            for (column, cell) in row.iter().enumerate().skip(1) {
                write!(f, " {cell:>0$} |", width(column))?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}

/// Puts `text` between the comments `<!-- part -->` and `<!-- end -->` of the page on performance.
pub(crate) fn publish(part: &str, text: &str) {
    let path = inputs::repository().join("docs/performance/solver.md");
    let page = fs::read_to_string(&path).expect("the page can be read");
    let (open, close) = (format!("<!-- {part} -->\n"), "<!-- end -->");
    let (before, rest) = page.split_once(&open).expect("the page has the part");
    let (_, after) = rest.split_once(close).expect("the part has an end");
    fs::write(path, format!("{before}{open}\n{text}\n{close}{after}"))
        .expect("the page can be written");
}
