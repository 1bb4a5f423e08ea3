//! The data side: a VAR without intercept, its moving average and its residual bootstrap.

use numerics::{Cholesky, Form, LinalgError, Matrix, Stream, View, multiply};

/// Least squares of each period on the `lags` before it. Data have a column for each period.
#[derive(Clone, Debug)]
pub struct SampleVar {
    /// `[Φ_h … Φ_1]`, oldest lag first, which is how the lags of a period lie in the data.
    coefficients: Matrix,
    /// Centred, a column for each period after the first `lags`.
    residuals: Matrix,
    /// The mean square of the residuals.
    pub covariance: Matrix,
}

/// The whole part of the cube root of `periods`.
pub fn rule_of_thumb_lags(periods: usize) -> usize {
    (1..)
        .take_while(|lags| lags * lags * lags <= periods)
        .count()
}

/// Subtracts from each row the mean of the values that it has, and returns those means.
pub fn demean(data: &mut Matrix) -> Vec<f64> {
    let mean = |i| {
        let known = data
            .columns()
            .map(|period| period[i])
            .filter(|value: &f64| !value.is_nan());
        let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
        sum / count
    };
    let means: Vec<f64> = (0..data.nrows()).map(mean).collect();
    for period in data.as_mut_slice().chunks_exact_mut(means.len()) {
        period
            .iter_mut()
            .zip(&means)
            .for_each(|(value, mean)| *value -= mean);
    }
    means
}

impl SampleVar {
    /// The fewest periods that leave the residuals a covariance of full rank.
    pub fn fewest_periods(variables: usize, lags: usize) -> usize {
        (variables + 1).saturating_mul(lags.saturating_add(1))
    }

    /// Fails if the lags are collinear.
    ///
    /// # Panics
    /// If there are fewer periods than lags.
    pub fn fit(data: &Matrix, lags: usize) -> Result<Self, LinalgError> {
        let (n, rows) = (data.nrows(), data.ncols() - lags);
        let past = View::with_stride(data.as_slice(), n * lags, rows, n);
        let mut residuals = data.block(0..n, lags..data.ncols());
        let (mut moments, mut cross) = (Matrix::default(), Matrix::default());
        moments.set_product(Form::ABt, past, past);
        cross.set_product(Form::ABt, past, &residuals);
        let coefficients = Cholesky::new(&moments)?.solve(&cross).transpose();
        multiply(
            residuals.as_mut_slice(),
            true,
            -1.0,
            Form::AB,
            (&coefficients).into(),
            past,
        );
        demean(&mut residuals);
        let covariance = &residuals.mul_t(&residuals) * (rows as f64).recip();
        Ok(Self {
            coefficients,
            residuals,
            covariance,
        })
    }

    /// The fit with the least [`aic`](Self::aic) among 1 to `most` lags, each on its own rows.
    pub fn fit_by_aic(data: &Matrix, most: usize) -> Result<Self, LinalgError> {
        (2..=most).try_fold(Self::fit(data, 1)?, |best, lags| {
            let next = Self::fit(data, lags)?;
            Ok(if next.aic()? < best.aic()? {
                next
            } else {
                best
            })
        })
    }

    /// `ln det Σ + 2 h n² / T`.
    pub fn aic(&self) -> Result<f64, LinalgError> {
        let penalty = 2.0 * self.coefficients.as_slice().len() as f64 / self.periods() as f64;
        Ok(Cholesky::new(&self.covariance)?.log_det() + penalty)
    }

    /// The number of lags.
    pub fn lags(&self) -> usize {
        self.coefficients.ncols() / self.coefficients.nrows()
    }

    /// The length of the data, the first lags included.
    pub fn periods(&self) -> usize {
        self.residuals.ncols() + self.lags()
    }

    /// `Φ_1` to `Φ_h`.
    pub fn lag_matrices(&self) -> Vec<Matrix> {
        let n = self.coefficients.nrows();
        (0..self.lags())
            .rev()
            .map(|age| self.coefficients.block(0..n, age * n..(age + 1) * n))
            .collect()
    }

    /// A sample from this VAR and its own residuals, drawn with replacement, which starts from the
    /// first lags of `data`.
    pub fn resample(&self, data: &Matrix, stream: &mut Stream) -> Matrix {
        let (n, width) = self.coefficients.shape();
        let mut sample = data.clone();
        for t in 0..self.residuals.ncols() {
            let (past, now) = sample.as_mut_slice()[t * n..][..width + n].split_at_mut(width);
            now.copy_from_slice(self.residuals.col(stream.index(self.residuals.ncols())));
            multiply(
                now,
                true,
                1.0,
                Form::AB,
                (&self.coefficients).into(),
                View::new(past, width, 1),
            );
        }
        sample
    }
}

/// The responses at horizons 0 to `horizon` of the VAR with these `lags` to shocks with this `impact`.
pub fn var_responses(lags: &[Matrix], impact: &Matrix, horizon: usize) -> Vec<Matrix> {
    let mut responses = vec![impact.clone()];
    for _ in 0..horizon {
        let mut next = Matrix::zeros(impact.nrows(), impact.ncols());
        for (lag, earlier) in lags.iter().zip(responses.iter().rev()) {
            multiply(
                next.as_mut_slice(),
                true,
                1.0,
                Form::AB,
                lag.into(),
                earlier.into(),
            );
        }
        responses.push(next);
    }
    responses
}
