//! What SQL can leave in a PostgreSQL session.

use orm_query::{Error, ErrorKind, Result};

use super::words::{Harmless, STANDARD, Words};
use super::{Change, SessionEffect, SessionRules};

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

fn effect(words: &Words<'_>) -> Result<SessionEffect> {
    let has_temporary = || words.has_temporary(Some("pg_temp"));
    Ok(match &*words.verb {
        "copy" if words.anywhere(|at| words.is(at, &["FROM", "TO"]) && words.is(at + 1, &["STDIN", "STDOUT"])) => {
            let message = "`sql!` cannot run a COPY from STDIN or to STDOUT; use `copy_in` or `stream`";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        "select" | "insert" | "update" | "delete" | "merge" | "with" | "values" | "table" | "explain" => {
            let changes = words.calls(&["set_config", "pg_advisory_lock", "pg_try_advisory_lock"])
                || has_temporary()
                || (words.verb != "select" && words.anywhere(|at| words.names(at, "pg_settings")));
            let change = if changes { Change::Resettable } else { Change::None };
            SessionEffect { change, calls_routine: words.calls_other_than(&HARMLESS), ..SessionEffect::default() }
        }
        "set" if words.is(1, &["LOCAL", "TRANSACTION", "CONSTRAINTS"]) && !words.is(2, &["."]) => {
            SessionEffect::setting(Change::None)
        }
        "create" if has_temporary() => SessionEffect::setting(Change::Resettable),
        "set" | "reset" | "listen" | "declare" => SessionEffect::setting(Change::Resettable),
        // The reset spares prepared statements, since the driver's own are among them.
        "prepare" | "deallocate" | "discard" | "load" => SessionEffect::changing(Change::Lasting),
        "create" | "alter" | "drop" | "truncate" | "comment" | "grant" | "revoke" | "lock" | "notify" | "show"
        | "vacuum" | "analyze" | "analyse" | "reindex" | "cluster" | "refresh" | "checkpoint" | "copy" | "commit"
        | "rollback" | "savepoint" | "release" => SessionEffect::default(),
        _ => SessionEffect::changing(Change::Resettable),
    })
}
