//! Polynomials and rational functions as text that PRISM, Storm and pmcc all read alike.

use std::fmt::Write;

use super::{Polynomial, Rational, RationalFunction};

/// How to spell an expression, given the parameters' names.
#[derive(Clone, Copy)]
pub(crate) struct Notation<'a> {
    names: &'a [String],
    /// Older versions of PRISM lack `^`, and its integers have 32 bits.
    prism: bool,
}

impl<'a> Notation<'a> {
    pub fn json(names: &'a [String]) -> Self {
        Self { names, prism: false }
    }

    pub fn prism(names: &'a [String]) -> Self {
        Self { names, prism: true }
    }

    pub fn number(self, value: &Rational) -> String {
        let suffix = |bits: usize| if self.prism && bits > 31 { ".0" } else { "" };
        let mut text = format!("{}{}", value.numerator(), suffix(value.bits()));
        if !value.is_integer() {
            let _ = write!(text, "/{}{}", value.denominator(), suffix(value.bits()));
        }
        text
    }

    fn power(self, base: &str, exponent: u32) -> String {
        match (exponent, self.prism) {
            (1, _) => base.to_owned(),
            (_, true) => format!("pow({},{exponent})", base.trim_start_matches('(').trim_end_matches(')')),
            (_, false) => format!("{base}^{exponent}"),
        }
    }

    /// A coefficient of -1 is written out, since `-p^2` means `(-p)^2` in PRISM.
    fn product(self, coefficient: &Rational, factors: impl Iterator<Item = String>) -> String {
        let mut parts: Vec<String> = factors.collect();
        if parts.is_empty() || !coefficient.is_one() {
            parts.insert(0, self.number(coefficient));
        }
        parts.join("*")
    }

    /// The sum of the terms, with `space` around each sign.
    pub fn expanded(self, polynomial: &Polynomial, space: &str) -> String {
        let mut text = String::new();
        for (coefficient, powers) in polynomial.coefficients() {
            let factors = powers.iter().map(|&(x, exponent)| self.power(&self.names[x.index()], exponent));
            if text.is_empty() {
                text = self.product(coefficient, factors);
            } else {
                let sign = if coefficient.sign().is_lt() { "-" } else { "+" };
                text.extend([space, sign, space, &self.product(&coefficient.abs(), factors)]);
            }
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }

    /// With the factors `x` and `1-x` taken out, which is shorter and keeps floating-point readers accurate.
    pub fn factored(self, function: &RationalFunction) -> String {
        let numerator = self.factored_polynomial(function.numerator());
        if function.denominator().is_one() {
            return numerator;
        }
        let group = |text: String| if text.contains(['+', '-', '*', '/']) { format!("({text})") } else { text };
        format!("{}/{}", group(numerator), group(self.factored_polynomial(function.denominator())))
    }

    fn factored_polynomial(self, polynomial: &Polynomial) -> String {
        let factored = polynomial.factored();
        if let [(_, 1)] = factored.factors[..] {
            return self.expanded(polynomial, "");
        }
        let factors = factored.factors.iter().map(|(factor, exponent)| {
            let text = self.expanded(factor, "");
            self.power(&if factor.terms().len() > 1 { format!("({text})") } else { text }, *exponent)
        });
        self.product(&factored.coefficient, factors)
    }
}
