//! A computed series that remembers why a value is undefined.
//!
//! The log of a negative number matters only if it reaches the sample, which is cut last. So it is
//! carried along with the missing value that it leaves, and reported if it is still there at the end.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use crate::{DataError, Dataset};

pub(super) struct Column<'a> {
    /// Finite, or NaN.
    pub values: Cow<'a, [f64]>,
    /// By row, the operation that made a value undefined. Nearly always empty.
    faults: BTreeMap<usize, Rc<DataError>>,
}

impl<'a> Column<'a> {
    pub fn new(values: impl Into<Cow<'a, [f64]>>) -> Self {
        Self {
            values: values.into(),
            faults: BTreeMap::new(),
        }
    }

    pub fn borrowed(&self) -> Column<'_> {
        Column {
            values: Cow::Borrowed(&self.values),
            faults: self.faults.clone(),
        }
    }

    pub fn into_owned(self) -> Column<'static> {
        Column {
            values: Cow::Owned(self.values.into_owned()),
            faults: self.faults,
        }
    }

    /// The result of a row-by-row operation on `parts`. `describe` writes out the operation in a row.
    pub fn derived(
        mut values: Vec<f64>,
        parts: &[&Column<'_>],
        data: &Dataset,
        describe: &dyn Fn(usize) -> String,
    ) -> Self {
        let mut faults = BTreeMap::new();
        for (row, value) in values
            .iter_mut()
            .enumerate()
            .filter(|(_, value)| !value.is_finite())
        {
            *value = f64::NAN;
            if let Some(inherited) = parts.iter().find_map(|part| part.faults.get(&row)) {
                faults.insert(row, Rc::clone(inherited));
            } else if parts.iter().all(|part| !part.values[row].is_nan()) {
                let fault = DataError::new(format!(
                    "at {}, {}; correct the data or the expression, or leave that date out with \
                     `sample` (inside a filter, with `window(x, 'first', 'last')`)",
                    data.label(row),
                    describe(row)
                ));
                faults.insert(row, Rc::new(fault.suspecting(data.suspects(&[], row))));
            }
        }
        Self {
            values: values.into(),
            faults,
        }
    }

    /// The series `periods` later, keeping only what lands in the rows `kept`.
    pub fn moved(&self, periods: i64, kept: Range<i64>) -> Column<'static> {
        let rows = self.values.len() as i64;
        let start = kept.start.max(periods).clamp(0, rows);
        let kept = start..kept.end.min(rows + periods).clamp(start, rows);
        let mut values = vec![f64::NAN; self.values.len()];
        if !kept.is_empty() {
            let source = (kept.start - periods) as usize..(kept.end - periods) as usize;
            values[kept.start as usize..kept.end as usize].copy_from_slice(&self.values[source]);
        }
        let faults = self.faults.iter().filter_map(|(&row, fault)| {
            let row = row as i64 + periods;
            kept.contains(&row)
                .then(|| (row as usize, Rc::clone(fault)))
        });
        Column {
            values: values.into(),
            faults: faults.collect(),
        }
    }

    /// Reports the first undefined value in these rows.
    pub fn check(&self, rows: Range<usize>) -> Result<(), DataError> {
        match self.faults.range(rows).next() {
            None => Ok(()),
            Some((_, fault)) => Err(DataError::clone(fault)),
        }
    }
}
