//! The linear conditions that equations place on impulse responses.

use numerics::{Matrix, axpy};

use super::system::{Affine, Equation, Regressor};
use super::{Error, Orientation, Pmd, Projections, System};

/// `β[left] = Σ coefficient × β[position]`.
struct Condition<'a> {
    left: usize,
    terms: Vec<(usize, &'a Affine)>,
}

/// Conditions on a vector `β` of first-step estimates, whose covariance is `Ω`.
pub(super) struct Conditions<'a> {
    conditions: Vec<Condition<'a>>,
    estimates: Vec<f64>,
    covariance: Matrix,
    parameters: usize,
}

impl<'a> Conditions<'a> {
    /// One condition for each equation, horizon and innovation, then the contemporaneous ones.
    pub fn new(system: &'a System, first: &Projections, options: &Pmd) -> Result<Self, Error> {
        let size = system.variables.len();
        let position = |horizon: usize, variable, innovation| match options.orientation {
            Orientation::Consistent => (horizon * size + variable) * size + innovation,
            Orientation::AsPublished => (horizon * size + innovation) * size + variable,
        };
        let right_side = |equation: &'a Equation, horizon: usize, innovation| {
            let terms = equation.terms.iter().filter_map(|term| {
                let (horizon, variable) = match term.regressor {
                    Regressor::Variable { variable, shift } => {
                        (horizon.checked_add_signed(shift)?, variable)
                    }
                    Regressor::Innovation { variable, lag } => {
                        ((lag == horizon).then_some(0)?, variable)
                    }
                };
                Some((position(horizon, variable, innovation), &term.coefficient))
            });
            terms.collect()
        };

        let mut all = Self {
            conditions: Vec::new(),
            estimates: first.responses.transpose().into_vec(),
            covariance: first.covariance(),
            parameters: system.free.len(),
        };
        for equation in &system.equations {
            for horizon in 1..=options.horizon - system.longest_lead() {
                all.conditions.extend((0..size).map(|innovation| Condition {
                    left: position(horizon, equation.explained, innovation),
                    terms: right_side(equation, horizon, innovation),
                }));
            }
        }
        if options.contemporaneous {
            let orthogonaliser = first.orthogonaliser()?;
            for equation in &system.equations {
                let start = all.append_impact(&orthogonaliser, equation.explained, first.rows);
                let impact = (0..=equation.explained).map(|innovation| Condition {
                    left: start + innovation,
                    terms: right_side(equation, 0, innovation),
                });
                all.conditions.extend(impact);
            }
        }
        Ok(all)
    }

    /// Appends row `row` of `I - K`, up to the diagonal, and returns where it starts. Under
    /// normality it is independent of the responses and of the other rows.
    fn append_impact(&mut self, k: &Matrix, row: usize, observations: usize) -> usize {
        let start = self.estimates.len();
        let entries = (0..=row).map(|column| f64::from(row == column) - k[(row, column)]);
        self.estimates.extend(entries);
        let block = Matrix::from_fn(row + 1, row + 1, |a, b| {
            let above: f64 = (0..row).map(|l| k[(l, a)] * k[(l, b)]).sum();
            (above + k[(row, a)] * k[(row, b)] / 2.0) / observations as f64
        });
        let mut covariance = Matrix::zeros(self.estimates.len(), self.estimates.len());
        covariance.set_block(0, 0, &self.covariance);
        covariance.set_block(start, start, &block);
        self.covariance = covariance;
        start
    }

    /// `s` and `G` of `s = G φ + e`. Terms with known coefficients have moved into `s`.
    pub fn regression(&self) -> (Vec<f64>, Matrix) {
        let mut left = Vec::with_capacity(self.conditions.len());
        let mut design = Matrix::zeros(self.conditions.len(), self.parameters);
        for (row, condition) in self.conditions.iter().enumerate() {
            left.push(self.estimates[condition.left]);
            for &(position, coefficient) in &condition.terms {
                left[row] -= coefficient.constant * self.estimates[position];
                for (column, slope) in coefficient.slopes.iter().enumerate() {
                    design[(row, column)] += slope * self.estimates[position];
                }
            }
        }
        (left, design)
    }

    /// The covariance of the left sides alone.
    pub fn left_covariance(&self) -> Matrix {
        let left: Vec<usize> = self.conditions.iter().map(|each| each.left).collect();
        self.covariance.select(&left, &left)
    }

    /// The covariance `D Ω D'` of the residuals `e = D(φ) β`, which counts the noise in `G` too.
    pub fn residual_covariance(&self, free: &[f64]) -> Matrix {
        let times_d_transposed = |matrix: &Matrix| {
            let mut product = Matrix::zeros(matrix.nrows(), self.conditions.len());
            for (index, condition) in self.conditions.iter().enumerate() {
                let column = product.col_mut(index);
                column.copy_from_slice(matrix.col(condition.left));
                for &(position, coefficient) in &condition.terms {
                    axpy(-coefficient.at(free), matrix.col(position), column);
                }
            }
            product
        };
        times_d_transposed(&times_d_transposed(&self.covariance).transpose())
    }
}
