//! The `dataflow` binary, run as a user runs it.

mod analyze;
mod check;
mod errors;
mod explain;
mod input;
#[cfg(unix)]
mod manual;
mod misreadings;
mod opt;
#[cfg(unix)]
mod output;
mod regions;
mod registers;
mod run;
mod taint;
mod wasm;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_dataflow");
const SQUARES: &str = "examples/squares.bril";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The path of a textbook program, from the root.
fn textbook(name: &str) -> String {
    format!("tests/programs/textbook/{name}.tac")
}

/// A folder that is removed afterwards.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a shell command in the folder, with `dataflow` on the path.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Outcome {
        let folder = Path::new(BINARY).parent().unwrap().display();
        let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
        finish(Command::new("sh").args(["-c", script]).env("PATH", path).current_dir(&self.0), b"")
    }

    fn dataflow(&self, line: &str) -> Outcome {
        finish(command(line).current_dir(&self.0), b"")
    }
}

#[derive(Debug)]
struct Outcome {
    status: i32,
    stdout: Vec<u8>,
    stderr: String,
}

impl Outcome {
    /// The output of a command that succeeded, and had nothing else to say.
    #[track_caller]
    fn text(self) -> String {
        assert_eq!((self.status, self.stderr.as_str()), (0, ""));
        String::from_utf8(self.stdout).unwrap()
    }

    #[track_caller]
    fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    /// Asserts that the command printed nothing but an error that holds `message`.
    #[track_caller]
    fn fails(self, status: i32, message: &str) {
        assert!(self.stderr.contains(message), "no {message:?} in: {}", self.stderr);
        assert_eq!((self.status, self.stdout.len()), (status, 0), "{}", self.stderr);
    }
}

/// `dataflow` with the words of `line`, in which `~` stands for a space within a word.
fn command(line: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.args(line.split_whitespace().map(|word| word.replace('~', " "))).current_dir(root());
    command.env_remove("CLICOLOR_FORCE");
    command
}

fn finish(command: &mut Command, input: &[u8]) -> Outcome {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    // A command reads all its input before it writes, or stops without reading any.
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    Outcome {
        status: output.status.code().expect("no signal ends the command"),
        stdout: output.stdout,
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

fn dataflow(line: &str) -> Outcome {
    piped("", line)
}

fn piped(input: impl AsRef<[u8]>, line: &str) -> Outcome {
    finish(&mut command(line), input.as_ref())
}

/// The names of the `"analyses"` or the `"passes"`.
fn listed(kind: &str) -> Vec<String> {
    let list = dataflow("list --format json").json();
    let entries = list[kind].as_array().unwrap().iter();
    entries.map(|entry| entry["name"].as_str().unwrap().to_owned()).collect()
}
