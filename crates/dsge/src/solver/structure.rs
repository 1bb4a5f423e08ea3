//! What the pattern of a system tells before any value is known.

use super::{Entry, Term};

/// The analysed pattern of `A+ x(+1) + A0 x + A- x(-1) + B e = 0`.
#[derive(Clone, Debug)]
pub(super) struct Structure {
    pub variables: usize,
    pub shocks: usize,
    pub entries: Vec<Entry>,
    /// Variables that appear with a lag: the endogenous ones, then the exogenous.
    pub states: Vec<usize>,
    /// How many of `states` are endogenous.
    pub endogenous: usize,
    /// For each variable, its place in `states`, if it has one.
    pub state_of: Vec<usize>,
    /// Equations with a lead. Each has one *expectation*: the sum of its terms with a lead.
    pub forward_equations: Vec<usize>,
    /// For each equation, its place in `forward_equations`, if it has one.
    pub expectation_of: Vec<usize>,
    /// How many variables appear with a lead.
    pub forward_variables: usize,
    /// For each variable, when it is eliminated.
    pub position: Vec<usize>,
}

impl Structure {
    pub fn new(variables: usize, shocks: usize, entries: &[Entry]) -> Self {
        let mut lagged = vec![false; variables];
        let mut led = vec![false; variables];
        let mut is_forward = vec![false; variables];
        let mut uses = vec![0; variables];
        for entry in entries {
            assert!(
                entry.equation < variables,
                "a system has one equation for each variable"
            );
            match entry.term {
                Term::Lag(v) => lagged[v] = true,
                Term::Now(v) => uses[v] += 1,
                Term::Lead(v) => (led[v], is_forward[entry.equation]) = (true, true),
                Term::Shock(e) => assert!(e < shocks, "shock {e} is not declared"),
            }
        }
        let marked = |marks: &[bool]| (0..variables).filter(|&i| marks[i]).collect::<Vec<_>>();
        let forward_equations = marked(&is_forward);

        let depth = exogenous_depths(entries, &is_forward);
        let mut states = marked(&lagged);
        states.sort_by_key(|&v| depth[v].is_some());
        let endogenous = states.iter().filter(|&&v| depth[v].is_none()).count();

        // Rarely used variables go first, which keeps the elimination sparse. The exogenous go
        // last and in triangular order, so that no other equation's rounding reaches them.
        let mut order: Vec<usize> = (0..variables).collect();
        order.sort_by_key(|&v| (depth[v].map(std::cmp::Reverse), lagged[v], uses[v]));

        Self {
            variables,
            shocks,
            entries: entries.to_vec(),
            state_of: places(&states, variables),
            states,
            endogenous,
            expectation_of: places(&forward_equations, variables),
            forward_equations,
            forward_variables: marked(&led).len(),
            position: places(&order, variables),
        }
    }

    pub fn expectations(&self) -> usize {
        self.forward_equations.len()
    }

    /// Columns of the policy `[F L]`.
    pub fn inputs(&self) -> usize {
        self.states.len() + self.shocks
    }
}

fn places(list: &[usize], len: usize) -> Vec<usize> {
    let mut places = vec![usize::MAX; len];
    for (place, &item) in list.iter().enumerate() {
        places[item] = place;
    }
    places
}

/// A variable is exogenous if an equation without leads gives it from its own past, shocks, and
/// variables already found to be exogenous. Its depth is the order in which it was found.
fn exogenous_depths(entries: &[Entry], is_forward: &[bool]) -> Vec<Option<usize>> {
    let mut equations = vec![Vec::new(); is_forward.len()];
    for entry in entries.iter().filter(|entry| !is_forward[entry.equation]) {
        equations[entry.equation].push(entry.term);
    }
    let mut depths = vec![None; is_forward.len()];
    let mut found = 0;
    loop {
        let before = found;
        for terms in &equations {
            let mut unknown = terms
                .iter()
                .filter_map(|t| t.variable())
                .filter(|&v| depths[v].is_none());
            if let Some(v) = unknown.next()
                && unknown.all(|other| other == v)
                && terms.contains(&Term::Now(v))
            {
                depths[v] = Some(found);
                found += 1;
            }
        }
        if found == before {
            return depths;
        }
    }
}
