//! What SQL can leave in a session of MySQL or MariaDB.

use orm_query::{Dialect, Error, ErrorKind, Result};
use orm_schema::sql_text::Kind;

use super::words::{Harmless, STANDARD, Words};
use super::{Change, SessionEffect, SessionRules, refuse_transaction_control};

/// Those that the reset puts back. Others may change how the statements that the connection keeps were parsed.
pub(in crate::driver) const RESTORED_SETTINGS: [&str; 12] = [
    "foreign_key_checks",
    "unique_checks",
    "sql_safe_updates",
    "innodb_lock_wait_timeout",
    "lock_wait_timeout",
    "auto_increment_increment",
    "auto_increment_offset",
    "group_concat_max_len",
    "sort_buffer_size",
    "join_buffer_size",
    "tmp_table_size",
    "time_zone",
];

const OWN: &str = "against binary datetime div index key match regexp rlike separator update value xor \
    adddate addtime any_value bin bin_to_uuid bit_count connection_id conv convert_tz crc32 curdate curtime database \
    date_add date_format date_sub datediff day dayname dayofmonth dayofweek dayofyear elt field find_in_set \
    from_base64 from_days from_unixtime group_concat hex hour if ifnull inet_aton inet_ntoa inet6_aton inet6_ntoa \
    insert instr is_free_lock is_used_lock isnull json_array_append json_contains json_contains_path json_extract \
    json_insert json_keys json_length json_merge_patch json_overlaps json_quote json_remove json_replace json_search \
    json_set json_type json_unquote json_valid last_day last_insert_id lcase locate log2 makedate maketime \
    microsecond mid minute month monthname ord quarter rand release_lock row_count sec_to_time second sha1 sha2 sleep \
    soundex space std str_to_date strcmp subdate substring_index subtime sysdate time_format time_to_sec timediff \
    timestampadd timestampdiff to_base64 to_days truncate ucase unhex unix_timestamp utc_date utc_time utc_timestamp \
    uuid uuid_to_bin week weekday weekofyear year yearweek";

static HARMLESS: Harmless = Harmless::new(|| STANDARD.split(' ').chain(OWN.split(' ')).collect());

pub(in crate::driver) const RULES: SessionRules = SessionRules(effect);

fn effect(words: &Words<'_>, in_transaction: bool) -> Result<SessionEffect> {
    if words.verb != "set" || !words.is(1, &["STATEMENT"]) {
        return of_statement(words, in_transaction);
    }
    // MariaDB's way to set something for the one statement that follows `FOR`.
    let is_last_prefix =
        |&at: &usize| words.is(at, &["FOR"]) && !(words.is(at + 1, &["SET"]) && words.is(at + 2, &["STATEMENT"]));
    let inner = words.starting_at(words.outermost(0).find(is_last_prefix).map_or(0, |at| at + 1));
    refuse_transaction_control(&inner, in_transaction)?;
    let (inner, whole) = (of_statement(&inner, in_transaction)?, of_expressions(words, true));
    Ok(SessionEffect {
        change: inner.change.max(whole.change),
        calls_routine: inner.calls_routine || whole.calls_routine,
        functions: if inner.may_begin { Vec::new() } else { whole.functions },
        variables: whole.variables,
        only_sets: false,
        ..inner
    })
}

fn of_statement(words: &Words<'_>, in_transaction: bool) -> Result<SessionEffect> {
    if in_transaction && commits_implicitly(words) {
        let (verb, outcome) =
            (words.verb.to_ascii_uppercase(), "neither what came before it nor what follows can be rolled back");
        tracing::warn!(target: "orm", "{verb} commits the transaction that it is in: {outcome}");
    }
    let has_query = || words.anywhere(|at| words.is(at, &["SELECT", "VALUES"]));
    Ok(match &*words.verb {
        "select" | "insert" | "replace" | "update" | "delete" | "with" | "values" | "table" | "do" | "explain"
        | "describe" | "desc" | "analyze" | "show" | "kill" => of_query(words),
        "set" => {
            let effect = of_expressions(words, true);
            let change = targets(words, 0).map(|at| of_target(words, at)).fold(effect.change, Change::max);
            SessionEffect { change, only_sets: change != Change::None, ..effect }
        }
        "call" | "load" => {
            SessionEffect { calls_routine: true, functions: Vec::new(), may_begin: true, ..of_expressions(words, true) }
        }
        "lock" if words.is(1, &["TABLE", "TABLES"]) => {
            let advice = "lock rows in `db.run` with `FOR UPDATE`, or take a named lock there with `GET_LOCK`";
            if in_transaction {
                let message =
                    format!("`sql!` cannot run LOCK TABLES here, since it would commit the transaction: {advice}");
                return Err(Error::new(ErrorKind::InvalidQuery, message));
            }
            tracing::warn!(target: "orm", "the locks of a lone LOCK TABLES end with its call: {advice}");
            SessionEffect::changing(Change::Lasting)
        }
        "create" if words.has_temporary(None) => SessionEffect::setting(Change::Lasting),
        "create" if (1..4).any(|at| words.is(at, &["TABLE"])) && has_query() => of_query(words),
        "create" | "alter" => SessionEffect::defining(words),
        "use" | "lock" => SessionEffect::setting(Change::Lasting),
        "drop" | "truncate" | "rename" | "grant" | "revoke" | "optimize" | "check" | "checksum" | "repair"
        | "savepoint" | "release" | "rollback" => SessionEffect::default(),
        _ => SessionEffect::changing(Change::Lasting),
    })
}

