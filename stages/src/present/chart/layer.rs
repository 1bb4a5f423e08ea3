//! One layer's rows, cut into lines.

use engine::{Error, Result, Row, Table};
use report::Text;
use report::figure::{self, Layer, Point};

use crate::present::figure::{Band, FigureSettings, LayerSettings, Mark};
use crate::present::frame::{self, COLUMN, STAGE};
use crate::present::names::Names;
use crate::present::selection::Selection;

/// A layer's rows, with the columns `y`, `lower`, `upper` and `x`.
pub struct Rows {
    pub table: Table,
    /// The key, column or formula along the horizontal axis.
    pub x: String,
    settings: LayerSettings,
    label: Text,
    bins: Option<usize>,
    line_keys: Vec<String>,
}

impl Rows {
    pub fn new(
        figure: &FigureSettings,
        selection: &Selection,
        settings: LayerSettings,
        table: &Table,
        panel_keys: &[String],
    ) -> Result<Self> {
        let first_column = table.value_names().first().cloned().ok_or_else(|| {
            let error =
                Error::bad_input("the table holds no numbers").remedy("name another `table`");
            selection.blame("table")(error)
        })?;
        let x = match settings.mark {
            Some(Mark::Histogram) => Some(&first_column),
            _ => table.key_names().last(),
        };
        let x = settings.x.as_ref().or(x).cloned().unwrap_or_default();
        let y = Some(settings.y.list())
            .filter(|y| !y.is_empty())
            .unwrap_or(vec![first_column]);
        let is_key = table.key_column(&x).is_some();
        let beside = [
            ("lower", settings.lower.as_deref()),
            ("upper", settings.upper.as_deref()),
            ("x", (!is_key).then_some(x.as_str())),
        ];
        let table = selection.measure(table, ("y", &y), &beside)?;

        let mut used = [panel_keys, std::slice::from_ref(&x)].concat();
        let formula = formula::parse(&x).ok();
        used.extend(
            formula
                .iter()
                .flat_map(|formula| formula.names())
                .map(String::from),
        );
        let runs_along_a_key = used[panel_keys.len()..]
            .iter()
            .any(|it| table.key_column(it).is_some());
        let mut line_keys = figure.lines.list();
        line_keys.retain(|key| table.key_column(key).is_some());
        used.extend(line_keys.clone());
        let mut left = frame::keys_except(&table, &used);
        if !runs_along_a_key {
            // The key with the most labels only numbers the points.
            let index = left.iter().filter(|key| *key != COLUMN);
            let index = index
                .max_by_key(|key| frame::levels(&table, key).len())
                .cloned();
            left.retain(|key| Some(key) != index.as_ref());
        }
        let groups = frame::groups(&table, &[panel_keys, &line_keys].concat());
        left.retain(|key| {
            groups
                .iter()
                .any(|(_, rows)| rows.iter().any(|row| row.key(key) != rows[0].key(key)))
        });
        line_keys.extend(left);
        let label = settings.label.as_deref().map(Text::new).unwrap_or_default();
        Ok(Self {
            table,
            x,
            settings,
            label,
            bins: figure.bins,
            line_keys,
        })
    }

    pub fn is_histogram(&self) -> bool {
        self.settings.mark == Some(Mark::Histogram)
    }

    /// The lines in the panel that has `labels` under `keys`.
    pub fn lines(
        &self,
        keys: &[String],
        labels: &[&str],
        categories: &[&str],
        names: &Names,
    ) -> Vec<Layer> {
        let columns: Vec<_> = keys.iter().map(|key| self.table.key_column(key)).collect();
        let belongs = |row: &Row<'_>| {
            let mut pairs = columns.iter().zip(labels);
            pairs.all(|(column, label)| column.is_none_or(|column| row.keys[column] == *label))
        };
        let rows = self.table.rows().filter(belongs);
        let table = frame::rebuilt(&self.table, self.table.key_names().to_vec(), rows);
        let all: Vec<f64> = table
            .rows()
            .map(|row| self.position(row, categories))
            .collect();
        let line = |(labels, rows): (Vec<&str>, Vec<Row<'_>>)| {
            let point = |row: &Row<'_>| {
                let [y, lower, upper] = [0, 1, 2].map(|column| row.values[column]);
                Point {
                    x: self.position(*row, categories),
                    y,
                    lower,
                    upper,
                }
            };
            let mut points: Vec<Point> = rows
                .iter()
                .map(point)
                .filter(|it| it.x.is_finite())
                .collect();
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            let mark = match self.settings.mark {
                None if !categories.is_empty() => figure::Mark::Points,
                None | Some(Mark::Line) => figure::Mark::Line,
                Some(Mark::Points) => figure::Mark::Points,
                Some(Mark::LinePoints) => figure::Mark::LinePoints,
                Some(Mark::Bars | Mark::Histogram) => figure::Mark::Bars,
            };
            Layer {
                label: Text::join(
                    [self.label.clone(), names.phrases(&self.line_keys, &labels)],
                    ", ",
                ),
                style: 0,
                mark,
                band: match self.settings.band {
                    Some(Band::Outlined) => figure::Band::Outlined,
                    _ => figure::Band::Shaded,
                },
                points: if self.is_histogram() {
                    histogram(&points, &all, self.bins)
                } else {
                    points
                },
            }
        };
        frame::groups(&table, &self.line_keys)
            .into_iter()
            .map(line)
            .collect()
    }

    fn position(&self, row: Row<'_>, categories: &[&str]) -> f64 {
        let position = match row.key(&self.x) {
            None => Some(row.values[3]),
            Some(label) if categories.is_empty() => number(label),
            Some(label) => categories
                .iter()
                .position(|it| *it == label)
                .map(|at| at as f64),
        };
        position.unwrap_or(f64::NAN)
    }
}

