//! Prepares a line for drawing: cut at gaps and at the panel's edges, and thinned if dense.

use super::axis::Scale;

pub(super) type Path = Vec<(f64, f64)>;

/// The parts of a line that lie inside the panel. plotters would bend the rest along its edge.
pub(super) fn visible(points: &[(f64, f64)], x: &Scale, y: &Scale) -> Vec<Path> {
    let mut paths: Vec<Path> = Vec::new();
    for run in points.split(|point| !(point.0.is_finite() && point.1.is_finite())) {
        if let [only] = run
            && x.contains(only.0)
            && y.contains(only.1)
        {
            paths.push(vec![*only]);
        }
        for pair in thinned(run).windows(2) {
            let Some((from, to)) = clipped(pair[0], pair[1], x, y) else {
                continue;
            };
            match paths.last_mut() {
                Some(path) if path.last() == Some(&from) => path.push(to),
                _ => paths.push(vec![from, to]),
            }
        }
    }
    paths
}

/// Liang and Barsky's clipping of a segment.
fn clipped(a: (f64, f64), b: (f64, f64), x: &Scale, y: &Scale) -> Option<((f64, f64), (f64, f64))> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for (from, to, scale) in [(a.0, b.0, x), (a.1, b.1, y)] {
        if scale.contains(from) && scale.contains(to) {
            continue;
        }
        if from == to {
            return None;
        }
        let [low, high] = [scale.low, scale.high].map(|end| (end - from) / (to - from));
        enter = enter.max(low.min(high));
        leave = leave.min(low.max(high));
    }
    let at = |t: f64| match t {
        1.0 => b,
        _ => (a.0 + t * (b.0 - a.0), a.1 + t * (b.1 - a.1)),
    };
    (enter < leave).then(|| (at(enter), at(leave)))
}

/// Of more points than can be seen, keeps the lowest and the highest of each short stretch.
fn thinned(points: &[(f64, f64)]) -> Path {
    const STRETCHES: usize = 600;
    if points.len() <= 2 * STRETCHES {
        return points.to_vec();
    }
    let extremes = |stretch: &[(f64, f64)]| {
        let by_height = |a: &usize, b: &usize| stretch[*a].1.total_cmp(&stretch[*b].1);
        let lowest = (0..stretch.len()).min_by(by_height).unwrap_or(0);
        let highest = (0..stretch.len()).max_by(by_height).unwrap_or(0);
        [stretch[lowest.min(highest)], stretch[lowest.max(highest)]]
    };
    points
        .chunks(points.len().div_ceil(STRETCHES))
        .flat_map(extremes)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::Axis;
    use crate::figure::axis::Extent;

    fn scale(low: f64, high: f64) -> Scale {
        Scale::new(
            &Axis {
                range: Some([low, high]),
                ..Axis::default()
            },
            Extent::EMPTY,
            0.0,
        )
    }

    #[test]
    fn a_line_leaves_the_panel_and_breaks_at_a_gap() {
        let points = [
            (0.0, 0.0),
            (1.0, 2.0),
            (2.0, 0.0),
            (3.0, f64::NAN),
            (4.0, 0.5),
        ];
        let paths = visible(&points, &scale(0.0, 4.0), &scale(0.0, 1.0));
        let expected = [
            vec![(0.0, 0.0), (0.5, 1.0)],
            vec![(1.5, 1.0), (2.0, 0.0)],
            vec![(4.0, 0.5)],
        ];
        assert_eq!(paths, expected);
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let points: Path = (0..50_000)
            .map(|t| (f64::from(t), f64::from(t == 31_415)))
            .collect();
        let kept = thinned(&points);
        assert!(kept.len() <= 1200 && kept.contains(&(31_415.0, 1.0)));
    }
}
