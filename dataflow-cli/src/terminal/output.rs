//! Writing a result to standard output, or to a file that is never left half-written.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use super::failure::{Failure, Result};
use super::style::Palette;

/// How much of standard output is held back, so that a command that fails early prints nothing.
const HELD_BACK: usize = 1 << 20;

/// How many symbolic links are followed: as many as Linux does.
const MOST_LINKS: usize = 40;

/// Runs `write` on standard output.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> Result) -> Result {
    buffered(io::stdout().lock(), write)
}

fn buffered(out: impl Write, write: impl FnOnce(&mut dyn Write) -> Result) -> Result {
    let mut out = BufWriter::with_capacity(HELD_BACK, out);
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

    /// Whether `other` is plainly the same place.
    pub(crate) fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Stdout, Self::Stdout) => true,
            (Self::File(ours), Self::File(theirs)) => ours == theirs,
            _ => false,
        }
    }

    /// The styles that suit it.
    pub(crate) fn palette(&self) -> Palette {
        match self {
            Self::Stdout => Palette::of_stdout(),
            Self::Stream(_) | Self::File(_) => Palette::default(),
        }
    }

    pub(crate) fn write(self, bytes: &[u8]) -> Result {
        self.write_with(|out| Ok(out.write_all(bytes)?))
    }

    /// Runs `write` on it. If that fails, a file stays as it was.
    pub(crate) fn write_with(self, write: impl FnOnce(&mut dyn Write) -> Result) -> Result {
        match self {
            Self::Stdout => print(write),
            Self::Stream(file) => buffered(file, write),
            Self::File(path) => {
                let failed = |error| cannot_write(&path, &error);
                let mut file = beside(&path).map_err(failed)?;
                buffered(file.as_file_mut(), write).map_err(|failure| match failure {
                    Failure::Output(message) => {
                        Failure::Output(format!("{}: {message}", path.display()))
                    }
                    other => other,
                })?;
                file.as_file().sync_all().map_err(failed)?;
                file.persist(&path).map(drop).map_err(|error| failed(error.error))
            }
        }
    }
}

/// A temporary file beside `path`, to be renamed into its place.
fn beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    // A plain `create_new` gives a new file the permissions that the user's umask asks for.
    let mut builder = tempfile::Builder::new();
    let file =
        builder.prefix(".dataflow-").make_in(folder(path), |path| fs::File::create_new(path))?;
    if let Ok(old) = fs::metadata(path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(file)
}

/// The extension of `path` in lower case, or an empty string.
pub(crate) fn extension(path: Option<&Path>) -> String {
    path.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase()
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|&parent| parent != "").unwrap_or(Path::new("."))
}

fn cannot_write(path: &Path, error: &io::Error) -> Failure {
    Failure::Output(format!("cannot write {}: {error}", path.display()))
}
