//! The candidates of a search, and their names.

use estimators::matching::Space;
use responses::Layout;

use super::settings::{Candidates, Settings};

/// A mask of more groups than this is not exact as a number.
const MASK_BITS: usize = 52;

/// The candidates inside `base`. `kept` says, for each position, whether all must hold it.
pub fn candidates(settings: &Settings, layout: &Layout, base: &[usize], kept: &[bool]) -> Space {
    if settings.search == Candidates::Horizons {
        let horizon = |position: usize| layout.cell(position).horizon;
        let last = base.last().map_or(0, |&position| horizon(position));
        let up_to = |h| {
            base.iter()
                .copied()
                .filter(|&i| horizon(i) <= h || kept[i])
                .collect()
        };
        let mut sets: Vec<Vec<usize>> =
            (settings.min_horizon.min(last)..=last).map(up_to).collect();
        sets.dedup();
        sets.retain(|set| !set.is_empty());
        return Space::Listed(sets);
    }
    let (kept, optional): (Vec<usize>, Vec<usize>) =
        base.iter().partition(|&&position| kept[position]);
    let groups = groups(settings.search, layout, &optional);
    Space::Unions {
        groups,
        kept,
        method: settings.method,
    }
}

/// Single responses in stacked order, or paths by variable and then shock.
fn groups(search: Candidates, layout: &Layout, positions: &[usize]) -> Vec<Vec<usize>> {
    if search == Candidates::Subsets {
        return positions.iter().map(|&position| vec![position]).collect();
    }
    let paths = layout.variables.len() * layout.shocks.len();
    let mut groups = vec![Vec::new(); paths];
    positions
        .iter()
        .for_each(|&position| groups[position % paths].push(position));
    groups.retain(|group| !group.is_empty());
    groups
}

/// Names sets of responses by the groups of the whole match.
pub struct Naming<'a> {
    search: Candidates,
    layout: &'a Layout,
    groups: Vec<Vec<usize>>,
}

impl<'a> Naming<'a> {
    pub fn new(search: Candidates, layout: &'a Layout, all: &[usize]) -> Self {
        let groups = if search == Candidates::Horizons {
            Vec::new()
        } else {
            groups(search, layout, all)
        };
        Self {
            search,
            layout,
            groups,
        }
    }

    fn held<'s>(&'s self, positions: &'s [usize]) -> impl Iterator<Item = usize> + 's {
        let is_held = move |&i: &usize| {
            self.groups[i]
                .iter()
                .any(|p| positions.binary_search(p).is_ok())
        };
        (0..self.groups.len()).filter(is_held)
    }

    /// Bit `i` is set if `positions` hold any of group `i`.
    pub fn mask(&self, positions: &[usize]) -> Option<f64> {
        let mask = || self.held(positions).map(|i| 1_u64 << i).sum::<u64>() as f64;
        (1..=MASK_BITS).contains(&self.groups.len()).then(mask)
    }

    /// The key column of the table of candidates.
    pub fn key(&self) -> &'static str {
        if self.search == Candidates::Horizons {
            "horizon"
        } else {
            "candidate"
        }
    }

    /// The last horizon that is not merely kept, or the groups held.
    pub fn label(&self, positions: &[usize], kept: &[bool]) -> String {
        if self.search == Candidates::Horizons {
            let last = positions.iter().rfind(|&&position| !kept[position]);
            return last
                .map_or(0, |&position| self.layout.cell(position).horizon)
                .to_string();
        }
        let name = |group: usize| {
            let cell = self.layout.cell(self.groups[group][0]);
            let path = format!(
                "{}:{}",
                self.layout.shocks[cell.shock], self.layout.variables[cell.variable]
            );
            if self.search == Candidates::Pairs {
                path
            } else {
                format!("{path}:{}", cell.horizon)
            }
        };
        self.held(positions).map(name).collect::<Vec<_>>().join(" ")
    }
}
