//! A VAR's responses with their covariance and bands.

mod asymptotic;
mod bands;
mod tally;

use numerics::{Matrix, Seed};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use bands::Spread;
pub use bands::{BandKind, Confidence, newey_west};

use crate::lanes::{self, Resampling, Source};
use crate::{CovarianceSource, DrawCounts, Error, Identification, Recipe};
use crate::{Responses, Selection, StructuralVar, Var};
use tally::Tally;

/// A run of draws gives up after this many tries for each draw asked for.
pub(crate) const TRIES_PER_DRAW: usize = 20;

/// How the uncertainty of a VAR's responses is measured.
#[derive(Clone, Copy)]
pub struct Inference<'a> {
    /// Where the covariance comes from.
    pub method: Method<'a>,
    /// The number of draws to keep, at least 2, where the method makes any.
    pub draws: usize,
    /// What becomes of an explosive draw.
    pub explosive: Explosive,
    /// The bands.
    pub confidence: Confidence,
}

/// A source of the covariance of a VAR's responses.
#[derive(Clone, Copy)]
pub enum Method<'a> {
    /// The delta method for Gaussian errors, at the estimates or at known values.
    Delta(Option<&'a KnownVar>),
    /// Whole rows of the centred residuals, drawn with replacement.
    Bootstrap(Seed),
    /// As `Bootstrap`, with the row given by a function of the draw and the period.
    BootstrapOf(&'a dyn Fn(usize, usize) -> usize),
    /// Each period's own residuals times a random multiplier, which keeps their heteroskedasticity.
    WildBootstrap(Seed),
    /// Normal coefficients and a Wishart residual covariance, around the estimates.
    NormalDraws(Seed),
}

/// Values at which to take the delta-method covariance, in place of the estimates.
#[derive(Clone, Debug, PartialEq)]
pub struct KnownVar {
    /// Any matrix `P` such that `P P'` is the covariance of the innovations.
    pub impact: Matrix,
    /// `[A_1 ... A_p]`, with as many lags as the fit.
    pub coefficients: Matrix,
}

/// What becomes of a draw whose VAR has a root on or outside the unit circle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Explosive {
    /// It is counted and kept.
    #[default]
    Keep,
    /// It is counted, and another is drawn in its place.
    Redraw,
}

impl Var {
    /// The selected responses, with a covariance and bands if `inference` asks for them.
    pub fn responses(
        &self,
        identification: Identification,
        selection: &Selection,
        inference: Option<Inference<'_>>,
    ) -> Result<Responses, Error> {
        let recipe = Recipe {
            form: self.form().clone(),
            identification,
            selection: selection.clone(),
        };
        let mut structure = self.identify(identification)?;
        let (n, lags) = (structure.variables.len(), self.form().lags);
        let is_fixed = |horizon, variable, shock| match horizon {
            0 => identification.fixes(variable, shock),
            _ => lags == 0,
        };
        let mut responses = Responses {
            fixed: selection.fixed(n, is_fixed),
            rows: Some(self.data().nrows()),
            usable_rows: Some(self.usable_rows()),
            paths: selection.paths.clone(),
            ..Responses::new(
                selection.layout(&structure.variables),
                self.estimates(&recipe)?,
                identification.shock_size(),
            )
        };
        if let Some(inference) = inference {
            self.infer(&recipe, &structure, inference, &mut responses)?;
        }
        for shock in &selection.shocks {
            structure.shocks[shock.position].clone_from(&shock.name);
            let impact = structure.impact.col_mut(shock.position);
            impact
                .iter_mut()
                .for_each(|entry| *entry *= shock.scale.signum());
        }
        responses.structure = Some(structure);
        responses.recipe = Some(recipe);
        Ok(responses)
    }

    fn estimates(&self, recipe: &Recipe) -> Result<Vec<f64>, Error> {
        let mut values = None;
        let source = Source::Perturbed(self.factor(), &mut |_, _| {});
        lanes::estimate(recipe, self.data().nrows(), source, false, &mut |draw| {
            // Adding zero turns the -0 of a reversed shock into 0.
            values = draw
                .responses
                .map(|all| all.iter().map(|value| value + 0.0).collect());
            false
        });
        values.ok_or(Error::Overflow)
    }

