//! The range of an axis and its ticks.

use super::Axis;
use crate::font::Lines;
use crate::{Text, number};

pub(super) const TICK_SIZE: f64 = 7.0;

/// The least and the greatest of the values seen so far.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    low: f64,
    high: f64,
    /// All were whole numbers, so a tick between two would mean nothing.
    whole: bool,
}

impl Extent {
    pub const EMPTY: Self = Self {
        low: f64::INFINITY,
        high: f64::NEG_INFINITY,
        whole: true,
    };

    pub fn include(&mut self, value: f64) {
        if value.is_finite() {
            *self = self.union(Self {
                low: value,
                high: value,
                whole: value.fract() == 0.0,
            });
        }
    }

    /// Makes room for something, such as the side of a bar, that is not itself a value.
    pub fn widen(&mut self, value: f64) {
        let whole = self.whole;
        self.include(value);
        self.whole = whole;
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            whole: self.whole && other.whole,
        }
    }
}

impl Axis {
    /// Where a value lies on this axis. Values too large to subtract count as missing.
    pub(super) fn place(&self, value: f64) -> f64 {
        let place = if self.log { value.log10() } else { value };
        if place.abs() < 1e150 { place } else { f64::NAN }
    }
}

/// The ends of an axis, as places.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    whole: bool,
}

pub(super) struct Tick {
    pub at: f64,
    pub label: Lines,
}

impl Scale {
    /// `padding` is the share of the range that is left free at each end.
    pub fn new(axis: &Axis, extent: Extent, padding: f64) -> Self {
        let Extent {
            mut low,
            mut high,
            whole,
        } = extent;
        if !axis.categories.is_empty() {
            return Self {
                low: -0.5,
                high: axis.categories.len() as f64 - 0.5,
                whole,
            };
        }
        if let Some([low, high]) = axis.range.map(|ends| ends.map(|end| axis.place(end)))
            && low < high
        {
            return Self { low, high, whole };
        }
        if low > high {
            (low, high) = (0.0, 1.0);
        }
        // A constant, or rounding noise around one, is drawn as a flat line.
        let size = low.abs().max(high.abs());
        if high - low <= 1e-9 * size || size < 1e-13 {
            let room = if whole || size < 1e-13 {
                1.0_f64.max(1e-3 * size)
            } else {
                0.1 * size
            };
            (low, high) = (low - room, high + room);
        }
        let room = padding * (high - low);
        Self {
            low: low - room,
            high: high + room,
            whole,
        }
    }

    /// How far along the axis a place lies, from 0 to 1.
    pub fn share(&self, at: f64) -> f64 {
        (at - self.low) / (self.high - self.low)
    }

    pub fn contains(&self, at: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.share(at))
    }

    /// Round ticks on an axis of `length` points, as many as leave each label the `room` it asks.
    pub fn ticks(&self, axis: &Axis, length: f64, room: impl Fn(&Lines) -> f64) -> Vec<Tick> {
        let mut chosen: Vec<Tick> = Vec::new();
        for labels in self.candidates(axis) {
            let tick = |(at, label)| Tick {
                at,
                label: Lines::single(&label, TICK_SIZE),
            };
            let ticks: Vec<Tick> = labels.into_iter().map(tick).collect();
            let fits = ticks.windows(2).all(|pair| {
                let gap = length * (self.share(pair[1].at) - self.share(pair[0].at));
                gap >= room(&pair[0].label).max(room(&pair[1].label))
            });
            if fits && ticks.len() >= 2 {
                return ticks;
            }
            // One tick gives no scale: two that are too close are better.
            if ticks.len() >= 2 || chosen.is_empty() {
                chosen = ticks;
            }
        }
        // Even these are too close. Two stay: the ends, or zero and the end that is farther from it.
        if let Some(zero) = chosen.iter().position(|tick| tick.at == 0.0) {
            let last = chosen.len() - 1;
            chosen.drain(if 2 * zero <= last {
                0..zero
            } else {
                zero + 1..last + 1
            });
        }
        if chosen.len() > 2 {
            chosen.drain(1..chosen.len() - 1);
        }
        chosen
    }

    /// Sets of labelled places, from dense to sparse.
    fn candidates(&self, axis: &Axis) -> Vec<Vec<(f64, Text)>> {
        if !axis.log {
            return round_values(self.low, self.high, self.whole);
        }
        let mut sets = Vec::new();
        if self.high - self.low < 0.8 {
            sets = round_values(10f64.powf(self.low), 10f64.powf(self.high), false);
            sets.iter_mut()
                .flatten()
                .for_each(|(at, _)| *at = at.log10());
            return sets;
        }
        let exponents = self.low.floor() as i32..=self.high.ceil() as i32;
        let plain = self.low > -4.5 && self.high < 5.5;
        let label = |digit: i32, exponent: i32| match plain {
            true => number::fixed(
                f64::from(digit) * 10f64.powi(exponent),
                (-exponent).max(0) as usize,
            ),
            false if digit == 1 => Text::new(&format!("$10^{{{exponent}}}$")),
            false => Text::new(&format!("${digit}\\times10^{{{exponent}}}$")),
        };
        let steps = [1, 2, 3, 5, 10, 20, 50].map(|step| (&[1][..], step));
        for (digits, step) in [(&[1, 2, 5][..], 1)].into_iter().chain(steps) {
            let mut set = Vec::new();
            for exponent in exponents.clone().filter(|exponent| exponent % step == 0) {
                let place = |digit: i32| f64::from(exponent) + f64::from(digit).log10();
                let inside = digits.iter().filter(|&&digit| self.contains(place(digit)));
                set.extend(inside.map(|&digit| (place(digit), label(digit, exponent))));
            }
            if set.len() <= MAX_TICKS {
                sets.push(set);
            }
        }
        sets
    }
}

