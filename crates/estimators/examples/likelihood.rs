//! Times one likelihood evaluation with its solution, beside Dynare on Octave.
//!
//! From the repository's root: `cargo run -p irfmatch-estimators --example likelihood`.
//! Each side reports its fastest batch, and the two log likelihoods must agree.

use std::error::Error;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use dsge::state_space::Observer;
use dsge::{Dependents, Model};
use estimators::likelihood::{Likelihood, Sample};
use numerics::Matrix;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let text = fs::read_to_string("papers/theodoridis/model.mod")?;
    let data = fs::read_to_string("reference/smets_wouters_sample.csv")?;
    let (_, rows) = data.split_once('\n').ok_or("the sample is empty")?;
    let period = |line: &str| line.split(',').map(|cell| Ok(cell.parse()?)).collect();
    let periods: Vec<Vec<f64>> = rows.lines().map(period).collect::<Result<_>>()?;
    let sample = Sample {
        data: Matrix::from_columns(&periods),
        ..Sample::default()
    };

    let model = Model::from_text(&text)?;
    let estimated = model.estimated()?;
    let (names, theta): (Vec<&str>, Vec<f64>) = estimated
        .iter()
        .map(|row| (row.name.as_str(), row.start))
        .unzip();
    let loadings = Matrix::identity(model.variables().len()).select_rows(model.observed());
    let observer = Observer::new(
        &model,
        model.compile(&names, Dependents::Frozen)?,
        &names,
        &theta,
        &loadings,
    )?;
    let mut likelihood = Likelihood {
        observer,
        sample: &sample,
    };
    let ours = time(|| Ok(likelihood.at(black_box(&theta))?))?;
    let kalman = time(|| {
        Ok(sample
            .filter(&likelihood.observer.at(black_box(&theta))?)?
            .score
            .log_likelihood)
    })?;

    let header: Vec<&str> = model
        .observed()
        .iter()
        .map(|&v| model.variables()[v].name.as_str())
        .collect();
    let peer = dynare(&text, &format!("{}\n{rows}", header.join(",")))?;
    for (name, (value, seconds)) in [
        ("Dynare", peer),
        ("irfmatch", ours),
        ("irfmatch, general filter", kalman),
    ] {
        println!(
            "{name:<26}{value:.6} {:>9.3} ms {:>6.0}x",
            1e3 * seconds,
            peer.1 / seconds
        );
        if (value - peer.0).abs() > 1e-4 {
            return Err("the log likelihoods differ".into());
        }
    }
    Ok(())
}

/// The value, and the seconds of one evaluation.
fn time(mut evaluate: impl FnMut() -> Result<f64>) -> Result<(f64, f64)> {
    let mut best = f64::INFINITY;
    for _ in 0..200 {
        let started = Instant::now();
        for _ in 0..10 {
            black_box(evaluate()?);
        }
        best = best.min(started.elapsed().as_secs_f64() / 10.0);
    }
    Ok((evaluate()?, best))
}

fn dynare(model: &str, data: &str) -> Result<(f64, f64)> {
    let folder = env::temp_dir().join(format!("irfmatch-likelihood-{}", std::process::id()));
    fs::create_dir(&folder)?;
    fs::write(folder.join("model.mod"), model)?;
    fs::write(folder.join("sample.csv"), data)?;
    let script = fs::canonicalize("benches/likelihood.m")?;
    let output = Command::new("octave")
        .args(["--no-gui", "--quiet"])
        .arg(script)
        .current_dir(&folder)
        .output();
    fs::remove_dir_all(&folder)?;
    let output = output.map_err(|cause| format!("cannot run octave: {cause}"))?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let result = printed
        .lines()
        .find_map(|line| line.strip_prefix("result ")?.split_once(' '));
    let (value, seconds) = result
        .ok_or_else(|| format!("Dynare failed: {}", String::from_utf8_lossy(&output.stderr)))?;
    Ok((value.parse()?, seconds.parse()?))
}
