//! Made from `beskid.ungram` by `cargo xtask codegen`.

#[rustfmt::skip]
pub(crate) mod kinds;
#[rustfmt::skip]
pub(crate) mod views;
