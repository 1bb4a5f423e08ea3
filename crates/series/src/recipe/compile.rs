//! Checks an expression's functions and their arguments, before there are any data.

use formula::{Error, Expr, Function, Node, Operator, did_you_mean};

use crate::{Period, Sample};

#[derive(Debug)]
pub(super) enum Step {
    Number(f64),
    Name(String),
    /// 1 in the first row, 2 in the next.
    Time,
    /// 1 inside the sample, 0 outside.
    Between(Sample),
    Binary(Operator, Box<[Step; 2]>),
    Fold(fn(f64, f64) -> f64, Vec<Step>),
    If(Box<[Step; 3]>),
    /// A function of one series, with its name for messages.
    Apply(String, Action, Box<Step>),
}

#[derive(Debug)]
pub(super) enum Action {
    Map(fn(f64) -> f64),
    Lag(i64),
    Difference(i64),
    MovingAverage(usize),
    Window(Sample),
    Whole(Whole),
}

/// What needs the whole of a series at once.
#[derive(Debug)]
pub(super) enum Whole {
    CumulativeSum,
    Mean,
    StandardDeviation,
    Demean,
    Standardize,
    Trend(Trend),
    Cycle(Trend),
}

#[derive(Debug)]
pub(super) enum Trend {
    HodrickPrescott(f64),
    Hamilton { horizon: usize, lags: usize },
    Fitted { degree: usize, kinks: Vec<Period> },
}

/// How each function of series is called; the part in brackets may be left out.
const USAGES: [&str; 21] = [
    "lag(x[, periods])",
    "lead(x[, periods])",
    "diff(x[, periods])",
    "moving_average(x, periods)",
    "cumsum(x)",
    "mean(x)",
    "std(x)",
    "demean(x)",
    "standardize(x)",
    "hp_cycle(x, lambda)",
    "hp_trend(x, lambda)",
    "hamilton_cycle(x, horizon, lags)",
    "hamilton_trend(x, horizon, lags)",
    "detrend(x[, degree][, 'kink', …])",
    "trend(x[, degree][, 'kink', …])",
    "window(x, 'first', 'last')",
    "between('first', 'last')",
    "time()",
    "if(condition, then, otherwise)",
    "fill_missing(x, otherwise)",
    "is_missing(x)",
];

const MAX_PERIODS: usize = 10_000;
const MAX_REGRESSORS: usize = 100;
const MAX_DEGREE: usize = 5;
/// Beyond this, rounding swamps the identity in `I + λ D'D`. Daily data use about 1e11.
const MAX_LAMBDA: f64 = 1e12;

pub(super) fn compile(expr: &Expr) -> Result<Step, Error> {
    Ok(match &expr.node {
        Node::Number(value) => Step::Number(*value),
        Node::Name(name) => Step::Name(name.clone()),
        Node::Text(text) => {
            return Err(expr.error(format!(
                "'{text}' is text; a column's name goes in `back-quotes`"
            )));
        }
        Node::Negate(inner) => {
            Step::Apply("-".into(), Action::Map(|x| -x), Box::new(compile(inner)?))
        }
        Node::Binary(operator, left, right) => {
            Step::Binary(*operator, Box::new([compile(left)?, compile(right)?]))
        }
        Node::Call(name, arguments) => call(name, arguments, expr)?,
    })
}

