//! Matrices that carry their derivatives, so that a formula written once also gives its Jacobian.

use std::ops::{Add, Mul, Range, Sub};

use numerics::{Form, Lu, Matrix, View, axpy, multiply};

/// Sums `2^40` terms: a root that needs more is a unit root.
const MOST_DOUBLINGS: usize = 40;

/// A matrix with its derivatives by some parameters. A constant has none, and costs no more than a
/// [`Matrix`].
#[derive(Clone, Debug, Default)]
pub struct Dual {
    /// The matrix itself.
    pub value: Matrix,
    parameters: usize,
    /// Entry after entry, each with all its derivatives, so that a product serves every parameter.
    slopes: Vec<f64>,
}

impl From<Matrix> for Dual {
    fn from(value: Matrix) -> Self {
        Self::with_flat_slopes(value, 0)
    }
}

impl Dual {
    /// `slope(i, j, p)` is the derivative of entry `(i, j)` by parameter `p`.
    pub fn new(
        value: Matrix,
        parameters: usize,
        slope: impl Fn(usize, usize, usize) -> f64,
    ) -> Self {
        let rows = value.nrows();
        let mut out = Self::with_flat_slopes(value, parameters);
        if rows * parameters > 0 {
            for (j, column) in out.slopes.chunks_exact_mut(rows * parameters).enumerate() {
                for (i, entry) in column.chunks_exact_mut(parameters).enumerate() {
                    entry
                        .iter_mut()
                        .enumerate()
                        .for_each(|(p, to)| *to = slope(i, j, p));
                }
            }
        }
        out
    }

    fn with_flat_slopes(value: Matrix, parameters: usize) -> Self {
        let slopes = vec![0.0; value.as_slice().len() * parameters];
        Self {
            value,
            parameters,
            slopes,
        }
    }

