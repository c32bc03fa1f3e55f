//! From residues modulo several primes to rational numbers.

use dashu_base::{BitTest, DivRem, UnsignedAbs};
use dashu_int::{IBig, UBig};

use crate::algebra::{Modulus, Rational, Residue};

/// A fraction is believed when it is this many bits shorter than the modulus.
const SPARE_BITS: usize = 30;

pub(super) struct Lift {
    /// The product of the primes so far.
    modulus: UBig,
    residues: Vec<UBig>,
    /// The number that could not be recovered last time, which is tried first.
    hardest: usize,
}

impl Lift {
    pub fn new(count: usize) -> Self {
        Self { modulus: UBig::ONE, residues: vec![UBig::ZERO; count], hardest: 0 }
    }

    /// One step of Garner's Chinese remaindering.
    pub fn absorb(&mut self, prime: &Modulus, residues: &[Residue]) {
        let inverse = prime.invert(prime.residue(&self.modulus % prime.prime));
        for (known, &residue) in self.residues.iter_mut().zip(residues) {
            let gap = prime.minus(residue, prime.residue(&*known % prime.prime));
            *known += &self.modulus * prime.lift(prime.times(gap, inverse));
        }
        self.modulus *= prime.prime;
    }

    /// The numbers, if the primes suffice. They mostly share a denominator, so few need a search for their own.
    pub fn recover(&mut self) -> Option<Vec<Rational>> {
        short_fraction(self.residues[self.hardest].clone(), &self.modulus)?;
        let (mut common, mut numbers) = (UBig::ONE, Vec::with_capacity(self.residues.len()));
        for (index, residue) in self.residues.iter().enumerate() {
            self.hardest = index;
            let number = match short_integer(&(residue * &common % &self.modulus), &self.modulus) {
                Some(numerator) => Rational::from_parts(numerator, common.clone()),
                None => {
                    let number = short_fraction(residue.clone(), &self.modulus)?;
                    common *= (&number * Rational::whole(common.clone())).denominator();
                    number
                }
            };
            numbers.push(number);
        }
        Some(numbers)
    }
}

fn short_integer(residue: &UBig, modulus: &UBig) -> Option<IBig> {
    let is_short = |number: &IBig| number.unsigned_abs().bit_len() + SPARE_BITS < modulus.bit_len();
    [IBig::from(residue.clone()), IBig::from(residue.clone()) - modulus].into_iter().find(is_short)
}

/// The fraction in this class that comes before an unusually large quotient in Euclid's algorithm (Monagan's rule).
fn short_fraction(residue: UBig, modulus: &UBig) -> Option<Rational> {
    if residue.is_zero() {
        return Some(Rational::ZERO);
    }
    let (mut previous, mut current) = ((modulus.clone(), IBig::ZERO), (residue, IBig::ONE));
    while !current.0.is_zero() {
        if current.0.bit_len() + (&current.1).unsigned_abs().bit_len() + SPARE_BITS < modulus.bit_len() {
            return Some(Rational::from_parts(current.1.signum() * current.0, current.1.unsigned_abs()));
        }
        let (quotient, remainder) = previous.0.div_rem(&current.0);
        let cofactor = previous.1 - &current.1 * quotient;
        previous = std::mem::replace(&mut current, (remainder, cofactor));
    }
    None
}
