//! What those who write and use mods work with: `new`, `expand`, `fix`, and the files in `Tests/`.

mod clients;
mod expand;
mod fix;
mod new;
mod types;
