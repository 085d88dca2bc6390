//! The third stage: fills in the derived members of a model, and checks what involves more than one line.

mod references;
mod rust_names;
mod sql_names;
mod storage;

pub use rust_names::generated_names;

use crate::Model;
use crate::diagnostic::Report;

pub fn resolve(model: &mut Model, report: &mut Report) {
    storage::resolve(model, report);
    references::resolve(model, report);
    rust_names::check(model, report);
    sql_names::resolve(model);
    crate::migratable::warn(model, report);
}
