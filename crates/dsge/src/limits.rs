//! Bounds on input, set well above real use, so that no file can hang the reader or overflow its stack.

use crate::error::{Fault, Location};

/// An upper bound on something that can be counted.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub most: usize,
    counted: &'static str,
    remedy: &'static str,
}

impl Limit {
    const fn new(most: usize, counted: &'static str, remedy: &'static str) -> Self {
        Self {
            most,
            counted,
            remedy,
        }
    }

    pub fn check(self, count: usize, at: Location) -> Result<(), Fault> {
        if count <= self.most {
            Ok(())
        } else {
            Err(self.exceeded(at))
        }
    }

    #[cold]
    pub fn exceeded(self, at: Location) -> Fault {
        at.fault(
            format!("the limit of {} {} is exceeded", self.most, self.counted),
            self.remedy,
        )
    }
}

/// The size of the largest model file that is read.
pub const MOST_FILE_BYTES: usize = 16 << 20;

const SHORTEN_LOOPS: &str = "shorten the loops and ranges";

pub(crate) const FILE_BYTES: Limit = Limit::new(
    MOST_FILE_BYTES,
    "bytes in a model file",
    "check that this is the right file",
);
pub(crate) const EXPANDED_BYTES: Limit = Limit::new(
    MOST_FILE_BYTES,
    "bytes after macro expansion",
    SHORTEN_LOOPS,
);
pub(crate) const MACRO_STEPS: Limit =
    Limit::new(5_000_000, "steps of macro expansion", SHORTEN_LOOPS);
pub(crate) const INCLUDE_DEPTH: Limit = Limit::new(
    32,
    "nested includes",
    "check whether a file includes itself",
);
pub(crate) const NESTING: Limit = Limit::new(
    200,
    "levels of nesting",
    "give the inner parts names of their own",
);
pub(crate) const SCRIPT_STEPS: Limit = Limit::new(
    2_000_000,
    "steps of MATLAB evaluation",
    "compute the values elsewhere and write them as numbers",
);
pub(crate) const VARIABLES: Limit = Limit::new(
    3_000,
    "variables (auxiliary ones included) or shocks",
    "use fewer variables, or shorter leads and lags",
);
pub(crate) const PARAMETERS: Limit =
    Limit::new(100_000, "parameters", "write constants as numbers");
pub(crate) const LEAD_OR_LAG: Limit = Limit::new(1_000, "periods in a lead or lag", "shorten it");
pub(crate) const OPERATIONS: Limit = Limit::new(
    4_000_000,
    "operations in the equations and their derivatives",
    "split long equations with further variables",
);
pub(crate) const MATCHED_CELLS: Limit =
    Limit::new(5_000, "matched responses or periods", "match fewer periods");

/// A larger MATLAB matrix is not evaluated, which is an error only if the model needs it.
pub(crate) const ARRAY_ELEMENTS: usize = 100_000;
