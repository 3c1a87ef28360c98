//! The user's severity settings, which silence, lower or raise diagnostics by their code.

use std::collections::BTreeMap;

use beskid_diagnostics::{Code, Diagnostic, Severity};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Allow,
    Warning,
    Error,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SeverityPolicy {
    levels: BTreeMap<Code, Level>,
    deny_warnings: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum SeverityRefusal {
    #[error("{0} is an error of the compiler, and cannot be lowered")]
    Error(Code),
    #[error("`{written}` is in the wrong case; write `{known}`")]
    WrongCase { written: Code, known: Code },
}

impl SeverityPolicy {
    /// The compiler's errors stay errors, since there is no program to make of the code that has them. The exception
    /// is rebinding without `mut`, which older code does.
    pub fn set(&mut self, code: Code, level: Level) -> Result<(), SeverityRefusal> {
        let upper = Code::custom(code.as_str().to_uppercase());
        if upper.entry().is_some() {
            if upper != code {
                return Err(SeverityRefusal::WrongCase { written: code, known: upper });
            }
            if level != Level::Error && code.level() == beskid_diagnostics::codes::Level::Error {
                return Err(SeverityRefusal::Error(code));
            }
        }
        self.levels.insert(code, level);
        Ok(())
    }

    /// The codes that it names.
    pub fn levels(&self) -> impl Iterator<Item = (&Code, Level)> {
        self.levels.iter().map(|(code, &level)| (code, level))
    }

    /// Makes an error of every warning.
    pub fn deny_warnings(&mut self) {
        self.deny_warnings = true;
    }

    /// This policy with `flags` on top. A code that the flags name is exempt from their `--deny warnings`.
    pub fn overridden_by(&self, flags: &SeverityPolicy) -> SeverityPolicy {
        let mut merged = self.clone();
        if flags.deny_warnings {
            merged.deny_warnings = true;
            for level in merged.levels.values_mut().filter(|level| **level == Level::Warning) {
                *level = Level::Error;
            }
        }
        merged.levels.extend(flags.levels.clone());
        merged
    }

    /// The diagnostic as it is to be reported, if at all.
    pub fn apply(&self, diagnostic: Diagnostic) -> Option<Diagnostic> {
        match self.levels.get(&diagnostic.code) {
            Some(Level::Allow) => None,
            Some(Level::Warning) => Some(diagnostic.with_severity(Severity::Warning)),
            Some(Level::Error) => Some(diagnostic.with_severity(Severity::Error)),
            None if self.deny_warnings => Some(diagnostic.with_severity(Severity::Error)),
            None => Some(diagnostic),
        }
    }
}