fn commits_implicitly(words: &Words<'_>) -> bool {
    match &*words.verb {
        "create" => !words.has_temporary(None),
        "drop" => !words.is(1, &["TEMPORARY", "PREPARE"]),
        "analyze" => (1..3).any(|at| words.is(at, &["TABLE", "TABLES"])),
        "set" => words.is(1, &["PASSWORD"]),
        "alter" | "truncate" | "rename" | "grant" | "revoke" | "optimize" | "check" | "repair" | "flush" | "reset"
        | "install" | "uninstall" => true,
        _ => false,
    }
}

fn of_query(words: &Words<'_>) -> SessionEffect {
    let assigns = words.anywhere(|at| {
        (words.is(at, &[":"]) && words.is(at + 1, &["="])) || (words.is(at, &["INTO"]) && words.is(at + 1, &["@"]))
    });
    of_expressions(words, assigns)
}

fn of_expressions(words: &Words<'_>, may_assign: bool) -> SessionEffect {
    let mut effect = SessionEffect::calling(words, &HARMLESS);
    // Only the connection's own database is looked at.
    if effect.calls_routine && words.calls_other_than(&HARMLESS).any(|(schema, _)| schema.is_some()) {
        effect.functions.clear();
    }
    if words.calls(&["get_lock"]) {
        effect.change = Change::Resettable;
    }
    for (at, name) in words.tokens().iter().enumerate().skip(1) {
        if may_assign && words.is(at - 1, &["@"]) && !name.is("@") && !words.is(at.wrapping_sub(2), &["@"]) {
            let is_plain = name.kind == Kind::Word && !words.is(at + 1, &["."]);
            effect.change = effect.change.max(if is_plain { Change::Resettable } else { Change::Lasting });
            effect.variables.extend(is_plain.then(|| name.text.to_owned()));
        }
    }
    effect
}

/// Where each assignment of the `SET` at this position starts.
fn targets(words: &Words<'_>, set: usize) -> impl Iterator<Item = usize> {
    words.outermost(set).filter(move |&at| at == set || words.is(at, &[","])).map(|at| at + 1)
}

/// What the assignment at this position changes, user variables aside.
fn of_target(words: &Words<'_>, mut at: usize) -> Change {
    if words.is(at, &["@"]) && !words.is(at + 1, &["@"]) {
        return Change::None;
    }
    while words.is(at, &["@", ".", "SESSION", "LOCAL"]) {
        at += 1;
    }
    match words.is(at, &RESTORED_SETTINGS) {
        true => Change::Resettable,
        false if words.is(at, &["GLOBAL", "PERSIST", "PERSIST_ONLY", "PASSWORD"]) => Change::None,
        false => Change::Lasting,
    }
}

/// Whether a stored function leaves the session alone. `DETERMINISTIC` and `NO SQL` promise nothing of the kind.
pub(in crate::driver) fn is_harmless_body(body: &str, dialect: Dialect) -> bool {
    let words = Words::of_body(body, dialect);
    let is_declared = |target: usize| {
        let name = words.tokens().get(target).map_or("", |token| token.text);
        words.anywhere(|at| words.is(at, &["DECLARE"]) && words.is(at + 1, &[name]))
    };
    let leaves_something = |at: usize| {
        words.is(at, &["CALL", "CREATE"]) || (words.is(at, &["SET"]) && !targets(&words, at).all(is_declared))
    };
    !body.contains('@') && words.body_calls_only(&HARMLESS) && !words.anywhere(leaves_something)
}
