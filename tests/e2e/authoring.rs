//! What those who write and use mods work with: `new`, `expand`, `fix`, and the files in `Tests/`.

mod changes;
mod debugging;
mod edits;
mod expand;
mod fix;
mod fix_across_programs;
mod integration_tests;
mod new;
mod saving_files;
mod types;
mod whole_program;
