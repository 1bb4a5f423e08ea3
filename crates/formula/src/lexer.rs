//! Splits an expression into tokens.

use crate::{Error, Operator};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token {
    Number(f64),
    Name(String),
    Text(String),
    Operator(Operator),
    Open,
    Close,
    Comma,
    Equals,
    End,
}

impl Token {
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Number(value) => format!("`{value}`"),
            Self::Name(name) => format!("`{name}`"),
            Self::Text(text) => format!("'{text}'"),
            Self::Operator(operator) => format!("`{}`", operator.symbol()),
            Self::Open => "`(`".into(),
            Self::Close => "`)`".into(),
            Self::Comma => "`,`".into(),
            Self::Equals => "`=`".into(),
            Self::End => "the end of the expression".into(),
        }
    }
}

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    // An accent may be stored as a mark that follows its letter.
    c.is_alphanumeric() || matches!(c, '_' | '.' | '\u{300}'..='\u{36f}')
}

pub(crate) fn is_plain_name(name: &str) -> bool {
    name.starts_with(starts_name)
        && name.chars().all(continues_name)
        && !matches!(name, "and" | "or")
}

/// The tokens of `text` with their columns; the last is [`Token::End`].
pub(crate) fn tokens(text: &str) -> Result<Vec<(Token, usize)>, Error> {
    let chars: Vec<char> = text.chars().collect();
    let mut tokens = Vec::new();
    let mut at = 0;
    while at < chars.len() {
        if chars[at].is_whitespace() {
            at += 1;
            continue;
        }
        let (token, length) = token(&chars[at..]).map_err(|message| Error::new(at + 1, message))?;
        tokens.push((token, at + 1));
        at += length;
    }
    tokens.push((Token::End, chars.len() + 1));
    Ok(tokens)
}

fn token(rest: &[char]) -> Result<(Token, usize), String> {
    let operator = |operator, length| Ok((Token::Operator(operator), length));
    match rest {
        ['0'..='9', ..] | ['.', '0'..='9', ..] => number(rest),
        [first, ..] if starts_name(*first) => {
            let length = run(rest, 0, continues_name);
            match String::from_iter(&rest[..length]) {
                word if word == "and" => operator(Operator::And, length),
                word if word == "or" => operator(Operator::Or, length),
                word => Ok((Token::Name(word), length)),
            }
        }
        [mark @ ('`' | '\'' | '"'), ..] => {
            let close = run(rest, 1, |c| c != *mark);
            if close == rest.len() {
                return Err(format!("this {mark} is never closed"));
            }
            let inside = String::from_iter(&rest[1..close]);
            Ok((
                if *mark == '`' {
                    Token::Name(inside)
                } else {
                    Token::Text(inside)
                },
                close + 1,
            ))
        }
        ['*', '*', ..] => Err("write a power with `^`".into()),
        ['&', ..] => Err("write `and` in place of `&`".into()),
        ['|', ..] => Err("write `or` in place of `|`".into()),
        ['<', '=', ..] => operator(Operator::LessOrEqual, 2),
        ['>', '=', ..] => operator(Operator::GreaterOrEqual, 2),
        ['=', '=', ..] => operator(Operator::Equal, 2),
        ['!', '=', ..] => operator(Operator::NotEqual, 2),
        ['<', ..] => operator(Operator::Less, 1),
        ['>', ..] => operator(Operator::Greater, 1),
        ['+', ..] => operator(Operator::Add, 1),
        ['-' | '\u{2212}', ..] => operator(Operator::Subtract, 1),
        ['*', ..] => operator(Operator::Multiply, 1),
        ['/', ..] => operator(Operator::Divide, 1),
        ['^', ..] => operator(Operator::Power, 1),
        ['(', ..] => Ok((Token::Open, 1)),
        [')', ..] => Ok((Token::Close, 1)),
        [',', ..] => Ok((Token::Comma, 1)),
        ['=', ..] => Ok((Token::Equals, 1)),
        [other, ..] => Err(format!(
            "unexpected character {other:?}; a name that contains it goes in `back-quotes`"
        )),
        [] => Ok((Token::End, 0)),
    }
}

/// The end of the run of accepted characters that starts at `from`.
fn run(chars: &[char], from: usize, accept: impl Fn(char) -> bool) -> usize {
    from + chars[from..].iter().take_while(|&&c| accept(c)).count()
}

fn number(rest: &[char]) -> Result<(Token, usize), String> {
    let mut end = run(rest, 0, |c| c.is_ascii_digit() || c == '.');
    if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] = rest[end..] {
        end = run(rest, end + 2, |c| c.is_ascii_digit());
    }
    let end = run(rest, end, continues_name);
    let written = String::from_iter(&rest[..end]);
    match written.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Token::Number(value), end)),
        Ok(_) => Err(format!("the number {written} is too large")),
        Err(_) => Err(format!(
            "{written} is not a number; a product needs `*`, a date goes in 'quotes', \
             and a name that starts with a digit in `back-quotes`"
        )),
    }
}
