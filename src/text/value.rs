//! Numbers, expressions, angles and names. An error is the cause alone: the caller knows the line.

use std::f64::consts::{PI, TAU};
use std::fmt::{Display, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::problems::{did_you_mean, quoted};
use crate::skeleton::Joint;

const MAX_EXPRESSION_CHARS: usize = 1000;
const MAX_NESTING: usize = 32;
const FUNCTIONS: [&str; 8] = ["sqrt", "abs", "sin", "cos", "tan", "asin", "acos", "atan"];

/// A finite number.
pub fn number(text: &str) -> Result<f64, String> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(|| unreadable(text))
}

/// A whole number within a range.
pub fn whole<T>(text: &str, range: RangeInclusive<T>) -> Result<T, String>
where
    T: FromStr + PartialOrd + Display,
{
    text.trim().parse().ok().filter(|value| range.contains(value)).ok_or_else(|| {
        format!("{} is not a whole number from {} to {}", quoted(text), range.start(), range.end())
    })
}

pub fn boolean(text: &str) -> Result<bool, String> {
    match text.trim().to_lowercase().as_str() {
        "yes" | "y" | "true" | "on" | "1" => Ok(true),
        "no" | "n" | "false" | "off" | "0" => Ok(false),
        _ => Err(format!("{} is neither yes nor no", quoted(text))),
    }
}

pub fn joint(text: &str) -> Result<Joint, String> {
    let hint = || did_you_mean(text, Joint::ALL.map(Joint::name));
    Joint::from_name(text).ok_or_else(|| format!("unknown joint {}{}", quoted(text), hint()))
}

/// Arithmetic such as `(60 * Math.pi) / (36*1024.0)`. `deg` or `°` after a number makes it radians.
pub fn expression(text: &str) -> Result<f64, String> {
    if text.len() > MAX_EXPRESSION_CHARS {
        return Err(format!("an expression may have {MAX_EXPRESSION_CHARS} characters at most"));
    }
    let value: f64 = exmex::eval_str(&arithmetic(text)?).map_err(|_| unreadable(text))?;
    if value.is_finite() { Ok(value) } else { Err(format!("{} has no finite value", quoted(text))) }
}

/// An expression in radians. More than a turn is taken for degrees that lack their unit.
pub fn angle(text: &str) -> Result<f64, String> {
    let radians = expression(text)?;
    match number(text) {
        _ if radians.abs() <= TAU + 0.01 => Ok(radians),
        Ok(plain) => Err(format!(
            "{plain} is more than a full turn: angles are in radians\n  \
             If you mean degrees, write {plain}deg"
        )),
        Err(_) => Err(format!("{} is more than a full turn", quoted(text))),
    }
}

fn unreadable(text: &str) -> String {
    match text.trim() {
        "" => "a number is missing".to_owned(),
        text if text.replace(',', ".").parse::<f64>().is_ok_and(f64::is_finite) => {
            format!("{} has a comma; write decimals with a point", quoted(text))
        }
        text => format!("{} is not a number", quoted(text)),
    }
}

/// Rewrites constants, units and exponents as the plain numbers that exmex reads, and refuses
/// what it would read in a way that nobody means, such as `1 2 +`.
fn arithmetic(text: &str) -> Result<String, String> {
    let lower =
        text.to_lowercase().replace("math.", "").replace('π', "pi").replace(['°', 'º', '˚'], "deg");
    let mut rest = lower.trim();
    let mut out = String::new();
    let (mut depth, mut after_value) = (0, false);
    while let Some(first) = rest.chars().next() {
        let token = &rest[..token_length(rest, first)];
        rest = rest[token.len()..].trim_start();
        let _ = match (token, after_value) {
            ("+" | "-", _) | ("*" | "/", true) | ("(", false) => write!(out, "{token}"),
            (")", true) if depth > 0 => write!(out, ")"),
            ("deg" | "degree" | "degrees", true) => write!(out, "*{}", PI / 180.0),
            ("rad" | "radian" | "radians", true) => Ok(()),
            ("pi", false) => write!(out, "{PI}"),
            (_, false) if FUNCTIONS.contains(&token) && rest.starts_with('(') => {
                write!(out, "{token}")
            }
            (_, false) => write!(out, "{}", number(token).map_err(|_| unreadable(text))?),
            (_, true) => return Err(unreadable(text)),
        };
        after_value = !"+-*/(".contains(first) && !FUNCTIONS.contains(&token);
        depth = depth + usize::from(token == "(") - usize::from(token == ")");
        if depth > MAX_NESTING {
            return Err(format!("an expression may nest {MAX_NESTING} brackets at most"));
        }
    }
    if after_value && depth == 0 { Ok(out) } else { Err(unreadable(text)) }
}

fn token_length(text: &str, first: char) -> usize {
    let run = |from: usize, belongs: fn(&u8) -> bool| {
        from + text.as_bytes()[from..].iter().take_while(|byte| belongs(byte)).count()
    };
    match first {
        'a'..='z' => run(0, u8::is_ascii_alphabetic),
        '0'..='9' | '.' => {
            let end = run(0, |byte| byte.is_ascii_digit() || *byte == b'.');
            match text.as_bytes()[end..] {
                [b'e', b'0'..=b'9', ..] | [b'e', b'+' | b'-', b'0'..=b'9', ..] => {
                    run(end + 2, u8::is_ascii_digit)
                }
                _ => end,
            }
        }
        _ => first.len_utf8(),
    }
}
