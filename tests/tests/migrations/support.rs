//! What the tests share.

use std::fs;
use std::path::Path;

use orm::__private::cli;
use orm::migrate::{MigrateOptions, Migrations, Plan};
use orm::{Db, Dialect, Error, ErrorKind, Schema};
use orm_migrate::versioned::Draft;
use orm_tests::{Backend, TestDb, assert_error, rows, script};

/// The schema that a block with this text would have.
pub fn schema(text: &str) -> &'static Schema {
    Box::leak(Box::new(orm::__private::schema(text.to_owned().leak(), &[])))
}

pub fn consent() -> MigrateOptions {
    MigrateOptions::new().allow_data_loss()
}

pub async fn plan(db: &Db, text: &str) -> Plan {
    db.plan(schema(text)).await.unwrap_or_else(|error| panic!("{error:?}\nplanning:\n{text}"))
}

pub async fn assert_up_to_date(db: &Db, text: &str) {
    let plan = plan(db, text).await;
    assert!(plan.is_empty(), "{plan}\n{}\nis still planned for:\n{text}", plan.sql());
}

/// Migrates, and checks that nothing is left to do.
pub async fn migrate(db: &Db, text: &str) -> Plan {
    migrate_with(db, text, MigrateOptions::new()).await
}

pub async fn migrate_with(db: &Db, text: &str, options: MigrateOptions) -> Plan {
    let applied = match db.migrate_with(schema(text), options).await {
        Ok(applied) => applied,
        Err(error) => panic!("{error:?}\nmigrating to:\n{text}\nleft:\n{}", plan(db, text).await.sql()),
    };
    assert_up_to_date(db, text).await;
    applied
}

/// The error of a migration that must be refused, having changed nothing.
pub async fn refused(db: &Db, text: &str, options: MigrateOptions) -> Error {
    let before = plan(db, text).await.sql();
    let error = db.migrate_with(schema(text), options).await.expect_err(text);
    assert_eq!(plan(db, text).await.sql(), before);
    error
}

/// A database at the schema `text`, after running `sql`.
pub async fn database(backend: Backend, text: &str, sql: &str) -> TestDb {
    let db = backend.empty().await;
    migrate(&db, text).await;
    if !sql.is_empty() {
        script(&db, sql).await;
    }
    db
}

/// The rows of a query, as in `1,a; 2,NULL`.
pub async fn table(db: &Db, sql: &str) -> String {
    rows(db, sql).await.iter().map(|row| row.join(",")).collect::<Vec<_>>().join("; ")
}

pub fn summaries(plan: &Plan) -> Vec<&str> {
    plan.steps().iter().map(|step| step.summary()).collect()
}

/// One line for each column, index, reference and check, from the database's own catalog. Names of constraints and
/// the order of columns are left out, since they are no difference.
pub async fn shape(db: &Db, backend: Backend) -> Vec<String> {
    let mut lines = Vec::new();
    for sql in backend.pick(SQLITE_SHAPE, POSTGRES_SHAPE, MYSQL_SHAPE) {
        lines.extend(rows(db, sql).await.into_iter().map(|row| row.join(" ")));
    }
    lines.sort();
    lines
}

const SQLITE_SHAPE: &[&str] = &[
    "SELECT 'column', t.name, c.name, c.type, c.\"notnull\", c.dflt_value, c.pk, c.hidden
     FROM sqlite_master t, pragma_table_xinfo(t.name) c WHERE t.type = 'table' AND t.name <> 'sqlite_sequence'",
    "SELECT 'index', t.name, i.\"unique\", i.origin, i.partial, (SELECT group_concat(name) FROM pragma_index_info(i.name))
     FROM sqlite_master t, pragma_index_list(t.name) i WHERE t.type = 'table'",
    "SELECT 'reference', t.name, f.\"from\", f.\"table\", f.\"to\", f.on_delete, f.on_update
     FROM sqlite_master t, pragma_foreign_key_list(t.name) f WHERE t.type = 'table'",
    "SELECT 'checks', name, length(sql) - length(replace(sql, 'CHECK', 'HECK')), sql LIKE '%AUTOINCREMENT%'
     FROM sqlite_master WHERE type = 'table' AND name <> 'sqlite_sequence'",
];

