//! Numbers as people write them.

use super::Decimal;
use super::grid::Cell;

/// In lower case. Stata's `.a` to `.z` are recognised apart.
const MISSING: [&str; 36] = [
    ".", "..", "...", "…", ":", "-", "--", "---", "–", "—", "na", "n/a", "n.a.", "n.a", "#n/a",
    "#na", "#n/a n/a", "<na>", "(na)", "nan", "nd", "n.d.", "nc", "null", "none", "missing",
    "....", "n/d", "n. a.", "k.a.", "#nv", "#n/d", "#n/b", "-nan", "nat", "(d)",
];

pub(super) fn is_missing(cell: &Cell, stated: &[String]) -> bool {
    match cell {
        Cell::Empty => true,
        Cell::Day(_) => false,
        Cell::Number(number) => stated.iter().any(|mark| mark.parse() == Ok(*number)),
        Cell::Text(text) => {
            // A stated `-999` also covers `-999.0`.
            let is_same_number = |mark: &str| {
                mark.parse::<f64>()
                    .is_ok_and(|mark| text.parse() == Ok(mark))
            };
            stated
                .iter()
                .any(|mark| **mark == **text || is_same_number(mark))
                || matches!(text.as_bytes(), [b'.', b'a'..=b'z'])
                || MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(text))
        }
    }
}

/// Whether this is a number under either decimal mark.
pub(super) fn is_number(cell: &Cell) -> bool {
    value(cell, Decimal::Point)
        .or_else(|| value(cell, Decimal::Comma))
        .is_some()
}

/// A finite number.
pub(super) fn value(cell: &Cell, decimal: Decimal) -> Option<f64> {
    let number = match cell {
        Cell::Number(number) => *number,
        Cell::Text(text) => parse(text, decimal)?,
        Cell::Empty | Cell::Day(_) => return None,
    };
    number.is_finite().then_some(number)
}

fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    if let (Decimal::Point, Ok(number)) = (decimal, text.parse()) {
        return Some(number);
    }
    // Offices mark provisional, revised and estimated values.
    let unmarked = ["(p)", "(r)", "(e)"]
        .iter()
        .find_map(|mark| text.strip_suffix(mark));
    let text = unmarked.unwrap_or(text).trim_end_matches('*');
    let is_unit = |c: char| c.is_whitespace() || "%$€£¥".contains(c);
    let text = text.trim_matches(is_unit);
    let negative = (text.strip_prefix(['-', '−', '–']))
        .or_else(|| text.strip_suffix('-'))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let text = negative
        .or(text.strip_prefix('+'))
        .unwrap_or(text)
        .trim_matches(is_unit);
    let (mark, other_mark) = match decimal {
        Decimal::Point => ('.', ','),
        Decimal::Comma => (',', '.'),
    };
    let (mantissa, exponent) = text.split_once(['e', 'E', 'D']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole
        .split([other_mark, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'])
        .collect();
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if !(groups.iter().copied().all(is_digits) && is_digits(fraction) && are_thousands(&groups)) {
        return None;
    }
    let sign = if negative.is_some() { "-" } else { "" };
    format!("{sign}{}.{fraction}e{exponent}", groups.concat())
        .parse()
        .ok()
}

/// Groups of three, or of two and then three as in India.
fn are_thousands(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else {
        return true;
    };
    let all_of = |length| middle.iter().all(|group| group.len() == length);
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (all_of(3) || all_of(2))
}
