//! Exact numbers, polynomials and rational functions.

mod arithmetic;
mod factored;
mod gcd;
mod monomial;
mod notation;
mod polynomial;
mod rational;
mod rational_function;

pub(crate) use arithmetic::{Arithmetic, Exact};
pub(crate) use monomial::Monomial;
pub use monomial::ParameterId;
pub(crate) use notation::Notation;
pub use polynomial::Polynomial;
pub use rational::{ParseRationalError, Rational};
pub use rational_function::RationalFunction;
mod modular;
pub(crate) mod univariate;
pub(crate) use modular::{Modulus, Residue};
