//! The names of functions and types in object files.
//!
//! A symbol is the path that a person would look for in a debugger, and gets a tag only where that path may have two
//! owners. The tag follows from the declaration alone, so a cached object stays valid whatever else the program gains.

use std::fmt::Write;

use crate::names::Release;
use crate::{Def, DefKind, Instance, Ty};

impl Def {
    /// A module can have a part in the toolchain and one in a user's package, and both may declare one name. The plain
    /// symbol goes to whoever could have had the module first: the toolchain if its first release had it.
    fn needs_package_tag(self) -> bool {
        self.package.is_toolchain != (Release::of_module(self.module) == Release::FIRST)
    }

    /// `Shop.Total` or `Shop.Point::Area`.
    fn symbol(self) -> String {
        let mut symbol = match self.path().rsplit_once('.') {
            Some((owner, name)) if self.kind == DefKind::Method => format!("{owner}::{name}"),
            _ => self.path().to_owned(),
        };
        // After the path and the kind, an id has what tells it from the others of its unit.
        let rest = &self.id.as_str()[self.path().len()..];
        let rest = rest.strip_prefix("#fn").or_else(|| rest.strip_prefix("#method")).unwrap_or(rest);
        if self.invocation.is_some() && self.kind == DefKind::Method {
            // Any number of calls of mods may put blocks into one module. The key of a unit is too long to spell out.
            let hash = blake3::hash(format!("{}\0{rest}", self.unit).as_bytes());
            let _ = write!(symbol, "#{}", &hash.to_hex()[..16]);
        } else {
            symbol.push_str(rest);
        }
        if self.needs_package_tag() {
            let _ = write!(symbol, "#{}", self.package.id);
        }
        symbol
    }
}

impl Ty {
    /// Differs for any two types of a program.
    pub fn symbol(self) -> String {
        let mut symbol = format!("{self:#}");
        for (position, def) in self.walk().filter_map(Ty::def).enumerate() {
            if def.needs_package_tag() {
                let _ = write!(symbol, "#{position}:{}", def.package.id);
            }
        }
        symbol
    }
}

impl Instance {
    /// Differs for any two instances of a program: `Shop.Total`, `Shop.Point::Area`, `Collections.Array.Len<i64>`.
    pub fn symbol(&self) -> String {
        let symbol = self.def.symbol();
        if self.arguments.is_empty() {
            return symbol;
        }
        let arguments: Vec<_> = self.arguments.iter().map(|argument| argument.symbol()).collect();
        format!("{symbol}<{}>", arguments.join(", "))
    }
}
