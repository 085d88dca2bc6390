//! What SQL can leave in a SQLite connection. No function of SQLite's leaves anything.

use orm_query::Result;

use super::words::Words;
use super::{Change, Kept, SessionEffect, SessionRules, not_in_transaction};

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

pub(in crate::driver) const RULES: SessionRules = SessionRules(effect);

fn effect(words: &Words<'_>, in_transaction: bool) -> Result<SessionEffect> {
    if let Some(effect) = between_transactions(words, in_transaction)? {
        return Ok(effect);
    }
    let lasts = match &*words.verb {
        "attach" => true,
        "create" => words.has_temporary(Some("temp")),
        // A pragma takes effect when it is compiled.
        "pragma" | "explain" => words.anywhere(|at| words.is(at, &["PRAGMA"]) && sets_something(words, at)),
        _ => false,
    };
    Ok(if lasts { SessionEffect::setting(Change::Lasting) } else { SessionEffect::default() })
}

/// Of a pragma that SQLite takes only outside a transaction, or that is meant for a `VACUUM`, which runs in none.
fn between_transactions(words: &Words<'_>, in_transaction: bool) -> Result<Option<SessionEffect>> {
    let is_several =
        || words.anywhere(|at| words.is(at, &[";"]) && words.tokens().get(at + 1).is_some_and(|next| !next.is(";")));
    if words.verb != "pragma" || !sets_something(words, 0) || is_several() {
        return Ok(None);
    }
    let at = name_of(words, 0);
    let names = ["foreign_keys", "synchronous", "journal_mode", "auto_vacuum", "page_size", "temp_store"];
    let Some(name) = names.into_iter().find(|name| words.names(at, name)) else { return Ok(None) };
    let is_on = ["on", "1", "true", "yes"].into_iter().any(|value| words.names(at + 2, value));
    let kept = match name {
        "foreign_keys" if is_on => Some(Kept::Restored(name)),
        "foreign_keys" | "synchronous" | "journal_mode" if in_transaction => return Err(not_in_transaction(name)),
        "foreign_keys" => Some(Kept::Changed(name)),
        // Each new connection switches the file back, so there is no keeping it beyond this one.
        "journal_mode" => None,
        "temp_store" if in_transaction => return Ok(None),
        _ if at > 1 && !words.names(1, "main") => return Ok(None),
        _ => Some(Kept::Changed(name)),
    };
    Ok(Some(SessionEffect { kept, ..SessionEffect::default() }))
}

fn name_of(words: &Words<'_>, pragma: usize) -> usize {
    if words.is(pragma + 2, &["."]) { pragma + 3 } else { pragma + 1 }
}

fn sets_something(words: &Words<'_>, pragma: usize) -> bool {
    let name = name_of(words, pragma);
    // Of the journal's modes, only the one that we use is stored in the file.
    let leaves_wal = words.is(name, &["journal_mode"]) && !words.names(name + 2, "wal");
    words.is(name + 1, &["=", "("]) && (!words.is(name, &PASSING) || leaves_wal)
}
