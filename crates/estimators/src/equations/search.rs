//! Starting values and bounds for the estimators that search.

use std::collections::BTreeMap;

use formula::did_you_mean;
use numerics::Seed;
use numerics::optimize::Bounds;

use super::{Error, System};

/// A larger grid of starting values is sampled.
const MOST_STARTS: usize = 4000;

/// What is known of one parameter.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Range {
    /// Values to start from; empty for the estimator's own.
    pub starts: Vec<f64>,
    /// The least value.
    pub lower: Option<f64>,
    /// The greatest value.
    pub upper: Option<f64>,
}

/// A [`Range`] for each free parameter of a system.
#[derive(Clone, Debug)]
pub struct Search(Vec<Range>);

impl Search {
    /// Checks `ranges`, which name some of the system's parameters.
    pub fn new(system: &System, mut ranges: BTreeMap<String, Range>) -> Result<Self, Error> {
        for (name, range) in &ranges {
            let (lower, upper) = (
                range.lower.unwrap_or(f64::NEG_INFINITY),
                range.upper.unwrap_or(f64::INFINITY),
            );
            let message = match system.parameters.iter().position(|known| known == name) {
                None => format!(
                    "`{name}` is not a parameter{}",
                    did_you_mean(name, &system.parameters)
                ),
                Some(at) if !system.free.contains(&at) => format!(
                    "a constraint determines `{name}`, the first parameter that it names; start \
                     and bound the others, or reorder the constraint"
                ),
                _ if lower >= upper || lower.is_nan() || upper.is_nan() => format!(
                    "the lower bound of `{name}` must lie below its upper bound; fix a parameter \
                     under `constraints`"
                ),
                _ if range
                    .starts
                    .iter()
                    .any(|start| !(start.is_finite() && (lower..=upper).contains(start))) =>
                {
                    format!("a start of `{name}` lies outside its bounds; move one of them")
                }
                _ => continue,
            };
            return Err(Error::setting("estimate", message));
        }
        let take = |&free: &usize| ranges.remove(&system.parameters[free]).unwrap_or_default();
        Ok(Self(system.free.iter().map(take).collect()))
    }

    /// The bounds, which are `±limit(parameter)` where none is given.
    pub(super) fn bounds(&self, limit: impl Fn(usize) -> f64) -> Bounds {
        let ranges = || self.0.iter().enumerate();
        Bounds {
            lower: ranges()
                .map(|(at, range)| range.lower.unwrap_or(-limit(at)))
                .collect(),
            upper: ranges()
                .map(|(at, range)| range.upper.unwrap_or(limit(at)))
                .collect(),
        }
    }

    /// Every combination of starting values, inside `bounds`. `default` serves a parameter that
    /// has none.
    pub(super) fn starts(
        &self,
        bounds: &Bounds,
        default: impl Fn(usize) -> Vec<f64>,
    ) -> Vec<Vec<f64>> {
        let given = |(at, range): (usize, &Range)| {
            if range.starts.is_empty() {
                default(at)
            } else {
                range.starts.clone()
            }
        };
        let axes: Vec<Vec<f64>> = self.0.iter().enumerate().map(given).collect();
        let count = axes.iter().map(Vec::len).fold(1, usize::saturating_mul);
        let point = |index: usize| -> Vec<f64> {
            if count > MOST_STARTS {
                let mut stream = Seed::from_u64(0).stream(index as u64);
                return axes
                    .iter()
                    .map(|axis| axis[stream.index(axis.len())])
                    .collect();
            }
            let mut rest = index;
            let digit = |axis: &Vec<f64>| {
                let value = axis[rest % axis.len()];
                rest /= axis.len();
                value
            };
            axes.iter().map(digit).collect()
        };
        (0..count.min(MOST_STARTS))
            .map(|index| bounds.clamped(&point(index)))
            .collect()
    }
}
