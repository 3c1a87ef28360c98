//! A temporary bare repository that holds one fetched commit, and the `git` commands that read it.

use std::collections::BTreeMap;
use std::io::{Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use beskid_project::text::describe;
use tempfile::TempDir;

use super::url::{hide_login, public_url};
use crate::download::Failure;

/// These are set when a git hook runs us, and would point `git` at the user's own repository.
const REPOSITORY_VARIABLES: [&str; 10] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_NAMESPACE",
    "GIT_QUARANTINE_PATH",
    "GIT_SHALLOW_FILE",
    "GIT_GRAFT_FILE",
];

/// The user's other settings still apply, since credentials, proxies and rewritten URLs come from them.
const SETTINGS: [&str; 7] = [
    "core.hooksPath=/dev/null",
    "clone.rejectShallow=false",
    "fetch.recurseSubmodules=false",
    "gc.auto=0",
    "maintenance.auto=false",
    "http.lowSpeedLimit=1",
    "http.lowSpeedTime=30",
];

/// A server may send any amount of text, and the cause of a failure comes last.
const MAX_LINES_SHOWN: usize = 12;

const SHA256_DIGITS: usize = 64;

pub(super) struct Repository<'a> {
    pub(super) url: String,
    /// Where a `url` that is a relative path starts.
    pub(super) base: &'a Path,
    pub(super) commit: String,
    directory: TempDir,
}

