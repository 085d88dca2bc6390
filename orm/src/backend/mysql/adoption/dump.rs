//! A migration made of the server's own `SHOW CREATE`.

use std::collections::{BTreeMap, BTreeSet};

use orm_migrate::{Catalog, lex};

use super::definition::Origin;
use super::show::{cannot_read, show_create};
use crate::backend::adoption::{Dump, is_our_table, text_rows};
use crate::{Db, Dialect, Error, ErrorKind, Result, Tx};

const DATABASE: &str = "SELECT DATABASE(), @@character_set_database, @@collation_database";
const RELATIONS: &str =
    "SELECT table_type, table_name FROM information_schema.tables WHERE table_schema = DATABASE() ORDER BY 2";
/// A package comes before its body.
const ROUTINES: &str = "
    SELECT concat(routine_type), routine_name FROM information_schema.routines
    WHERE routine_schema = DATABASE() ORDER BY 1, 2";
/// Triggers of one event run in the order in which they were made.
const TRIGGERS: &str = "
    SELECT trigger_name FROM information_schema.triggers WHERE trigger_schema = DATABASE()
    ORDER BY event_object_table, event_manipulation, action_timing, action_order";
const EVENTS: &str = "SELECT event_name FROM information_schema.events WHERE event_schema = DATABASE() ORDER BY 1";

/// Some modes have the server leave parts of a definition out.
const FOR_SHOWING: &str = "SET SESSION sql_mode = '', sql_quote_show_create = 1";
/// Takes every table that an older or laxer server took.
const LENIENT_MODE: &str = "NO_ENGINE_SUBSTITUTION";
const FLOAT_DIGITS: usize = 6;

pub(super) async fn dump(db: &Db, catalog: &Catalog) -> Result<Dump> {
    let mut tx = db.writer().await?;
    let [database, character_set, collation] = text_rows(&mut tx, DATABASE).await?.pop().unwrap_or_default();
    tx.set_close_after_use(true);
    tx.run_script(FOR_SHOWING).await?;
    let mut relations = text_rows(&mut tx, RELATIONS).await?;
    relations.retain(|[_, name]| !is_our_table(name));
    let routines = text_rows(&mut tx, ROUTINES).await?;
    let (triggers, events) = (text_rows(&mut tx, TRIGGERS).await?, text_rows(&mut tx, EVENTS).await?);
    let names = relations.iter().chain(&routines).map(|[_, name]| name).chain(triggers.iter().flatten());
    let origin = Origin { dialect: db.dialect(), database, names: names.map(|name| name.to_lowercase()).collect() };
    let mut writer = Writer { tx, origin, dump: Dump::default(), settings: BTreeMap::new() };
    let of_kind =
        |is_wanted: fn(&str) -> bool| relations.iter().filter(move |[kind, _]| is_wanted(kind)).map(|[_, name]| name);

    writer.push(&format!("ALTER DATABASE CHARACTER SET {character_set} COLLATE {collation}"));
    // Tables may refer to each other.
    writer.push("SET foreign_key_checks = 0");
    writer.set(&[("sql_mode", LENIENT_MODE)]);
    for name in of_kind(|kind| kind == "SEQUENCE") {
        writer.table("SEQUENCE", name, catalog).await?;
    }
    for name in of_kind(|kind| !["SEQUENCE", "VIEW"].contains(&kind)) {
        writer.table("TABLE", name, catalog).await?;
    }
    writer.push("SET foreign_key_checks = 1");
    for [kind, name] in &routines {
        writer.program(kind, name).await?;
    }
    writer.views(of_kind(|kind| kind == "VIEW")).await?;
    for [name] in &triggers {
        writer.program("TRIGGER", name).await?;
    }
    for [name] in &events {
        writer.program("EVENT", name).await?;
    }
    let has_definers = of_kind(|kind| kind == "VIEW").count() + routines.len() + triggers.len() + events.len() > 0;
    let mut dump = writer.dump;
    dump.notes.push("grants are left out, as is whatever this login has no right to see".into());
    dump.notes.extend(has_definers.then(|| "definers are left out, so code runs as the login that migrates".into()));
    dump.notes.extend(doubts(catalog));
    Ok(dump)
}

