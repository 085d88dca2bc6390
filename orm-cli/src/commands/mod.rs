//! One module for each command.

pub mod adopt;
pub mod check;
pub mod completions;
pub mod diagram;
pub mod init;
pub mod migrate;
pub mod pull;
