//! Writing a result to standard output, or to a file that is never left half-written.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result};

/// How much of standard output is held back, so that a command that fails early prints nothing.
const HELD_BACK: usize = 1 << 20;

/// How many symbolic links are followed: as many as Linux does.
const MOST_LINKS: usize = 40;

/// Runs `write` on standard output.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> Result) -> Result {
    let mut out = BufWriter::with_capacity(HELD_BACK, io::stdout().lock());
    let outcome = write(&mut out).and_then(|()| Ok(out.flush()?));
    drop(out.into_parts());
    outcome
}

/// Where `-o` leads.
pub(crate) enum Destination {
    Stdout,
    /// A device, a pipe or an open descriptor, which can be written but not replaced.
    Stream(fs::File),
    /// A regular file, or the place for one, with links followed so that they stay links.
    File(PathBuf),
}

impl Destination {
    /// Finds out what `path` is. Doing so first spares the user a wait for a misspelt folder.
    pub(crate) fn open(path: Option<&Path>) -> Result<Self> {
        match path.filter(|&path| path != "-" && path != "/dev/stdout") {
            Some(path) => Self::resolve(path).map_err(|error| cannot_write(path, &error)),
            None => Ok(Self::Stdout),
        }
    }

    fn resolve(path: &Path) -> io::Result<Self> {
        let append = || OpenOptions::new().append(true).open(path);
        let mut target = path.to_owned();
        for _ in 0..MOST_LINKS {
            if target.starts_with("/dev/fd") || target.starts_with("/proc") {
                return append().map(Self::Stream);
            }
            match fs::read_link(&target) {
                Ok(link) => target = folder(&target).join(link),
                Err(_) => break,
            }
        }
        // Opening also honours a read-only file, which a rename would replace regardless.
        match append() {
            Ok(file) if !file.metadata()?.is_file() => Ok(Self::Stream(file)),
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => fs::metadata(folder(&target)).map(|_| Self::File(target)),
        }
    }

    pub(crate) fn is_terminal(&self) -> bool {
        match self {
            Self::Stdout => io::stdout().is_terminal(),
            Self::Stream(file) => file.is_terminal(),
            Self::File(_) => false,
        }
    }

    pub(crate) fn write(self, bytes: &[u8]) -> Result {
        match self {
            Self::Stdout => print(|out| Ok(out.write_all(bytes)?)),
            Self::Stream(mut file) => Ok(file.write_all(bytes)?),
            Self::File(path) => replace(&path, bytes).map_err(|error| cannot_write(&path, &error)),
        }
    }
}

/// Writes a file beside `path`, and renames it into place.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A plain `create_new` gives a new file the permissions that the user's umask asks for.
    let mut builder = tempfile::Builder::new();
    let mut file =
        builder.prefix(".dataflow-").make_in(folder(path), |path| fs::File::create_new(path))?;
    if let Ok(old) = fs::metadata(path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|&parent| parent != "").unwrap_or(Path::new("."))
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::Output(format!("cannot write {}: {error}", path.display()))
}
