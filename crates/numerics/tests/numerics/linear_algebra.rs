use numerics::*;

use crate::assert_close;

fn random(stream: &mut Stream, nrows: usize, ncols: usize) -> Matrix {
    Matrix::from_fn(nrows, ncols, |_, _| stream.normal())
}

fn by_definition(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::from_fn(a.nrows(), b.ncols(), |i, j| {
        (0..a.ncols()).map(|k| a[(i, k)] * b[(k, j)]).sum()
    })
}

#[track_caller]
fn assert_same(found: &Matrix, expected: &Matrix, tolerance: f64) {
    assert_eq!(found.shape(), expected.shape());
    assert_close(found.as_slice(), expected.as_slice(), tolerance);
}

#[test]
fn products_of_every_shape_match_the_definition() {
    let mut stream = Seed::from_u64(1).stream(0);
    for _ in 0..600 {
        let [m, n, k] = [(); 3].map(|()| stream.index(30));
        let (a, b) = (random(&mut stream, m, k), random(&mut stream, k, n));
        let expected = by_definition(&a, &b);
        for (form, a, b) in [
            (Form::AB, &a, &b),
            (Form::AtB, &a.transpose(), &b),
            (Form::ABt, &a, &b.transpose()),
        ] {
            let mut out = Matrix::from_column(&[f64::NAN; 900]);
            out.set_product(form, a, b);
            assert_same(&out, &expected, 1e-12);
            out.add_product(-3.0, form, a, b);
            assert_same(&out, &(&expected * -2.0), 1e-12);
        }
        let x = random(&mut stream, k, 1);
        assert_close(&a.mul_vec(x.col(0)), by_definition(&a, &x).col(0), 1e-12);
        assert_close(
            &b.t_mul_vec(x.col(0)),
            &by_definition(&x.transpose(), &b).row(0),
            1e-12,
        );
        assert_close(
            &[dot(x.col(0), x.col(0))],
            by_definition(&x.transpose(), &x).col(0),
            1e-12,
        );
    }
}

#[test]
fn views_read_blocks_and_overlapping_lags() {
    let mut stream = Seed::from_u64(2).stream(0);
    for size in [5, 40] {
        let mut a = random(&mut stream, size + 3, size + 2);
        (0..a.ncols()).for_each(|j| a[(size + 1, j)] = f64::NAN);
        let (view, copy) = (
            a.view(1..size + 1, 2..size + 2),
            a.block(1..size + 1, 2..size + 2),
        );
        let mut out = Matrix::default();
        out.set_product(Form::AB, view, view);
        assert_same(&out, &by_definition(&copy, &copy), 1e-12);

        let series = random(&mut stream, 11 * size, 1).into_vec();
        let lags = View::with_stride(&series, 10 * size, size, 1);
        let copy = Matrix::from_fn(10 * size, size, |t, lag| series[t + lag]);
        out.set_product(Form::AtB, lags, lags);
        assert_same(&out, &by_definition(&copy.transpose(), &copy), 1e-10);
    }
}

#[test]
fn factorisations_solve_and_invert() {
    let mut stream = Seed::from_u64(3).stream(0);
    let (mut lu, mut cholesky) = (Lu::default(), Cholesky::default());
    for n in (0..24).chain([70, 3]) {
        let (a, x) = (random(&mut stream, n, n), random(&mut stream, n, n % 7));
        lu.factor(&a).unwrap();
        assert_same(&lu.solve(&(&a * &x)), &x, 1e-9);
        assert_same(&(&a * &lu.inverse()), &Matrix::identity(n), 1e-9);

        let s = a.mul_t(&a);
        cholesky.factor(&s).unwrap();
        assert_same(&cholesky.lower().mul_t(cholesky.lower()), &s, 1e-10);
        assert_same(&cholesky.solve(&(&s * &x)), &x, 1e-6);
        assert_same(&(&s * &cholesky.inverse()), &Matrix::identity(n), 1e-6);
        assert_close(&[cholesky.log_det()], &[2.0 * lu.log_abs_det()], 1e-7);
    }
}

