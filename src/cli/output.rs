//! Where results go: standard output, or a file that is replaced only on success.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use pmcc::Diagnostic;
use tempfile::NamedTempFile;

use crate::{Done, Failure, interrupt, terminal};

enum Sink {
    /// Standard output, a device or a pipe.
    Stream(Box<dyn Write + Send>),
    /// A new file beside the one that it will replace.
    Staged(NamedTempFile, PathBuf),
}

pub struct Output {
    name: String,
    sink: Sink,
}

impl Output {
    /// Standard output for `None` or `-`. Open a file before the work, so that a bad path costs no time.
    pub fn open(path: Option<&Path>) -> Done<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self { name: "standard output".to_owned(), sink: Sink::Stream(Box::new(io::stdout())) });
        };
        let name = path.display().to_string();
        Ok(Self { sink: stage(path).map_err(|error| failure(&name, &error))?, name })
    }

    pub fn write<T>(&mut self, write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<T>) -> Done<T> {
        let out: &mut (dyn Write + Send) = match &mut self.sink {
            Sink::Stream(stream) => {
                terminal::clear_progress();
                stream
            }
            Sink::Staged(file, _) => file.as_file_mut(),
        };
        write(out).and_then(|result| out.flush().map(|()| result)).map_err(|error| failure(&self.name, &error))
    }

    /// Puts the files in place, once all are written.
    pub fn commit(outputs: impl IntoIterator<Item = Self>) -> Done<()> {
        let _no_interrupt = interrupt::unfinished_files();
        for Self { name, sink } in outputs {
            if let Sink::Staged(file, path) = sink {
                file.persist(path).map_err(|error| failure(&name, &error.error))?;
            }
        }
        Ok(())
    }
}

pub fn print(text: &str) -> Done<()> {
    Output::open(None)?.write(|out| out.write_all(text.as_bytes()))
}

fn stage(path: &Path) -> io::Result<Sink> {
    let old = fs::metadata(path).ok();
    if let Some(old) = &old {
        // Opening refuses a folder or a read-only file, which a rename would replace.
        let file = fs::OpenOptions::new().append(true).open(path)?;
        if !old.is_file() || path.starts_with("/dev") {
            return Ok(Sink::Stream(Box::new(file)));
        }
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut unfinished = interrupt::unfinished_files();
    let file = tempfile::Builder::new().prefix(".pmcc-").make_in(folder, |path| fs::File::create_new(path))?;
    unfinished.push(file.path().to_owned());
    old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
    Ok(Sink::Staged(file, path))
}

fn failure(name: &str, error: &io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Diagnostic::error(format!("cannot write {name}: {error}")).into(),
    }
}
