//! Responses to a shock that is itself a column of the data (Choi and Chudik, 2019).

mod design;
mod order;
mod plan;

use numerics::{Matrix, Seed};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::inference::{Spread, TRIES_PER_DRAW};
use crate::{Confidence, CovarianceSource, DrawCounts, Error, LagCriterion, Layout};
use crate::{PathMap, Responses, ShockSize};
use design::Fit;
use plan::Plan;

/// How the response of `x` to a shock `e` is estimated. `y` holds the controls, and every
/// regression has a constant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ObservedShockEstimator")]
pub enum Estimator {
    /// For each horizon `h`, `x[t+h]` on `e[t]` alone.
    Parsimonious,
    /// Distributed lag: `x[t]` on `e[t]` to `e[t-H]`, where `H` is the last horizon.
    Dl,
    /// Augmented distributed lag: as `dl`, with `y` from lag `H + 1` on.
    Adl,
    /// Local projection: for each `h`, `x[t+h]` on `e[t]` and lags of `y`.
    #[default]
    Lp,
    /// Augmented local projection: as `lp`, with `e[t+1]` to `e[t+h]` too.
    Alp,
    /// Each `x` on its own lags and on `e` and its lags, iterated forward.
    Ardl,
    /// As `ardl`, for the system of `x` and `y`.
    Vardl,
    /// As `vardl`, with no lag of `e`.
    Varx,
    /// Jordà's projection on the system of `x` and `y`, with impacts from a regression of the
    /// system's VAR residuals on `e`.
    Jlp,
}

impl Estimator {
    /// Whether the number of the shock's own lags is a choice.
    pub fn lags_the_shock(self) -> bool {
        matches!(self, Self::Ardl | Self::Vardl)
    }
}

/// The number of lags of the variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lags {
    /// This many, at least 1.
    Fixed(usize),
    /// The best by a criterion, up to the given order or else the cube root of the rows.
    Chosen(LagCriterion, Option<usize>),
}

/// The lags that a system was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Orders {
    /// Of its variables, `p`.
    pub lags: usize,
    /// Of the shock, `q`.
    pub shock_lags: usize,
}

/// How the uncertainty of responses to an observed shock is measured.
#[derive(Clone, Copy, Debug)]
pub struct Uncertainty {
    /// Newey and West's bandwidth, or the length of the bootstrap's blocks; at least 1. By default
    /// it is one more than the last horizon, or than three quarters of the rows' cube root.
    pub span: Option<usize>,
    /// The seed and the number of draws of a circular block bootstrap, in place of Newey-West.
    pub bootstrap: Option<(Seed, usize)>,
    /// The bands.
    pub confidence: Confidence,
}

/// An estimator of the responses to the shock in column 0 of the data.
#[derive(Clone, Debug)]
pub struct ObservedShock {
    /// The name of each column.
    pub names: Vec<String>,
    /// The columns that respond.
    pub variables: Vec<usize>,
    /// The columns whose lags are controls. A system holds `variables` and these.
    pub controls: Vec<usize>,
    /// The estimator.
    pub estimator: Estimator,
    /// The lags of the controls or of the system.
    pub lags: Lags,
    /// The lags of the shock. By default they are chosen with the others, or equal to them.
    pub shock_lags: Option<usize>,
    /// The last horizon; impact is 0.
    pub horizon: usize,
    /// The map from `variables` to the reported paths, if they differ.
    pub paths: Option<PathMap>,
    /// One unit of the shock's column, or one sample standard deviation.
    pub shock_size: ShockSize,
}

impl ObservedShock {
    /// The responses, and the orders of each system: one for each variable with `Ardl`, none
    /// without lags, and otherwise one.
    pub fn estimate(
        &self,
        data: &Matrix,
        uncertainty: Option<Uncertainty>,
    ) -> Result<(Responses, Vec<Orders>), Error> {
        let (rows, plan) = (data.nrows(), Plan::new(self, data)?);
        let shortest = plan
            .designs
            .iter()
            .max_by_key(|it| it.regressors as i64 - it.dates.len() as i64);
        shortest.map_or(Ok(()), |it| {
            it.check_rows(rows, usize::from(uncertainty.is_some()))
        })?;
        let fits = self.fit(&plan, data, None)?;
        let slopes: Vec<Matrix> = fits.iter().map(|fit| fit.slopes.clone()).collect();
        let values = self.report(&plan, &slopes, self.size(data, None));
        if !values.iter().all(|value| value.is_finite()) {
            return Err(Error::Overflow);
        }
        let mut responses = Responses {
            rows: Some(rows),
            usable_rows: plan.designs.iter().map(|design| design.dates.len()).min(),
            paths: self.paths.clone(),
            ..Responses::new(self.layout(), values, self.shock_size)
        };
        if let Some(Uncertainty {
            span,
            bootstrap,
            confidence,
        }) = uncertainty
        {
            Spread::check_size(
                responses.values.len(),
                bootstrap.map_or(rows, |(_, draws)| draws),
            )?;
            let by_rows = (0.75 * (rows as f64).cbrt()) as usize;
            let span = span.unwrap_or(self.horizon.max(by_rows) + 1).min(rows);
            if let Some((seed, draws)) = bootstrap {
                let (draws, counts) = self.bootstrap(&plan, data, seed, draws, span)?;
                responses.set_draws(
                    draws,
                    CovarianceSource::BlockBootstrap(counts),
                    None,
                    confidence,
                )?;
            } else {
                let scores = self.scores(&plan, data, &fits, &responses.values);
                let (spread, source) = (
                    Spread::newey_west(&scores, span),
                    CovarianceSource::Hac { bandwidth: span },
                );
                responses.set_spread(&spread, source, None, confidence)?;
            }
        }
        Ok((responses, plan.orders))
    }

