//! Arranges the cells of a printed table in rows and columns.

use std::collections::{BTreeMap, BTreeSet};

use engine::{Error, Result};

use super::printed::{Printed, PrintedCell};
use super::settings::Settings;
use super::{Cell, PrintedTable};

/// Refuses a layout that names an unknown table or key.
pub(super) fn check(settings: &Settings, printed: &Printed) -> Result<()> {
    let known = |keys: Option<&Vec<String>>, setting: String| {
        let unknown = keys
            .into_iter()
            .flatten()
            .find_map(|key| printed.position(key).err());
        unknown.map_or(Ok(()), |error| Err(error.at_key(setting)))
    };
    known(Some(&settings.down), "down".into())?;
    known(settings.across.as_ref(), "across".into())?;
    let tables: BTreeSet<&String> = printed.cells.iter().map(|cell| &cell.entry.table).collect();
    for (name, layout) in &settings.tables {
        if !tables.contains(name) {
            let message = format!("`{}` has no table `{name}`", printed.file);
            return Err(Error::bad_input(message)
                .suggest(name, tables)
                .at_key(format!("tables.{name}")));
        }
        known(layout.down.as_ref(), format!("tables.{name}.down"))?;
        known(layout.across.as_ref(), format!("tables.{name}.across"))?;
    }
    Ok(())
}

/// Gives each of one table's cells its row and column, which come in the file's order.
pub(super) fn arrange(
    settings: &Settings,
    printed: &Printed,
    cells: Vec<(&PrintedCell, Cell)>,
) -> PrintedTable {
    let (sources, mut cells): (Vec<&PrintedCell>, Vec<Cell>) = cells.into_iter().unzip();
    let name = cells[0].entry.table.clone();
    let layout = settings.tables.get(&name).cloned().unwrap_or_default();
    let positions = |keys: &[String]| -> Vec<usize> {
        let known = keys.iter().filter_map(|key| printed.position(key).ok());
        known
            .filter(|&at| sources.iter().any(|cell| !cell.labels[at].is_empty()))
            .collect()
    };
    let mut down = positions(layout.down.as_ref().unwrap_or(&settings.down));
    let across = layout.across.or_else(|| settings.across.clone());
    let mut across = positions(&across.unwrap_or_else(|| vec!["statistic".into()]));
    across.retain(|at| !down.contains(at));
    let places = |down: &[usize]| grid(&sources, &[down, &across].concat()).0.len();
    for at in 0..printed.keys.len() {
        if places(&[&down[..], &[at]].concat()) > places(&down) {
            down.push(at);
        }
    }
    let ((rows, row_of), (columns, column_of)) = (grid(&sources, &down), grid(&sources, &across));
    for (index, cell) in cells.iter_mut().enumerate() {
        (cell.row, cell.column) = (row_of[index], column_of[index]);
    }
    let names = |keys: &[usize]| keys.iter().map(|&at| printed.keys[at].clone()).collect();
    PrintedTable {
        name,
        title: layout.title,
        down: names(&down),
        across: names(&across),
        rows,
        columns,
        cells,
        stages: Vec::new(),
        warnings: Vec::new(),
    }
}

/// The distinct labels of `keys`, and the position of each cell among them. Labels that share a
/// beginning stay together, so that headings can nest.
fn grid(cells: &[&PrintedCell], keys: &[usize]) -> (Vec<Vec<String>>, Vec<usize>) {
    let mut first_seen: BTreeMap<Vec<&String>, usize> = BTreeMap::new();
    let mut ranks = Vec::with_capacity(cells.len());
    for (index, cell) in cells.iter().enumerate() {
        let labels: Vec<&String> = keys.iter().map(|&at| &cell.labels[at]).collect();
        let rank = |length| *first_seen.entry(labels[..length].to_vec()).or_insert(index);
        ranks.push((0..=keys.len()).map(rank).collect::<Vec<usize>>());
    }
    let order: Vec<&Vec<usize>> = ranks.iter().collect::<BTreeSet<_>>().into_iter().collect();
    let written = |rank: &&Vec<usize>| {
        keys.iter()
            .map(|&at| cells[rank[keys.len()]].written[at].clone())
            .collect()
    };
    let places = ranks
        .iter()
        .map(|rank| order.partition_point(|other| *other < rank));
    (order.iter().map(written).collect(), places.collect())
}
