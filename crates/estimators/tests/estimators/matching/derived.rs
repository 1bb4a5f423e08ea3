//! Derived quantities against closed forms.

use std::collections::BTreeMap;

use estimators::matching::{Derived, DerivedError, DerivedSpec};
use numerics::Matrix;

use super::{assert_close, strings, table};

fn compile(reported: &[(&str, &str)], equations: &[&str]) -> Result<Derived, DerivedError> {
    let spec = DerivedSpec {
        reported: &table(reported),
        definitions: &table(&[("product", "a * b")]),
        unknowns: &BTreeMap::from([("root".to_owned(), -1.0)]),
        equations: &strings(equations),
        conditions: &strings(&["root < 0"]),
    };
    Derived::compile(spec, &strings(&["a", "b"]))
}

#[test]
fn a_root_is_followed_and_gets_its_delta_method_error() {
    let derived = compile(
        &[("first", "2 * second"), ("second", "root")],
        &["root^2 = product"],
    )
    .unwrap();
    let covariance = Matrix::from_rows(&[[4.0, 1.0], [1.0, 9.0]]);
    let at = |theta: [f64; 2]| {
        derived.estimate(&[1.0, 1.0], &theta, &covariance, &mut |theta| {
            theta.to_vec()
        })
    };
    let [first, second] = at([4.0, 25.0]).unwrap()[..] else {
        panic!("two quantities")
    };
    let (by_a, by_b): (f64, f64) = (-25.0 / 20.0, -4.0 / 20.0);
    let error = (4.0 * by_a * by_a + 2.0 * by_a * by_b + 9.0 * by_b * by_b).sqrt();
    assert_close(
        &[first.0, first.1, second.0, second.1],
        &[-20.0, 2.0 * error, -10.0, error],
        1e-7,
        "root",
    );
    assert_eq!(at([-4.0, 25.0]), None);
}

#[test]
fn faults_name_their_setting() {
    let key = |reported: &[(&str, &str)], equations: &[&str]| {
        compile(reported, equations).unwrap_err().key
    };
    assert_eq!(key(&[("x", "y"), ("y", "x")], &["root = a"]), "derived.x");
    assert_eq!(key(&[("x", "produkt")], &["root = a"]), "derived.x");
    assert_eq!(key(&[("a", "b")], &["root = a"]), "derived.a");
    assert_eq!(key(&[("x", "a")], &["root = c"]), "equations.0");
    assert_eq!(key(&[("x", "a")], &[]), "unknowns");
}
