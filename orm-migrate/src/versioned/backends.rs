//! Which back end a migration's file is for.

use orm_query::Dialect;

use super::direction::Direction;
use crate::flavour::flavour;

/// How file names and `orm.toml` spell a back end.
pub fn backend_name(dialect: Dialect) -> &'static str {
    flavour(dialect).name_in_files()
}

/// These back ends, each once and in order, without any that runs the files of another among them.
pub fn distinct_backends(backends: &[Dialect]) -> Vec<Dialect> {
    let is_covered = |dialect| flavour(dialect).shares_files_of().is_some_and(|other| backends.contains(&other));
    Dialect::ALL.into_iter().filter(|dialect| backends.contains(dialect) && !is_covered(*dialect)).collect()
}

/// The back end that runs the files of `backend` where it has none of its own.
pub(super) fn sharing_files_of(backend: Dialect) -> Option<Dialect> {
    Dialect::ALL.into_iter().find(|&other| flavour(other).shares_files_of() == Some(backend))
}

pub(super) fn script_name(direction: Direction, backend: Option<Dialect>) -> String {
    let direction = if direction == Direction::Up { "up" } else { "down" };
    backend.map_or(format!("{direction}.sql"), |dialect| format!("{direction}.{}.sql", backend_name(dialect)))
}
