//! The order in which responses are stacked.

use serde::{Deserialize, Serialize};

/// Names the entries of a vector of responses, stacked by horizon, then variable, then shock.
///
/// In this order "every horizon up to `h`" is a prefix of the vector.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layout {
    /// The shocks.
    pub shocks: Vec<String>,
    /// The responding variables.
    pub variables: Vec<String>,
    /// The last horizon; impact is 0.
    pub horizon: usize,
}

/// One response: of a variable, to a shock, after some periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Cell {
    /// Periods since the shock.
    pub horizon: usize,
    /// Position in [`Layout::variables`].
    pub variable: usize,
    /// Position in [`Layout::shocks`].
    pub shock: usize,
}

impl Layout {
    /// The number of cells.
    pub fn len(&self) -> usize {
        (self.horizon + 1) * self.variables.len() * self.shocks.len()
    }

    /// Whether there is no shock or no variable.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where a cell stands in the stacked vector.
    #[inline]
    pub fn index(&self, cell: Cell) -> usize {
        (cell.horizon * self.variables.len() + cell.variable) * self.shocks.len() + cell.shock
    }

    /// The cell at a position of the stacked vector.
    #[inline]
    pub fn cell(&self, index: usize) -> Cell {
        let path = index / self.shocks.len();
        Cell {
            horizon: path / self.variables.len(),
            variable: path % self.variables.len(),
            shock: index % self.shocks.len(),
        }
    }

    /// Every cell, in stacked order.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Cell> + '_ {
        (0..self.len()).map(|index| self.cell(index))
    }
}
