//! Ctrl-C, which must leave no unfinished file behind.

use std::{
    path::PathBuf,
    sync::{Mutex, MutexGuard, PoisonError},
};

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The temporary files to remove. While this is held, an interrupt waits.
pub fn unfinished_files() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn install() {
    // Without the handler, an interrupt still leaves the old output whole.
    let _ = ctrlc::set_handler(|| {
        let files = unfinished_files();
        files.iter().for_each(|path| drop(std::fs::remove_file(path)));
        crate::terminal::clear_progress();
        std::process::exit(130);
    });
}
