//! The `orm:rebuild` directive: what replacing a SQLite table is meant to remove, and what else it would lose.

use super::DDL;
use crate::token::{self, Kind};
use crate::{Action, Catalog, Change, Check, Dialect, ForeignKey, Index, SqliteEntry, Step, Table};

/// What a file knows of the table that it replaces.
#[derive(Clone, Debug)]
pub struct Replacement {
    /// All the old table's columns, and those of its constraints that are meant to go.
    listed: Table,
    /// The columns that later statements of the file drop. Their clauses go with them.
    pub(crate) dropped_columns: Vec<String>,
}

impl Replacement {
    /// Reads what follows the directive, which has the form of what follows `CREATE TABLE`.
    pub(crate) fn parse(argument: &str) -> Option<Replacement> {
        let name = token::tokens(argument, Dialect::Sqlite).first().filter(|token| token.is_name())?.value();
        let listed = read_table(&name, argument).filter(|table| !table.columns.is_empty())?;
        Some(Replacement { listed, dropped_columns: Vec::new() })
    }

    /// What follows the directive, for a step that rebuilds the table `old`.
    pub(crate) fn argument(old: &Table, step: &Step) -> String {
        let new = with_constraints_after(old, step);
        let columns = old.columns.iter().map(|column| DDL.name(&column.name));
        let uniques = uniques(old).filter(|unique| !uniques(&new).any(|other| same_columns(unique, other)));
        let stays = |key: &ForeignKey| {
            new.foreign_keys.iter().any(|other| same_key(key, other) && key.deferred == other.deferred)
        };
        let keys = old.foreign_keys.iter().filter(|key| !stays(key));
        let checks = old.checks.iter().filter(|check| !has_check(&new, check));
        let parts: Vec<String> = columns
            .chain(uniques.map(|unique| DDL.index_clause(unique)))
            .chain(keys.map(|key| DDL.foreign_key(key)))
            .chain(checks.map(|check| format!("CHECK ({})", without_comments(&check.sql))))
            .collect();
        format!("{} ({})", DDL.name(&old.name), parts.join(", "))
    }

    /// Whether it is what `argument` says.
    pub(crate) fn is(&self, argument: &str) -> bool {
        Self::parse(argument).is_some_and(|other| other.listed == self.listed)
    }

    /// The name of the table.
    pub fn table(&self) -> &str {
        &self.listed.name
    }

    /// The columns of `old` that the copy would leave behind unawares.
    pub fn unknown_columns<'a>(&self, old: &'a Table) -> Vec<&'a str> {
        let names = old.columns.iter().map(|column| column.name.as_str());
        names.filter(|name| !has_column(&self.listed, name)).collect()
    }

    /// The stored columns of `old` that `new` lacks.
    pub fn omitted_columns<'a>(old: &'a Table, new: &Table) -> Vec<&'a str> {
        let stored = old.columns.iter().filter(|column| column.generated.is_none());
        stored.map(|column| column.name.as_str()).filter(|name| !has_column(new, name)).collect()
    }

    /// Whether this index of `old` is how the database has a unique that is meant to go.
    pub fn removes(&self, index: &Index, old: &Table) -> bool {
        let is_plain = index.unique && !index.exotic && index.condition.is_none();
        let stands_in = !uniques(old).any(|unique| same_columns(unique, index));
        let is_it = |unique: &Index| {
            same_columns(unique, index) && (stands_in || unique.name.eq_ignore_ascii_case(&index.name))
        };
        is_plain && uniques(&self.listed).any(is_it)
    }

    /// What the definition of `old` has and that of `new` lacks, other than what is meant to go.
    pub fn lost_clauses(&self, old: &Table, new: &Table) -> Vec<String> {
        let dropped = |name: &str| self.dropped_columns.iter().any(|column| column.eq_ignore_ascii_case(name));
        let goes = |name: &String| dropped(name) || !has_column(new, name);
        let mut lost = Vec::new();
        let mut compare = |before: &str, after: &str, place: &str| {
            if !before.is_empty() && after.is_empty() {
                lost.push(format!("{before} on {place}"));
            }
        };
        compare(&old.options, &new.options, "the table");
        compare(&old.key_options.ending, &new.key_options.ending, "its key");
        for before in old.columns.iter().filter(|column| !goes(&column.name)) {
            for after in new.columns.iter().filter(|column| column.name.eq_ignore_ascii_case(&before.name)) {
                let collations = [before, after].map(|column| column.collation.as_ref());
                let [was, is] = collations.map(|name| name.map(|name| format!("COLLATE {name}")).unwrap_or_default());
                compare(&was, &is, &before.name);
                compare(&before.extra, &after.extra, &before.name);
            }
        }
        for unique in uniques(old).filter(|unique| !unique.columns.iter().any(goes)) {
            lost.extend(self.loses_unique(unique, new).then(|| DDL.index_clause(unique)));
        }
        for key in old.foreign_keys.iter().filter(|key| !key.columns.iter().any(goes)) {
            lost.extend(self.loses_foreign_key(key, new).then(|| DDL.foreign_key(key)));
        }
        for check in old.checks.iter().filter(|check| !check.managed) {
            let mut gone = old.columns.iter().map(|column| &column.name).filter(|name| goes(name));
            let loses_column = gone.any(|name| token::mentions(&check.sql, name, Dialect::Sqlite));
            let is_replaced = !check.name.is_empty() && new.checks.iter().any(|other| other.name == check.name);
            if !(loses_column || is_replaced || has_check(new, check) || has_check(&self.listed, check)) {
                lost.push(format!("CHECK ({})", check.sql));
            }
        }
        lost
    }

    fn loses_unique(&self, unique: &Index, new: &Table) -> bool {
        let own = Refinements::of(unique);
        let is_kept = |other: &Index| {
            other.unique && other.condition.is_none() && same_columns(unique, other) && Refinements::of(other) == own
        };
        // The schema cannot say a collation, so a unique that has one is not the schema's to remove.
        let is_listed =
            |other: &Index| same_columns(unique, other) && Refinements::of(other).collations == own.collations;
        let repeats_key = own == Refinements::default() && same_names(&unique.columns, &new.key);
        !(repeats_key || new.indexes.iter().any(is_kept) || uniques(&self.listed).any(is_listed))
    }

    fn loses_foreign_key(&self, key: &ForeignKey, new: &Table) -> bool {
        let is_listed = self.listed.foreign_keys.iter().any(|other| same_key(key, other));
        let mut heirs = new.foreign_keys.iter().filter(|other| same_ends(key, other)).peekable();
        if heirs.peek().is_none() {
            return !is_listed;
        }
        let must_defer =
            key.deferred && !self.listed.foreign_keys.iter().any(|other| same_key(key, other) && other.deferred);
        !heirs.any(|heir| (is_listed || same_key(key, heir)) && (heir.deferred || !must_defer))
    }
}

