//! The query builder: each construct gives one answer on every back end, or is refused before it is sent.

mod aggregates;
mod chinook;
mod conditions;
mod functions;
mod golden;
mod limits;
mod locks;
mod paging;
mod random;
mod raw;
mod refusals;
mod relations;
mod sources;
mod statements;
mod support;
mod windows;
