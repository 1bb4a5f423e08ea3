//! A table as HTML.

use super::{Cell, Table, Tone, with_repeats};
use crate::Text;
use crate::text::escape::markup;

/// A table with more columns than these is set smaller.
const MOST_SPACIOUS_COLUMNS: usize = 11;

impl Table {
    pub(crate) fn html(&self) -> String {
        let header = self.header();
        // A little room sets apart the groups under the last heading that spans columns.
        let mut opens_group = vec![false; self.columns.len()];
        let mut column = 0;
        for heading in header.iter().rev().nth(1).into_iter().flatten() {
            opens_group[column] = true;
            column += heading.span;
        }
        let mark_length = |column| self.column(column).map(|cell| cell.mark.len()).max();
        let mark_lengths: Vec<_> = (0..self.columns.len()).map(mark_length).collect();
        let classes = |column: usize, own: &str| {
            let group = if opens_group[column] { "group" } else { "" };
            let room = match mark_lengths[column] {
                _ if own == "span" => "",
                Some(1) => "marked",
                Some(2..) => "much-marked",
                _ => "",
            };
            let all: Vec<_> = [group, room, own]
                .into_iter()
                .filter(|it| !it.is_empty())
                .collect();
            if all.is_empty() {
                String::new()
            } else {
                format!(" class=\"{}\"", all.join(" "))
            }
        };

        let is_dense = self.stubs.len() + self.columns.len() > MOST_SPACIOUS_COLUMNS;
        let mut html = format!(
            "<table{}>\n<thead>\n",
            if is_dense { " class=\"dense\"" } else { "" }
        );
        for (level, line) in header.iter().enumerate() {
            let is_last = level + 1 == header.len();
            html += "<tr>";
            for stub in &self.stubs {
                let text = if is_last { stub.html() } else { String::new() };
                html += &format!("<th class=\"stub\">{text}</th>");
            }
            let mut column = 0;
            for heading in line {
                let text = heading.text.map(Text::html).unwrap_or_default();
                html += &if is_last {
                    let class = classes(column, if self.is_prose(column) { "prose" } else { "" });
                    format!("<th scope=\"col\"{class}>{text}</th>")
                } else if text.is_empty() {
                    format!("<th colspan=\"{}\"></th>", heading.span)
                } else {
                    let class = classes(column, "span");
                    format!(
                        "<th colspan=\"{}\"{class}><div>{text}</div></th>",
                        heading.span
                    )
                };
                column += heading.span;
            }
            html += "</tr>\n";
        }
        html += "</thead>\n<tbody>\n";
        let is_grouped = with_repeats(&self.rows).any(|(_, repeats)| repeats > 0);
        for (row, repeats) in with_repeats(&self.rows) {
            html += if is_grouped && repeats == 0 {
                "<tr class=\"first\">"
            } else {
                "<tr>"
            };
            for (index, label) in row.labels.iter().enumerate() {
                let text = if index < repeats {
                    String::new()
                } else {
                    label.html()
                };
                html += &format!("<th scope=\"row\">{text}</th>");
            }
            for (column, cell) in row.cells.iter().enumerate() {
                let hint = match cell.hint.as_str() {
                    "" => String::new(),
                    hint => format!(" title=\"{}\"", markup(hint)),
                };
                let class = classes(column, cell.tone.class());
                html += &format!("<td{class}{hint}>{}</td>", cell.html());
            }
            html += "</tr>\n";
        }
        html + "</tbody>\n</table>"
    }
}

impl Cell {
    fn html(&self) -> String {
        let mut html = self.text.html();
        if let Some(link) = &self.link {
            html = format!("<a href=\"{}\">{html}</a>", markup(link));
        }
        if !self.mark.is_empty() {
            html += &format!("<sup class=\"mark\">{}</sup>", markup(&self.mark));
        }
        if let Some((below, _)) = &self.below {
            html += &format!("<span class=\"below\">({})</span>", below.html());
        }
        html
    }
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Quoted => "quoted",
            Self::Alert => "alert",
            Self::Aside => "aside",
            Self::Qualified => "qualified",
            Self::Prose => "prose",
        }
    }
}
