//! Text in aligned columns.

use std::fmt;

use anstyle::Style;

use super::style::printable;

/// A wider cell pushes the rest of its own row to the right, and leaves the other rows alone.
const WIDEST: usize = 56;

/// Rows of styled cells, which display with a newline after each.
#[derive(Default)]
pub(crate) struct Table {
    indent: usize,
    rows: Vec<Vec<(Style, String)>>,
}

impl Table {
    pub(crate) fn indented(indent: usize) -> Self {
        Self { indent, rows: Vec::new() }
    }

    /// Whether `cell` is narrow enough for the next column to line up.
    pub(crate) fn aligns(cell: &str) -> bool {
        cell.chars().nth(WIDEST).is_none()
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = (Style, String)>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// A row in one style.
    pub(crate) fn row_in(&mut self, style: Style, cells: impl IntoIterator<Item = impl ToString>) {
        self.row(cells.into_iter().map(|cell| (style, cell.to_string())));
    }

    pub(crate) fn plain_row<const N: usize>(&mut self, cells: [&str; N]) {
        self.row_in(Style::new(), cells);
    }

    /// Its lines, or only `empty` if it has none.
    pub(crate) fn lines_or(&self, empty: &str) -> Vec<String> {
        match self.rows[..] {
            [] => vec![empty.to_owned()],
            _ => self.to_string().lines().map(str::to_owned).collect(),
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |cell: &str| cell.chars().take(WIDEST + 1).count();
        let mut widths = vec![0; self.rows.iter().map(Vec::len).max().unwrap_or(0)];
        for row in &self.rows {
            // Nothing lines up after the last cell of a row.
            for (most, (_, cell)) in widths.iter_mut().zip(&row[..row.len().saturating_sub(1)]) {
                *most = width(cell).clamp(*most, WIDEST);
            }
        }
        for row in &self.rows {
            let mut gap = self.indent;
            for (most, (style, cell)) in widths.iter().zip(row) {
                if !cell.is_empty() {
                    write!(f, "{:gap$}{style}{}{style:#}", "", printable(cell))?;
                    gap = 0;
                }
                gap += most.saturating_sub(width(cell)) + 2;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