const MAX_TICKS: usize = 11;

/// Multiples of 1, 2 or 5 times a power of ten between two values, from dense to sparse.
fn round_values(low: f64, high: f64, whole: bool) -> Vec<Vec<(f64, Text)>> {
    let magnitude = (high - low).log10().floor() as i32;
    let mut sets = Vec::new();
    for exponent in magnitude - 1..=magnitude {
        for digit in [1, 2, 5] {
            let step = f64::from(digit) * 10f64.powi(exponent);
            let (first, last) = ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor());
            if last - first >= MAX_TICKS as f64 || (whole && exponent < 0 && high - low >= 1.0) {
                continue;
            }
            let tick = |index: i64| {
                (
                    index as f64 * step,
                    label(index * i64::from(digit), exponent),
                )
            };
            sets.push((first as i64..=last as i64).map(tick).collect());
        }
    }
    sets
}

fn label(mantissa: i64, exponent: i32) -> Text {
    match exponent {
        _ if mantissa == 0 => Text::literal("0"),
        -4..=4 => number::fixed(
            mantissa as f64 * 10f64.powi(exponent),
            (-exponent).max(0) as usize,
        ),
        _ => Text::new(&format!("${mantissa}\\times10^{{{exponent}}}$")),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::text::characters;

    fn ticks(axis: &Axis, values: &[f64], length: f64) -> (Scale, Vec<Tick>) {
        let mut extent = Extent::EMPTY;
        values
            .iter()
            .for_each(|&value| extent.include(axis.place(value)));
        let scale = Scale::new(axis, extent, 0.04);
        (scale, scale.ticks(axis, length, |_| 16.0))
    }

    fn labels(axis: &Axis, values: &[f64], length: f64) -> Vec<String> {
        let (_, ticks) = ticks(axis, values, length);
        ticks
            .iter()
            .map(|tick| characters(&tick.label.lines[0]))
            .collect()
    }

    #[test]
    fn ticks_are_round_and_horizons_are_whole() {
        let (linear, log) = (
            Axis::default(),
            Axis {
                log: true,
                ..Axis::default()
            },
        );
        assert_eq!(
            labels(&linear, &[-0.21, 0.43], 60.0),
            ["−0.2", "0", "0.2", "0.4"]
        );
        assert_eq!(labels(&linear, &[-0.21, 0.43], 30.0), ["0", "0.4"]);
        assert_eq!(labels(&linear, &[0.0, 2.0], 400.0), ["0", "1", "2"]);
        assert_eq!(
            labels(&log, &[0.01, 10.0], 80.0),
            ["0.01", "0.1", "1", "10"]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_data_get_two_distinct_ticks_in_range(
            a in -9.0..9.0f64, b in -9.0..9.0f64, power in -20..20i32, log: bool,
        ) {
            let values = [a, b].map(|value| value * 10f64.powi(power));
            let (scale, ticks) = ticks(&Axis { log, ..Axis::default() }, &values, 60.0);
            prop_assert!(ticks.len() >= 2);
            prop_assert!(ticks.iter().all(|tick| scale.contains(tick.at)));
            prop_assert!(ticks[0].label.lines != ticks[1].label.lines);
        }
    }
}
