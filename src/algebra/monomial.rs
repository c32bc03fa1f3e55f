//! Products of powers of parameters.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::id::define_id;

define_id!(
    /// A parameter, by its position in [`Domain::parameters`](crate::ir::Domain::parameters).
    pub ParameterId
);

/// Positive powers of parameters, sorted by parameter. Monomials are ordered by degree, then as in a dictionary.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Monomial(SmallVec<[(ParameterId, u32); 2]>);

impl Monomial {
    pub fn power(parameter: ParameterId, exponent: u32) -> Self {
        Self::from_iter([(parameter, exponent)])
    }

    pub fn powers(&self) -> &[(ParameterId, u32)] {
        &self.0
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> u64 {
        self.0.iter().map(|&(_, exponent)| u64::from(exponent)).sum()
    }

    pub fn exponent(&self, parameter: ParameterId) -> u32 {
        self.0.binary_search_by_key(&parameter, |power| power.0).map_or(0, |at| self.0[at].1)
    }

    pub fn with_exponent(&self, parameter: ParameterId, exponent: u32) -> Self {
        self.0.iter().copied().filter(|power| power.0 != parameter).chain([(parameter, exponent)]).collect()
    }

    pub fn times(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).copied().collect()
    }

    pub fn divided_by(&self, other: &Self) -> Option<Self> {
        let divides = other.0.iter().all(|&(parameter, exponent)| self.exponent(parameter) >= exponent);
        divides.then(|| self.0.iter().map(|&(x, exponent)| (x, exponent - other.exponent(x))).collect())
    }

    pub fn gcd(&self, other: &Self) -> Self {
        self.0.iter().map(|&(x, exponent)| (x, exponent.min(other.exponent(x)))).collect()
    }
}

impl FromIterator<(ParameterId, u32)> for Monomial {
    fn from_iter<I: IntoIterator<Item = (ParameterId, u32)>>(powers: I) -> Self {
        let mut powers: SmallVec<[(ParameterId, u32); 2]> = powers.into_iter().filter(|power| power.1 > 0).collect();
        powers.sort_by_key(|power| power.0);
        powers.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            kept.1 += if same { later.1 } else { 0 };
            same
        });
        Self(powers)
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |&(parameter, exponent): &(ParameterId, u32)| (parameter, std::cmp::Reverse(exponent));
        self.degree().cmp(&other.degree()).then_with(|| self.0.iter().map(key).cmp(other.0.iter().map(key)))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
