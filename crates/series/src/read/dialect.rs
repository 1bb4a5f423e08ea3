//! Finds a text file's separator and tidies the file into the regular CSV that polars expects.

use std::collections::BTreeMap;

use super::error::{ReadError, Result};
use super::grid::{Cell, check_size};
use super::number::{is_missing, is_number};
use super::{Decimal, Options};

/// In order of preference: a file with semicolons has commas in its numbers, but not the reverse.
const SEPARATORS: [char; 5] = ['\t', ';', '|', ',', ' '];
const LINES_SAMPLED: usize = 300;

/// Records without blank lines, stray quotes or spaces around quotes.
pub(super) struct Regular {
    pub text: String,
    pub separator: char,
    /// Each record's first line and number of cells.
    pub records: Vec<(usize, usize)>,
    /// The line of a quote that is never closed.
    unclosed: Option<usize>,
}

pub(super) fn regularise(text: &str, options: &Options) -> Result<Regular> {
    let stated = options.separator.as_deref();
    // Excel reads the separator from a first line `sep=;`.
    let hint = text
        .lines()
        .next()
        .and_then(|line| line.trim_matches('"').strip_prefix("sep="));
    let separator = match stated.or(hint.and_then(|hint| hint.get(..1))) {
        None if options.decimal == Some(Decimal::Comma) && is_one_column(text) => '\t',
        None => likeliest(text),
        Some("tab" | "\\t" | "\t") => '\t',
        Some("space" | " ") => ' ',
        Some(mark) => match mark.as_bytes() {
            &[byte] if byte.is_ascii_punctuation() && byte != b'"' => char::from(byte),
            _ => {
                let message = format!("`{mark}` cannot be a separator");
                let remedy = "give one punctuation mark, `tab` or `space`";
                return Err(ReadError::new(message, remedy).setting("separator", ";"));
            }
        },
    };
    let mut regular = scan(text, separator, usize::MAX);
    if let Some(line) = regular.unclosed {
        return Err(
            ReadError::new("a quotation mark is never closed", "close it or remove it").at(line),
        );
    }
    regular.head_row_names();
    check_size(regular.records.len(), regular.width())?;
    Ok(regular)
}

/// Whether the file is one name above single numbers, whose commas may then be decimal marks.
fn is_one_column(text: &str) -> bool {
    let mut lines = text
        .lines()
        .take(LINES_SAMPLED)
        .filter(|line| !line.trim().is_empty());
    lines
        .next()
        .is_some_and(|header| !header.contains(&SEPARATORS[..4]))
        && lines
            .all(|line| is_number(&Cell::of_text(line)) || is_missing(&Cell::of_text(line), &[]))
}

/// The first separator that gives most records the same number of cells, or else the one that
/// splits the most.
fn likeliest(text: &str) -> char {
    let scores = SEPARATORS.map(|separator| {
        let mut counts = BTreeMap::new();
        let records = scan(text, separator, LINES_SAMPLED).records;
        for &(_, cells) in records.iter().filter(|&&(_, cells)| cells > 1) {
            *counts.entry(cells).or_insert(0) += 1;
        }
        let agreeing: usize = counts.values().copied().max().unwrap_or(0);
        (
            separator,
            3 * agreeing >= 2 * records.len(),
            counts.values().sum::<usize>(),
        )
    });
    let most = scores[..4]
        .iter()
        .map(|&(.., split)| split)
        .max()
        .unwrap_or(0);
    // Titles and notes have spaces too, so spaces count only where the marks hardly occur.
    let spaces_win = scores[4].1 && 2 * most < scores[4].2;
    let fits = |&&(_, is_even, split): &&(char, bool, usize)| {
        split > 0 && (is_even || 5 * split >= 4 * most)
    };
    match scores[..4].iter().find(fits) {
        _ if spaces_win => ' ',
        Some(&(separator, ..)) => separator,
        None => '\t',
    }
}

fn scan(text: &str, separator: char, most_records: usize) -> Regular {
    let mut regular = Regular {
        text: String::new(),
        separator,
        records: Vec::new(),
        unclosed: None,
    };
    let (mut rest, mut line) = (text, 1);
    while !rest.is_empty() && regular.records.len() < most_records {
        let (first_line, after) = rest.split_once('\n').unwrap_or((rest, ""));
        if first_line.trim().is_empty() {
            (rest, line) = (after, line + 1);
            continue;
        }
        let Some((cells, after)) = regular.copy_record(rest) else {
            regular.unclosed = Some(line);
            break;
        };
        regular.records.push((line, cells));
        line += rest[..rest.len() - after.len()].matches('\n').count();
        rest = after;
    }
    regular
}

impl Regular {
    pub fn width(&self) -> usize {
        self.records
            .iter()
            .map(|&(_, cells)| cells)
            .max()
            .unwrap_or(0)
    }

    /// R's `write.table` puts each row's name in quotes, and gives that column no cell in the header.
    fn head_row_names(&mut self) {
        let [(_, names), rows @ ..] = &mut self.records[..] else {
            return;
        };
        if !rows.is_empty()
            && rows.iter().all(|&(_, cells)| cells == *names + 1)
            && self
                .text
                .lines()
                .all(|line| line.starts_with('"') && !line.ends_with(self.separator))
        {
            *names += 1;
            self.text.insert(0, self.separator);
        }
    }

    /// Returns the number of cells and the text after the record, unless a quote stays open.
    fn copy_record<'a>(&mut self, mut rest: &'a str) -> Option<(usize, &'a str)> {
        let separator = self.separator;
        let mut cells = 0;
        loop {
            rest = rest.trim_start_matches(' ');
            let (quoted, after) = match rest.strip_prefix('"') {
                Some(inside) => inside.split_at(closing_quote(inside)?),
                None => ("", rest),
            };
            let (bare, after) =
                after.split_at(after.find([separator, '\n']).unwrap_or(after.len()));
            if rest.starts_with('"') || bare.contains('"') {
                let bare = bare.strip_prefix('"').unwrap_or(bare).replace('"', "\"\"");
                self.text.extend(["\"", quoted, &bare, "\""]);
            } else {
                self.text.push_str(bare);
            }
            cells += 1;
            match after.strip_prefix(separator) {
                Some(next) => rest = next,
                None => {
                    self.text.push('\n');
                    return Some((cells, after.strip_prefix('\n').unwrap_or(after)));
                }
            }
            self.text.push(separator);
        }
    }
}

/// The position of the first quote that is not doubled.
fn closing_quote(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        at += text[at..].find('"')?;
        if !text[at + 1..].starts_with('"') {
            return Some(at);
        }
        at += 2;
    }
}
