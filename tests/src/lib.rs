//! One suite, written once, run on every back end.
