//! What SQL can leave in a PostgreSQL session.

use orm_query::{Dialect, Error, ErrorKind, Result};

use super::words::{Harmless, STANDARD, Words};
use super::{Change, InTransaction, SessionEffect, SessionRules};

const OWN: &str = "array at conflict do explain grouping ilike insert of only sets to update varying within zone \
    age array_agg array_append array_cat array_length array_position array_remove array_to_json array_to_string \
    bool_and bool_or btrim cardinality cbrt clock_timestamp corr current_database current_schema current_setting \
    currval date_bin date_part date_trunc daterange decode div encode every gen_random_uuid generate_series \
    generate_subscripts initcap int4range int8range isempty json_agg json_array_elements json_array_length \
    json_build_array json_build_object json_each json_object_agg jsonb_agg jsonb_array_elements \
    jsonb_array_elements_text jsonb_array_length jsonb_build_array jsonb_build_object jsonb_each jsonb_each_text \
    jsonb_extract_path jsonb_extract_path_text jsonb_insert jsonb_object_agg jsonb_object_keys jsonb_path_exists \
    jsonb_path_query jsonb_path_query_first jsonb_set jsonb_strip_nulls jsonb_to_record jsonb_to_recordset \
    jsonb_typeof make_date make_interval make_timestamp make_timestamptz materialized mode num_nonnulls num_nulls \
    numrange overlay pg_advisory_xact_lock pg_advisory_xact_lock_shared pg_backend_pid pg_notify pg_sleep \
    pg_try_advisory_xact_lock pg_try_advisory_xact_lock_shared pg_typeof phraseto_tsquery plainto_tsquery \
    quote_ident quote_literal random regexp_match regexp_matches regexp_split_to_array regexp_split_to_table \
    row_to_json setweight sha256 similarity split_part starts_with statement_timestamp string_agg string_to_array \
    strpos timezone to_char to_date to_hex to_json to_jsonb to_number to_timestamp to_tsquery to_tsvector translate \
    trunc ts_headline ts_rank ts_rank_cd tsrange tstzrange unaccent unnest websearch_to_tsquery width_bucket";

static HARMLESS: Harmless = Harmless::new(|| STANDARD.split(' ').chain(OWN.split(' ')).collect());

pub(in crate::driver) const RULES: SessionRules = SessionRules(effect);

fn effect(words: &Words<'_>, _in_transaction: bool) -> Result<SessionEffect> {
    Ok(match &*words.verb {
        "copy" if words.anywhere(|at| words.is(at, &["FROM", "TO"]) && words.is(at + 1, &["STDIN", "STDOUT"])) => {
            let message = "`sql!` cannot run a COPY from STDIN or to STDOUT; use `copy_in` or `stream`";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        "select" | "insert" | "update" | "delete" | "merge" | "with" | "values" | "table" | "explain" | "copy" => {
            of_expressions(words)
        }
        "set" if words.is(1, &["LOCAL", "TRANSACTION", "CONSTRAINTS"]) && !words.is(2, &["."]) => {
            SessionEffect::setting(Change::None)
        }
        "create" if has_temporary(words) => SessionEffect::setting(Change::Resettable),
        "create" | "alter" if evaluates_expressions(words) => of_expressions(words),
        "create" | "alter" => SessionEffect::defining(words),
        "call" => outside_transaction(Change::Resettable, of_procedure(words)),
        "do" if may_commit(words) => outside_transaction(Change::Resettable, InTransaction::MayFail),
        "discard" if words.is(1, &["ALL"]) => outside_transaction(Change::Lasting, InTransaction::MayFail),
        "set" | "reset" | "listen" | "declare" => SessionEffect::setting(Change::Resettable),
        // The reset spares prepared statements, since the driver's own are among them.
        "prepare" | "deallocate" | "discard" | "load" => SessionEffect::changing(Change::Lasting),
        "drop" | "truncate" | "comment" | "grant" | "revoke" | "lock" | "notify" | "show" | "vacuum" | "analyze"
        | "analyse" | "reindex" | "cluster" | "refresh" | "checkpoint" | "commit" | "rollback" | "savepoint"
        | "release" => SessionEffect::default(),
        _ => SessionEffect::changing(Change::Resettable),
    })
}

fn has_temporary(words: &Words<'_>) -> bool {
    words.has_temporary(Some("pg_temp"))
}

fn of_expressions(words: &Words<'_>) -> SessionEffect {
    let changes = words.calls(&["set_config", "pg_advisory_lock", "pg_try_advisory_lock"])
        || has_temporary(words)
        || (words.verb != "select" && words.anywhere(|at| words.names(at, "pg_settings")));
    let change = if changes { Change::Resettable } else { Change::None };
    SessionEffect { change, ..SessionEffect::calling(words, &HARMLESS) }
}

/// Whether a `CREATE` runs a query, or an `ALTER` may compute a default, a conversion or a check for each row.
fn evaluates_expressions(words: &Words<'_>) -> bool {
    let is_of = |objects| (1..3).any(|at| words.is(at, objects));
    match &*words.verb {
        "create" => is_of(&["TABLE", "MATERIALIZED"]) && words.outermost(0).any(|at| words.is(at, &["AS"])),
        _ => is_of(&["TABLE", "DOMAIN"]),
    }
}

fn outside_transaction(change: Change, in_transaction: InTransaction) -> SessionEffect {
    SessionEffect { change, in_transaction, ..SessionEffect::default() }
}

/// A routine can end a transaction only by these words, and only where no transaction block is open.
const ENDING_WORDS: [&str; 3] = ["commit", "rollback", "call"];

fn may_commit(block: &Words<'_>) -> bool {
    block.tokens().iter().any(|token| {
        let text = token.text.to_ascii_lowercase();
        ENDING_WORDS.iter().any(|word| text.contains(word))
    })
}

fn of_procedure(call: &Words<'_>) -> InTransaction {
    let name = call.tokens().windows(2).find(|pair| pair[1].is("(")).map(|pair| pair[0].text.trim_matches('"'));
    match name.filter(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')) {
        Some(name) => InTransaction::MayFailIf(format!(
            "SELECT FROM pg_catalog.pg_proc JOIN pg_catalog.pg_language l ON l.oid = prolang \
             WHERE proname IN ('{name}', '{}') AND prokind = 'p' AND lanname <> 'sql' \
             AND (lanname <> 'plpgsql' OR prosrc ~* '[[:<:]]({})[[:>:]]')",
            name.to_ascii_lowercase(),
            ENDING_WORDS.join("|")
        )),
        None => InTransaction::MayFail,
    }
}

/// Whether a function that is not volatile, and so can run no `SET` and make no table, leaves the session alone.
pub(in crate::driver) fn is_harmless_body(body: &str) -> bool {
    let words = Words::of_body(body, Dialect::Postgres);
    words.body_calls_only(&HARMLESS) && !words.anywhere(|at| words.is(at, &["EXECUTE"]))
}
