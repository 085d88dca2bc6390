//! What SQL can leave in a SQLite connection. No function of SQLite's leaves anything.

use super::words::Words;
use super::{Change, SessionEffect, SessionRules};

/// Pragmas whose argument says what to report or to do once, lasts for one transaction, or is stored in the file.
const PASSING: [&str; 17] = [
    "application_id",
    "defer_foreign_keys",
    "foreign_key_check",
    "foreign_key_list",
    "incremental_vacuum",
    "index_info",
    "index_list",
    "index_xinfo",
    "integrity_check",
    "journal_mode",
    "optimize",
    "quick_check",
    "table_info",
    "table_list",
    "table_xinfo",
    "user_version",
    "wal_checkpoint",
];

pub(in crate::driver) const RULES: SessionRules = SessionRules(|words| Ok(effect(words)));

fn effect(words: &Words<'_>) -> SessionEffect {
    let lasts = match &*words.verb {
        "attach" => true,
        "create" => words.has_temporary(Some("temp")),
        // A pragma takes effect when it is compiled.
        "pragma" | "explain" => words.anywhere(|at| words.is(at, &["PRAGMA"]) && sets_something(words, at)),
        _ => false,
    };
    if lasts { SessionEffect::setting(Change::Lasting) } else { SessionEffect::default() }
}

fn sets_something(words: &Words<'_>, pragma: usize) -> bool {
    let name = if words.is(pragma + 2, &["."]) { pragma + 3 } else { pragma + 1 };
    // Of the journal's modes, only the one that we use is stored in the file.
    let leaves_wal = words.is(name, &["journal_mode"]) && !words.names(name + 2, "wal");
    words.is(name + 1, &["=", "("]) && (!words.is(name, &PASSING) || leaves_wal)
}
