//! Numbers, yes or no, and joints. An error is the cause alone: the caller knows the line.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::problems::{did_you_mean, quoted};
use crate::skeleton::Joint;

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

pub(super) fn unreadable(text: &str) -> String {
    match text.trim() {
        "" => "a number is missing".to_owned(),
        text if text.replace(',', ".").parse::<f64>().is_ok_and(f64::is_finite) => {
            format!("{} has a comma; write decimals with a point", quoted(text))
        }
        text => format!("{} is not a number", quoted(text)),
    }
}
