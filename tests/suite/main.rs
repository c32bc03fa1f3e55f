//! The integration tests, in one binary.

mod answers;
mod circuits;
mod command_line;
mod derivatives;
mod limits;
#[cfg(unix)]
mod manual;
mod minimal;
mod oracle;
mod random;
mod reductions;
mod snapshots;
mod stored;
mod sweeps;
