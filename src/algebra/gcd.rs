//! Greatest common divisors of polynomials, by primitive remainder sequences.
//!
//! Those are slow on large coprime inputs, which are the usual case. So each parameter is first tested on a
//! univariate image modulo a prime, which proves that it is absent from the gcd.

use super::{Modulus, Monomial, ParameterId, Polynomial, Rational, Residue, univariate};

impl Polynomial {
    /// The [primitive](Self::primitive) greatest common divisor.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() || self == other {
            return if self.is_zero() { other } else { self }.primitive();
        }
        if self.terms().len() == 1 || other.terms().len() == 1 {
            let monomials = self.terms().iter().chain(other.terms()).map(|term| term.0.clone());
            return Self::term(monomials.reduce(|a, b| a.gcd(&b)).unwrap_or_default(), Rational::ONE);
        }
        let theirs = other.parameters();
        let shared = self.parameters().into_iter().filter(|x| theirs.binary_search(x).is_ok());
        let Some(x) = shared.into_iter().find(|&x| may_share_factor(self, other, x)) else { return Self::one() };

        let ((content_a, mut a), (content_b, mut b)) = (self.split_content(x), other.split_content(x));
        while b.degree_in(x) > 0 {
            let remainder = pseudo_remainder(a, &b, x);
            a = std::mem::replace(&mut b, remainder.split_content(x).1);
        }
        let content = content_a.gcd(&content_b);
        if b.is_zero() { (&content * &a).primitive() } else { content }
    }

    /// The greatest factor that is free of `x`, and the primitive rest.
    fn split_content(&self, x: ParameterId) -> (Self, Self) {
        let mut parts: Vec<Self> = self.by_powers_of(x).into_values().collect();
        parts.sort_by_key(|part| part.terms().len());
        let content = parts.iter().fold(Self::default(), |gcd, part| if gcd.is_one() { gcd } else { gcd.gcd(part) });
        let rest = self.divided_by(&content).unwrap_or_default().primitive();
        (content, rest)
    }
}

/// False only if the gcd is free of `x`.
fn may_share_factor(a: &Polynomial, b: &Polynomial, x: ParameterId) -> bool {
    let mut modulus = Modulus::new(0x3fff_ffff_ffff_ffc7);
    let count = a.parameters().into_iter().chain(b.parameters()).max().map_or(0, |last| last.index() + 1);
    let mut random = fastrand::Rng::with_seed(0);
    let point: Vec<Residue> = (0..count).map(|_| modulus.random(&mut random)).collect();
    let [a, b] = [a, b].map(|polynomial| {
        let mut image = vec![Residue::ZERO; polynomial.degree_in(x) as usize + 1];
        for (exponent, part) in polynomial.by_powers_of(x) {
            image[exponent as usize] = part.evaluate(&mut modulus, &point);
        }
        image
    });
    let lost_degree = [&a, &b].iter().any(|image| image.last() == Some(&Residue::ZERO));
    modulus.divided_by_zero || lost_degree || univariate::gcd(&modulus, a, b).len() > 1
}

fn pseudo_remainder(mut a: Polynomial, b: &Polynomial, x: ParameterId) -> Polynomial {
    let (degree, lead) = b.by_powers_of(x).pop_last().expect("the divisor holds x");
    while let Some((top, top_part)) = a.by_powers_of(x).pop_last().filter(|top| top.0 >= degree) {
        let shift = Polynomial::term(Monomial::power(x, top - degree), Rational::ONE);
        a = &(&a * &lead) - &(b * &(&top_part * &shift));
    }
    a
}
