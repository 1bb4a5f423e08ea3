//! Comparing a recorded file with the same file computed again.

use std::fs;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

use super::Verification;

impl Verification {
    /// Compares a CSV file cell by cell. Returns false for any other file whose bytes differ.
    pub(super) fn compare(
        &mut self,
        path: &str,
        recorded: &Path,
        computed: &Path,
        tolerance: f64,
    ) -> bool {
        let (Ok(old), Ok(new)) = (fs::read(recorded.join(path)), fs::read(computed.join(path)))
        else {
            self.differences
                .push(format!("{path} is not among the recorded results"));
            return true;
        };
        self.files += 1;
        self.files_changed += usize::from(old != new);
        match path
            .ends_with(".csv")
            .then(|| rows(&old).zip(rows(&new)))
            .flatten()
        {
            Some((old, new)) => self.compare_rows(path, &old, &new, tolerance),
            None => return old == new,
        }
        true
    }

    fn compare_rows(
        &mut self,
        path: &str,
        old: &[StringRecord],
        new: &[StringRecord],
        tolerance: f64,
    ) {
        if old.len() != new.len() {
            self.differences.push(format!(
                "{path} has {} rows, and {} when computed again",
                old.len(),
                new.len()
            ));
        }
        for ((old_row, new_row), line) in old.iter().zip(new).zip(1..) {
            if old_row.len() != new_row.len() {
                self.differences.push(format!(
                    "{path}:{line} has other columns when computed again"
                ));
                return;
            }
            for (column, (recorded, computed)) in old_row.iter().zip(new_row).enumerate() {
                if !self.cells_agree(recorded, computed, tolerance) {
                    let (row, column) = (&old_row[0], old[0].get(column).unwrap_or_default());
                    self.differences.push(format!(
                        "{path}:{line}: {column} of {row} is recorded as `{recorded}`, and computed as `{computed}`"
                    ));
                }
            }
        }
    }

    fn cells_agree(&mut self, recorded: &str, computed: &str, tolerance: f64) -> bool {
        let (Ok(old), Ok(new)) = (recorded.parse::<f64>(), computed.parse::<f64>()) else {
            return recorded == computed;
        };
        self.numbers += 1;
        if recorded == computed {
            return true;
        }
        self.numbers_changed += 1;
        let gap = (old - new).abs();
        gap.is_finite() && gap <= tolerance * (old.abs().max(new.abs()) + 1e-3)
    }
}

fn rows(bytes: &[u8]) -> Option<Vec<StringRecord>> {
    let reader = ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes);
    reader.into_records().collect::<Result<_, _>>().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_agree_within_the_tolerance_and_text_exactly() {
        let agree = |a, b| Verification::default().cells_agree(a, b, 1e-6);
        assert!(agree("100", "100.00005") && agree("0", "1e-10") && agree("inf", "inf"));
        assert!(!agree("100", "100.0002") && !agree("0", "1e-8") && !agree("1", "inf"));
        assert!(!agree("1", "") && !agree("1", "NaN") && !agree("agrees", "differs"));
    }
}