fn call(name: &str, arguments: &[Expr], whole: &Expr) -> Result<Step, Error> {
    let fold = |function| {
        Ok(Step::Fold(
            function,
            arguments.iter().map(compile).collect::<Result<_, _>>()?,
        ))
    };
    match (name, Function::named(name), arguments) {
        (_, Some(Function::Fold(function)), [_, _, ..]) => return fold(function),
        ("fill_missing", _, [_, _]) => {
            return fold(|x, otherwise| if x.is_nan() { otherwise } else { x });
        }
        ("time", _, []) => return Ok(Step::Time),
        ("between", _, [first, last]) => return Ok(Step::Between(sample(first, last)?)),
        ("if", _, [condition, then, otherwise]) => {
            return Ok(Step::If(Box::new([
                compile(condition)?,
                compile(then)?,
                compile(otherwise)?,
            ])));
        }
        (_, _, [series, rest @ ..]) => {
            if let Some(action) = action(name, rest)? {
                return Ok(Step::Apply(
                    name.to_owned(),
                    action,
                    Box::new(compile(series)?),
                ));
            }
        }
        _ => {}
    }
    let name_of = |usage: &'static str| usage.split('(').next().unwrap_or(usage);
    let usage = USAGES.into_iter().find(|usage| name_of(usage) == name);
    let message = match (usage, Function::named(name), arguments) {
        (Some(usage), ..) => format!("write `{usage}`"),
        (_, Some(Function::Unary(_)), _) => format!("write `{name}(x)`"),
        (_, Some(Function::Fold(_)), _) => format!("write `{name}(x, y, …)`"),
        // `x(-1)`, as in a model file.
        (_, None, [shift]) if shift.integer().is_some() => {
            let lag = Action::Lag(-shift.integer().map_or(0, i64::from));
            return Ok(Step::Apply(
                "lag".into(),
                lag,
                Box::new(Step::Name(name.to_owned())),
            ));
        }
        _ => {
            let known = USAGES.into_iter().map(name_of).chain(Function::names());
            format!("unknown function `{name}`{}", did_you_mean(name, known))
        }
    };
    Err(whole.error(message))
}

/// The function of one series that has this name and these further arguments.
fn action(name: &str, rest: &[Expr]) -> Result<Option<Action>, Error> {
    let periods = || {
        rest.first()
            .map_or(Ok(1), |periods| count(periods, 0, MAX_PERIODS))
    };
    let filter = |trend| {
        let is_cycle = name == "detrend" || name.ends_with("_cycle");
        Action::Whole(if is_cycle {
            Whole::Cycle(trend)
        } else {
            Whole::Trend(trend)
        })
    };
    Ok(Some(match (name, rest) {
        ("lag", [] | [_]) => Action::Lag(periods()? as i64),
        ("lead", [] | [_]) => Action::Lag(-(periods()? as i64)),
        ("diff", [] | [_]) => Action::Difference(periods()? as i64),
        ("moving_average", [length]) => Action::MovingAverage(count(length, 1, MAX_PERIODS)?),
        ("window", [first, last]) => Action::Window(sample(first, last)?),
        ("is_missing", []) => Action::Map(|x| f64::from(u8::from(x.is_nan()))),
        ("cumsum", []) => Action::Whole(Whole::CumulativeSum),
        ("mean", []) => Action::Whole(Whole::Mean),
        ("std", []) => Action::Whole(Whole::StandardDeviation),
        ("demean", []) => Action::Whole(Whole::Demean),
        ("standardize", []) => Action::Whole(Whole::Standardize),
        ("hp_cycle" | "hp_trend", [lambda]) => {
            let value = lambda
                .constant()
                .filter(|value| (0.0..=MAX_LAMBDA).contains(value));
            let wanted = "lambda is a number from 0 to 1e12; 1600 is usual for quarters";
            filter(Trend::HodrickPrescott(
                value.ok_or_else(|| lambda.error(wanted))?,
            ))
        }
        ("hamilton_cycle" | "hamilton_trend", [horizon, lags]) => filter(Trend::Hamilton {
            horizon: count(horizon, 1, MAX_PERIODS)?,
            lags: count(lags, 1, MAX_REGRESSORS)?,
        }),
        ("detrend" | "trend", _) if rest.len() <= MAX_REGRESSORS => {
            let (degree, kinks) = match rest {
                [degree, kinks @ ..] if degree.constant().is_some() => {
                    (count(degree, 0, MAX_DEGREE)?, kinks)
                }
                kinks => (1, kinks),
            };
            filter(Trend::Fitted {
                degree,
                kinks: kinks.iter().map(period).collect::<Result<_, _>>()?,
            })
        }
        (_, []) => match Function::named(name) {
            Some(Function::Unary(function)) => Action::Map(function),
            _ => return Ok(None),
        },
        _ => return Ok(None),
    }))
}

fn count(expr: &Expr, least: usize, most: usize) -> Result<usize, Error> {
    let count = expr.integer().and_then(|count| usize::try_from(count).ok());
    count
        .filter(|count| (least..=most).contains(count))
        .ok_or_else(|| {
            expr.error(format!(
                "expected a whole number from {least} to {most}, found `{expr}`"
            ))
        })
}

fn period(expr: &Expr) -> Result<Period, Error> {
    match &expr.node {
        Node::Text(text) => Ok(Period::Text(text.clone())),
        Node::Number(number) => Ok(Period::Text(number.to_string())),
        _ => Err(expr.error("expected a date in quotes, such as '1974Q1'")),
    }
}

fn sample(first: &Expr, last: &Expr) -> Result<Sample, Error> {
    Ok(Sample([period(first)?, period(last)?]))
}

impl Step {
    /// The columns that this uses, as often as it uses them.
    pub fn names(&self) -> Vec<&str> {
        let parts: &[Self] = match self {
            Self::Name(name) => return vec![name],
            Self::Number(_) | Self::Time | Self::Between(_) => &[],
            Self::Binary(_, parts) => &parts[..],
            Self::Fold(_, parts) => parts,
            Self::If(parts) => &parts[..],
            Self::Apply(_, _, part) => std::slice::from_ref(part),
        };
        parts.iter().flat_map(Self::names).collect()
    }
}
