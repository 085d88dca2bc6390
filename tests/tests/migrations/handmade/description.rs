//! What a database itself says about its tables, and which differences an edit accounts for.

use std::collections::{BTreeMap, BTreeSet};

use orm::{Db, Dialect};
use orm_tests::rows;

/// In the name of whatever an edit adds, and after the old name of whatever it renames.
pub const NEW: &str = "fresh";
pub const RENAMED: &str = "_anew";

/// The words that describe each column, index, constraint and table, by its table and its own name.
pub struct Description(BTreeMap<String, Vec<String>>);

/// The words that may come or go in the descriptions that have the word `subject`. With none, anything may.
#[derive(Clone, Debug)]
pub struct Allowance {
    pub subject: String,
    pub words: Vec<String>,
}

const POSTGRES: &str = "
    WITH t AS (
        SELECT oid AS id, relname::text, reloptions, relreplident, relpersistence FROM pg_class
        WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND left(relname, 4) <> '_orm')
    SELECT relname, concat_ws(' ', attname, format_type(atttypid, atttypmod), CASE WHEN attnotnull THEN 'NOT NULL' END,
        (SELECT 'collation=' || collname FROM pg_collation WHERE oid = attcollation),
        (SELECT 'DEFAULT ' || pg_get_expr(adbin, adrelid) FROM pg_attrdef WHERE adrelid = attrelid AND adnum = attnum),
        'identity=' || attidentity::text, 'generated=' || attgenerated::text, 'storage=' || attstorage::text,
        'statistics=' || attstattarget, col_description(attrelid, attnum))
    FROM t JOIN pg_attribute ON attrelid = id AND attnum > 0 AND NOT attisdropped
    UNION ALL
    SELECT relname, concat_ws(' ', 'CONSTRAINT', conname, pg_get_constraintdef(n.oid), obj_description(n.oid, 'pg_constraint'))
    FROM t JOIN pg_constraint n ON conrelid = id AND contype <> 'n'
    UNION ALL
    SELECT relname, concat_ws(' ', 'KEY', indexrelid::regclass, pg_get_indexdef(indexrelid), 'clustered=' || indisclustered,
        'identity=' || indisreplident, obj_description(indexrelid, 'pg_class'))
    FROM t JOIN pg_index ON indrelid = id
    UNION ALL
    SELECT relname, concat_ws(' ', 'table', reloptions, relreplident, relpersistence, obj_description(id, 'pg_class')) FROM t";

impl Description {
    pub async fn of(db: &Db) -> Description {
        let definitions = match db.dialect() {
            Dialect::Postgres => rows(db, POSTGRES).await,
            Dialect::Sqlite => {
                let own = "tbl_name NOT LIKE 'sqlite%' AND tbl_name NOT LIKE '!_orm%' ESCAPE '!'";
                rows(db, &format!("SELECT tbl_name, sql FROM sqlite_master WHERE sql IS NOT NULL AND {own}")).await
            }
            _ => {
                let mut definitions = Vec::new();
                for table in rows(db, "SHOW TABLES").await.concat().iter().filter(|name| !name.starts_with("_orm")) {
                    definitions.extend(rows(db, &format!("SHOW CREATE TABLE {table}")).await);
                }
                definitions
            }
        };
        let table_collation = match db.dialect() {
            Dialect::MySql => {
                let own = "information_schema.tables WHERE table_schema = DATABASE()";
                rows(db, &format!("SELECT table_name, table_collation FROM {own}")).await
            }
            _ => Vec::new(),
        };
        let mut parts = BTreeMap::new();
        for definition in definitions {
            for line in definition[1].lines() {
                let mut words = words(line);
                // MySQL shows a column's collation once it has been said, even if it is the table's.
                if let Some(at) = words.iter().position(|word| word == "collate").filter(|_| line.starts_with("  `")) {
                    let start = if words[at - 2] == "set" { at - 3 } else { at };
                    let is_the_tables =
                        table_collation.iter().any(|row| row[0] == definition[0] && row[1] == words[at + 1]);
                    words.drain(start..if is_the_tables { at + 2 } else { at });
                }
                let length = match words.first().map(String::as_str) {
                    None => continue,
                    Some("constraint" | "key" | "primary" | "check") => 2,
                    Some("unique" | "foreign" | "create") => 3,
                    Some(_) => 1,
                };
                let name = [definition[0].replace(RENAMED, ""), words[..length.min(words.len())].join(" ")];
                parts.entry(name.join(": ")).or_insert_with(Vec::new).extend(words);
            }
        }
        Description(parts)
    }

    #[track_caller]
    pub fn assert_kept(&self, after: &Description, allowances: &[Allowance]) {
        assert!(self.0.len() > 10, "{:?}", self.0);
        let nothing = Vec::new();
        for name in self.0.keys().chain(after.0.keys()).collect::<BTreeSet<_>>() {
            let [old, new] = [self, after].map(|description| description.0.get(name).unwrap_or(&nothing));
            if old == new || (old.is_empty() && (name.contains(NEW) || new.iter().any(|word| word.contains(NEW)))) {
                continue;
            }
            let count = |words: &[String], word: &String| words.iter().filter(|other| *other == word).count();
            let relevant: Vec<_> =
                allowances.iter().filter(|one| old.contains(&one.subject) || new.contains(&one.subject)).collect();
            let is_allowed =
                |word: &&String| relevant.iter().any(|one| one.words.is_empty() || one.words.contains(word));
            let mut changed = old.iter().chain(new).filter(|word| count(old, word) != count(new, word));
            let stray = changed.find(|word| !is_allowed(word));
            assert!(
                !relevant.is_empty() && stray.is_none(),
                "{name} changed by {stray:?}\nfrom {}\n  to {}\nunder {relevant:?}",
                old.join(" "),
                new.join(" ")
            );
        }
    }
}

/// In lower case, without quotes around names, and with old names for new ones.
pub fn words(line: &str) -> Vec<String> {
    let line = line.to_lowercase().replace(['"', '`'], "").replace(RENAMED, "").replace("::", " ");
    let words =
        line.split([' ', '(', ')', ',']).filter(|word| !word.is_empty() && !word.starts_with("auto_increment="));
    words.map(str::to_owned).collect()
}
