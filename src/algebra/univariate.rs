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
