//! A sentence on what each estimator found, computed from its `fit` table.

use engine::{Row, Table};
use report::page::Block;
use report::{Text, number};

use super::project::{Group, Project};
use super::{counted, listed, results, warnings};
use crate::present::frame;

/// With more variants than these, one sentence speaks for all.
const MOST_TOLD: usize = 4;

/// The opening of a page that replicates no paper.
pub fn of(project: &Project<'_>, groups: &[&Group<'_>]) -> Vec<Block> {
    let groups: Vec<_> = groups
        .iter()
        .filter(|group| results::is_shown(group))
        .collect();
    let mut lines = Vec::new();
    for group in groups
        .iter()
        .filter(|group| group.table_names().contains(&"estimates"))
    {
        let variants = group.having("fit");
        if variants.len() > MOST_TOLD {
            let fits = group.gather("fit").unwrap_or_default();
            lines.push(
                name(group, Text::default())
                    .then(" — ")
                    .then(of_many(&fits)),
            );
            continue;
        }
        for (node, produced) in variants {
            let fit = produced.outcome.table("fit").unwrap_or_default();
            let text = fit
                .rows()
                .next()
                .map(|row| of_one(row, node.kind() == "select"));
            lines.extend(text.map(|text| {
                name(
                    group,
                    group.case(node, &project.chapters[group.chapter].names),
                )
                .then(" — ")
                .then(text)
            }));
        }
    }
    for group in groups
        .iter()
        .filter(|group| group.node().kind() == "monte_carlo")
    {
        lines.extend(
            coverage(group).map(|text| name(group, Text::default()).then(" — ").then(text)),
        );
    }
    if lines.is_empty() {
        return Vec::new();
    }
    let nodes = groups
        .iter()
        .flat_map(|group| &group.views)
        .map(|view| view.node);
    vec![
        Block::List(lines),
        Block::Warnings(warnings::bearing_on(project, nodes)),
    ]
}

/// A stage's title or name, with the case in brackets.
fn name(group: &Group<'_>, case: Text) -> Text {
    let title = group.node().labels().title.as_deref();
    let name = title.map_or_else(|| Text::code(group.name()), Text::new);
    if case.is_empty() {
        name
    } else {
        name.then(" (").then(case).then(")")
    }
}

fn of_one(fit: Row<'_>, is_choice: bool) -> Text {
    let value = |name: &str| fit.value(name).filter(|value| value.is_finite());
    let mut text = match (is_choice, value("responses"), value("horizon")) {
        (true, Some(count), Some(last)) => {
            format!(
                "the criterion chose {} up to horizon {last}, and the fit to them",
                counted(count as usize, "response")
            )
        }
        (false, Some(count), Some(last)) => format!(
            "the fit to {} up to horizon {last}",
            counted(count as usize, "response")
        ),
        _ => "the fit".to_owned(),
    };
    text += if value("converged") == Some(0.0) {
        " did not converge"
    } else {
        " converged"
    };
    if let Some(count) = value("on_bound").filter(|&count| count > 0.0) {
        text += &format!(", with {} on a bound", counted(count as usize, "parameter"));
    }
    let mut text = Text::literal(&text).then(".");
    for (name, words) in [
        ("distance", " The distance is "),
        ("log_likelihood", " The log-likelihood is "),
    ] {
        if let Some(value) = value(name) {
            text = text.then(words).then(number::natural(value)).then(".");
        }
    }
    text
}

fn of_many(fits: &Table) -> String {
    let count = |test: &dyn Fn(Row<'_>) -> bool| fits.rows().filter(|row| test(*row)).count();
    let converged = count(&|row| row.value("converged") != Some(0.0));
    let on_bound = count(&|row| row.value("on_bound").is_some_and(|count| count > 0.0));
    let mut parts = vec![format!(
        "{converged} of {} converged",
        counted(fits.len(), "variant")
    )];
    parts.extend((on_bound > 0).then(|| format!("{on_bound} ended with a parameter on a bound")));
    format!("{}.", listed(&parts))
}

/// The range of a study's coverage rates, with the nominal one if all its stages share it.
fn coverage(group: &Group<'_>) -> Option<String> {
    let summary = group.gather("summary").ok()?;
    let column = |name: &str| -> Vec<f64> {
        let rows = summary
            .rows()
            .filter(|row| row.key("statistic") == Some("coverage"));
        rows.filter_map(|row| row.value(name))
            .filter(|value| value.is_finite())
            .collect()
    };
    let range = |values: Vec<f64>, show: fn(f64) -> String| {
        let ends = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick));
        Some(frame::distinct([show(ends[0]?), show(ends[1]?)]).join(" to "))
    };
    let percent = |rate: f64| format!("{}%", (1e3 * rate).round() / 10.0);
    let collected = group.views.iter().flat_map(|view| &view.inputs);
    let levels = collected.filter_map(|node| node.settings().get("level")?.as_float());
    let intervals = match &frame::distinct(levels.map(percent))[..] {
        [level] => format!("{level} intervals"),
        _ => "intervals".to_owned(),
    };
    Some(format!(
        "over {} simulated samples, the {intervals} cover the true value {} of the time.",
        range(column("replications"), |count| number::count(
            count as usize
        ))?,
        range(column("value"), percent)?,
    ))
}