    /// A constant matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Matrix::zeros(rows, columns).into()
    }

    /// How many derivatives each entry has.
    pub fn parameters(&self) -> usize {
        self.parameters
    }

    /// The derivatives of entry `(i, j)`.
    pub fn slope(&self, i: usize, j: usize) -> &[f64] {
        &self.slopes[(j * self.value.nrows() + i) * self.parameters..][..self.parameters]
    }

    /// All derivatives: parameters by entries, the entries column after column.
    pub fn slopes(&self) -> View<'_> {
        View::new(&self.slopes, self.parameters, self.value.as_slice().len())
    }

    /// Adds `factor` times the derivatives of `sum(weights * self)`, entry by entry, to `gradient`.
    pub fn add_gradient(&self, factor: f64, weights: &Matrix, gradient: &mut [f64]) {
        let weights = View::new(weights.as_slice(), weights.as_slice().len(), 1);
        multiply(gradient, true, factor, Form::AB, self.slopes(), weights);
    }

    /// Adds `factor` times `J'J` to `curvature`, where `J` is the Jacobian of the entries.
    pub fn add_curvature(&self, factor: f64, curvature: &mut Matrix) {
        let slopes = self.slopes();
        multiply(
            curvature.as_mut_slice(),
            true,
            factor,
            Form::ABt,
            slopes,
            slopes,
        );
    }

    /// Entry `(i, j)` is a multiple of one of `self`: `source(i, j)` gives its place and the factor.
    pub fn rearranged(
        &self,
        rows: usize,
        columns: usize,
        source: impl Fn(usize, usize) -> ((usize, usize), f64),
    ) -> Self {
        let mut out = Self::with_flat_slopes(Matrix::zeros(rows, columns), self.parameters);
        let mut slopes = out.slopes.chunks_exact_mut(self.parameters.max(1));
        for j in 0..columns {
            for (i, value) in out.value.col_mut(j).iter_mut().enumerate() {
                let (place, factor) = source(i, j);
                *value = factor * self.value[place];
                if let Some(entry) = slopes.next() {
                    entry
                        .iter_mut()
                        .zip(self.slope(place.0, place.1))
                        .for_each(|(to, from)| *to = factor * from);
                }
            }
        }
        out
    }

    /// The transpose.
    pub fn transpose(&self) -> Self {
        self.rearranged(self.value.ncols(), self.value.nrows(), |i, j| ((j, i), 1.0))
    }

    /// The listed rows.
    pub fn select_rows(&self, rows: &[usize]) -> Self {
        self.rearranged(rows.len(), self.value.ncols(), |i, j| ((rows[i], j), 1.0))
    }

    /// The listed columns.
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        self.rearranged(self.value.nrows(), columns.len(), |i, j| {
            ((i, columns[j]), 1.0)
        })
    }

    /// Gives a constant zero derivatives, so that it can receive others.
    fn widen(&mut self, parameters: usize) {
        if self.parameters < parameters {
            assert_eq!(self.parameters, 0, "both depend on the same parameters");
            self.parameters = parameters;
            self.slopes = vec![0.0; self.value.as_slice().len() * parameters];
        }
    }

    /// Adds `factor` times `other`.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        self.value.add_scaled(factor, &other.value);
        if other.parameters > 0 {
            self.widen(other.parameters);
            axpy(factor, &other.slopes, &mut self.slopes);
        }
    }

    /// Adds `factor` times `a b`.
    pub fn add_product(&mut self, factor: f64, a: &Self, b: &Self) {
        let (left, right) = (View::from(&a.value), View::from(&b.value));
        multiply(
            self.value.as_mut_slice(),
            true,
            factor,
            Form::AB,
            left,
            right,
        );
        self.widen(a.parameters.max(b.parameters));
        if a.parameters > 0 {
            multiply(&mut self.slopes, true, factor, Form::AB, a.stacked(), right);
        }
        if b.parameters > 0 {
            for j in 0..b.value.ncols() {
                let column = self.span(j);
                multiply(
                    &mut self.slopes[column],
                    true,
                    factor,
                    Form::ABt,
                    b.column_slopes(j),
                    left,
                );
            }
        }
    }

    /// The derivatives as one tall matrix with the columns of `value`.
    fn stacked(&self) -> View<'_> {
        View::new(
            &self.slopes,
            self.parameters * self.value.nrows(),
            self.value.ncols(),
        )
    }

    fn span(&self, column: usize) -> Range<usize> {
        let length = self.parameters * self.value.nrows();
        column * length..(column + 1) * length
    }

    fn column_slopes(&self, column: usize) -> View<'_> {
        View::new(
            &self.slopes[self.span(column)],
            self.parameters,
            self.value.nrows(),
        )
    }

    /// `self other'`.
    pub fn mul_t(&self, other: &Self) -> Self {
        if other.parameters > 0 {
            return self * &other.transpose();
        }
        let mut out = Self::with_flat_slopes(self.value.mul_t(&other.value), self.parameters);
        if self.parameters > 0 {
            multiply(
                &mut out.slopes,
                false,
                1.0,
                Form::ABt,
                self.stacked(),
                (&other.value).into(),
            );
        }
        out
    }

    /// `self middle self'`.
    pub fn sandwich(&self, middle: &Self) -> Self {
        (self * middle).mul_t(self)
    }

    /// `self self'`.
    pub fn outer_square(&self) -> Self {
        self.mul_t(self)
    }

    /// The inverse, unless the matrix is singular.
    pub fn inverse(&self) -> Option<Self> {
        let inverse = Self::from(Lu::new(&self.value).ok()?.inverse());
        let mut out = inverse.clone();
        if self.parameters > 0 {
            out.add_product(-1.0, &(&inverse * self), &inverse);
            out.value = inverse.value;
        }
        Some(out)
    }

    /// The path `x[t + 1] = self x[t] + inputs[t]` from the column `state`, with as many columns as
    /// `inputs`. It leaves `state` at the value that follows them.
    pub fn path(&self, state: &mut Self, inputs: &Self) -> Self {
        let (n, periods) = inputs.value.shape();
        let transition = View::from(&self.value);
        let mut values = [state.value.as_slice(), inputs.value.as_slice()].concat();
        for t in 0..periods {
            let (before, now) = values[t * n..][..2 * n].split_at_mut(n);
            multiply(
                now,
                true,
                1.0,
                Form::AB,
                transition,
                View::new(before, n, 1),
            );
        }
        state.value = Matrix::from_vec(n, 1, values.split_off(n * periods));
        let value = Matrix::from_vec(n, periods, values);

        let parameters = self.parameters.max(inputs.parameters).max(state.parameters);
        if parameters == 0 {
            return value.into();
        }
        state.widen(parameters);
        let width = n * parameters;
        let mut slopes = [&state.slopes[..], &inputs.slopes].concat();
        slopes.resize(width * (periods + 1), 0.0);
        if self.parameters > 0 {
            multiply(
                &mut slopes[width..],
                true,
                1.0,
                Form::AB,
                self.stacked(),
                (&value).into(),
            );
        }
        for t in 0..periods {
            let (before, now) = slopes[t * width..][..2 * width].split_at_mut(width);
            multiply(
                now,
                true,
                1.0,
                Form::ABt,
                View::new(before, parameters, n),
                transition,
            );
        }
        state.slopes = slopes.split_off(width * periods);
        Self {
            value,
            parameters,
            slopes,
        }
    }

    /// The sum of `A^t Q A'^t` over `t < terms`, where `A` is `self`, by doubling.
    pub fn power_sum(&self, q: &Self, terms: usize) -> Self {
        let (mut power, mut block) = (self.clone(), q.clone());
        let mut sum: Option<Self> = None;
        let mut left = terms;
        while left > 0 {
            if left % 2 == 1 {
                sum = Some(match sum {
                    Some(sum) => &power.sandwich(&sum) + &block,
                    None => block.clone(),
                });
            }
            left /= 2;
            if left > 0 {
                block.add_scaled(1.0, &power.sandwich(&block));
                power = &power * &power;
            }
        }
        sum.unwrap_or_else(|| Self::zeros(q.value.nrows(), q.value.ncols()))
    }

    /// The same sum without end: the solution of `X = A X A' + Q`. `None` unless `A` is stable.
    pub fn endless_power_sum(&self, q: &Self) -> Option<Self> {
        let (mut power, mut sum) = (self.clone(), q.clone());
        for _ in 0..MOST_DOUBLINGS {
            sum.add_scaled(1.0, &power.sandwich(&sum));
            power = &power * &power;
            // What is left out is of the order of this power's square.
            if power.value.max_abs() < 1e-9 {
                return sum.value.is_finite().then_some(sum);
            }
        }
        None
    }
}

impl Mul for &Dual {
    type Output = Dual;

    fn mul(self, other: &Dual) -> Dual {
        let mut out = Dual::zeros(self.value.nrows(), other.value.ncols());
        out.add_product(1.0, self, other);
        out
    }
}

impl Add for &Dual {
    type Output = Dual;

    fn add(self, other: &Dual) -> Dual {
        let mut out = self.clone();
        out.add_scaled(1.0, other);
        out
    }
}

impl Sub for &Dual {
    type Output = Dual;

    fn sub(self, other: &Dual) -> Dual {
        let mut out = self.clone();
        out.add_scaled(-1.0, other);
        out
    }
}
