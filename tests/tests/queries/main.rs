//! The query builder: each construct gives one answer on every back end, or is refused before it is sent.

mod aggregates;
mod conditions;
mod functions;
mod golden;
mod limits;
mod locks;
mod paging;
mod raw;
mod refusals;
mod relations;
mod sources;
mod statements;
mod support;
mod windows;
