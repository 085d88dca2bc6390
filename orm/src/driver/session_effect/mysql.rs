//! What SQL can leave in a session of MySQL or MariaDB.

use orm_schema::sql_text::Kind;

use super::words::{Harmless, STANDARD, Words};
use super::{Change, SessionEffect, SessionRules};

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

pub(in crate::driver) const RULES: SessionRules = SessionRules(|words| Ok(effect(words)));

fn effect(words: &Words<'_>) -> SessionEffect {
    match &*words.verb {
        "select" | "insert" | "replace" | "update" | "delete" | "with" | "values" | "table" | "do" | "explain" => {
            let assigns = words.anywhere(|at| {
                (words.is(at, &[":"]) && words.is(at + 1, &["="]))
                    || (words.is(at, &["INTO"]) && words.is(at + 1, &["@"]))
            });
            of_expressions(words, assigns)
        }
        // MariaDB's way to set something for one statement.
        "set" if words.is(1, &["STATEMENT"]) => of_expressions(words, true),
        "set" => {
            let effect = of_expressions(words, true);
            let change = effect.change.max(of_targets(words));
            SessionEffect { change, only_sets: change != Change::None, ..effect }
        }
        "call" | "load" => SessionEffect { calls_routine: true, may_begin: true, ..of_expressions(words, true) },
        "create" if words.has_temporary(None) => SessionEffect::setting(Change::Lasting),
        "use" | "lock" => SessionEffect::setting(Change::Lasting),
        "create" | "alter" | "drop" | "truncate" | "rename" | "grant" | "revoke" | "analyze" | "optimize" | "check"
        | "checksum" | "repair" | "show" | "describe" | "desc" | "kill" | "savepoint" | "release" | "rollback" => {
            SessionEffect::default()
        }
        _ => SessionEffect::changing(Change::Lasting),
    }
}

fn of_expressions(words: &Words<'_>, may_assign: bool) -> SessionEffect {
    let mut effect = SessionEffect { calls_routine: words.calls_other_than(&HARMLESS), ..SessionEffect::default() };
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

/// The most that any assignment of a `SET` changes, user variables aside.
fn of_targets(words: &Words<'_>) -> Change {
    let of_target = |mut at: usize| {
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
    };
    let (mut most, mut depth) = (of_target(1), 0_i32);
    for (at, token) in words.tokens().iter().enumerate() {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        if depth == 0 && token.is(",") {
            most = most.max(of_target(at + 1));
        }
    }
    most
}
