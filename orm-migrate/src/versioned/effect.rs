//! What a hand-written statement does, as far as its first words tell.

use orm_query::Sql;

use super::script::{Action, Script, Statement};
use super::text::checksum;
use crate::flavour::flavour;
use crate::lexical::lex;
use crate::words::{Name, Words};

/// Data that a statement may destroy.
#[derive(Clone, Debug, PartialEq)]
pub struct Loss {
    /// Such as "drops table game".
    pub what: String,
    /// A query for how many rows or values are at stake, if that can be known.
    pub count: Option<String>,
    /// What that counts: "row" or "value".
    pub unit: &'static str,
}

impl Script {
    /// What running it may destroy, beyond what its guards ask about.
    pub fn losses(&self, done: usize) -> Vec<(usize, Loss)> {
        let mut rebuilt = None;
        let mut losses = Vec::new();
        for item in self.segments_after(done).iter().flat_map(|segment| segment.items) {
            match &item.action {
                Action::BeginRebuild(replacement) => rebuilt = Some(replacement.table()),
                Action::EndRebuild => rebuilt = None,
                // Its rows are in the copy by now.
                Action::Run(statement) if rebuilt.is_some_and(|table| statement.drops_table(table)) => {}
                Action::Run(statement) if !self.guarded.contains(&statement.fingerprint()) => {
                    losses.extend(statement.losses().into_iter().map(|loss| (item.line, loss)));
                }
                _ => {}
            }
        }
        losses
    }
}

