//! Dense polynomials in one variable modulo a prime: coefficient vectors, lowest first, without trailing zeros.

use super::{Modulus, Residue};

pub(crate) type Dense = Vec<Residue>;

fn trim(polynomial: &mut Dense) {
    while polynomial.last() == Some(&Residue::ZERO) {
        polynomial.pop();
    }
}

/// `target -= factor * source`, over the length of `source`.
#[inline]
fn subtract_multiple(modulus: &Modulus, target: &mut [Residue], factor: Residue, source: &[Residue]) {
    for (t, &s) in target.iter_mut().zip(source) {
        *t = modulus.minus(*t, modulus.times(factor, s));
    }
}

/// Replaces `a` by its remainder and returns the quotient. The divisor is not zero.
fn divide(modulus: &Modulus, a: &mut Dense, divisor: &[Residue]) -> Dense {
    let inverse = modulus.invert(divisor[divisor.len() - 1]);
    let mut quotient = vec![Residue::ZERO; (a.len() + 1).saturating_sub(divisor.len())];
    for shift in (0..quotient.len()).rev() {
        quotient[shift] = modulus.times(a[shift + divisor.len() - 1], inverse);
        subtract_multiple(modulus, &mut a[shift..], quotient[shift], divisor);
    }
    trim(a);
    quotient
}

pub(crate) fn gcd(modulus: &Modulus, mut a: Dense, mut b: Dense) -> Dense {
    while !b.is_empty() {
        divide(modulus, &mut a, &b);
        std::mem::swap(&mut a, &mut b);
    }
    a
}

pub(crate) fn evaluate(modulus: &Modulus, polynomial: &[Residue], x: Residue) -> Residue {
    polynomial.iter().rev().fold(Residue::ZERO, |sum, &coefficient| modulus.plus(modulus.times(sum, x), coefficient))
}

/// Multiplies by `x - root`, and adds `constant`.
fn horner_step(modulus: &Modulus, polynomial: &mut Dense, root: Residue, constant: Residue) {
    let mut lower = constant;
    for coefficient in polynomial.iter_mut() {
        (*coefficient, lower) = (modulus.minus(lower, modulus.times(root, *coefficient)), *coefficient);
    }
    polynomial.push(lower);
}

/// The product of `x - root` over the roots.
pub(crate) fn from_roots(modulus: &Modulus, roots: impl IntoIterator<Item = Residue>) -> Dense {
    let mut product = vec![modulus.unit];
    roots.into_iter().for_each(|root| horner_step(modulus, &mut product, root, Residue::ZERO));
    product
}

/// `start`, `start + 1` and so on.
pub(crate) fn nodes(modulus: &Modulus, start: Residue) -> impl Iterator<Item = Residue> {
    std::iter::successors(Some(start), |&node| Some(modulus.plus(node, modulus.unit)))
}

/// The polynomial of least degree with these values at the [`nodes`], by Newton's forward differences.
pub(crate) fn interpolate(modulus: &Modulus, start: Residue, mut values: Vec<Residue>) -> Dense {
    let mut differences = Vec::with_capacity(values.len());
    while let Some(&first) = values.first() {
        differences.push(first);
        for index in 1..values.len() {
            values[index - 1] = modulus.minus(values[index], values[index - 1]);
        }
        values.pop();
    }
    trim(&mut differences);
    let count = differences.len() as u64;
    let mut scale =
        modulus.invert((1..count).fold(modulus.unit, |factorial, k| modulus.times(factorial, modulus.residue(k))));
    let mut polynomial = Vec::with_capacity(differences.len());
    for (k, difference) in (0..count).rev().zip(differences.into_iter().rev()) {
        horner_step(
            modulus,
            &mut polynomial,
            modulus.plus(start, modulus.residue(k)),
            modulus.times(difference, scale),
        );
        scale = modulus.times(scale, modulus.residue(k));
    }
    polynomial
}

/// The values beyond those that determine a quotient, which confirm it.
pub(crate) const SPARE_VALUES: usize = 2;

/// The numerator and the denominator, in lowest terms, of a function with these values at the [`nodes`], if the
/// values are enough to confirm it. `may_divide` is false for a function known to be a polynomial.
pub(crate) fn fit_quotient(
    modulus: &Modulus,
    start: Residue,
    values: Vec<Residue>,
    may_divide: bool,
) -> Option<(Dense, Dense)> {
    let count = values.len();
    let mut current = (interpolate(modulus, start, values), vec![modulus.unit]);
    let is_confirmed =
        |(numerator, denominator): &(Dense, Dense)| numerator.len() + denominator.len() + SPARE_VALUES <= count + 1;
    if is_confirmed(&current) || !may_divide {
        return is_confirmed(&current).then_some(current);
    }
    // Each remainder of Euclid's algorithm, over its cofactor, fits the values. The true quotient has unusually low degrees.
    let mut previous = (from_roots(modulus, nodes(modulus, start).take(count)), Vec::new());
    while !is_confirmed(&current) {
        let quotient = divide(modulus, &mut previous.0, &current.0);
        previous.1.resize(quotient.len() + current.1.len() - 1, Residue::ZERO);
        quotient
            .iter()
            .enumerate()
            .for_each(|(shift, &factor)| subtract_multiple(modulus, &mut previous.1[shift..], factor, &current.1));
        std::mem::swap(&mut previous, &mut current);
        if current.0.is_empty() {
            return None;
        }
    }
    Some(current)
}
