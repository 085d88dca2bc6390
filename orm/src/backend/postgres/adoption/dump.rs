//! From what `pg_dump` prints to a migration.

use std::time::Instant;

use orm_migrate::versioned::Script;

use super::pg_dump::{self, Login};
use crate::backend::adoption::{Dump, text_rows};
use crate::url::Url;
use crate::url::postgres::Settings;
use crate::{Db, Dialect, Error, ErrorKind, Result};

const SESSION: &str = "SELECT session_user::text, (current_setting('server_version_num')::int / 10000)::text";

/// `CREATE EXTENSION` gives these, and only an extension's owner may set one.
const USUAL_COMMENTS: &str = "
    SELECT format('COMMENT ON EXTENSION %I IS ', extname) FROM pg_extension e JOIN pg_available_extensions ON name = extname
    WHERE obj_description(e.oid, 'pg_extension') = comment";

const NOTES: &str = "
    SELECT note FROM (VALUES
        ('owners and grants are left out, since another server may lack their roles'),
        ((SELECT 'policies name roles that must exist first: ' || string_agg(DISTINCT quote_ident(rolname), ', ')
          FROM pg_policy JOIN pg_roles r ON r.oid = ANY (polroles) WHERE rolname !~ '^pg_')),
        ((SELECT 'tablespaces are left out: ' || string_agg(DISTINCT quote_ident(spcname), ', ')
          FROM pg_class JOIN pg_tablespace t ON t.oid = reltablespace WHERE NOT relisshared)),
        ((SELECT 'user mappings are left out, since they hold passwords: ' || string_agg(DISTINCT quote_ident(srvname), ', ')
          FROM pg_user_mappings)),
        ((SELECT 'subscriptions are left out: ' || string_agg(quote_ident(subname), ', ') FROM pg_subscription
          WHERE subdbid = (SELECT oid FROM pg_database WHERE datname = current_database()))),
        ((SELECT 'invalid indexes are left out: ' || string_agg(indexrelid::regclass::text, ', ')
          FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE NOT indisvalid AND relkind = 'i')),
        ((SELECT 'materialized views cannot be read until they are refreshed: ' || string_agg(oid::regclass::text, ', ')
          FROM pg_class WHERE relkind = 'm')),
        ((SELECT 'the database''s own settings are left out: ' || string_agg(split_part(setting, '=', 1), ', ')
          FROM pg_db_role_setting, unnest(setconfig) AS setting
          WHERE setrole = 0 AND setdatabase = (SELECT oid FROM pg_database WHERE datname = current_database()))),
        ((SELECT format('the schema %I must exist first and be the current one, as `?schema=` in the URL makes it',
                        current_schema()) WHERE current_schema() <> 'public'))
    ) AS notes (note) WHERE note IS NOT NULL";

/// The settings that change what the statements after them make. The others are for restoring with `psql`: they would
/// lift our time-outs, or outlast the migration behind a pooler.
const NEEDED_SETTINGS: [&str; 2] = ["check_function_bodies", "default_table_access_method"];

pub(super) async fn dump(db: &Db, url: &Url) -> Result<Dump> {
    let settings = Settings::read(url)?;
    if is_behind_pooler(url, &settings).await? {
        let message = "pg_dump changes settings of its session, which a pooler would pass on to other clients: name \
                       the server itself in the URL, or add `pgbouncer=false` if the pooler is in session mode";
        return Err(Error::new(ErrorKind::Config, message));
    }
    let mut tx = db.writer().await?;
    let [user, version] = text_rows(&mut tx, SESSION).await?.pop().unwrap_or_default();
    let usual_comments = text_rows(&mut tx, USUAL_COMMENTS).await?;
    let mut dump = Dump::default();
    dump.notes.extend(text_rows::<1>(&mut tx, NOTES).await?.into_iter().flatten());
    drop(tx);

    let about = &db.shared.pools.about;
    let (address, database) = (about.address.clone(), about.database.clone());
    let login = Login { settings, address, database, user, version: version.parse().unwrap_or_default() };
    let printed = tokio::task::spawn_blocking(move || pg_dump::run(&login)).await;
    let printed =
        printed.map_err(|cause| Error::new(ErrorKind::Migration, format!("cannot run pg_dump: {cause}")))??;
    for statement in Script::parse("pg_dump's output", &printed, Dialect::Postgres, true)?.statements() {
        let is_usual = usual_comments.iter().any(|[start]| statement.sql.starts_with(start));
        if let Some(sql) = for_migration(&statement.sql).filter(|_| !is_usual) {
            dump.push(&sql, Dialect::Postgres);
        }
    }
    Ok(dump)
}

/// If the URL does not say, a pooler shows by giving a new connection a session that is older than it.
async fn is_behind_pooler(url: &Url, settings: &Settings) -> Result<bool> {
    const AGE: &str = "SELECT extract(epoch FROM clock_timestamp() - backend_start)::text FROM pg_stat_activity WHERE pid = pg_backend_pid()";
    if let Some(said) = settings.behind_pooler {
        return Ok(said);
    }
    let dialled = Instant::now();
    let db = Db::connect(&url.text()).await?;
    let ages = async { text_rows(&mut db.writer().await?, AGE).await }.await;
    let elapsed = dialled.elapsed().as_secs_f64();
    db.close().await;
    Ok(ages?.iter().any(|[age]| age.parse::<f64>().is_ok_and(|age| age > elapsed)))
}

/// The search path stays as it is. Every name is qualified, and a function that an index calls may need it.
fn for_migration(sql: &str) -> Option<String> {
    if let Some(setting) = sql.strip_prefix("SET ") {
        let is_needed = NEEDED_SETTINGS.iter().any(|name| setting.starts_with(name))
            || setting == "standard_conforming_strings = off";
        return is_needed.then(|| format!("SET LOCAL {setting}"));
    }
    // The one that holds the history table is there before any migration runs.
    if let Some(name) = sql.strip_prefix("CREATE SCHEMA ") {
        return Some(format!("CREATE SCHEMA IF NOT EXISTS {name}"));
    }
    let is_left_out =
        ["SELECT pg_catalog.set_config(", "CREATE USER MAPPING "].iter().any(|start| sql.starts_with(start));
    (!is_left_out).then(|| sql.to_owned())
}
