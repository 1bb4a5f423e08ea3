//! Whether chains have mixed, and the density of their draws.

use std::f64::consts::TAU;

use numerics::dot;
use numerics::stats::{mean, quantile_of_sorted, std_dev, variance};

/// Autocorrelations beyond this many lags are found from averages of neighbouring draws.
const MOST_LAGS: usize = 512;

/// Split R-hat and the effective sample size (Gelman and others, *Bayesian Data Analysis*, 3rd
/// edition, sections 11.4 and 11.5).
#[derive(Clone, Copy, Debug)]
pub struct Mixing {
    /// The spread of all draws over that within half a chain: near 1 once the chains agree.
    pub r_hat: f64,
    /// How many independent draws would estimate the mean as well.
    pub effective_draws: f64,
}

impl Mixing {
    /// From one parameter's draws in chains of equal length. NaN if they never move.
    pub fn of(chains: &[Vec<f64>]) -> Self {
        let n = chains[0].len() / 2;
        let halves: Vec<Vec<f64>> = chains
            .iter()
            .flat_map(|chain| [chain[..n].to_vec(), chain[n..2 * n].to_vec()])
            .collect();
        let (within, total) = variances(&halves);
        Self {
            r_hat: (total / within).sqrt(),
            effective_draws: total / variance_of_mean(&halves),
        }
    }
}

/// The mean variance within chains, and the estimate of the posterior variance from all.
fn variances(chains: &[Vec<f64>]) -> (f64, f64) {
    let each = |statistic: fn(&[f64]) -> f64| {
        chains
            .iter()
            .map(|chain| statistic(chain))
            .collect::<Vec<_>>()
    };
    let (n, within) = (chains[0].len() as f64, mean(&each(variance)));
    (within, within * (n - 1.0) / n + variance(&each(mean)))
}

/// Sums pairs of autocorrelations while they are positive, and makes them fall (Geyer's rule).
fn variance_of_mean(chains: &[Vec<f64>]) -> f64 {
    let (n, (within, total)) = (chains[0].len(), variances(chains));
    let count = (n * chains.len()) as f64;
    let centre = |chain: &Vec<f64>| {
        let centre = mean(chain);
        chain.iter().map(|x| x - centre).collect()
    };
    let centred: Vec<Vec<f64>> = chains.iter().map(centre).collect();
    let correlation = |lag: usize| {
        let sum: f64 = centred
            .iter()
            .map(|chain| dot(&chain[lag..], &chain[..n - lag]))
            .sum();
        1.0 - (within - sum / count) / total
    };
    let (mut time, mut last) = (-1.0, f64::INFINITY);
    for lag in (0..n.saturating_sub(1)).step_by(2) {
        if lag >= MOST_LAGS {
            let averaged = |chain: &Vec<f64>| chain.chunks_exact(8).map(mean).collect();
            return variance_of_mean(&chains.iter().map(averaged).collect::<Vec<_>>());
        }
        let pair = correlation(lag) + correlation(lag + 1);
        if pair <= 0.0 || pair.is_nan() {
            break;
        }
        last = last.min(pair);
        time += 2.0 * last;
    }
    total * f64::max(time, 1.0) / count
}

/// A Gaussian kernel estimate from `sorted` draws at each of `points`, with Silverman's bandwidth
/// for `effective_draws`. Mass beyond the `ends` is reflected back.
pub fn kernel_density(
    sorted: &[f64],
    effective_draws: f64,
    ends: (f64, f64),
    points: &[f64],
) -> Vec<f64> {
    let quartile_gap = quantile_of_sorted(sorted, 0.75) - quantile_of_sorted(sorted, 0.25);
    let bandwidth = 0.9 * std_dev(sorted).min(quartile_gap / 1.34) * effective_draws.powf(-0.2);
    let stride = sorted.len().div_ceil(2000);
    let quantiles: Vec<f64> = sorted
        .iter()
        .skip(stride / 2)
        .step_by(stride)
        .copied()
        .collect();
    let height = |x: f64| -> f64 {
        let distances = quantiles.iter().map(|draw| (x - draw) / bandwidth);
        distances
            .filter(|z| z.abs() < 6.0)
            .map(|z| (-0.5 * z * z).exp())
            .sum()
    };
    let unit = quantiles.len() as f64 * bandwidth * TAU.sqrt();
    points
        .iter()
        .map(|&x| (height(x) + height(2.0 * ends.0 - x) + height(2.0 * ends.1 - x)) / unit)
        .collect()
}
