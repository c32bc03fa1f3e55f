//! Points: reading them, and finding where they lie in the domain.

use crate::{
    algebra::{Rational, RationalFunction},
    diagnostic::{Diagnostic, Result, listed},
    ir::Domain,
};

/// The `name=text` items of a list, each with the parameter's position, or `None` for one that is declared but unused.
/// Every parameter must appear, and only once.
pub(super) fn assignments<'a>(domain: &Domain, list: &'a str) -> Result<Vec<(&'a str, Option<usize>, &'a str)>> {
    let mut items: Vec<(&str, Option<usize>, &str)> = Vec::new();
    for item in list.split(',').map(str::trim).filter(|item| !item.is_empty()) {
        let error = || {
            Diagnostic::error(format!("expected NAME=VALUE, found `{item}`"))
                .help("write decimals with a point, as in p=0.5,q=1/3")
        };
        let (name, text) = item.split_once('=').map(|(name, text)| (name.trim(), text.trim())).ok_or_else(error)?;
        if items.iter().any(|earlier| earlier.0 == name) {
            return Err(Diagnostic::error(format!("the parameter `{name}` is given twice")).into());
        }
        items.push((name, domain.resolve(name)?.map(|x| x.index()), text));
    }
    let missing: Vec<_> = domain.parameters.iter().filter(|name| !items.iter().any(|item| item.0 == *name)).collect();
    if missing.is_empty() {
        Ok(items)
    } else {
        Err(Diagnostic::error(format!("no value is given for the parameter {}", listed(missing))).into())
    }
}

pub(super) fn number(name: &str, text: &str) -> Result<Rational, Diagnostic> {
    text.parse().map_err(|cause| Diagnostic::error(format!("`{name}` cannot be `{text}`: {cause}")))
}

impl Domain {
    /// Reads a point such as `p=1/2,q=0.3`. It may also name parameters that the explored chain does not have.
    pub fn point(&self, text: &str) -> Result<Vec<Rational>> {
        let mut point = vec![Rational::ZERO; self.parameters.len()];
        for (name, position, text) in assignments(self, text)? {
            let value = number(name, text)?;
            position.into_iter().for_each(|position| point[position] = value.clone());
        }
        Ok(point)
    }

    /// A weight that is 0 at the point, if there is one, or an error if the point is outside the domain.
    /// A constraint may miss 1 by `tolerance`.
    pub(super) fn vanishing_weight(
        &self,
        point: &[Rational],
        tolerance: &Rational,
    ) -> Result<Option<&RationalFunction>> {
        if point.len() != self.parameters.len() {
            return Err(Diagnostic::error(format!(
                "the point has {} numbers for {} parameters",
                point.len(),
                self.parameters.len()
            ))
            .into());
        }
        let outside = |function: &RationalFunction, what: &str, cause: String| {
            let text = self.text(function);
            Diagnostic::error(format!(
                "{} is outside the domain: the {what} {text} is {cause}",
                self.restricted(point, function)
            ))
        };
        let value = |function| {
            RationalFunction::at(function, point)
                .ok_or_else(|| outside(function, "probability", "undefined".to_owned()))
        };
        let mut vanishing = None;
        for weight in &self.weights {
            match value(weight)? {
                zero if zero.is_zero() => vanishing = vanishing.or(Some(weight)),
                negative if negative.sign().is_lt() => {
                    return Err(outside(weight, "probability", negative.to_string()).into());
                }
                _ => {}
            }
        }
        for sum in &self.constraints {
            let total = value(sum)?;
            if (&total - Rational::ONE).abs() > *tolerance {
                return Err(outside(sum, "sum", format!("{total}, not 1")).into());
            }
        }
        Ok(vanishing)
    }
}
