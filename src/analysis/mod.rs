//! Questions about the value as a function of the parameters.

mod closed_form;

pub use closed_form::{ClosedForm, solve};
