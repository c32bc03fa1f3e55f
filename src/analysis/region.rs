//! The boxes of parameter values that analyses range over.

use crate::{
    algebra::{Range, Rational},
    diagnostic::{Diagnostic, Result},
    ir::Domain,
};

/// A range for each parameter of a domain, such that every point within is graph-preserving.
#[derive(Clone, Debug)]
pub struct Region {
    pub(super) ranges: Vec<Range>,
}

impl Region {
    /// The open box (0,1)^m. It is an error if the chain is not simple.
    pub fn open_unit(domain: &Domain) -> Result<Self> {
        domain.require_simple().map_err(|error| error.help("say where it is one, with --region or --bound"))?;
        Ok(Self { ranges: vec![Range::OPEN_UNIT; domain.parameters.len()] })
    }

    /// Every parameter between `bound` and `1 - bound`.
    pub fn bounded(domain: &Domain, bound: &Rational) -> Result<Self> {
        let range = Range { low: bound.clone(), high: Rational::ONE - bound, is_open: [false; 2] };
        if range.low > range.high {
            return Err(Diagnostic::error(format!("the region is empty: the bound {bound} is above 1/2")).into());
        }
        Self::checked(domain, vec![range; domain.parameters.len()])
    }

    /// Reads Storm's syntax, as in `0.1<=p<=0.9,0<q<1/2`. `r=0.3` fixes a parameter, and one that is not named lies
    /// strictly between 0 and 1.
    pub fn parse(domain: &Domain, text: &str) -> Result<Self> {
        let mut ranges = vec![None; domain.parameters.len()];
        for item in text.trim().trim_end_matches(';').split(',').map(str::trim) {
            let malformed = || {
                Diagnostic::error(format!("the region holds `{item}`, which is no range"))
                    .help("write LOW<=NAME<=HIGH, as in 0.1<=p<=0.9")
            };
            let (name, range) = read_range(item).ok_or_else(malformed)?;
            if range.low > range.high || range.is_point() && range.is_open.contains(&true) {
                return Err(Diagnostic::error(format!("the region is empty: no `{name}` satisfies {item}")).into());
            }
            if domain.resolve(name)?.is_some_and(|x| ranges[x.index()].replace(range).is_some()) {
                return Err(Diagnostic::error(format!("the region names `{name}` twice")).into());
            }
        }
        Self::checked(domain, ranges.into_iter().map(|range| range.unwrap_or(Range::OPEN_UNIT)).collect())
    }

    fn checked(domain: &Domain, ranges: Vec<Range>) -> Result<Self> {
        domain.check_box(&ranges).map_err(|cause| {
            Diagnostic::error(format!("the region leaves the graph-preserving domain: {cause}"))
                .help("narrow it, or leave out an end with `<`, as in 0<p<=0.9")
        })?;
        Ok(Self { ranges })
    }

    /// The lower and the upper end for each parameter.
    pub fn ends(&self) -> impl ExactSizeIterator<Item = [&Rational; 2]> {
        self.ranges.iter().map(|range| [&range.low, &range.high])
    }
}

fn read_range(item: &str) -> Option<(&str, Range)> {
    let (name, low, high, is_open) = match item.split('<').collect::<Vec<_>>()[..] {
        [low, name, high] => {
            let is_open = [name, high].map(|part| !part.starts_with('='));
            (name.strip_prefix('=').unwrap_or(name), low, high.strip_prefix('=').unwrap_or(high), is_open)
        }
        [_] => item.split_once('=').map(|(name, value)| (name, value, value, [false; 2]))?,
        _ => return None,
    };
    Some((name.trim(), Range { low: low.parse().ok()?, high: high.parse().ok()?, is_open }))
        .filter(|read| crate::syntax::is_name(read.0))
}
