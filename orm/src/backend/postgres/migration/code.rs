//! The functions, triggers and views of PostgreSQL that may use some tables.

use std::collections::BTreeMap;

use orm_migrate::dependents::{Code, Removal};
use orm_migrate::split_name;
use orm_query::Value;
use serde::Deserialize;

use super::catalog::{Name, rows};
use super::queries::{HERE, schema};
use crate::backend::migration::unhex;
use crate::{ReadTx, Result};

#[derive(Deserialize)]
struct CodeRow {
    label: String,
    names: Vec<String>,
    body: String,
    /// `None` for a view.
    language: Option<String>,
    tables: Vec<Name>,
    transition_tables: Vec<String>,
    /// In hexadecimal, each ending with a zero byte.
    arguments: String,
    is_elsewhere: bool,
    namesakes: Vec<Name>,
}

/// `$1` has the schema and the name of each table, and whether it is dropped.
/// A view follows every other change, or refuses it.
fn query() -> String {
    format!(
        "WITH RECURSIVE named AS (
            SELECT item ->> 1 AS name, (item ->> 2)::bool AS is_dropped, jsonb_build_array(item -> 0, item -> 1) AS in_full,
                (SELECT oid FROM pg_namespace WHERE nspname = coalesce(item ->> 0, current_schema())) AS place
            FROM jsonb_array_elements($1::text::jsonb) AS item),
        family AS (
            SELECT oid, jsonb_build_array(in_full) AS tables FROM pg_class JOIN named ON relnamespace = place AND relname = name
            UNION ALL
            SELECT inhrelid, (SELECT jsonb_build_array(jsonb_build_array({child_schema}, relname)) FROM pg_class c
                              WHERE c.oid = inhrelid) || tables
            FROM pg_inherits JOIN family ON inhparent = family.oid),
        triggers AS (
            SELECT tgname, tgfoid, tgargs, tgoldtable, tgnewtable, tables
            FROM pg_trigger JOIN family ON family.oid = tgrelid WHERE NOT tgisinternal)
        SELECT concat('trigger ' || tgname || ' with its ', CASE prokind WHEN 'p' THEN 'procedure ' ELSE 'function ' END, proname,
                ' of trigger ' || CASE WHEN tgname IS NULL THEN nullif(array_to_string(callers, ' and '), '') END) AS label,
            array_remove(ARRAY[tgname::text, proname::text], NULL) || CASE WHEN tgname IS NULL THEN callers END AS names,
            lanname::text AS language,
            CASE WHEN lanname IN ('c', 'internal') THEN '' ELSE signature || prosrc END AS body,
            coalesce(tables, '[]') AS tables, array_remove(ARRAY[tgoldtable::text, tgnewtable::text], NULL) AS transition_tables,
            coalesce(encode(tgargs, 'hex'), '') AS arguments,
            tgname IS NULL AND pronamespace <> {HERE} AS is_elsewhere,
            (SELECT coalesce(jsonb_agg(in_full), '[]') FROM named JOIN pg_class ON relname = name
             WHERE relnamespace = pronamespace AND pronamespace <> place AND tgname IS NULL) AS namesakes
        FROM pg_proc p JOIN pg_language l ON l.oid = prolang LEFT JOIN triggers ON tgfoid = p.oid,
            LATERAL (SELECT concat('(', pg_get_function_arguments(p.oid), ')',
                    ' RETURNS ' || substring(pg_get_function_result(p.oid) FROM '^TABLE.*'), '; ') AS signature,
                ARRAY(SELECT DISTINCT own.tgname::text FROM pg_trigger own
                      WHERE prorettype = 'trigger'::regtype AND own.tgfoid = p.oid LIMIT 3) AS callers) s
        WHERE tgname IS NOT NULL
            OR lanname NOT IN ('c', 'internal')
            AND pronamespace NOT IN ('pg_catalog'::regnamespace, 'information_schema'::regnamespace)
            AND EXISTS (SELECT FROM named WHERE strpos(lower(signature || prosrc), lower(name)) > 0)
            AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = p.oid AND deptype = 'e')
        UNION ALL
        SELECT DISTINCT pg_describe_object('pg_class'::regclass, ev_class, 0),
            ARRAY(SELECT relname::text FROM pg_class WHERE oid = ev_class), NULL,
            format('SELECT FROM %s.%I', c.relnamespace::regnamespace, c.relname),
            '[]'::jsonb, '{{}}'::text[], '', false, '[]'::jsonb
        FROM pg_class c JOIN pg_depend ON refclassid = 'pg_class'::regclass AND refobjid = c.oid
            JOIN pg_rewrite r ON classid = 'pg_rewrite'::regclass AND r.oid = objid AND ev_class <> c.oid
        WHERE (c.relnamespace, c.relname::text) IN (SELECT place, name FROM named WHERE is_dropped)
        ORDER BY 1",
        child_schema = schema("c.relnamespace"),
    )
}

pub(super) async fn code(tx: &mut ReadTx, removals: &[Removal<'_>]) -> Result<Vec<Code>> {
    let mut tables: BTreeMap<_, bool> = BTreeMap::new();
    for removal in removals {
        *tables.entry(split_name(removal.table)).or_default() |= removal.column.is_none() && !removal.is_rename;
    }
    let item =
        |((schema, name), is_dropped): ((Option<&str>, &str), bool)| serde_json::json!([schema, name, is_dropped]);
    let params = vec![Value::Text(serde_json::Value::from_iter(tables.into_iter().map(item)).to_string().into())];
    let found = rows::<CodeRow>(tx, query(), params).await?.into_iter().map(|row| Code {
        label: row.label,
        names: row.names,
        body: row.body,
        tables: row.tables.into_iter().map(Name::qualified).collect(),
        transition_tables: row.transition_tables,
        arguments: arguments(&row.arguments),
        has_variables: row.language.is_some(),
        is_foreign: row.language.as_deref().is_some_and(|language| !matches!(language, "sql" | "plpgsql")),
        follows_renames: row.language.is_none(),
        is_elsewhere: row.is_elsewhere,
        namesakes: row.namesakes.into_iter().map(Name::qualified).collect(),
        is_hidden: false,
    });
    Ok(found.collect())
}

fn arguments(hex: &str) -> Vec<String> {
    let bytes = unhex(hex);
    bytes.split(|&byte| byte == 0).map(|argument| String::from_utf8_lossy(argument).into_owned()).collect()
}
