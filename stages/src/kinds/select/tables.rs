//! The tables that describe a search.

use engine::Table;
use estimators::matching::{Candidate, Criterion, Selection};

use super::space::Naming;

/// Each candidate's criterion. `measure` is J for VIRSC and the log determinant for RIRSC.
pub fn criterion(steps: &[(Criterion, Selection)], naming: &Naming<'_>, kept: &[bool]) -> Table {
    let values = [
        "criterion",
        "chosen",
        "measure",
        "responses",
        "distance",
        "converged",
        "on_bound",
    ];
    let mut table = Table::new(&["step", naming.key()], &values);
    for (criterion, selection) in steps {
        let step = if matches!(criterion, Criterion::Valid { .. }) {
            "virsc"
        } else {
            "rirsc"
        };
        for (
            index,
            Candidate {
                fit,
                measure,
                criterion,
                ..
            },
        ) in selection.candidates.iter().enumerate()
        {
            let on_bound = fit.minimum.on_bound.iter().filter(|&&is| is).count();
            table.push(
                [step, &naming.label(&fit.positions, kept)],
                [
                    *criterion,
                    f64::from(index == selection.chosen),
                    *measure,
                    fit.positions.len() as f64,
                    fit.minimum.cost,
                    f64::from(fit.converged()),
                    on_bound as f64,
                ],
            );
        }
    }
    table
}

/// Each candidate's estimates.
pub fn candidates(
    names: &[String],
    selection: &Selection,
    naming: &Naming<'_>,
    kept: &[bool],
) -> Table {
    let mut table = Table::new(&[naming.key(), "parameter"], &["estimate", "std_error"]);
    for Candidate { fit, .. } in &selection.candidates {
        let label = naming.label(&fit.positions, kept);
        for ((name, &value), error) in names.iter().zip(&fit.minimum.x).zip(fit.std_errors()) {
            table.push([&label, name], [value, error]);
        }
    }
    table
}