    fn infer(
        &self,
        recipe: &Recipe,
        structure: &StructuralVar,
        inference: Inference<'_>,
        responses: &mut Responses,
    ) -> Result<(), Error> {
        let delta_rank = Some(free_coefficients(recipe));
        let rows = self.usable_rows();
        let bootstrap = |pick: &mut lanes::Pick<'_>| {
            let source = Source::Resampled(Resampling {
                structure,
                residuals: self.centred_residuals(structure),
                centre: self.form().centre(self.data()),
                pick: &mut |draw, picks| pick(draw, picks),
            });
            self.collect(recipe, source, inference)
        };
        let (drawn, source): (_, fn(DrawCounts) -> CovarianceSource) = match inference.method {
            Method::Delta(known) => {
                let known = known.map(|known| self.with_known(known)).transpose()?;
                let spread = asymptotic::delta(known.as_ref().unwrap_or(self), recipe)?;
                let source = CovarianceSource::Delta;
                return responses.set_spread(&spread, source, delta_rank, inference.confidence);
            }
            Method::Bootstrap(seed) => {
                let drawn = bootstrap(&mut |draw, picks| {
                    let mut stream = seed.stream(draw as u64);
                    picks.fill_with(|| (stream.index(rows), 1.0));
                });
                (drawn, CovarianceSource::Bootstrap)
            }
            Method::BootstrapOf(row) => {
                let drawn = bootstrap(&mut |draw, picks| {
                    (0..rows).for_each(|period| picks[period] = (row(draw, period), 1.0));
                });
                (drawn, CovarianceSource::Bootstrap)
            }
            Method::WildBootstrap(seed) => {
                let drawn = bootstrap(&mut |draw, picks| {
                    let mut stream = seed.stream(draw as u64);
                    (0..rows).for_each(|t| picks[t] = (t, mammen(stream.uniform())));
                });
                (drawn, CovarianceSource::WildBootstrap)
            }
            Method::NormalDraws(seed) => {
                let source = Source::Perturbed(self.factor(), &mut |draw, factor| {
                    asymptotic::draw(self, &mut seed.stream(draw as u64), factor);
                });
                (
                    self.collect(recipe, source, inference),
                    CovarianceSource::NormalDraws,
                )
            }
        };
        let (draws, counts) = drawn?;
        draws.finish(
            responses,
            counts.draws,
            source(counts),
            delta_rank,
            inference.confidence,
        )
    }

    /// The first draws that can be kept.
    fn collect(
        &self,
        recipe: &Recipe,
        source: Source<'_>,
        inference: Inference<'_>,
    ) -> Result<(Tally, DrawCounts), Error> {
        let (wanted, tries) = (inference.draws, inference.draws * TRIES_PER_DRAW);
        let mut kept = Tally::new(recipe.cells(), wanted, inference.confidence)?;
        let mut counts = DrawCounts::default();
        lanes::estimate(recipe, self.data().nrows(), source, true, &mut |draw| {
            match draw.responses {
                None => counts.failed += 1,
                Some(values) => {
                    counts.explosive += usize::from(draw.is_explosive);
                    if !draw.is_explosive || inference.explosive == Explosive::Keep {
                        kept.add(values);
                        counts.draws += 1;
                    }
                }
            }
            counts.draws < wanted && draw.index + 1 < tries
        });
        if counts.draws < wanted {
            return Err(counts.too_few(tries));
        }
        Ok((kept, counts))
    }

    /// The residuals of `structure` less their means, with a column for each period.
    fn centred_residuals(&self, structure: &StructuralVar) -> Matrix {
        let mut residuals = structure.process.residuals(self.data());
        for variable in 0..residuals.ncols() {
            let column = residuals.col_mut(variable);
            let mean = numerics::stats::mean(column);
            column.iter_mut().for_each(|residual| *residual -= mean);
        }
        residuals.transpose()
    }
}

impl DrawCounts {
    pub(crate) fn too_few(self, tries: usize) -> Error {
        Error::TooFewDraws {
            tries,
            kept: self.draws,
            explosive: self.explosive,
            failed: self.failed,
        }
    }
}

/// Mammen's two-point multiplier, with mean 0 and variance 1. Random signs would leave each
/// residual's square as it is, and so give the impacts almost no variance.
fn mammen(uniform: f64) -> f64 {
    let root = 5_f64.sqrt();
    match uniform < (1.0 + root) / (2.0 * root) {
        true => (1.0 - root) / 2.0,
        false => (1.0 + root) / 2.0,
    }
}

/// The lag coefficients and the estimated impacts of the selected shocks.
fn free_coefficients(recipe: &Recipe) -> usize {
    let n = recipe.form.variables.len();
    let estimated = |shock| {
        (0..n)
            .filter(|&i| !recipe.identification.fixes(i, shock))
            .count()
    };
    let impacts: usize = recipe
        .selection
        .shocks
        .iter()
        .map(|s| estimated(s.position))
        .sum();
    n * n * recipe.form.lags + impacts.min(n * (n + 1) / 2)
}
