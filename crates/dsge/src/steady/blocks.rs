//! Splits a system into the smallest blocks that can be solved one after another.

/// Equations, and as many variables that they determine once the earlier blocks are solved.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub equations: Vec<usize>,
    pub variables: Vec<usize>,
}

const NONE: usize = usize::MAX;

/// `uses[i]` lists the variables of equation `i`. An equation that no variable is left for, as a unit
/// root gives, is paired with a variable that no equation is left for.
pub(super) fn blocks(uses: &[Vec<usize>]) -> Vec<Block> {
    let mut equation_of = matching(uses);
    let mut variable_of = vec![NONE; uses.len()];
    for (variable, &equation) in equation_of
        .iter()
        .enumerate()
        .filter(|&(_, &equation)| equation != NONE)
    {
        variable_of[equation] = variable;
    }
    let spare: Vec<usize> = (0..uses.len())
        .filter(|&variable| equation_of[variable] == NONE)
        .collect();
    let unmatched: Vec<usize> = (0..uses.len())
        .filter(|&equation| variable_of[equation] == NONE)
        .collect();
    for (equation, variable) in unmatched.into_iter().zip(spare) {
        (variable_of[equation], equation_of[variable]) = (variable, equation);
    }
    let needs: Vec<Vec<usize>> = uses
        .iter()
        .map(|variables| {
            variables
                .iter()
                .map(|&variable| equation_of[variable])
                .collect()
        })
        .collect();
    let block = |equations: Vec<usize>| Block {
        variables: equations
            .iter()
            .map(|&equation| variable_of[equation])
            .collect(),
        equations,
    };
    components(&needs).into_iter().map(block).collect()
}

/// An equation for as many variables as possible, by breadth-first augmenting paths.
fn matching(uses: &[Vec<usize>]) -> Vec<usize> {
    let n = uses.len();
    let (mut equation_of, mut variable_of) = (vec![NONE; n], vec![NONE; n]);
    let (mut reached_from, mut seen_in) = (vec![NONE; n], vec![NONE; n]);
    for first in 0..n {
        let (mut queue, mut next, mut free) = (vec![first], 0, NONE);
        while next < queue.len() && free == NONE {
            for &variable in &uses[queue[next]] {
                if std::mem::replace(&mut seen_in[variable], first) != first {
                    reached_from[variable] = queue[next];
                    match equation_of[variable] {
                        NONE => free = variable,
                        equation => queue.push(equation),
                    }
                }
            }
            next += 1;
        }
        while free != NONE {
            let equation = reached_from[free];
            equation_of[free] = equation;
            free = std::mem::replace(&mut variable_of[equation], free);
        }
    }
    equation_of
}

/// Tarjan's strongly connected components, each after those that it needs.
fn components(needs: &[Vec<usize>]) -> Vec<Vec<usize>> {
    // A node's rank is its place on the stack of open nodes, lowered to that of any that it reaches.
    const CLOSED: usize = NONE - 1;
    let mut rank = vec![NONE; needs.len()];
    let (mut open, mut components) = (Vec::new(), Vec::new());
    for root in 0..needs.len() {
        let mut path = if rank[root] == NONE {
            vec![(root, 0, 0)]
        } else {
            Vec::new()
        };
        while let Some((node, place, visited)) = path.pop() {
            if rank[node] == NONE {
                rank[node] = open.len();
                open.push(node);
            }
            match needs[node].get(visited) {
                Some(&other) if rank[other] == NONE => {
                    path.extend([(node, place, visited), (other, open.len(), 0)])
                }
                Some(&other) => {
                    rank[node] = rank[node].min(rank[other]);
                    path.push((node, place, visited + 1));
                }
                None if rank[node] == place => {
                    let component = open.split_off(place);
                    component.iter().for_each(|&member| rank[member] = CLOSED);
                    components.push(component);
                }
                None => {}
            }
        }
    }
    components
}
