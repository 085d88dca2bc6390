//! Our start-up parameters as SQL. A pooler passes them on with `SET`, so that a reset takes them away.

use sqlx_core::executor::Executor;
use sqlx_core::row::Row;
use sqlx_core::sql_str::AssertSqlSafe;
use sqlx_postgres::{PgConnectOptions, PgConnection};

/// What sqlx always sends.
const FIXED: &str = "; SET DateStyle = 'ISO, MDY'; SET client_encoding = 'UTF8'; SET TimeZone = 'UTC'";

/// The statements that put them back, each after a semicolon. All else in the session may be another client's.
pub(super) async fn restoring(connection: &mut PgConnection, ours: &PgConnectOptions) -> sqlx_core::Result<String> {
    let mut script = String::new();
    let options = settings_in(ours.get_options().unwrap_or_default());
    if !options.is_empty() {
        let rows: Vec<_> =
            options.iter().map(|(name, value)| format!("({}, {})", literal(name), literal(value))).collect();
        // An option that the pooler ignored must not reach its other clients by way of us.
        let in_force = format!(
            "SELECT string_agg(format('; SELECT pg_catalog.set_config(%L, %L, false)', ours.name, value), '') \
             FROM (VALUES {}) AS ours (name, value) \
             LEFT JOIN pg_catalog.pg_settings known ON lower(known.name) = lower(ours.name) \
             WHERE coalesce(source, 'session') = 'session' \
             AND lower(value) IN (lower(setting), lower(current_setting(ours.name, true)))",
            rows.join(", ")
        );
        script.extend(connection.fetch_one(AssertSqlSafe(in_force)).await?.try_get::<Option<String>, _>(0)?);
    }
    script.push_str(FIXED);
    script.extend(ours.get_application_name().map(|name| format!("; SET application_name = {}", literal(name))));
    Ok(script)
}

fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', r"\\").replace('\'', "''"))
}

/// The names and values in `-c name=value --other=value`, where a backslash keeps a space.
fn settings_in(options: &str) -> Vec<(String, String)> {
    let (mut words, mut word, mut letters) = (Vec::new(), String::new(), options.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => word.extend(letters.next()),
            _ if letter.is_ascii_whitespace() => words.push(std::mem::take(&mut word)),
            _ => word.push(letter),
        }
    }
    words.push(word);
    let setting = |word: &String| {
        let (name, value) = word.strip_prefix("--").or(word.strip_prefix("-c")).unwrap_or(word).split_once('=')?;
        Some((name.replace('-', "_"), value.to_owned()))
    };
    words.iter().filter_map(setting).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn options_are_read_as_the_server_reads_them() {
        let settings = super::settings_in(r"-c role=app  -csearch_path=a,\ b --work-mem=7MB -e");
        let settings: Vec<_> = settings.iter().map(|(name, value)| (&**name, &**value)).collect();
        assert_eq!(settings, [("role", "app"), ("search_path", "a, b"), ("work_mem", "7MB")]);
    }
}
