//! Trends of a series without gaps. Each is `None` where the series is too short for it.

use numerics::{Matrix, least_squares};

/// The Hodrick-Prescott trend: the solution of `(I + λ D'D) trend = x`, where `D` takes second
/// differences. The matrix has five bands, so `L diag(d) L'` factors it in linear time.
pub(crate) fn hodrick_prescott(x: &[f64], lambda: f64) -> Option<Vec<f64>> {
    const SECOND_DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];
    let n = x.len();
    // `bands[i][k]` is entry (i + k, i): first of the matrix, then `d` (k = 0) and `L`.
    let mut bands = vec![[1.0, 0.0, 0.0]; n];
    for row in 0..n.checked_sub(2).filter(|&rows| rows > 0)? {
        for i in 0..3 {
            for j in i..3 {
                bands[row + i][j - i] += lambda * SECOND_DIFFERENCE[i] * SECOND_DIFFERENCE[j];
            }
        }
    }
    // Two spare rows take the updates that fall past the end.
    bands.extend([[0.0; 3]; 2]);
    let mut trend = [x, &[0.0; 2]].concat();
    for i in 0..n {
        let [pivot, near, far] = bands[i];
        bands[i] = [pivot, near / pivot, far / pivot];
        bands[i + 1][0] -= near * near / pivot;
        bands[i + 1][1] -= near * far / pivot;
        bands[i + 2][0] -= far * far / pivot;
        trend[i + 1] -= bands[i][1] * trend[i];
        trend[i + 2] -= bands[i][2] * trend[i];
    }
    for i in (0..n).rev() {
        let [pivot, near, far] = bands[i];
        trend[i] = trend[i] / pivot - near * trend[i + 1] - far * trend[i + 2];
    }
    trend.truncate(n);
    Some(trend)
}

/// The least-squares fit of a polynomial in time, with a change of slope after each row in `kinks`.
pub(crate) fn fitted_trend(x: &[f64], degree: usize, kinks: &[usize]) -> Option<Vec<f64>> {
    let middle = x.len() as f64 / 2.0;
    let regressors = Matrix::from_fn(x.len(), degree + 1 + kinks.len(), |t, j| {
        match j.checked_sub(degree + 1) {
            None => (t as f64 / middle - 1.0).powi(j as i32),
            Some(kink) => t.saturating_sub(kinks[kink]) as f64,
        }
    });
    fitted(&regressors, x)
}

/// Hamilton's (2018) trend: the fit of `x[t]` on a constant and `x[t-h]`, …, `x[t-h-p+1]`.
/// The first `h + p - 1` values are missing.
pub(crate) fn hamilton(x: &[f64], h: usize, p: usize) -> Option<Vec<f64>> {
    let lost = h + p - 1;
    let explained = x.get(lost..)?;
    let regressors = Matrix::from_fn(
        explained.len(),
        p + 1,
        |t, j| if j == p { 1.0 } else { x[t + j] },
    );
    Some([vec![f64::NAN; lost], fitted(&regressors, explained)?].concat())
}

fn fitted(regressors: &Matrix, x: &[f64]) -> Option<Vec<f64>> {
    if regressors.nrows() <= regressors.ncols() {
        return None;
    }
    let coefficients = least_squares(regressors, &Matrix::from_column(x))
        .ok()?
        .solution;
    let mut fit = vec![0.0; x.len()];
    for (column, &coefficient) in regressors.columns().zip(coefficients.as_slice()) {
        fit.iter_mut()
            .zip(column)
            .for_each(|(fit, value)| *fit += coefficient * value);
    }
    Some(fit)
}