pub(super) struct Entry {
    pub(super) path: String,
    pub(super) kind: EntryKind,
    /// The id of the blob, or of the submodule's commit.
    pub(super) id: String,
    pub(super) size: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum EntryKind {
    File,
    Link,
    Submodule,
}

impl<'a> Repository<'a> {
    pub(super) fn fetch(url: &str, rev: &str, base: &'a Path) -> Result<Repository<'a>, Failure> {
        let empty = || {
            let directory = tempfile::tempdir().map_err(scratch_failure)?;
            Ok(Repository { url: url.to_owned(), base, commit: String::new(), directory })
        };
        let shallow = empty()?;
        if let Some(commit) = shallow.fetch_alone(rev) {
            return Ok(Repository { commit, ..shallow });
        }
        let full = empty()?;
        let commit = full.search_history(rev)?;
        Ok(Repository { commit, ..full })
    }

    /// Asks for just the one commit. That works for any ref, and for a full id even if it is on no branch.
    fn fetch_alone(&self, rev: &str) -> Option<String> {
        if rev.is_empty() || rev.starts_with(['+', '^', '-']) || rev.contains([':', '*']) {
            // `git fetch` would read this as a refspec with another meaning.
            return None;
        }
        let hash = if rev.len() == SHA256_DIGITS && is_object_id(rev) { "sha256" } else { "sha1" };
        let mut init = self.git();
        init.env("GIT_DEFAULT_HASH", hash)
            .args(["init", "--bare", "--quiet", "--template="])
            .arg(self.directory.path());
        self.run(&mut init).ok()?;
        self.fetch_refspec(&["--depth=1"], rev).ok()?;
        self.resolve("FETCH_HEAD")
    }

    /// Fetches everything, for a short id or an expression, and for a server that cannot send a single commit.
    fn search_history(&self, rev: &str) -> Result<String, Failure> {
        // After `--`, a manifest's text cannot become an option.
        let clone = ["clone", "--bare", "--quiet", "--no-local", "--template=", "--", &self.url];
        self.run(self.git().args(clone).arg(self.directory.path()))?;
        if let Some(commit) = self.resolve(rev) {
            return Ok(commit);
        }
        // A clone has only the branches and the tags.
        self.fetch_refspec(&["--update-head-ok"], "+refs/*:refs/*")?;
        if is_object_id(rev) && self.resolve(rev).is_none() {
            // A server that cannot cut off history may still hand out a commit that no ref leads to.
            self.fetch_refspec(&[], rev).ok();
        }
        self.resolve(rev).ok_or_else(|| Failure::Absent(format!("`{}` has no revision `{rev}`", public_url(&self.url))))
    }

    fn fetch_refspec(&self, options: &[&str], refspec: &str) -> Result<Vec<u8>, Failure> {
        self.run(self.inside().args(["fetch", "--quiet", "--no-tags"]).args(options).args(["--", &self.url, refspec]))
    }

    fn resolve(&self, rev: &str) -> Option<String> {
        let arguments = ["rev-parse", "--verify", "--end-of-options", &format!("{rev}^{{commit}}")];
        let output = self.run(self.inside().args(arguments)).ok()?;
        Some(String::from_utf8_lossy(&output).trim().to_owned()).filter(|id| is_object_id(id))
    }

    /// Lists the files, links and submodules of the commit.
    pub(super) fn list(&self) -> Result<Vec<Entry>, Failure> {
        let output = self.run(self.inside().args(["ls-tree", "-r", "-z", "--long", "--full-tree", &self.commit]))?;
        let parse = |line: &str| {
            let (fields, path) = line.split_once('\t')?;
            let [mode, _, id, size] = fields.split_whitespace().collect::<Vec<_>>()[..] else { return None };
            let (kind, size) = match mode {
                "160000" => (EntryKind::Submodule, 0),
                "120000" => (EntryKind::Link, size.parse().ok()?),
                _ => (EntryKind::File, size.parse().ok()?),
            };
            Some(Entry { path: path.to_owned(), kind, id: id.to_owned(), size })
        };
        String::from_utf8_lossy(&output).split_terminator('\0').map(|line| parse(line).ok_or_else(unexpected)).collect()
    }

    /// Reads the bytes of these files and links, in order.
    pub(super) fn read(&self, entries: &[Entry]) -> Result<Vec<Vec<u8>>, Failure> {
        let ids: String = entries.iter().map(|entry| format!("{}\n", entry.id)).collect();
        // Unlike a pipe, a file cannot fill up while git waits for us to read its output.
        let mut input = tempfile::tempfile().map_err(scratch_failure)?;
        input.write_all(ids.as_bytes()).and_then(|()| input.rewind()).map_err(scratch_failure)?;
        let output = self.run(self.inside().args(["cat-file", "--batch"]).stdin(input))?;

        let mut rest = output.as_slice();
        let mut next = |entry: &Entry| {
            let after_header = rest.strip_prefix(format!("{} blob {}\n", entry.id, entry.size).as_bytes())?;
            let (content, after_content) = after_header.split_at_checked(entry.size as usize)?;
            rest = after_content.strip_prefix(b"\n")?;
            Some(content.to_vec())
        };
        entries.iter().map(|entry| next(entry).ok_or_else(unexpected)).collect()
    }

    /// The URL of each submodule by its path, except for those that `.gitmodules` says not to fetch.
    pub(super) fn submodule_urls(&self) -> BTreeMap<String, String> {
        let arguments = ["config", "--no-includes", "-z", "--list", "--blob", &format!("{}:.gitmodules", self.commit)];
        // It fails if the commit has no such file, and then no submodule has a URL.
        let output = self.run(self.inside().args(arguments)).unwrap_or_default();
        let output = String::from_utf8_lossy(&output);
        let settings: BTreeMap<&str, &str> = output.split('\0').filter_map(|entry| entry.split_once('\n')).collect();

        let mut urls = BTreeMap::new();
        for (key, path) in &settings {
            let Some(section) = key.strip_suffix(".path") else { continue };
            let setting = |name: &str| settings.get(format!("{section}.{name}").as_str()).copied();
            if let Some(url) = setting("url")
                && setting("update") != Some("none")
            {
                urls.insert(path.to_string(), url.to_owned());
            }
        }
        urls
    }

    fn git(&self) -> Command {
        let mut command = Command::new("git");
        command.current_dir(self.base).stdin(Stdio::null());
        // Other transports run commands that the URL names.
        command.env("GIT_ALLOW_PROTOCOL", "file:git:http:https:ssh");
        command.env("GIT_TERMINAL_PROMPT", "0").env("GIT_NO_REPLACE_OBJECTS", "1").env("LC_ALL", "C");
        for variable in REPOSITORY_VARIABLES {
            command.env_remove(variable);
        }
        for setting in SETTINGS {
            command.args(["-c", setting]);
        }
        command
    }

    /// Prepares a command that works on this repository.
    fn inside(&self) -> Command {
        let mut command = self.git();
        command.arg("--git-dir").arg(self.directory.path());
        command
    }

    fn run(&self, command: &mut Command) -> Result<Vec<u8>, Failure> {
        let output = command
            .output()
            .map_err(|error| Failure::unavailable(format!("`git` cannot be run: {}", describe(&error))))?;
        if output.status.success() {
            return Ok(output.stdout);
        }
        let complaint = hide_login(&String::from_utf8_lossy(&output.stderr), &self.url);
        let lines = complaint.lines().map(|line| line.trim().trim_start_matches("fatal: "));
        let lines: Vec<_> = lines.filter(|line| !line.is_empty()).collect();
        Err(Failure::unavailable(match &lines[lines.len().saturating_sub(MAX_LINES_SHOWN)..] {
            [] => format!("git failed without a word ({})", output.status),
            last => format!("git says: {}", last.join(" ")),
        }))
    }
}

fn is_object_id(text: &str) -> bool {
    matches!(text.len(), 40 | SHA256_DIGITS) && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn scratch_failure(error: std::io::Error) -> Failure {
    Failure::unavailable(format!("the temporary directory cannot be written: {}", describe(&error)))
}

fn unexpected() -> Failure {
    Failure::unavailable("git cannot give all the files of the commit".to_owned())
}
