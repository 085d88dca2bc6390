//! The macros of orm.