/// What a unique says beyond its columns, in lower case. `DESC` is left out, as it refuses the same rows.
#[derive(Default, PartialEq)]
struct Refinements {
    /// Each with its column.
    collations: Vec<[String; 2]>,
    on_conflict: Option<String>,
}

impl Refinements {
    fn of(unique: &Index) -> Refinements {
        let tokens = token::tokens(unique.sql.as_deref().unwrap_or_default(), Dialect::Sqlite);
        let mut found = Refinements::default();
        for window in tokens.windows(3) {
            let [before, word, after] = window else { continue };
            if word.is("collate") {
                found.collations.push([before, after].map(|token| token.value().to_ascii_lowercase()));
            } else if before.is("on") && word.is("conflict") && !after.is("abort") {
                found.on_conflict = Some(after.text.to_ascii_lowercase());
            }
        }
        found.collations.sort();
        found
    }
}

/// `old` with the constraints that it has once `step` has run.
fn with_constraints_after(old: &Table, step: &Step) -> Table {
    let mut table = old.clone();
    for change in step.changes.iter().map(|one| &one.change) {
        match change {
            Change::DropIndex(index) => table.indexes.retain(|kept| kept != &**index),
            Change::DropCheck(check) => table.checks.retain(|kept| kept != check),
            Change::DropForeignKey(key) => table.foreign_keys.retain(|kept| kept != &**key),
            Change::AddIndex(index) => table.indexes.push((**index).clone()),
            Change::AddCheck(check) => table.checks.push(check.clone()),
            Change::AddForeignKey(key) => table.foreign_keys.push((**key).clone()),
            _ => {}
        }
    }
    table
}

fn read_table(name: &str, sql: &str) -> Option<Table> {
    let entry = SqliteEntry { kind: "table".into(), name: name.into(), table: name.into(), sql: sql.into() };
    Catalog::from_sqlite(vec![entry]).tables.pop()
}

/// A directive is one line, and a comment would swallow the rest of it.
fn without_comments(sql: &str) -> String {
    let mut text = sql.to_owned();
    for comment in token::scan(sql, Dialect::Sqlite).iter().rev().filter(|token| token.kind == Kind::Comment) {
        text.replace_range(comment.start..comment.end(), " ");
    }
    text
}

fn uniques(table: &Table) -> impl Iterator<Item = &Index> {
    table.indexes.iter().filter(|index| index.constraint)
}

fn has_column(table: &Table, name: &str) -> bool {
    table.columns.iter().any(|column| column.name.eq_ignore_ascii_case(name))
}

fn has_check(table: &Table, check: &Check) -> bool {
    table.checks.iter().any(|other| token::same_spelling(&other.sql, &check.sql, Dialect::Sqlite))
}

fn same_names(left: &[String], right: &[String]) -> bool {
    left.len() == right.len() && left.iter().all(|name| right.iter().any(|other| other.eq_ignore_ascii_case(name)))
}

fn same_columns(left: &Index, right: &Index) -> bool {
    same_names(&left.columns, &right.columns)
}

fn same_ends(left: &ForeignKey, right: &ForeignKey) -> bool {
    // A reference to the key may leave out its columns.
    let is_implicit = left.target_columns.is_empty() || right.target_columns.is_empty();
    same_names(&left.columns, &right.columns)
        && left.target_table.eq_ignore_ascii_case(&right.target_table)
        && (is_implicit || same_names(&left.target_columns, &right.target_columns))
}

fn same_key(left: &ForeignKey, right: &ForeignKey) -> bool {
    let effect = |action| if action == Action::NoAction { Action::Restrict } else { action };
    let actions = |key: &ForeignKey| [key.on_delete, key.on_update].map(effect);
    same_ends(left, right) && actions(left) == actions(right)
}