const POSTGRES_SHAPE: &[&str] = &[
    "SELECT 'column', attrelid::regclass::text, attname, format_type(atttypid, atttypmod), attnotnull, attcollation,
        attidentity::text, attgenerated::text, pg_get_expr(adbin, adrelid)
     FROM pg_attribute JOIN pg_class c ON c.oid = attrelid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
     WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND attnum > 0 AND NOT attisdropped",
    "SELECT 'index', regexp_replace(indexdef, 'INDEX .* ON', 'ON') FROM pg_indexes WHERE schemaname = 'public'",
    "SELECT CASE contype WHEN 'f' THEN 'reference' ELSE 'constraint' END, conrelid::regclass::text, pg_get_constraintdef(oid)
     FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 'n'",
];

const MYSQL_SHAPE: &[&str] = &[
    "SELECT 'column', table_name, column_name, column_type, is_nullable, column_default, extra, generation_expression,
        collation_name
     FROM information_schema.columns WHERE table_schema = DATABASE()",
    "SELECT 'index', table_name, max(non_unique), index_name = 'PRIMARY',
        group_concat(column_name, '/', coalesce(sub_part, '') ORDER BY seq_in_index)
     FROM information_schema.statistics WHERE table_schema = DATABASE() GROUP BY table_name, index_name",
    "SELECT 'reference', table_name, column_name, referenced_table_name, referenced_column_name
     FROM information_schema.key_column_usage WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL",
    "SELECT 'actions', table_name, referenced_table_name, delete_rule, update_rule
     FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE()",
    // MySQL spells a negative number in either way, depending on the table's past.
    "SELECT 'check', replace(check_clause, '-(1)', '-1')
     FROM information_schema.check_constraints WHERE constraint_schema = DATABASE()",
];

/// Empties the database, which is quicker than making a new one.
pub async fn drop_tables(db: &Db, backend: Backend) {
    let list = backend.pick(
        "SELECT name FROM sqlite_master WHERE type = 'table' AND name <> 'sqlite_sequence'",
        "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
        "SHOW TABLES",
    );
    let mut sql = backend.pick("PRAGMA foreign_keys = OFF;", "SELECT 1;", "SET foreign_key_checks = 0;").to_owned();
    for name in rows(db, list).await.concat() {
        sql.push_str(&format!("DROP TABLE {name}{};", backend.pick("", " CASCADE", "")));
    }
    script(db, &sql).await;
}

/// Writes the versioned migration that leads to `schema`. False if the schema has not changed.
pub fn generate(folder: &Path, schema: &str, backend: Backend) -> bool {
    let earlier = cli::folder(&Migrations::from_folder(folder).unwrap()).unwrap();
    let model = orm_schema::parse(schema).into_result().unwrap();
    let backends = [backend.pick(Dialect::Sqlite, Dialect::Postgres, Dialect::MySql)];
    let draft = Draft::from_changes(&earlier, "edit", orm::jiff::Timestamp::UNIX_EPOCH, &model, &backends, true);
    let Some(Draft { name, files, .. }) = draft.unwrap() else { return false };
    fs::create_dir(folder.join(&name)).unwrap();
    files.iter().for_each(|(file, text)| fs::write(folder.join(&name).join(file), text).unwrap());
    true
}

/// A pool whose sessions start with a setting of PostgreSQL, such as `role = x`.
pub async fn reconnect_with(db: &TestDb, setting: &str) -> Db {
    let name = table(db, "SELECT current_database()").await;
    script(db, &format!("ALTER DATABASE {name} SET {setting}")).await;
    // Only a new session has the setting, and a pooler would keep the old ones. The last to end is our own.
    let end_sessions = "
        SET ROLE NONE;
        SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
        WHERE datname = current_database() AND pid <> pg_backend_pid();
        SELECT pg_terminate_backend(pg_backend_pid())";
    assert_error(
        &orm::__private::run_script(db, end_sessions).await.unwrap_err(),
        ErrorKind::CommitUnknown,
        &["administrator command"],
    );
    Db::connect(db.url()).await.unwrap()
}