impl Statement {
    fn words(&self) -> Words<'_> {
        Words::new(&self.sql, self.dialect)
    }

    fn starts_with_any(&self, words: &[&str]) -> bool {
        self.words().eat_any(words)
    }

    fn mentions(&self, words: &[&str]) -> bool {
        self.words().mentions(words)
    }

    /// Its start, on one line, for messages.
    pub fn summary(&self) -> String {
        const LONGEST: usize = 72;
        let mut letters = self.sql.split_whitespace().flat_map(|word| " ".chars().chain(word.chars())).skip(1);
        let start: String = letters.by_ref().take(LONGEST).collect();
        if letters.next().is_some() { start + "..." } else { start }
    }

    pub(super) fn begins(&self) -> bool {
        let mut words = self.words();
        words.eat(&["START", "TRANSACTION"]) || words.eat(&["BEGIN"]) && !words.eat(&["NOT", "ATOMIC"])
    }

    pub(super) fn commits(&self) -> bool {
        self.starts_with_any(&["COMMIT", "END"])
    }

    pub(super) fn commits_implicitly(&self) -> bool {
        flavour(self.dialect).commits_implicitly(&self.words())
    }

    pub(super) fn inserts(&self) -> bool {
        self.starts_with_any(&["INSERT"])
    }

    /// Whether it is about the session or the transaction, and changes nothing that is stored.
    pub(super) fn only_prepares(&self) -> bool {
        self.begins() || self.commits() || self.sets_session() || self.starts_with_any(&["PRAGMA", "ROLLBACK"])
    }

    pub(super) fn fails_in_a_transaction(&self) -> bool {
        flavour(self.dialect).fails_in_a_transaction(&self.words())
    }

    pub(super) fn why_unsupported(&self) -> Option<&'static str> {
        if self.starts_with_any(&["COPY"]) && self.mentions(&["STDIN"]) {
            Some("COPY ... FROM stdin needs psql; use INSERT (pg_dump --inserts)")
        } else if self.starts_with_any(&["ROLLBACK", "ABORT"]) && !self.mentions(&["TO"]) {
            Some("ROLLBACK would leave the migration recorded but not applied")
        } else {
            flavour(self.dialect).why_unsupported(&self.words())
        }
    }

    /// Whether it sets something that later statements may rely on, and so is run again when a file is resumed.
    pub fn sets_session(&self) -> bool {
        let in_versioned_comment = self.sql.starts_with("/*!") && self.sql.split_whitespace().nth(1) == Some("SET");
        self.starts_with_any(&["SET", "USE", "PREPARE", "DEALLOCATE"])
            || self.starts_with_any(&["SELECT"]) && self.mentions(&["set_config"])
            || in_versioned_comment
    }

    /// Whether foreign keys must be off while its file runs.
    pub fn needs_foreign_keys_off(&self) -> bool {
        flavour(self.dialect).needs_foreign_keys_off(&self.words())
    }

    pub(super) fn creates_table(&self) -> bool {
        self.words().eat(&["CREATE", "TABLE"])
    }

    /// Whether it has this lower-case name outside its comments, be it in a string or in a function's body.
    pub(super) fn names_anywhere(&self, name: &str) -> bool {
        let has_it = |text: &str| text.to_ascii_lowercase().contains(name);
        has_it(&self.sql) && lex(&self.sql, self.dialect).code().any(|token| has_it(token.text))
    }

    /// Whether it creates this table, or gives another table its name.
    pub(super) fn makes_table(&self, table: &str) -> bool {
        let mut words = self.words();
        if words.eat(&["CREATE", "TABLE"]) {
            words.eat(&["IF", "NOT", "EXISTS"]);
        } else if self.mentions(&["RENAME"]) {
            words.skip_past("TO");
        }
        words.name().is_some_and(|name| name.is(table))
    }

    /// Whether it can be trusted not to remove or move a table.
    pub fn only_adds(&self) -> bool {
        self.starts_with_any(&["CREATE", "COMMENT", "INSERT"])
    }

    /// The table that it creates in the current schema, if it would fail where that exists.
    pub fn created_table(&self) -> Option<String> {
        let mut words = self.words();
        let name = (words.eat(&["CREATE", "TABLE"]) && !words.eat(&["IF", "NOT"])).then(|| words.name())??;
        (!name.sql.contains('.')).then_some(name.plain)
    }

    /// If its failure can leave an invalid index, a query for that index, as SQL.
    pub fn invalid_index_query(&self) -> Option<Sql<'static>> {
        flavour(self.dialect).invalid_index_query(&self.words())
    }

    /// Whether a second run could fail because what it adds is there.
    pub fn adds_something(&self) -> bool {
        self.mentions(&["CREATE", "ADD", "RENAME"])
    }

    /// Whether a second run could fail because what it removes is gone.
    pub fn removes_something(&self) -> bool {
        self.mentions(&["DROP", "RENAME", "CHANGE"])
    }

    pub(super) fn may_mind_a_transaction(&self) -> bool {
        flavour(self.dialect).may_mind_a_transaction(&self.words())
    }

    /// Enough of its checksum to tell it from an edited statement.
    pub(super) fn fingerprint(&self) -> String {
        checksum(&self.sql).chars().take(8).collect()
    }

    fn drops_table(&self, table: &str) -> bool {
        let mut words = self.words();
        let drops = words.eat(&["DROP", "TABLE"]);
        words.eat(&["IF", "EXISTS"]);
        drops && words.names().iter().any(|name| name.is(table))
    }

    /// Whether it drops, renames or moves this table.
    pub(super) fn removes_table(&self, table: &str) -> bool {
        let mut words = self.words();
        if words.eat(&["RENAME", "TABLE"]) {
            loop {
                let is_it = words.name().is_some_and(|name| name.is(table));
                if is_it || !words.skip_past_comma() {
                    return is_it;
                }
            }
        }
        let alters = words.altered_table().is_some_and(|name| name.is(table));
        let moves = words.eat(&["SET", "SCHEMA"]) || words.eat(&["RENAME"]) && words.eat_any(&["TO", "AS"]);
        alters && moves || self.drops_table(table)
    }

    /// The table and the column of a `DROP COLUMN`.
    pub(super) fn dropped_column(&self) -> Option<(String, String)> {
        let mut words = self.words();
        let table = words.altered_table().filter(|_| words.eat(&["DROP"]))?;
        Some((table.plain, words.column()?.plain))
    }

    pub(super) fn losses(&self) -> Vec<Loss> {
        let mut words = self.words();
        let unknown = || vec![Loss { what: format!("runs `{}`", self.summary()), count: None, unit: "row" }];
        let of_tables = |verb: &str, tables: Vec<Name>| {
            if tables.is_empty() || self.mentions(&["JOIN"]) && flavour(self.dialect).grammar().changes_joined_tables {
                return unknown();
            }
            tables.iter().map(|table| Loss::of_rows(format!("{verb} {}", table.plain), table)).collect()
        };
        if words.eat(&["DROP", "TABLE"]) {
            words.eat(&["IF", "EXISTS"]);
            of_tables("drops table", words.names())
        } else if self.starts_with_any(&["DROP", "TRUNCATE"]) && self.mentions(&["CASCADE"]) {
            let holds_no_data = words.eat(&["DROP"]) && words.eat_any(&["VIEW", "INDEX", "TRIGGER"]);
            if holds_no_data { Vec::new() } else { unknown() }
        } else if words.eat(&["TRUNCATE"]) {
            words.eat(&["TABLE"]);
            of_tables("empties table", words.names())
        } else if words.eat(&["CREATE", "OR", "REPLACE", "TABLE"]) {
            of_tables("replaces table", words.names())
        } else if words.eat(&["DELETE", "FROM"]) {
            of_tables("deletes from table", words.names())
        } else if words.eat(&["ALTER", "TABLE"]) {
            words.eat(&["IF", "EXISTS"]);
            words.name().map_or_else(unknown, |table| altered_columns(&table, words))
        } else if words.eat(&["UPDATE"]) {
            of_tables("overwrites values in table", words.names())
        } else {
            let drops_everything = words.eat(&["DROP", "DATABASE"]) || words.eat(&["DROP", "SCHEMA"]);
            let runs_code = self.starts_with_any(&["DO", "CALL", "EXECUTE", "BEGIN", "IF"]);
            let changes_rows = self.starts_with_any(&["DELETE", "REPLACE", "MERGE"])
                || self.starts_with_any(&["WITH", "INSERT"]) && self.mentions(&["DELETE", "UPDATE", "REPLACE"]);
            if drops_everything || runs_code || changes_rows { unknown() } else { Vec::new() }
        }
    }
}

