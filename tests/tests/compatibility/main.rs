//! What a release stored still opens, and what was written against it still runs. See `docs/compatibility.md`.

mod cursors;
mod folder;
mod format_1;
mod programs;
mod recorded;
mod values;
