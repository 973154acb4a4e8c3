//! Arithmetic, evaluated by recursive descent.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = factor { ("*" | "/") factor | unit }
//! factor  = { "+" | "-" } (number | "pi" | [function] "(" sum ")")
//! ```

use std::f64::consts::{PI, TAU};

use super::problems::quoted;
use super::value::{number, unreadable};

const MAX_CHARS: usize = 1000;
const MAX_NESTING: usize = 32;

/// Arithmetic such as `(60 * Math.pi) / (36*1024.0)`. `deg` or `°` after a number makes it radians.
pub fn expression(text: &str) -> Result<f64, String> {
    if text.len() > MAX_CHARS {
        return Err(format!("an expression may have {MAX_CHARS} characters at most"));
    }
    let lower = text.to_lowercase().replace("math.", "").replace(['°', 'º', '˚'], "deg");
    let mut parser = Parser { rest: lower.trim(), depth: 0 };
    match parser.sum().filter(|_| parser.rest.is_empty()) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(format!("{} has no finite value", quoted(text))),
        None if parser.depth > MAX_NESTING => {
            Err(format!("an expression may nest {MAX_NESTING} brackets at most"))
        }
        None => Err(unreadable(text)),
    }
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

/// Each rule gives `None` where the text does not fit it.
struct Parser<'a> {
    rest: &'a str,
    /// How many brackets are open.
    depth: usize,
}

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Option<f64> {
        let mut sum = self.product()?;
        // The operator is read as the sign of the next factor.
        while self.rest.starts_with(['+', '-']) {
            sum += self.product()?;
        }
        Some(sum)
    }

    fn product(&mut self) -> Option<f64> {
        let mut product = self.factor()?;
        loop {
            match self.take_while(char::is_alphabetic) {
                "deg" | "degree" | "degrees" => product *= PI / 180.0,
                "rad" | "radian" | "radians" => {}
                "" if self.accept('*') => product *= self.factor()?,
                "" if self.accept('/') => product /= self.factor()?,
                "" => return Some(product),
                _ => return None,
            }
        }
    }

    fn factor(&mut self) -> Option<f64> {
        let signs = self.take_while(|next| "+-".contains(next) || next.is_whitespace());
        let sign = if signs.matches('-').count().is_multiple_of(2) { 1.0 } else { -1.0 };
        let value = match self.take_while(char::is_alphabetic) {
            "pi" | "π" => PI,
            "sqrt" => self.bracketed()?.sqrt(),
            "abs" => self.bracketed()?.abs(),
            "sin" => self.bracketed()?.sin(),
            "cos" => self.bracketed()?.cos(),
            "tan" => self.bracketed()?.tan(),
            "asin" => self.bracketed()?.asin(),
            "acos" => self.bracketed()?.acos(),
            "atan" => self.bracketed()?.atan(),
            "" if self.rest.starts_with('(') => self.bracketed()?,
            "" => self.number()?,
            _ => return None,
        };
        Some(sign * value)
    }

    fn bracketed(&mut self) -> Option<f64> {
        self.accept('(').then(|| self.depth += 1)?;
        let value = (self.depth <= MAX_NESTING).then(|| self.sum())??;
        self.depth -= 1;
        self.accept(')').then_some(value)
    }

    fn number(&mut self) -> Option<f64> {
        let mut previous = ' ';
        let digits = self.take_while(|next| {
            let is_in_exponent = std::mem::replace(&mut previous, next) == 'e';
            matches!(next, '0'..='9' | '.' | 'e') || (is_in_exponent && "+-".contains(next))
        });
        number(digits).ok()
    }

    /// Steps over the symbol, if it comes next.
    fn accept(&mut self, symbol: char) -> bool {
        self.rest.strip_prefix(symbol).inspect(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn take_while(&mut self, mut belongs: impl FnMut(char) -> bool) -> &'a str {
        let end = self.rest.find(|next| !belongs(next)).unwrap_or(self.rest.len());
        let (token, rest) = self.rest.split_at(end);
        self.rest = rest.trim_start();
        token
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_have_their_usual_order_and_a_unit_takes_the_whole_product() {
        for (text, expected) in [
            ("1 - 2 - 3", -4.0),
            ("1 - 6 / 3 / 2 * 4", -3.0),
            ("2 * -3 - - +1", -5.0),
            ("1e-3 + 2E+1 - .5", 19.501),
            ("-Math.sqrt (4) * abs(1 - 3)", -4.0),
            ("90 / 2 deg + 1 radian", PI / 4.0 + 1.0),
            ("asin(sin(30°)) + acos(cos(1)) + atan(tan(1))", PI / 6.0 + 2.0),
            ("(60 * Math.PI) / (36*1024.0)", 60.0 * PI / 36864.0),
        ] {
            assert!((expression(text).unwrap() - expected).abs() < 1e-12, "{text}");
        }
    }

    #[test]
    fn what_nobody_means_is_refused() {
        for text in [
            "1 2 +", "2pi", "2(3)", "1 * * 2", "(1", "1)", "()", "sin 1", "deg", "1e", "inf",
            "2^3", "3degdeg",
        ] {
            assert_eq!(expression(text), Err(format!("\"{text}\" is not a number")));
        }
    }
}