impl Loss {
    fn of_rows(what: String, table: &Name) -> Loss {
        Loss { what, count: Some(format!("SELECT count(*) FROM {}", table.sql)), unit: "row" }
    }

    fn of_values(verb: &str, table: &Name, column: &Name) -> Loss {
        // Qualified, because SQLite takes an unknown name in double quotes for a string.
        let count = format!("SELECT count(t.{}) FROM {} t", column.sql, table.sql);
        Loss { what: format!("{verb} column {}.{}", table.plain, column.plain), count: Some(count), unit: "value" }
    }
}

/// Goes through the comma-separated actions of an ALTER TABLE.
fn altered_columns(table: &Name, mut words: Words) -> Vec<Loss> {
    let not_columns = ["CONSTRAINT", "INDEX", "KEY", "PRIMARY", "FOREIGN", "CHECK"];
    let mut losses = Vec::new();
    loop {
        if words.eat(&["DROP", "PARTITION"]) || words.eat(&["TRUNCATE", "PARTITION"]) {
            losses.push(Loss::of_rows(format!("drops a partition of {}", table.plain), table));
        } else if words.eat(&["DROP"]) && !words.eat_any(&not_columns) {
            losses.extend(words.column().map(|column| Loss::of_values("drops", table, &column)));
        } else if words.eat_any(&["MODIFY", "CHANGE"]) {
            losses.extend(words.column().map(|column| Loss::of_values("converts", table, &column)));
        } else if words.eat(&["ALTER"]) {
            let retyped = words.column().filter(|_| words.eat(&["TYPE"]) || words.eat(&["SET", "DATA"]));
            losses.extend(retyped.map(|column| Loss::of_values("converts", table, &column)));
        }
        if !words.skip_past_comma() {
            return losses;
        }
    }
}

#[cfg(test)]
mod tests {
    use orm_query::Dialect;

    use super::*;

    fn losses(sql: &str) -> Vec<String> {
        let statement = Statement { sql: sql.to_owned(), dialect: Dialect::Postgres };
        statement.losses().into_iter().map(|loss| loss.what).collect()
    }

    #[test]
    fn destructive_statements_are_recognised() {
        assert_eq!(losses(r#"drop table if exists a, public."b c" cascade"#), ["drops table a", "drops table b c"]);
        assert_eq!(
            losses(
                "ALTER TABLE ONLY t DROP CONSTRAINT k, ADD x numeric(1, 2), DROP a, DROP COLUMN IF EXISTS b, ALTER c TYPE int"
            ),
            ["drops column t.a", "drops column t.b", "converts column t.c"]
        );
        assert_eq!(losses("/* why */ DELETE FROM t WHERE a"), ["deletes from table t"]);
        assert_eq!(losses("TRUNCATE t"), ["empties table t"]);
        assert_eq!(losses("UPDATE t SET a = NULL"), ["overwrites values in table t"]);
        assert_eq!(losses("DROP TYPE mood CASCADE"), ["runs `DROP TYPE mood CASCADE`"]);
        assert_eq!(losses("WITH d AS (DELETE FROM t) SELECT 1"), ["runs `WITH d AS (DELETE FROM t) SELECT 1`"]);
    }

    #[test]
    fn harmless_statements_are_not() {
        for sql in [
            "DROP INDEX i",
            "DROP VIEW v CASCADE",
            "ALTER TABLE t ALTER a DROP NOT NULL, ALTER COLUMN b DROP DEFAULT",
            "ALTER TABLE t RENAME a TO b",
            "INSERT INTO t VALUES ('DROP TABLE t')",
        ] {
            assert_eq!(losses(sql), [""; 0], "{sql}");
        }
    }
}
