//! A project in a temporary directory.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::{BESKID, Outcome, Run, repository};

pub struct Project {
    _temporary: TempDir,
    directory: PathBuf,
}

impl Project {
    /// A directory that holds `files`, each a path with its text. Paths may start with `../`, once.
    pub fn new(files: &[(&str, &str)]) -> Project {
        let project = Project::at("project");
        for (path, text) in files {
            project.write(path, text);
        }
        project
    }

    /// The program `app`, whose manifest is `app.bproj` and whose only source is `Src/Main.bd`.
    pub fn program(main: &str) -> Project {
        let manifest = "app {\n  name = \"app\"\n  version = \"0.1.0\"\n}\ntarget \"app\" { kind = App }\n";
        Project::new(&[("app.bproj", manifest), ("Src/Main.bd", main)])
    }

    /// A copy of a directory below `fixtures/`, with `fixtures/mods` where its manifest expects that.
    pub fn fixture(path: &str) -> Project {
        let project = Project::at(path);
        let up = "../".repeat(Path::new(path).components().count());
        project.copy(&format!("fixtures/{path}"), "").copy("fixtures/mods", &format!("{up}mods"));
        project
    }

    fn at(path: &str) -> Project {
        let temporary = tempfile::Builder::new().prefix("beskid-test").tempdir().unwrap();
        let directory = temporary.path().canonicalize().unwrap().join(path);
        fs::create_dir_all(&directory).unwrap();
        Project { _temporary: temporary, directory }
    }

    pub fn path(&self, path: &str) -> PathBuf {
        beskid_project::normalize(&self.directory.join(path))
    }

    /// Copies a directory of the repository to `destination` in the project.
    pub fn copy(&self, source: &str, destination: &str) -> &Project {
        let source = repository().join(source);
        for file in files_below(&source).iter().filter(|file| !file.contains(".beskid/")) {
            self.write(&Path::new(destination).join(file).to_string_lossy(), fs::read(source.join(file)).unwrap());
        }
        self
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) -> &Project {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
        self
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        String::from_utf8(self.bytes(path)).unwrap()
    }

    #[track_caller]
    pub fn bytes(&self, path: &str) -> Vec<u8> {
        match fs::read(self.path(path)) {
            Ok(bytes) => bytes,
            Err(error) => panic!("cannot read {path}: {error}"),
        }
    }

    #[track_caller]
    pub fn append(&self, path: &str, text: &str) -> &Project {
        self.write(path, self.read(path) + text)
    }

    /// Replaces every `old`, of which there must be one at least.
    #[track_caller]
    pub fn replace(&self, path: &str, old: &str, new: &str) -> &Project {
        let text = self.read(path);
        assert!(text.contains(old), "{path} does not hold `{old}`:\n{text}");
        self.write(path, text.replace(old, new))
    }

    /// Removes a file or a directory.
    #[track_caller]
    pub fn remove(&self, path: &str) -> &Project {
        let path = self.path(path);
        if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }.unwrap();
        self
    }

    pub fn exists(&self, path: &str) -> bool {
        self.path(path).exists()
    }

    /// Prepares `beskid` with `arguments`, which are split at spaces.
    pub fn beskid(&self, arguments: &str) -> Run {
        self.tool(BESKID).arguments(arguments.split_whitespace())
    }

    /// Prepares any other program, such as `nm` or one that was built.
    pub fn tool(&self, program: impl AsRef<std::ffi::OsStr>) -> Run {
        Run::new(program.as_ref(), &self.directory)
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Outcome {
        self.beskid(arguments).run()
    }

    /// Runs with `--message-format json`, which the outcome's `events` and `reports` need.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Outcome {
        self.beskid(arguments).json()
    }
}

/// The files below a directory, relative to it and sorted. There are none if it does not exist.
pub fn files_below(directory: &Path) -> Vec<String> {
    let mut files = Vec::new();
    for entry in fs::read_dir(directory).into_iter().flatten() {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        if entry.file_type().unwrap().is_dir() {
            files.extend(files_below(&entry.path()).into_iter().map(|file| format!("{name}/{file}")));
        } else {
            files.push(name);
        }
    }
    files.sort();
    files
}
