//! The answer to each kind of request: a call into the `ide` crate, and the conversion of its result.
//! There is one module for each thread that answers.

pub(crate) mod program;
pub(crate) mod text;
pub(crate) mod workspace;
