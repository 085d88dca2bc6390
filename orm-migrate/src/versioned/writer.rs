//! The text of a generated SQL file.

use std::fmt::Write;

use orm_query::{Dialect, Result};
use orm_schema::Model;

use super::script::{
    ALLOW_DATA_LOSS, CONVERTS, DATA_LOSS_IF_ANY, END_REBUILD, GUARDED, REBUILD, REFUSE_IF_ANY, Statement,
};
use crate::flavour::{STANDARD_SQL, flavour};
use crate::{Catalog, Change, Finding, Probe, Severity, Step, TableChange, Test, readable};

/// What a generated file holds, as data.
pub(super) struct Written {
    /// The database before the first step.
    pub snapshot: Catalog,
    /// The queries of the guards that it opens with.
    pub guards: Vec<String>,
    /// Those of them that guess at what a live catalog would tell, each after the table that it is about.
    pub catalog_guards: Vec<[String; 2]>,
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
    pub text: String,
    pub written: Written,
}

impl Writer {
    pub fn new(before: &Model, dialect: Dialect) -> Result<Writer> {
        let snapshot = Catalog::from_model(before, dialect)?;
        let written = Written { snapshot, guards: Vec::new(), catalog_guards: Vec::new(), steps: Vec::new() };
        Ok(Writer { text: String::new(), written })
    }

    /// Writes the guards and the groundwork that `steps` start with, and gives the other steps.
    pub fn start<'s>(&mut self, guards: &[&Probe], steps: &'s [Step]) -> &'s [Step] {
        let (groundwork, rest) = steps.split_at(steps.iter().take_while(|step| step.is_groundwork).count());
        // The guards come first if they can, where a dry run asks them.
        let may_be_needed = |step: &Step| {
            step.must_commit
                || step.changes.iter().any(|one| match &one.change {
                    Change::ProvideEnum(native) => guards.iter().any(|guard| guard.sql.contains(&native.sql_type)),
                    change => *change == Change::CreateExtension,
                })
        };
        let (early, late) = if groundwork.iter().any(may_be_needed) { (&[][..], guards) } else { (guards, &[][..]) };
        early.iter().for_each(|probe| self.guard(probe));
        groundwork.iter().for_each(|step| self.step(step, Mark::Nothing));
        if groundwork.iter().any(|step| step.must_commit) {
            self.comment("a new label cannot be used before it is committed");
            self.statement("COMMIT");
        }
        late.iter().for_each(|probe| self.guard(probe));
        rest
    }

    fn guard(&mut self, probe: &Probe) {
        let subject = &probe.subject;
        self.comment(&match &probe.test {
            Test::Count { finding, remedy } => {
                let [_, many] = finding.words();
                match finding.severity() {
                    // The remedies for a loss are changes to the schema, and it is too late for those.
                    Severity::Loss => format!("{DATA_LOSS_IF_ANY} {subject}: {{count}} {many}"),
                    Severity::Impossible => format!("{REFUSE_IF_ANY} {subject}: {{count}} {many}; {remedy}"),
                }
            }
            Test::Values(conversion) => {
                let [from, to] = conversion.types().map(|sql_type| STANDARD_SQL.quote(sql_type));
                format!("{CONVERTS} {from} {to} {subject}")
            }
        });
        let sql = self.statement(&probe.sql);
        self.written.guards.push(probe.sql.clone());
        // One that names our collation would take values for orphans that the column's own finds equal.
        let is_guess = match probe.test {
            Test::Count { finding, .. } => {
                finding == Finding::SelfUpdatingColumns || (finding == Finding::Orphans && sql != probe.sql)
            }
            Test::Values(_) => false,
        };
        if is_guess {
            self.written.catalog_guards.push([probe.table.clone(), probe.sql.clone()]);
        }
    }

    /// A guard that always fails.
    pub fn refuse(&mut self, why: &str) {
        self.comment(&format!("{REFUSE_IF_ANY} {why}"));
        self.statement("SELECT 1");
    }

    pub fn step(&mut self, step: &Step, mark: Mark) {
        self.comment(&step.summary);
        let (dialect, flavour) = (self.written.snapshot.dialect, flavour(self.written.snapshot.dialect));
        let rebuilt = step
            .changes
            .first()
            .filter(|_| step.is_rebuild)
            .and_then(|first| self.written.snapshot.table(&first.table));
        let rebuild = rebuilt.and_then(|table| flavour.rebuild_argument(table, step));
        rebuild.iter().for_each(|argument| self.comment(&format!("{REBUILD} {argument}")));
        let mut written = WrittenStep { changes: step.changes.clone(), rebuild, ..WrittenStep::default() };
        for sql in self.drop_unique(step, &mut written).as_ref().unwrap_or(&step.sql) {
            let statement = Statement { sql: flavour.for_file(sql), dialect };
            // Whoever undoes the file judges its statements by their words, and would flag this one.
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

    /// If `step` drops a unique in a way that may not suit a baselined database, writes a guard and gives another way.
    fn drop_unique(&mut self, step: &Step, written: &mut WrittenStep) -> Option<Vec<String>> {
        let [TableChange { table, change: Change::DropIndex(index) }] = step.changes.as_slice() else { return None };
        let name = Some(&index.name).filter(|_| index.unique && index.condition.is_none())?;
        let drop = flavour(self.written.snapshot.dialect).drop_unique(table, name)?;
        // Without the guard, one under another name would stay, and nobody would be told.
        self.comment(&format!(
            "{REFUSE_IF_ANY} {{count}} unique to drop is missing: {table} has none called {name}; put its name in this file"
        ));
        written.guard = Some(self.statement(&drop.guard));
        Some(drop.statements)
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
            readable(text).replace(char::is_control, " ")
        );
    }

    /// Gives back the statement as the file has it.
    fn statement(&mut self, sql: &str) -> String {
        let sql = flavour(self.written.snapshot.dialect).for_file(sql);
        let _ = writeln!(self.text, "{sql};");
        sql
    }
}
