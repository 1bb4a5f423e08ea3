//! A table as a `tabular` with the rules of booktabs.

use super::{Cell, Row, Table, Tone, with_repeats};
use crate::Text;
use crate::text::escape;

/// Lines of a table that fit on a page with its caption and notes.
const LINES_PER_PAGE: usize = 42;
/// A column of words is wrapped if one of its cells has more characters than this.
const LONGEST_UNWRAPPED: usize = 40;

impl Table {
    /// The whole table as one `tabular`, which needs the package booktabs.
    pub fn tabular(&self) -> String {
        self.tabular_of(&self.rows)
    }

    /// As many `tabular`s as it takes for each to fit on a page.
    pub(crate) fn tabulars(&self) -> Vec<String> {
        let lines = |row: &Row| {
            let height =
                |cell: &Cell| usize::from(cell.below.is_some()) + cell.text.to_string().len() / 60;
            1 + row.cells.iter().map(height).max().unwrap_or(0)
        };
        let total: usize = self.rows.iter().map(lines).sum();
        let pages = total.div_ceil(LINES_PER_PAGE).max(1);
        let parts = self.rows.chunks(self.rows.len().div_ceil(pages).max(1));
        parts.map(|rows| self.tabular_of(rows)).collect()
    }

    fn tabular_of(&self, rows: &[Row]) -> String {
        let alignment = |column: usize| {
            let is_long = |cell: &Cell| cell.text.to_string().len() > LONGEST_UNWRAPPED;
            match self.is_prose(column) {
                true if self.column(column).any(is_long) => "p{0.55\\linewidth}",
                true => "l",
                false => "r",
            }
        };
        let stubs = "l".repeat(self.stubs.len());
        let columns: String = (0..self.columns.len()).map(alignment).collect();
        let mut tex = format!("\\begin{{tabular}}{{{stubs}{columns}}}\n\\toprule\n");
        tex += &self.header_tex();
        tex += "\\midrule\n";
        let is_grouped = with_repeats(rows).any(|(_, repeats)| repeats > 0);
        for (index, (row, repeats)) in with_repeats(rows).enumerate() {
            if is_grouped && repeats == 0 && index > 0 {
                tex += "\\addlinespace[2pt]\n";
            }
            let label = |(at, label): (usize, &Text)| (at >= repeats).then(|| label.latex());
            let labels = row
                .labels
                .iter()
                .enumerate()
                .map(label)
                .map(Option::unwrap_or_default);
            tex += &line(labels.chain(row.cells.iter().map(Cell::tex)));
            if row.cells.iter().any(|cell| cell.below.is_some()) {
                let below = |cell: &Cell| {
                    let brackets = |(text, _): &(Text, f64)| format!("({})", text.latex());
                    cell.below.as_ref().map(brackets).unwrap_or_default()
                };
                let blanks = row.labels.iter().map(|_| String::new());
                tex += &line(blanks.chain(row.cells.iter().map(below)));
            }
        }
        tex + "\\bottomrule\n\\end{tabular}\n"
    }

    fn header_tex(&self) -> String {
        let header = self.header();
        let mut tex = String::new();
        for (level, headings) in header.iter().enumerate() {
            let is_last = level + 1 == header.len();
            let stub = |stub: &Text| if is_last { stub.latex() } else { String::new() };
            let mut entries: Vec<String> = self.stubs.iter().map(stub).collect();
            let (mut rules, mut first) = (String::new(), self.stubs.len() + 1);
            for heading in headings {
                let text = heading.text.map(Text::latex).unwrap_or_default();
                if !is_last && !text.is_empty() {
                    rules += &format!("\\cmidrule(lr){{{first}-{}}}", first + heading.span - 1);
                }
                entries.push(match is_last {
                    true => text,
                    false => format!("\\multicolumn{{{}}}{{c}}{{{text}}}", heading.span),
                });
                first += heading.span;
            }
            tex += &line(entries.into_iter());
            if !rules.is_empty() {
                tex += &format!("{rules}\n");
            }
        }
        tex
    }
}

fn line(entries: impl Iterator<Item = String>) -> String {
    format!("{} \\\\\n", entries.collect::<Vec<_>>().join(" & "))
}

impl Cell {
    fn tex(&self) -> String {
        let text = match self.tone {
            Tone::Alert | Tone::Aside => format!("\\textbf{{{}}}", self.text.latex()),
            Tone::Qualified => format!("\\textit{{{}}}", self.text.latex()),
            _ => self.text.latex(),
        };
        match self.mark.as_str() {
            "" => text,
            mark => format!(
                "{text}\\rlap{{\\textsuperscript{{{}}}}}",
                escape::latex(mark)
            ),
        }
    }
}
