//! The text of a generated SQL file.

use std::collections::HashMap;
use std::fmt::Write;

use orm_query::{Dialect, Result};
use orm_schema::Model;

use super::script::{
    ALLOW_DATA_LOSS, CONVERTS, DATA_LOSS_IF_ANY, END_REBUILD, GUARDED, REBUILD, REFUSE_IF_ANY, Statement,
};
use crate::catalog::collation;
use crate::ddl::Ddl;
use crate::flavour::sqlite::replacement::Replacement;
use crate::token::string_literal;
use crate::{Catalog, Probe, Severity, Step, TableChange, Test};

/// What a generated file holds, as data.
pub(super) struct Written {
    /// The database before the first step.
    pub snapshot: Catalog,
    /// The queries of the guards that it opens with.
    pub guards: Vec<String>,
    pub steps: Vec<WrittenStep>,
}

#[derive(Default)]
pub(super) struct WrittenStep {
    pub statements: Vec<String>,
    pub changes: Vec<TableChange>,
    /// The query of a guard that stands just before it, and checks a name that it relies on.
    pub guard: Option<String>,
    /// What follows `orm:rebuild`, if that directive encloses it.
    pub rebuild: Option<String>,
}

/// What to say of a statement that looks as if it loses data.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Nothing,
    /// The guards have asked all that matters about it.
    Guarded,
}

pub(super) struct Writer {
    /// On PostgreSQL, the table and the name of each unique, by the statement that drops it.
    unique_drops: HashMap<String, [String; 2]>,
    pub text: String,
    pub written: Written,
}

impl Writer {
    pub fn new(before: &Model, dialect: Dialect) -> Result<Writer> {
        let (catalog, ddl) = (Catalog::from_model(before, dialect)?, Ddl(dialect));
        let mut unique_drops = HashMap::new();
        for table in catalog.tables.iter().filter(|_| dialect == Dialect::Postgres) {
            for index in table.indexes.iter().filter(|index| index.unique && index.condition.is_none()) {
                let name = ddl.name(&index.name);
                let forms = [ddl.alter(&table.name, format!("DROP CONSTRAINT {name}")), format!("DROP INDEX {name}")];
                unique_drops.extend(forms.map(|sql| (sql, [table.name.clone(), index.name.clone()])));
            }
        }
        let written = Written { snapshot: catalog, guards: Vec::new(), steps: Vec::new() };
        Ok(Writer { unique_drops, text: String::new(), written })
    }

    /// Starts a paragraph if the last one has a statement.
    pub fn comment(&mut self, text: &str) {
        let is_new_paragraph = self.text.lines().next_back().is_some_and(|line| {
            !line.starts_with("--") || line.ends_with(END_REBUILD) || line.ends_with(ALLOW_DATA_LOSS)
        });
        let _ = writeln!(
            self.text,
            "{}-- {}",
            if is_new_paragraph { "\n" } else { "" },
            text.replace(char::is_control, " ")
        );
    }

    /// Gives back the statement as the file has it.
    fn statement(&mut self, sql: &str) -> String {
        let sql = for_both_mysqls(sql, self.written.snapshot.dialect);
        let _ = writeln!(self.text, "{sql};");
        sql
    }

    pub fn guard(&mut self, probe: &Probe) {
        let subject = &probe.subject;
        self.comment(&match &probe.test {
            Test::Count { severity, counted: [_, many], remedy } => {
                let directive = if *severity == Severity::Loss { DATA_LOSS_IF_ANY } else { REFUSE_IF_ANY };
                // The remedies for a loss are changes to the schema, and it is too late for those.
                let remedy = if *severity == Severity::Loss { String::new() } else { format!("; {remedy}") };
                format!("{directive} {subject}: {{count}} {many}{remedy}")
            }
            Test::Values(conversion) => {
                let [from, to] = conversion.types().map(|sql_type| Dialect::Sqlite.quote(sql_type));
                format!("{CONVERTS} {from} {to} {subject}")
            }
        });
        self.statement(&probe.sql);
        self.written.guards.push(probe.sql.clone());
    }

    pub fn step(&mut self, step: &Step, mark: Mark) {
        self.comment(&step.summary);
        let dialect = self.written.snapshot.dialect;
        let rebuilt = step.rebuilds.as_deref().and_then(|name| self.written.snapshot.table(name));
        let rebuild = rebuilt.map(|table| Replacement::argument(table, step));
        rebuild.iter().for_each(|argument| self.comment(&format!("{REBUILD} {argument}")));
        let mut written = WrittenStep { changes: step.changes.clone(), rebuild, ..WrittenStep::default() };
        for sql in &step.sql {
            if let Some([table, name]) = self.unique_drops.get(sql).cloned() {
                self.drop_unique(&table, &name, &mut written);
                continue;
            }
            let statement = Statement { sql: for_both_mysqls(sql, dialect), dialect };
            if mark == Mark::Guarded && !statement.needs_foreign_keys_off() && !statement.losses().is_empty() {
                let _ = writeln!(self.text, "-- {GUARDED} {}", statement.fingerprint());
            }
            written.statements.push(self.statement(sql));
        }
        if written.rebuild.is_some() {
            let _ = writeln!(self.text, "-- {END_REBUILD}");
        }
        self.written.steps.push(written);
    }

    /// A baselined database may have it as a constraint or as an index, and PostgreSQL drops each in its own way.
    fn drop_unique(&mut self, table: &str, name: &str, written: &mut WrittenStep) {
        let ddl = Ddl(Dialect::Postgres);
        let [index, owner] = [name, table].map(|name| string_literal(&ddl.name(name), ddl.0));
        // Without the guard, one under another name would stay, and nobody would be told.
        self.comment(&format!(
            "{REFUSE_IF_ANY} {{count}} unique to drop is missing: {table} has none called {name}; put its name in this file"
        ));
        written.guard = Some(self.statement(&format!(
            "SELECT 1 - count(*) FROM pg_index WHERE indexrelid = to_regclass({index}) AND indrelid = to_regclass({owner})"
        )));
        let name = ddl.name(name);
        for sql in
            [ddl.alter(table, format!("DROP CONSTRAINT IF EXISTS {name}")), format!("DROP INDEX IF EXISTS {name}")]
        {
            written.statements.push(self.statement(&sql));
        }
    }
}

/// Names the collation in comments that only MySQL runs and only MariaDB runs, so that one file serves both.
pub(super) fn for_both_mysqls(sql: &str, dialect: Dialect) -> String {
    match [dialect, Dialect::MySql, Dialect::MariaDb].map(collation) {
        [Some(own), Some(mysql), Some(mariadb)] if dialect.is_mysql_family() => {
            let both = format!(" COLLATE /*!80017 {mysql}*/ /*M! {mariadb}*/");
            sql.replace(&format!(" COLLATE {own}"), &both).replace(&format!(" COLLATE={own}"), &both)
        }
        _ => sql.to_owned(),
    }
}
