//! The programs that tests run: ours under `programs/`, and Bril's own under `BRIL_DIR`.

use std::path::{Path, PathBuf};
use std::{env, fs};

/// A program, with the files of the same stem beside it.
#[derive(Clone, Debug)]
pub struct Case {
    /// Where it is.
    pub path: PathBuf,
    /// Its decoded text.
    pub text: String,
}

impl Case {
    /// The arguments in its `# ARGS:` comment.
    pub fn args(&self) -> Vec<&str> {
        let comment = self.comments("ARGS:").next();
        comment.map_or(Vec::new(), |args| args.split_whitespace().collect())
    }

    /// The arguments in each of its `# ARGS:` comments. Without any, the `main` of three-address code
    /// gets a dozen lists of small numbers.
    pub fn runs(&self) -> Vec<Vec<String>> {
        let words = |args: &str| args.split_whitespace().map(str::to_owned).collect();
        let runs: Vec<_> = self.comments("ARGS:").map(words).collect();
        if !runs.is_empty() {
            return runs;
        }
        let header = self.comments("func main(").next().unwrap_or_default();
        let params = header.split([',', ')']).filter(|it| !it.is_empty()).count();
        let mut rng = fastrand::Rng::with_seed(0);
        let mut arg = || rng.choice([0, 0, 1, 2, 9, 11, -3]).unwrap().to_string();
        let run = |_| (0..params).map(|_| arg()).collect();
        (0..if params == 0 { 1 } else { 12 }).map(run).collect()
    }

    /// What follows `key` on each line that has it.
    pub fn comments(&self, key: &str) -> impl Iterator<Item = &str> {
        (self.text.lines()).filter_map(move |line| Some(line.split_once(key)?.1.trim()))
    }

    /// Whether it is three-address code, and not Bril.
    pub fn is_tac(&self) -> bool {
        self.path.extension().is_some_and(|it| it == "tac")
    }

    /// The file beside it with this `extension`, if there is one.
    pub fn beside(&self, extension: &str) -> Option<String> {
        fs::read_to_string(self.path.with_extension(extension)).ok()
    }

    /// Its path and first line, to tell it from others in its file.
    pub fn title(&self) -> String {
        let first = self.text.lines().next().unwrap_or_default();
        format!("{} {first}", self.path.display())
    }

    /// Its file name without the extension.
    pub fn name(&self) -> &str {
        self.path.file_stem().unwrap().to_str().unwrap()
    }
}

/// The programs that a careless pass breaks.
pub fn traps() -> Vec<Case> {
    ours("traps")
}

/// The programs under `folder` of `programs/`.
pub fn ours(folder: &str) -> Vec<Case> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("programs");
    cases(&root.join(folder))
}

/// The programs under `folder` of Bril's repository, which `BRIL_DIR` must name.
pub fn upstream(folder: &str) -> Vec<Case> {
    cases(&self::folder("BRIL_DIR").expect("BRIL_DIR is set").join(folder))
}

/// The folder that an environment variable names, from the root of the repository.
pub fn folder(variable: &str) -> Option<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    Some(root.join(env::var_os(variable)?))
}

/// The `.bril` and `.tac` files at any depth under `root`, of which there must be some. A line `# ---` starts another
/// program in the same file.
fn cases(root: &Path) -> Vec<Case> {
    let (mut pending, mut cases) = (vec![root.to_owned()], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|e| e.unwrap().path()));
        } else if path.extension().is_some_and(|ending| ending == "bril" || ending == "tac") {
            let text = dataflow_hosts::decode(&fs::read(&path).unwrap()).unwrap();
            cases.extend(
                text.split("# ---\n")
                    .map(|text| Case { path: path.clone(), text: text.to_owned() }),
            );
        }
    }
    assert!(!cases.is_empty(), "no programs under {}", root.display());
    cases.sort_by(|a, b| a.path.cmp(&b.path));
    cases
}
