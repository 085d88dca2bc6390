//! The functions, triggers and views of PostgreSQL that may use some tables.

use orm_migrate::dependents::{Code, Removal};
use orm_query::Value;
use serde::Deserialize;

use super::catalog::rows;
use super::queries::HERE;
use crate::backend::migration::unhex;
use crate::{ReadTx, Result};

#[derive(Deserialize)]
struct CodeRow {
    label: String,
    names: Vec<String>,
    body: String,
    /// `None` for a view.
    language: Option<String>,
    tables: Vec<String>,
    transition_tables: Vec<String>,
    /// In hexadecimal, each ending with a zero byte.
    arguments: String,
    is_elsewhere: bool,
    namesakes: Vec<String>,
}

/// `$1` lists the tables, and `$2` those that are dropped. A view follows every other change, or refuses it.
fn query() -> String {
    format!(
        "WITH RECURSIVE named AS (SELECT json_array_elements_text($1::text::json) AS name),
        family AS (
            SELECT oid, ARRAY[relname::text] AS tables FROM pg_class
            WHERE relnamespace = {HERE} AND relname IN (SELECT name FROM named)
            UNION ALL
            SELECT inhrelid, (SELECT relname::text FROM pg_class WHERE oid = inhrelid) || tables
            FROM pg_inherits JOIN family ON inhparent = family.oid),
        triggers AS (
            SELECT tgname, tgfoid, tgargs, tgoldtable, tgnewtable, tables
            FROM pg_trigger JOIN family ON family.oid = tgrelid WHERE NOT tgisinternal)
        SELECT concat('trigger ' || tgname || ' with its ', CASE prokind WHEN 'p' THEN 'procedure ' ELSE 'function ' END, proname,
                ' of trigger ' || CASE WHEN tgname IS NULL THEN nullif(array_to_string(callers, ' and '), '') END) AS label,
            array_remove(ARRAY[tgname::text, proname::text], NULL) || CASE WHEN tgname IS NULL THEN callers END AS names,
            lanname::text AS language,
            CASE WHEN lanname IN ('c', 'internal') THEN '' ELSE signature || prosrc END AS body,
            coalesce(tables, '{{}}') AS tables, array_remove(ARRAY[tgoldtable::text, tgnewtable::text], NULL) AS transition_tables,
            coalesce(encode(tgargs, 'hex'), '') AS arguments,
            tgname IS NULL AND pronamespace <> {HERE} AS is_elsewhere,
            ARRAY(SELECT relname::text FROM pg_class WHERE relnamespace = pronamespace AND pronamespace <> {HERE}
                  AND tgname IS NULL AND relname IN (SELECT name FROM named)) AS namesakes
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
            ARRAY(SELECT relname::text FROM pg_class WHERE oid = ev_class), NULL, 'SELECT FROM ' || quote_ident(c.relname),
            '{{}}'::text[], '{{}}'::text[], '', false, '{{}}'::text[]
        FROM pg_class c JOIN pg_depend ON refclassid = 'pg_class'::regclass AND refobjid = c.oid
            JOIN pg_rewrite r ON classid = 'pg_rewrite'::regclass AND r.oid = objid AND ev_class <> c.oid
        WHERE c.relnamespace = {HERE} AND c.relname IN (SELECT json_array_elements_text($2::text::json))
        ORDER BY 1"
    )
}

pub(super) async fn code(tx: &mut ReadTx, removals: &[Removal<'_>]) -> Result<Vec<Code>> {
    let list = |keeps: fn(&&Removal<'_>) -> bool| {
        let names: serde_json::Value = removals.iter().filter(keeps).map(|removal| removal.table).collect();
        Value::Text(names.to_string().into())
    };
    let params = vec![list(|_| true), list(|removal| removal.column.is_none() && !removal.is_rename)];
    let found = rows::<CodeRow>(tx, query(), params).await?.into_iter().map(|row| Code {
        label: row.label,
        names: row.names,
        body: row.body,
        tables: row.tables,
        transition_tables: row.transition_tables,
        arguments: arguments(&row.arguments),
        has_variables: row.language.is_some(),
        is_foreign: row.language.as_deref().is_some_and(|language| !matches!(language, "sql" | "plpgsql")),
        follows_renames: row.language.is_none(),
        is_elsewhere: row.is_elsewhere,
        namesakes: row.namesakes,
        is_hidden: false,
    });
    Ok(found.collect())
}

fn arguments(hex: &str) -> Vec<String> {
    let bytes = unhex(hex);
    bytes.split(|&byte| byte == 0).map(|argument| String::from_utf8_lossy(argument).into_owned()).collect()
}