/// What the server may have shown wrongly, and cannot be asked for in another way.
fn doubts(catalog: &Catalog) -> Vec<String> {
    let mut doubts = Vec::new();
    for table in &catalog.tables {
        for column in &table.columns {
            let place = format!("{}.{}", table.name, column.name);
            if column.sql_type.contains('?') {
                doubts.push(format!("a label of {place} has a `?`, which is also how the server shows an emoji"));
            }
            let number = column.default.as_deref().and_then(|sql| sql.split('e').next()).unwrap_or_default();
            let digits = number.trim_start_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
            if column.sql_type == "float" && digits >= FLOAT_DIGITS {
                doubts.push(format!("the server shows the default of {place} to only {FLOAT_DIGITS} digits"));
            }
        }
    }
    doubts
}

struct Writer {
    tx: Tx,
    origin: Origin,
    dump: Dump,
    /// What the file has set so far.
    settings: BTreeMap<&'static str, String>,
}

impl Writer {
    fn push(&mut self, sql: &str) {
        self.dump.push(sql, self.origin.dialect);
    }

    fn set(&mut self, settings: &[(&'static str, &str)]) {
        let mut changed = Vec::new();
        for &(name, value) in settings {
            if self.settings.insert(name, value.to_owned()).is_none_or(|before| before != value) {
                changed.push(format!("{name} = '{}'", value.replace('\'', "''")));
            }
        }
        if !changed.is_empty() {
            self.push(&format!("SET {}", changed.join(", ")));
        }
    }

    /// Code keeps the character sets of the session that made it. The file is UTF-8, whatever that session was.
    fn set_character_sets(&mut self, sql: &str, client: &str, collation: &str) {
        let fits = sql.is_ascii() || client.starts_with("utf8") && sql.chars().all(|letter| letter.len_utf8() < 4);
        let client = if fits { client } else { "utf8mb4" };
        self.set(&[("character_set_client", client), ("collation_connection", collation)]);
    }

    async fn table(&mut self, kind: &str, name: &str, catalog: &Catalog) -> Result<()> {
        let [sql] = show_create(&mut self.tx, kind, name).await?;
        let sql = self.origin.portable(&sql, catalog.table(name));
        let masked = self.origin.without_password(&sql);
        self.dump.notes.extend(masked.is_some().then(|| format!("the password in the CONNECTION of {name} is `***`")));
        self.push(&masked.unwrap_or(sql));
        Ok(())
    }

    /// A routine, a trigger or an event.
    async fn program(&mut self, kind: &str, name: &str) -> Result<()> {
        let [mode, sql, client, collation] = if kind == "EVENT" {
            let [mode, time_zone, sql, client, collation] = show_create(&mut self.tx, kind, name).await?;
            self.set(&[("time_zone", &time_zone)]);
            [mode, sql, client, collation]
        } else {
            show_create(&mut self.tx, kind, name).await?
        };
        if sql.is_empty() {
            let message = format!("{}: this login has no right to see it", cannot_read(kind, name));
            return Err(Error::new(ErrorKind::Migration, message));
        }
        self.set(&[("sql_mode", &mode)]);
        self.set_character_sets(&sql, &client, &collation);
        self.dump.push_delimited(&self.origin.portable(&sql, None));
        Ok(())
    }

    /// Each after those that it reads.
    async fn views(&mut self, names: impl Iterator<Item = &String>) -> Result<()> {
        let mut waiting = BTreeMap::new();
        for name in names {
            let [sql, client, collation] = show_create(&mut self.tx, "VIEW", name).await?;
            let sql = self.origin.portable(&sql, None);
            waiting.insert(name, (sources(&sql, self.origin.dialect), sql, client, collation));
        }
        // The server allows no circle, but an alias may look like one.
        while let Some(&first) = waiting.keys().next() {
            let is_ready = |own: &String, sources: &BTreeSet<String>| {
                sources.iter().all(|source| source == own || !waiting.contains_key(source))
            };
            let ready = waiting.iter().find(|(name, (sources, ..))| is_ready(name, sources)).map(|(&name, _)| name);
            if let Some((_, sql, client, collation)) = waiting.remove(ready.unwrap_or(first)) {
                self.set(&[("sql_mode", LENIENT_MODE)]);
                self.set_character_sets(&sql, &client, &collation);
                self.push(&sql);
            }
        }
        Ok(())
    }
}

/// The tables and views that a view reads. The server writes each after `from` or a `join`, and never in a list.
fn sources(sql: &str, dialect: Dialect) -> BTreeSet<String> {
    let tokens: Vec<_> = lex(sql, dialect).code().filter(|token| !token.is("(")).collect();
    let pairs =
        tokens.windows(2).filter(|pair| pair[0].is_any(&["from", "join", "straight_join"]) && pair[1].is_name());
    pairs.map(|pair| pair[1].value().into_owned()).collect()
}
