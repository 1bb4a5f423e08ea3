//! The TeX commands that labels may use, and the characters that they stand for.

pub(super) const GREEK: &[(&str, char)] = &[
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("varepsilon", 'ε'),
    ("epsilon", 'ϵ'), ("zeta", 'ζ'), ("eta", 'η'), ("theta", 'θ'), ("vartheta", 'ϑ'),
    ("iota", 'ι'), ("kappa", 'κ'), ("lambda", 'λ'), ("mu", 'μ'), ("nu", 'ν'), ("xi", 'ξ'),
    ("pi", 'π'), ("varpi", 'ϖ'), ("rho", 'ρ'), ("varrho", 'ϱ'), ("sigma", 'σ'),
    ("varsigma", 'ς'), ("tau", 'τ'), ("upsilon", 'υ'), ("varphi", 'φ'), ("phi", 'ϕ'),
    ("chi", 'χ'), ("psi", 'ψ'), ("omega", 'ω'), ("Gamma", 'Γ'), ("Delta", 'Δ'), ("Theta", 'Θ'),
    ("Lambda", 'Λ'), ("Xi", 'Ξ'), ("Pi", 'Π'), ("Sigma", 'Σ'), ("Upsilon", 'Υ'), ("Phi", 'Φ'),
    ("Psi", 'Ψ'), ("Omega", 'Ω'),
];

const SIGNS: &[(&str, char)] = &[
    ("times", '×'), ("cdot", '·'), ("pm", '±'), ("le", '≤'), ("leq", '≤'), ("ge", '≥'),
    ("geq", '≥'), ("ne", '≠'), ("neq", '≠'), ("approx", '≈'), ("sim", '∼'), ("infty", '∞'),
    ("to", '→'), ("rightarrow", '→'), ("leftarrow", '←'), ("in", '∈'), ("ell", 'ℓ'),
    ("partial", '∂'), ("prime", '′'), ("star", '⋆'), ("ast", '∗'), ("dagger", '†'),
    ("ddagger", '‡'), ("circ", '∘'), ("sum", '∑'), ("surd", '√'), ("ldots", '…'), ("dots", '…'),
    ("mid", '∣'), ("%", '%'), ("&", '&'), ("#", '#'), ("_", '_'), ("{", '{'), ("}", '}'),
    (",", ' '), (";", ' '), (" ", ' '), ("quad", ' '),
];

/// Commands that put a combining mark over their argument.
pub(super) const ACCENTS: &[(&str, char)] = &[
    ("hat", '\u{302}'), ("widehat", '\u{302}'), ("tilde", '\u{303}'), ("widetilde", '\u{303}'),
    ("bar", '\u{304}'), ("overline", '\u{304}'), ("dot", '\u{307}'), ("check", '\u{30c}'),
    ("breve", '\u{306}'), ("underline", '\u{332}'),
];

/// Commands that change the typeface of their argument, and the one of plain LaTeX that serves.
pub(super) const FACES: &[(&str, &str)] = &[
    ("mathrm", "mathrm"), ("text", "mathrm"), ("textrm", "mathrm"), ("mbox", "mathrm"),
    ("operatorname", "mathrm"), ("mathit", "mathit"), ("mathbf", "mathbf"),
    ("mathbb", "mathbf"), ("mathsf", "mathsf"), ("mathcal", "mathcal"),
];

/// Operators that are set upright under their own name.
pub(super) const WORDS: &[&str] = &["log", "ln", "exp", "min", "max", "det"];

/// The character of a command, given without its backslash.
pub(super) fn character(command: &str) -> Option<char> {
    lookup(GREEK, command).or_else(|| lookup(SIGNS, command))
}

/// The command for a character outside ASCII.
pub(super) fn command(character: char) -> Option<&'static str> {
    let mut symbols = GREEK.iter().chain(SIGNS);
    let (name, _) = symbols.find(|(_, c)| *c == character && !c.is_ascii())?;
    Some(name)
}

pub(super) fn lookup<T: Copy>(table: &[(&str, T)], command: &str) -> Option<T> {
    let (_, value) = table.iter().find(|(name, _)| *name == command)?;
    Some(*value)
}
