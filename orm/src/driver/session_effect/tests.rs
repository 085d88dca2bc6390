use orm_query::Dialect::{MariaDb, Postgres, Sqlite};

use orm_query::{Language, Sql, SqlDialect};

use super::*;

fn of(text: &'static str, dialect: Dialect) -> SessionEffect {
    let sql = Sql { hand_written: text.to_owned(), ..Sql::new(text, Vec::new()) };
    let rules = match dialect.language() {
        Language::Sql(SqlDialect::Sqlite) => sqlite::RULES,
        Language::Sql(SqlDialect::Postgres) => postgres::RULES,
        Language::Sql(SqlDialect::MySql | SqlDialect::MariaDb) => mysql::RULES,
    };
    SessionEffect::of(CommandRef::Sql(&sql), dialect, rules, true).unwrap().unwrap_or_default()
}

#[test]
fn everyday_sql_leaves_nothing() {
    for text in [
        "SELECT count(*), LOWER(a), CAST(b AS numeric(9, 2)) FROM t WHERE c IN (1) AND NOT EXISTS (SELECT 1)",
        "WITH RECURSIVE n(i) AS (SELECT 1) SELECT temp, 'set_config(' FROM n -- get_lock(",
        "INSERT INTO shop.game (a) VALUES (1)",
        "UPDATE t SET a = coalesce(a, 0)",
        "CREATE TABLE t (temp int, b text REFERENCES u (b))",
        "ROLLBACK TO SAVEPOINT mine",
    ] {
        for dialect in Dialect::ALL {
            assert_eq!(of(text, dialect), SessionEffect::default(), "{text} on {dialect}");
        }
    }
    for (dialect, text) in [
        (Postgres, "SET LOCAL app.tenant = 'a'"),
        (Postgres, "SELECT pg_catalog.now(), x::bit(3), $$ f() $$, pg_advisory_xact_lock(1)"),
        (MariaDb, "SELECT @a, @@port"),
        (MariaDb, "SET GLOBAL max_connections = 9"),
        (Sqlite, "PRAGMA main.table_info(t)"),
        (Sqlite, "PRAGMA journal_mode = WAL"),
        (Sqlite, "PRAGMA foreign_keys"),
    ] {
        assert_eq!(of(text, dialect), SessionEffect::default(), "{text}");
    }
}

#[test]
fn a_change_is_seen_however_it_is_spelled() {
    for (dialect, text, change) in [
        (Postgres, "/* a /* b */ */ ; set local.x = 1", Change::Resettable),
        (Postgres, r#"SELECT "pg_catalog"."set_config" ('a.b', 'c', false)"#, Change::Resettable),
        (Postgres, "SELECT 1 INTO TEMP t", Change::Resettable),
        (Postgres, "CREATE TABLE pg_temp.t ()", Change::Resettable),
        (Postgres, "PREPARE p AS SELECT 1", Change::Lasting),
        (MariaDb, "/*!40014 SET @@SESSION.FOREIGN_KEY_CHECKS = 0 */", Change::Resettable),
        (MariaDb, "SET @a = if(1, 2, 3), unique_checks = 0", Change::Resettable),
        (MariaDb, "SET unique_checks = 0, sql_mode = ''", Change::Lasting),
        (MariaDb, "SELECT @`a b` := 1", Change::Lasting),
        (Sqlite, "pragma main.cache_size(9)", Change::Lasting),
        (Sqlite, r#"CREATE TABLE "temp".t (x)"#, Change::Lasting),
    ] {
        assert_eq!(of(text, dialect).change, change, "{text}");
    }
    assert_eq!(of("SELECT 1, @b := @@port INTO @a", MariaDb).variables, ["b", "a"]);
    for text in ["SELECT enter()", "SELECT * FROM app.lower('a')"] {
        assert!(of(text, Postgres).calls_routine && of(text, MariaDb).calls_routine, "{text}");
    }
}
