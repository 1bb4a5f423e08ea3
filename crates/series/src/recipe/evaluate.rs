//! Computes one compiled expression, a whole series at a time.

use std::ops::Range;

use formula::{Operator, did_you_mean};
use numerics::stats::{mean, std_dev};

use super::Definition;
use super::column::Column;
use super::compile::{Action, Step, Trend, Whole};
use crate::dataset::observed_span;
use crate::{DataError, Dataset, Period, filters};

const EVERY_ROW: Range<i64> = 0..i64::MAX;

pub(super) struct Scope<'a> {
    pub data: &'a Dataset,
    pub definitions: &'a [Definition],
    /// The values of the definitions before the one being computed.
    pub computed: &'a [Column<'a>],
}

impl<'a> Scope<'a> {
    pub fn evaluate(&self, step: &Step) -> Result<Column<'a>, DataError> {
        let rows = 0..self.data.rows();
        Ok(match step {
            Step::Number(value) => Column::new(vec![*value; rows.len()]),
            Step::Name(name) => self.named(name)?,
            Step::Time => Column::new(Vec::from_iter(rows.map(|row| (row + 1) as f64))),
            Step::Between(sample) => {
                let inside = sample.unclipped_rows(self.data)?;
                let dummy = |row| f64::from(u8::from(inside.contains(&(row as i64))));
                Column::new(Vec::from_iter(rows.map(dummy)))
            }
            Step::Binary(operator, sides) => self.binary(
                *operator,
                &self.evaluate(&sides[0])?,
                &self.evaluate(&sides[1])?,
            ),
            Step::Fold(function, parts) => self.fold(*function, parts)?,
            Step::If(parts) => self.choose(parts)?,
            Step::Apply(name, action, series) => {
                self.apply(name, action, &self.evaluate(series)?)?
            }
        })
    }

    fn named(&self, name: &str) -> Result<Column<'a>, DataError> {
        let in_data = self.data.names().iter().position(|known| known == name);
        let defined = self
            .definitions
            .iter()
            .zip(self.computed)
            .find(|(known, _)| known.name == name);
        let is_copy =
            |definition: &Definition| matches!(&definition.step, Step::Name(own) if own == name);
        match (in_data, defined) {
            (Some(_), Some((definition, _))) if !is_copy(definition) => {
                Err(DataError::new(format!(
                    "`{name}` could mean the column of the data or the one that this stage computes; \
                 give the computed one another name"
                )))
            }
            (Some(position), _) => Ok(Column::new(self.data.column_at(position))),
            (None, Some((_, column))) => Ok(column.borrowed()),
            (None, None) => {
                let own = &self.definitions[self.computed.len()].name;
                let others = self
                    .definitions
                    .iter()
                    .map(|known| &known.name)
                    .filter(|&known| known != own);
                let hint = did_you_mean(name, self.data.names().iter().chain(others));
                Err(DataError::new(format!(
                    "the data have no column `{name}`{hint}"
                )))
            }
        }
    }

    fn binary(&self, operator: Operator, left: &Column<'_>, right: &Column<'_>) -> Column<'a> {
        let (a, b) = (&left.values[..], &right.values[..]);
        let values = a
            .iter()
            .zip(b)
            .map(|(&a, &b)| operator.apply(a, b))
            .collect();
        let describe = |row: usize| match operator {
            Operator::Divide if b[row] == 0.0 => format!("{} is divided by zero", a[row]),
            _ => format!(
                "{:?} {} {:?} is not a finite number",
                a[row],
                operator.symbol(),
                b[row]
            ),
        };
        Column::derived(values, &[left, right], self.data, &describe)
    }

    /// `min`, `max` and `fill_missing` return one of their arguments, so they add no fault.
    fn fold(&self, function: fn(f64, f64) -> f64, parts: &[Step]) -> Result<Column<'a>, DataError> {
        let mut result = self.evaluate(&parts[0])?;
        for part in &parts[1..] {
            let next = self.evaluate(part)?;
            let values = result
                .values
                .iter()
                .zip(&*next.values)
                .map(|(&a, &b)| function(a, b))
                .collect();
            result = Column::derived(values, &[&result, &next], self.data, &|_| String::new());
        }
        Ok(result)
    }

    fn choose(&self, parts: &[Step; 3]) -> Result<Column<'a>, DataError> {
        let [condition, then, otherwise] = parts.each_ref().map(|part| self.evaluate(part));
        let (condition, then, otherwise) = (condition?, then?, otherwise?);
        let chosen = |(row, &condition): (usize, &f64)| match condition {
            0.0 => otherwise.values[row],
            _ if condition.is_nan() => f64::NAN,
            _ => then.values[row],
        };
        let values = condition.values.iter().enumerate().map(chosen).collect();
        Ok(Column::derived(
            values,
            &[&condition, &then, &otherwise],
            self.data,
            &|_| String::new(),
        ))
    }

    fn apply(
        &self,
        name: &str,
        action: &Action,
        series: &Column<'_>,
    ) -> Result<Column<'a>, DataError> {
        Ok(match action {
            Action::Map(function) => {
                let values = series.values.iter().map(|&x| function(x)).collect();
                let describe = |row: usize| match series.values[row] {
                    0.0 => format!("`{name}` is taken of zero"),
                    x if x < 0.0 => format!("`{name}` is taken of the negative number {x}"),
                    x => format!("`{name}` of {x} is too large"),
                };
                Column::derived(values, &[series], self.data, &describe)
            }
            Action::Lag(periods) => series.moved(*periods, EVERY_ROW),
            Action::Difference(periods) => self.binary(
                Operator::Subtract,
                series,
                &series.moved(*periods, EVERY_ROW),
            ),
            Action::MovingAverage(length) => {
                let add_lag =
                    |sum, lag| self.binary(Operator::Add, &sum, &series.moved(lag, EVERY_ROW));
                let sum = (1..*length as i64).fold(series.moved(0, EVERY_ROW), add_lag);
                self.binary(
                    Operator::Divide,
                    &sum,
                    &self.evaluate(&Step::Number(*length as f64))?,
                )
            }
            Action::Window(sample) => series.moved(0, sample.unclipped_rows(self.data)?),
            Action::Whole(whole) => {
                series.check(0..self.data.rows())?;
                let values = self.whole(name, whole, &series.values)?;
                if values.iter().any(|value| value.is_infinite()) {
                    return Err(DataError::new(format!(
                        "`{name}` overflows; scale the series down"
                    )));
                }
                Column::new(values)
            }
        })
    }

    fn whole(&self, name: &str, whole: &Whole, series: &[f64]) -> Result<Vec<f64>, DataError> {
        let present = || Vec::from_iter(series.iter().copied().filter(|x| !x.is_nan()));
        let scaled =
            |centre: f64, scale: f64| series.iter().map(|x| (x - centre) / scale).collect();
        Ok(match whole {
            Whole::Mean => vec![mean(&present()); series.len()],
            Whole::StandardDeviation => vec![std_dev(&present()); series.len()],
            Whole::Demean => scaled(mean(&present()), 1.0),
            Whole::Standardize => match std_dev(&present()) {
                0.0 => {
                    return Err(DataError::new(format!(
                        "`{name}` needs a series that varies"
                    )));
                }
                spread => scaled(mean(&present()), spread),
            },
            Whole::CumulativeSum => {
                let mut sums = series.to_vec();
                for row in self.unbroken_span(name, series)?.skip(1) {
                    sums[row] += sums[row - 1];
                }
                sums
            }
            Whole::Trend(trend) => self.trend(name, trend, series)?,
            Whole::Cycle(trend) => series
                .iter()
                .zip(self.trend(name, trend, series)?)
                .map(|(x, trend)| x - trend)
                .collect(),
        })
    }

    fn trend(&self, name: &str, trend: &Trend, series: &[f64]) -> Result<Vec<f64>, DataError> {
        let span = self.unbroken_span(name, series)?;
        let x = &series[span.clone()];
        let fitted = match trend {
            Trend::HodrickPrescott(lambda) => filters::hodrick_prescott(x, *lambda),
            Trend::Hamilton { horizon, lags } => filters::hamilton(x, *horizon, *lags),
            Trend::Fitted { degree, kinks } => {
                let kinks = kinks.iter().map(|kink| self.kink(kink, &span));
                filters::fitted_trend(x, *degree, &kinks.collect::<Result<Vec<_>, _>>()?)
            }
        };
        let fitted = fitted.ok_or_else(|| {
            DataError::new(format!(
                "`{name}` cannot be fitted to {} values; supply a longer series",
                x.len()
            ))
        })?;
        let mut values = vec![f64::NAN; series.len()];
        values[span].copy_from_slice(&fitted);
        Ok(values)
    }

    /// The position of a kink within the rows that the trend is fitted to.
    fn kink(&self, kink: &Period, span: &Range<usize>) -> Result<usize, DataError> {
        let position = kink.rows(self.data)?.start - span.start as i64;
        if (1..span.len() as i64 - 1).contains(&position) {
            return Ok(position as usize);
        }
        Err(DataError::new(format!(
            "the kink at {kink} is not inside the series, which covers {}; move it or remove it",
            self.data.describe(span)
        )))
    }

    fn unbroken_span(&self, name: &str, series: &[f64]) -> Result<Range<usize>, DataError> {
        let span = observed_span(series);
        match span.clone().find(|&row| series[row].is_nan()) {
            None => Ok(span),
            Some(row) => Err(DataError::new(format!(
                "`{name}` cannot cross the gap at {}, where a value is missing; supply it, \
                 or apply `{name}` to `window(x, 'first', 'last')`",
                self.data.label(row)
            ))
            .suspecting(self.data.suspects(&[], row))),
        }
    }
}
