//! Numbers as a reader wants them: few digits, a true minus sign, no negative zero.

use crate::Text;

/// `value` with so many decimals. A missing value is empty.
pub fn fixed(value: f64, decimals: usize) -> Text {
    if value.is_nan() {
        return Text::default();
    }
    if value.is_finite() && value.abs() >= 1e9 {
        return scientific(value);
    }
    let size = match value.is_finite() {
        true => format!("{:.decimals$}", value.abs()),
        false => "∞".to_owned(),
    };
    let is_zero = size.chars().all(|c| matches!(c, '0' | '.'));
    let sign = if value < 0.0 && !is_zero { "−" } else { "" };
    Text::literal(&format!("{sign}{size}"))
}

/// `value` with three decimals, fewer if it is large, and more if that would hide it.
pub fn natural(value: f64) -> Text {
    match value.abs() {
        0.0 => fixed(0.0, 0),
        size if size.is_finite() && !(1e-5..1e6).contains(&size) => scientific(value),
        size if size < 1e-4 => fixed(value, 6),
        size if size < 1e-3 => fixed(value, 5),
        size if size < 1e-2 => fixed(value, 4),
        size if size < 1e2 => fixed(value, 3),
        size if size < 1e4 => fixed(value, 1),
        _ => fixed(value, 0),
    }
}

/// A whole number without decimals, and any other as [`natural`] gives it.
pub fn brief(value: f64) -> Text {
    if value.fract() == 0.0 {
        fixed(value, 0)
    } else {
        natural(value)
    }
}

/// A count with its thousands set apart: 1,250.
pub fn count(value: usize) -> String {
    match value {
        0..1000 => value.to_string(),
        _ => format!("{},{:03}", count(value / 1000), value % 1000),
    }
}

fn scientific(value: f64) -> Text {
    let digits = format!("{value:.1e}");
    let (mantissa, exponent) = digits.split_once('e').unwrap_or((&digits, "0"));
    Text::new(&format!("${mantissa}\\times10^{{{exponent}}}$"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_size() {
        let shown = [0.85, -0.00123, 844.616, 2.5e-9, f64::NAN, f64::NEG_INFINITY].map(natural);
        let expected = ["0.850", "−0.0012", "844.6", "2.5×10^−9", "", "−∞"];
        assert_eq!(shown.map(|text| text.to_string()), expected);
        assert_eq!(fixed(-0.0004, 3).to_string(), "0.000");
        assert_eq!(count(1_002_050), "1,002,050");
    }
}
