//! What a database of MySQL or MariaDB has beyond its catalog of tables.

use orm_migrate::MARK;
use orm_migrate::pull::Survey;

use super::show::show_create;
use crate::backend::adoption::{is_our_table, text_rows};
use crate::backend::migration::try_query;
use crate::url::redact_message;
use crate::{Result, Tx};

const ROUTINES: &str = "
    SELECT routine_type, routine_name FROM information_schema.routines WHERE routine_schema = DATABASE() ORDER BY 1, 2";
const EVENTS: &str = "SELECT event_name FROM information_schema.events WHERE event_schema = DATABASE() ORDER BY 1";
const TABLES: &str = "
    SELECT table_name, table_type, create_options, table_comment FROM information_schema.tables
    WHERE table_schema = DATABASE() AND table_type NOT IN ('VIEW', 'SEQUENCE') ORDER BY 1";
const KEY_PARTS: &str = "
    SELECT table_name, column_name, concat(sub_part), collation FROM information_schema.statistics
    WHERE table_schema = DATABASE() AND index_name = 'PRIMARY' AND (sub_part IS NOT NULL OR collation = 'D') ORDER BY 1, 2";
const INDEX_COMMENTS: &str = "
    SELECT index_comment FROM information_schema.statistics
    WHERE table_schema = DATABASE() AND seq_in_index = 1 AND index_comment <> ''";
const COMPRESSED_COLUMNS: &str = "
    SELECT table_name, column_name FROM information_schema.columns
    WHERE table_schema = DATABASE() AND column_type LIKE '%COMPRESSED*/' ORDER BY 1, 2";
const GRANTS: &str = "
    SELECT table_name FROM information_schema.table_privileges WHERE table_schema = DATABASE()
    UNION SELECT table_name FROM information_schema.column_privileges WHERE table_schema = DATABASE() ORDER BY 1";

/// What only `SHOW CREATE TABLE` tells, in a line that is not a column's.
const SHOWN_CLAUSES: [&str; 6] =
    [" WITH PARSER ", " PERIOD FOR `", " WITHOUT OVERLAPS", ") KEY_BLOCK_SIZE=", " TABLESPACE `", " DATA DIRECTORY="];

pub(super) async fn survey(tx: &mut Tx) -> Result<Survey> {
    let mut remarks = Vec::new();
    for [name, kind, options, comment] in
        text_rows::<4>(tx, TABLES).await?.into_iter().filter(|[name, ..]| !is_our_table(name))
    {
        // The catalog has the first, and the second is what we create.
        let options = options.replace("partitioned", "").replace("row_format=DYNAMIC", "");
        remarks.extend((kind == "SYSTEM VERSIONED").then(|| format!("WITH SYSTEM VERSIONING on {name}")));
        remarks.extend((!options.trim().is_empty()).then(|| format!("{} on {name}", options.trim())));
        remarks.extend((!["", MARK].contains(&&*comment)).then(|| format!("comment on table {name}: {comment}")));
        remarks.extend(shown_clauses(tx, &name).await?);
    }
    for [table, column, prefix, order] in text_rows(tx, KEY_PARTS).await? {
        let prefix = if prefix.is_empty() { prefix } else { format!("({prefix})") };
        remarks
            .push(format!("that the key of {table} has {column}{prefix}{}", if order == "D" { " DESC" } else { "" }));
    }
    for [table, column] in text_rows(tx, COMPRESSED_COLUMNS).await? {
        remarks.push(format!("COMPRESSED on {table}.{column}"));
    }
    let comments = text_rows(tx, INDEX_COMMENTS).await?.iter().filter(|[comment]| comment != MARK).count();
    remarks.extend((comments > 0).then(|| format!("comments on {comments} keys")));
    remarks.extend(text_rows(tx, ROUTINES).await?.iter().map(|[kind, name]| format!("{} {name}", kind.to_lowercase())));
    remarks.extend(text_rows(tx, EVENTS).await?.iter().map(|[name]| format!("event {name}")));
    let granted = text_rows(tx, GRANTS).await?.into_iter().map(|[name]| name).collect::<Vec<_>>().join(", ");
    remarks.extend((!granted.is_empty()).then(|| format!("privileges on {granted}")));
    let database = text_rows(tx, "SELECT DATABASE()").await?.pop();
    let own_qualifier = database.map(|[name]| format!("{}.", tx.dialect().quote(&name)));
    Ok(Survey { remarks, own_qualifier, ..Survey::default() })
}

async fn shown_clauses(tx: &mut Tx, table: &str) -> Result<Vec<String>> {
    // A login with rights on only some of its columns may not ask.
    let shown = try_query(tx, async |tx| show_create::<1>(tx, "TABLE", table).await).await?;
    let Ok([sql]) = shown else { return Ok(vec![format!("whatever of {table} this login may not see")]) };
    let lines = sql.lines().skip(1).filter(|line| !line.starts_with("  `"));
    let unsaid = lines.filter(|line| SHOWN_CLAUSES.iter().any(|clause| line.contains(clause)));
    Ok(unsaid
        .map(|line| format!("in {table}: {}", redact_message(line.trim_start_matches(')').trim_matches([' ', ',']))))
        .collect())
}