    fn layout(&self) -> Layout {
        let own = || {
            self.variables
                .iter()
                .map(|&i| self.names[i].clone())
                .collect()
        };
        Layout {
            shocks: vec![self.names[0].clone()],
            variables: self
                .paths
                .as_ref()
                .map_or_else(own, |map| map.outputs().to_vec()),
            horizon: self.horizon,
        }
    }

    fn fit(&self, plan: &Plan, data: &Matrix, weights: Option<&[f64]>) -> Result<Vec<Fit>, Error> {
        plan.designs
            .iter()
            .map(|design| design.fit(data, &self.names, weights))
            .collect()
    }

    /// The size of the reported shock, in the units of its column.
    fn size(&self, data: &Matrix, weights: Option<&[f64]>) -> f64 {
        if self.shock_size == ShockSize::Unit {
            return 1.0;
        }
        let shock = design::Design::new(Vec::new(), design::terms(&[0], [0]), data.nrows());
        numerics::norm(shock.centred(data, weights).as_slice()) / (data.nrows() as f64 - 1.0).sqrt()
    }

    fn report(&self, plan: &Plan, slopes: &[Matrix], size: f64) -> Vec<f64> {
        let mut estimated = plan.responses(slopes);
        estimated.iter_mut().for_each(|response| *response *= size);
        let Some(map) = &self.paths else {
            return estimated;
        };
        let mut reported = vec![0.0; (self.horizon + 1) * map.outputs().len()];
        map.apply(&estimated, 1, &mut reported);
        reported
    }

    /// Column `t` is what date `t` adds to the error of the responses, to first order.
    fn scores(&self, plan: &Plan, data: &Matrix, fits: &[Fit], values: &[f64]) -> Matrix {
        /// The share of a date's influence over which the derivative is taken.
        const STEP: f64 = 1e-3;
        let (rows, size) = (data.nrows(), self.size(data, None));
        let mean = numerics::stats::mean(data.col(0));
        let mut scores = Matrix::zeros(values.len(), rows);
        for date in 0..rows {
            let mut moved = [Vec::new(), Vec::new()];
            for (design, fit) in plan.designs.iter().zip(fits) {
                let is_used = design.dates.contains(&date);
                let influence = is_used.then(|| fit.influence(date - design.dates.start));
                for (slopes, step) in moved.iter_mut().zip([STEP, -STEP]) {
                    let mut shifted = fit.slopes.clone();
                    influence
                        .iter()
                        .for_each(|influence| shifted.add_scaled(step, influence));
                    slopes.push(shifted);
                }
            }
            let score = scores.col_mut(date);
            for (slopes, step) in moved.iter().zip([STEP, -STEP]) {
                numerics::axpy(0.5 / step, &self.report(plan, slopes, size), score);
            }
            if self.shock_size == ShockSize::StandardDeviation {
                let square = ((data[(date, 0)] - mean) / size).powi(2) / (rows - 1) as f64;
                numerics::axpy((square - 1.0 / rows as f64) / 2.0, values, score);
            }
        }
        scores
    }

    /// Draws blocks of dates, each date with its own lags and leads, so that no regression's row
    /// straddles two blocks. The orders stay those of the sample.
    fn bootstrap(
        &self,
        plan: &Plan,
        data: &Matrix,
        seed: Seed,
        draws: usize,
        block: usize,
    ) -> Result<(Matrix, DrawCounts), Error> {
        let (rows, tries) = (data.nrows(), draws * TRIES_PER_DRAW);
        let (mut kept, mut counts) = (Vec::new(), DrawCounts::default());
        for attempt in 0..tries {
            let mut stream = seed.stream(attempt as u64);
            let mut weights = vec![0.0; rows];
            for filled in (0..rows).step_by(block) {
                let start = stream.index(rows);
                (start..start + block.min(rows - filled))
                    .for_each(|date| weights[date % rows] += 1.0);
            }
            let Ok(fits) = self.fit(plan, data, Some(&weights)) else {
                counts.failed += 1;
                continue;
            };
            let slopes: Vec<Matrix> = fits.into_iter().map(|fit| fit.slopes).collect();
            kept.push(self.report(plan, &slopes, self.size(data, Some(&weights))));
            counts.draws += 1;
            if counts.draws == draws {
                return Ok((Matrix::from_columns(&kept), counts));
            }
        }
        Err(counts.too_few(tries))
    }
}