/// A label as a number; an ISO date as a year with its fraction.
fn number(label: &str) -> Option<f64> {
    let date = || {
        let parts: Vec<f64> = label
            .split('-')
            .map(str::parse)
            .collect::<Result<_, _>>()
            .ok()?;
        let [year, month, day] = parts[..] else {
            return None;
        };
        Some(year + (month - 1.0) / 12.0 + (day - 1.0) / 372.0)
    };
    label
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .or_else(date)
}

/// The labels along the horizontal axis, unless all are numbers or dates.
pub fn categories(layers: &[Rows]) -> Vec<&str> {
    let mut all = frame::distinct(layers.iter().flat_map(|it| frame::levels(&it.table, &it.x)));
    all.retain(|label| !label.is_empty());
    if all.iter().all(|label| number(label).is_some()) {
        Vec::new()
    } else {
        all
    }
}

/// Gives each of several layers that has no label the name of what sets it apart.
pub fn name_unlabelled(layers: &mut [Rows], names: &Names) {
    let only = |layer: &Rows, key: &str| match frame::levels(&layer.table, key)[..] {
        [label] => Some(label.to_owned()),
        _ => None,
    };
    let keys = frame::distinct(
        layers
            .iter()
            .flat_map(|layer| layer.table.key_names().to_vec()),
    );
    let differs =
        |key: &&String| frame::distinct(layers.iter().filter_map(|it| only(it, key))).len() > 1;
    let mut telling: Vec<&String> = keys.iter().filter(differs).collect();
    telling.sort_by_key(|key| [STAGE, COLUMN].contains(&key.as_str()));
    let Some(key) = telling.first().map(|key| key.to_string()) else {
        return;
    };
    for layer in layers
        .iter_mut()
        .filter(|it| it.settings.label.is_none() && it.line_keys.is_empty())
    {
        layer.label = only(layer, &key)
            .map(|label| names.phrase(&key, &label))
            .unwrap_or_default();
    }
}

/// The share of `points` in each of equal bins that span `all`. Whole numbers get a bin each.
fn histogram(points: &[Point], all: &[f64], bins: Option<usize>) -> Vec<Point> {
    const MOST_BINS: usize = 40;
    let finite = || all.iter().copied().filter(|x| x.is_finite());
    let (Some(low), Some(high)) = (finite().reduce(f64::min), finite().reduce(f64::max)) else {
        return Vec::new();
    };
    let is_whole = finite().all(|x| x.fract() == 0.0) && high - low < MOST_BINS as f64;
    let (start, width, bins) = if low == high || (is_whole && bins.is_none()) {
        (low - 0.5, 1.0, (high - low) as usize + 1)
    } else {
        let bins = bins.unwrap_or(finite().count().isqrt().clamp(2, MOST_BINS));
        (low, (high - low) / bins as f64, bins)
    };
    let mut bars: Vec<_> = (0..bins)
        .map(|bin| Point::new(start + (bin as f64 + 0.5) * width, 0.0))
        .collect();
    for point in points {
        bars[(((point.x - start) / width) as usize).min(bins - 1)].y += 1.0 / points.len() as f64;
    }
    bars
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_histogram_holds_every_point() {
        let shares = |xs: &[f64], bins| {
            let points: Vec<_> = xs.iter().map(|&x| Point::new(x, 0.0)).collect();
            histogram(&points, xs, bins)
                .iter()
                .map(|bar| (bar.x, bar.y))
                .collect::<Vec<_>>()
        };
        assert_eq!(
            shares(&[2.0, 2.0, 4.0, 2.0], None),
            [(2.0, 0.75), (3.0, 0.0), (4.0, 0.25)]
        );
        assert_eq!(
            shares(&[0.0, 0.1, 0.2, 1.0], Some(2)),
            [(0.25, 0.75), (0.75, 0.25)]
        );
    }

    #[test]
    fn dates_become_years() {
        assert_eq!(
            ["1966-07-01", "-3", "1-4"].map(number),
            [Some(1966.5), Some(-3.0), None]
        );
    }
}
