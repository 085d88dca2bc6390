//! The query builder: each construct gives one answer on every back end, or is refused before it is sent.

mod aggregates;
mod chinook;
mod conditions;
mod documents;
mod functions;
mod golden;
mod letter_case;
mod limits;
mod locks;
mod long_keys;
mod out_of_range;
mod paging;
mod random;
mod raw;
mod refusals;
mod relations;
mod sources;
mod statements;
mod support;
mod unsigned;
mod windows;