#[test]
fn failures_name_the_pivot() {
    let dependent = Matrix::from_rows(&[[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]]);
    assert_eq!(
        Lu::new(&dependent).unwrap_err(),
        LinalgError::Singular { pivot: 2 }
    );
    let indefinite = Matrix::from_rows(&[[1.0, 2.0], [2.0, 1.0]]);
    let error = LinalgError::NotPositiveDefinite { pivot: 1 };
    assert_eq!(Cholesky::new(&indefinite).unwrap_err(), error);
    assert_eq!(
        semidefinite_cholesky(&indefinite, 1e-12).unwrap_err(),
        error
    );
    let broken = Matrix::from_diagonal(&[1.0, f64::NAN]);
    assert_eq!(Lu::new(&broken).unwrap_err(), LinalgError::NotFinite);
    assert_eq!(Cholesky::new(&broken).unwrap_err(), LinalgError::NotFinite);
    assert_eq!(eigenvalues(&broken).unwrap_err(), LinalgError::NotFinite);
    assert!(Lu::new(&Matrix::from_diagonal(&[1e20, 1e-20])).is_ok());
}

#[test]
fn a_semidefinite_factor_skips_dependent_rows() {
    let root = Matrix::from_rows(&[[2.0, 0.0, 0.0], [1.0, 0.0, 0.0], [3.0, 0.0, 0.5]]);
    assert_same(
        &semidefinite_cholesky(&root.mul_t(&root), 1e-12).unwrap(),
        &root,
        1e-14,
    );
}

#[test]
fn least_squares_finds_the_line_and_the_rank() {
    let x = Matrix::from_fn(4, 2, |t, j| if j == 0 { 1e-14 } else { t as f64 });
    let y = Matrix::from_column(&[0.0, 1.0, 1.0, 3.0]);
    let fit = least_squares(&x, &y).unwrap();
    assert_eq!(fit.rank, 2);
    assert_close(
        &[fit.solution[(0, 0)] * 1e-14, fit.solution[(1, 0)]],
        &[-0.1, 0.9],
        1e-12,
    );
    assert_eq!(
        least_squares(&x.select_columns(&[0, 1, 1]), &y)
            .unwrap()
            .rank,
        2
    );
}

#[test]
fn spectra_match_closed_forms() {
    let n = 9;
    let second_difference = Matrix::from_fn(n, n, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    let mut expected: Vec<f64> = (1..=n)
        .map(|k| 2.0 - 2.0 * (k as f64 * std::f64::consts::PI / 10.0).cos())
        .collect();
    let eigen = SymmetricEigen::new(&second_difference).unwrap();
    assert_close(&eigen.values, &expected, 1e-13);
    assert_same(
        &eigen.vectors.sandwich(&Matrix::from_diagonal(&expected)),
        &second_difference,
        1e-13,
    );
    expected.reverse();
    for matrix in [&second_difference, &Matrix::from_diagonal(&expected)] {
        let values = numerics::symmetric_eigenvalues(matrix).unwrap();
        assert_close(&values, &eigen.values, 1e-13);
    }
    assert_close(
        &singular_values(&second_difference).unwrap(),
        &expected,
        1e-13,
    );

    let rotation = Matrix::from_rows(&[[0.3, -0.4], [0.4, 0.3]]);
    assert_close(&[spectral_radius(&rotation).unwrap()], &[0.5], 1e-14);
}

#[test]
fn lyapunov_gives_the_variance_of_an_autoregression() {
    let (a1, a2) = (1.2, -0.21);
    let companion = Matrix::from_rows(&[[a1, a2], [1.0, 0.0]]);
    let x = discrete_lyapunov(&companion, &Matrix::from_diagonal(&[1.0, 0.0])).unwrap();
    let variance = (1.0 - a2) / ((1.0 + a2) * ((1.0 - a2) * (1.0 - a2) - a1 * a1));
    assert_close(x.col(0), &[variance, variance * a1 / (1.0 - a2)], 1e-10);
    assert!(discrete_lyapunov(&Matrix::identity(1), &Matrix::identity(1)).is_err());
}
