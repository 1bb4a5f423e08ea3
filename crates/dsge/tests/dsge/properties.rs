//! Seeded random models, and seeded damage to good ones.

use dsge::Dependents;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::*;

fn seeded(cases: u32) -> ProptestConfig {
    // A longer run: PROPTEST_CASES=200000 cargo test -p irfmatch-dsge never_panic
    let cases = std::env::var("PROPTEST_CASES")
        .ok()
        .and_then(|cases| cases.parse().ok())
        .unwrap_or(cases);
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// An expression in `x` with its value and slope at 0.5.
fn expression() -> impl Strategy<Value = (String, f64, f64)> {
    let leaf = prop_oneof![
        Just(("x".to_owned(), 0.5, 1.0)),
        (-2..3).prop_map(|k| (format!("({k})"), f64::from(k), 0.0))
    ];
    leaf.prop_recursive(4, 24, 2, |inner| {
        (0..6, inner.clone(), inner).prop_map(|(operator, (f, a, da), (g, b, db))| match operator {
            0 => (format!("({f} + {g})"), a + b, da + db),
            1 => (format!("({f} - {g})"), a - b, da - db),
            2 => (format!("{f}*{g}"), a * b, da * b + a * db),
            3 => (
                format!("{f}/(1 + ({g})^2)"),
                a / (1.0 + b * b),
                da / (1.0 + b * b) - 2.0 * a * b * db / (1.0 + b * b).powi(2),
            ),
            4 => (format!("-{f}"), -a, -da),
            _ => (format!("sin({f})"), a.sin(), a.cos() * da),
        })
    })
}

/// MATLAB of any shape, most of it meaningless.
fn matlab() -> impl Strategy<Value = String> {
    const ATOMS: [&str; 14] = [
        "0",
        "1",
        "2",
        "-1",
        "1e9",
        "[]",
        "h",
        "a",
        ":",
        "'a'",
        "nan",
        "[1 2; 3 4]",
        "M_.params",
        "M_.Sigma_e",
    ];
    const FORMS: [&str; 20] = [
        "[X, Y]",
        "[X; Y]",
        "X*Y",
        "X + Y",
        "X^Y",
        "X:Y",
        "(X)'",
        "h(X)",
        "h(X, Y)",
        "zeros(X, Y)",
        "eye(X)",
        "diag(X)",
        "inv(X)",
        "sum(X)",
        "size(X, Y)",
        "length(X)",
        "exp(X)",
        "max(X, Y)",
        "X == Y",
        "M_.params(X)",
    ];
    let atom = prop::sample::select(&ATOMS[..]).prop_map(str::to_owned);
    atom.prop_recursive(3, 10, 2, |inner| {
        (prop::sample::select(&FORMS[..]), inner.clone(), inner)
            .prop_map(|(form, x, y)| form.replace('X', &x).replace('Y', &y))
    })
}

const STATEMENTS: [&str; 8] = [
    "h = X;",
    "h(X) = Y;",
    "h(X, :) = Y;",
    "M_.params(X) = Y;",
    "M_.Sigma_e = X;",
    "set_param_value('a', X)",
    "for h = X, g = Y; end",
    "if X, h = Y; end",
];

fn samples() -> [String; 3] {
    let everything = "@#define n = 2
var y $y$ (long_name='output') x k; varexo e u; parameters a b; predetermined_variables k;
h = [1 2; 3 4]; g = h(2, :)';
for i = 1:2, if g(i) > 3, s.v = i; else, s.v = 0; end, end
a = 1/s.v; b = a^2;
set_param_value('b', 0.2);
model; # z = a*x(-1);
  [name='x'] x = z + e(-1) + u;
  k(+1) = b*k + max(x, -1);
  y = STEADY_STATE(y) - y + diff(k)
@#for j in 1:n
  + EXPECTATION(-@{j})(x(+@{j}))
@#endfor
;
end;
shocks; var e; stderr b; var u = 1; corr e, u = 0.3; end; steady; stoch_simul(order=1) y;
estimated_params; a, 0.5, 0, 1, beta_pdf, 0.5, 0.1; stderr e, 1; corr e, u, 0; end; varobs y;
matched_irfs; var y; varexo e; periods 1 2:3; values 1 (g); weights 2; end;
matched_irfs_weights; y(1), e, y(2), e, 0.5; end;";
    [everything.to_owned(), growth(CLOSED_FORM), growth(GUESS)]
}

const INSERTS: [&str; 40] = [
    ";",
    "(",
    ")",
    "[",
    "]",
    "'",
    "\"",
    "$",
    "\n",
    "=",
    ",",
    ":",
    "-",
    "^",
    "#",
    "%",
    "/*",
    "...",
    "@{",
    "}",
    "\n@#if ",
    "\n@#endif\n",
    "end;",
    "\nend\n",
    "0",
    "1e999",
    "99999999999",
    "(-1)",
    "(+3)",
    "é",
    "\0",
    "x",
    "a",
    "e",
    "[]",
    "nan",
    "\nM_.params",
    "\nM_.Sigma_e",
    "zeros(0, 3)",
    "var ",
];

/// Goes as far with a file as it allows, and checks that whatever comes out is usable.
fn exercise(bytes: &[u8]) {
    let outcome = read_with(&[("m.mod", bytes)], &[]).and_then(|model| {
        let _ = (model.matched_responses(), model.with_values(&[("a", 0.1)]));
        let rows = model.estimated().unwrap_or_default();
        let (names, starts): (Vec<&str>, Vec<f64>) = rows
            .iter()
            .map(|row| (row.name.as_str(), row.start))
            .unzip();
        let mut workspace = model.compile(&names, Dependents::Follow)?;
        workspace
            .solve(&starts)
            .and_then(|()| workspace.differentiate())
            .map_err(|failure| workspace.explain(&failure))?;
        let _ = workspace.steady_state_slopes();
        Ok(workspace)
    });
    match outcome {
        Ok(workspace) => {
            assert!(workspace.solution().impact.is_finite() && workspace.impulses().is_finite())
        }
        Err(error) => assert!(!error.message.is_empty() && !error.remedy.is_empty()),
    }
}

#[test]
fn the_samples_are_sound_before_they_are_damaged() {
    for sample in samples() {
        let model = read(&sample);
        assert!(
            try_solve(&model).is_ok()
                && model.estimated().is_ok()
                && model.matched_responses().is_ok()
        );
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn random_expressions_have_their_value_and_slope((text, value, slope) in expression()) {
        let model = read(&format!("var y x; varexo e; model; x = 0.5 + e; y = {text}; end; shocks; var e = 1; end;"));
        let mut workspace = solve(&model);
        assert_close(&[workspace.steady_state().unwrap()[0], path(&model, &workspace, "e", "y", 1)[0]], &[value, slope], 1e-9);
    }

    #[test]
    fn random_leads_and_lags_move_the_response(terms in prop::collection::vec((-6..6, -3..4), 1..5), rho in -0.9..0.9_f64) {
        let sum: String = terms.iter().map(|(date, weight)| format!(" + {weight}*x({date})")).collect();
        let at = |h: i32| terms.iter().filter(|(date, _)| h + date >= 0).map(|(date, weight)| f64::from(*weight) * rho.powi(h + date)).sum();
        let text = format!("var y x; varexo e; model(linear); x = {rho}*x(-1) + e; y = 0{sum}; end; shocks; var e = 1; end;");
        assert_response(&text, &(0..9).map(at).collect::<Vec<f64>>());
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn damaged_files_never_panic(sample in 0..5_usize, edits in prop::collection::vec((0..4, any::<prop::sample::Index>(), any::<prop::sample::Index>(), 1..12_usize), 1..4)) {
        let mut bytes = samples()[sample.saturating_sub(2)].clone().into_bytes();
        for (kind, place, source, length) in edits {
            let (start, from) = (place.index(bytes.len()), source.index(bytes.len()));
            let (removed, inserted) = match kind {
                0 => (length, Vec::new()),
                1 => (0, bytes[from..bytes.len().min(from + 3 * length)].to_vec()),
                _ => (kind as usize - 2, source.get(&INSERTS).as_bytes().to_vec()),
            };
            bytes.splice(start..bytes.len().min(start + removed), inserted);
        }
        exercise(&bytes);
    }

    #[test]
    fn senseless_matlab_never_panics(lines in prop::collection::vec((prop::sample::select(&STATEMENTS[..]), matlab(), matlab()), 1..4)) {
        let script: Vec<String> = lines.iter().map(|(form, x, y)| form.replace('X', x).replace('Y', y)).collect();
        exercise(scripted(&format!("a = 1;\nh = [1 2 3];\n{}\nb = h(1);", script.join("\n"))).as_bytes());
    }
}
