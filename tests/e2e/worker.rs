//! The worker process and the guards around it, with objects that break the rules.

mod assembler;
mod invoker;
