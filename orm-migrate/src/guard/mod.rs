//! The questions that judge a plan against the rows.

mod conversion;
mod filling;
mod judge;
mod obstacles;
mod problems;

use std::collections::{HashMap, HashSet};

pub use conversion::Conversion;
pub(crate) use conversion::FAILS;
pub(crate) use filling::self_updating_query;
pub use judge::Tally;
pub(crate) use problems::problems;

use crate::ddl::Ddl;
use crate::default::DefaultValue;
use crate::diff::{ColumnChange, Delta, Difference, STAGED};
use crate::{Column, Dialect, ForeignKey, Probe, Severity, Test, notes, steps, token};

pub(crate) const ORPHANS: [&str; 2] =
    ["row is an orphan, with nothing to refer to", "rows are orphans, with nothing to refer to"];
const ORPHANS_REMEDY: &str = "add the missing rows, or change or delete the orphans first";

pub(crate) fn probes(difference: &Difference<'_>) -> Vec<Probe> {
    let deltas: HashMap<_, _> = difference.deltas.iter().map(|delta| (delta.live.name.as_str(), delta)).collect();
    let created: HashSet<_> = difference.created.iter().map(|table| &table.name).collect();
    let mut probes = Vec::new();
    for delta in &difference.deltas {
        let mut guard = Guard { ddl: Ddl(difference.dialect), delta, probes: &mut probes };
        delta.columns.dropped.iter().for_each(|column| guard.dropped(column));
        delta.changed_columns.iter().for_each(|change| guard.changed(change));
        delta.columns.added.iter().for_each(|column| guard.added(column));
        guard.obstacles();
        guard.fillings(difference);
        guard.uniques();
        guard.checks();
        for key in delta.foreign_keys.added.iter().chain(delta.foreign_keys.validated.iter().copied()) {
            let parent = match deltas.get(key.target_table.as_str()) {
                Some(parent) => Some(future_rows(parent, &key.target_columns, guard.ddl)),
                None if created.contains(&key.target_table) => None,
                None => Some(guard.ddl.name(&key.target_table)),
            };
            guard.reference(key, parent);
        }
    }
    // Rows that were loaded with checks turned off would keep such a key from coming back.
    let ddl = Ddl(difference.dialect);
    for (table, key) in steps::references_in_the_way(difference) {
        let condition = is_orphan(&key, Some(ddl.name(&key.target_table)), ddl);
        probes.push(Probe {
            subject: format!("renaming a column of the {}", steps::describe::foreign_key(&table, &key)),
            sql: format!("SELECT count(*) FROM {} AS t WHERE {condition}", ddl.name(&table)),
            test: impossible(ORPHANS, ORPHANS_REMEDY),
            table,
        });
    }
    probes
}

struct Guard<'g, 'a> {
    ddl: Ddl,
    delta: &'g Delta<'a>,
    probes: &'g mut Vec<Probe>,
}

impl Guard<'_, '_> {
    fn ask(&mut self, subject: String, sql: String, test: Test) {
        self.probes.push(Probe { table: self.delta.live.name.clone(), sql, test, subject });
    }

    /// Counts the rows that meet `condition` once the `columns` that it uses have their new values.
    fn count(&self, columns: &[String], condition: &str) -> String {
        format!("SELECT count(*) FROM {} AS t WHERE {condition}", future_rows(self.delta, columns, self.ddl))
    }

    fn field(&self, column: &Column) -> String {
        self.delta.result.describe(std::slice::from_ref(&column.name))
    }

    fn columns_in(&self, sql: &str) -> Vec<String> {
        let names = self.delta.result.columns.iter().map(|column| &column.name);
        names.filter(|name| token::mentions(sql, name, self.ddl.0)).cloned().collect()
    }

    fn dropped(&mut self, column: &Column) {
        let Delta { wanted, columns, .. } = self.delta;
        let is_safe = wanted.safe_to_remove.iter().any(|name| name.eq_ignore_ascii_case(&column.name));
        if is_safe || column.generated.is_some() || column.name.starts_with(STAGED) {
            return;
        }
        let sort = |column: &Column| std::mem::discriminant(&column.class(self.ddl.0));
        let position =
            |columns: &[Column], name: &str| columns.iter().position(|column| column.name == name).unwrap_or(0);
        let was_at = position(&self.delta.live.columns, &column.name);
        let heirs = columns.added.iter().filter(|added| added.generated.is_none());
        let heir =
            heirs.min_by_key(|new| (sort(new) != sort(column), position(&wanted.columns, &new.name).abs_diff(was_at)));
        let keep = "to keep it, declare it `MigrationOnly`; to drop it, declare it `SafeToRemove` or allow data loss";
        let remedy = match heir {
            Some(heir) => {
                format!("if it was renamed, add `{}` to {}; {keep}", notes::was(&column.name), self.field(heir))
            }
            None => keep.into(),
        };
        let sql = self.count(&[], &format!("{} IS NOT NULL", self.ddl.name(&column.name)));
        let test =
            Test::Count { severity: Severity::Loss, counted: ["value would be lost", "values would be lost"], remedy };
        self.ask(format!("dropping {}", self.field(column)), sql, test);
    }

    fn changed(&mut self, change: &ColumnChange<'_>) {
        let ColumnChange { live, result, .. } = change;
        let (name, field) = (self.ddl.name(&live.name), self.field(live));
        if result.generated.is_some() && live.generated.is_none() {
            let counted = ["stored value would be replaced", "stored values would be replaced"];
            let test = Test::Count { severity: Severity::Loss, counted, remedy: "allow data loss to go ahead".into() };
            self.ask(format!("generating {field}"), self.count(&[], &format!("{name} IS NOT NULL")), test);
        } else if let Some(conversion) = Conversion::of(change, self.ddl.0).filter(|_| result.generated.is_none())
            && let Some((sql, test)) = conversion.question(&name, &self.ddl.name(&self.delta.live.name))
        {
            let (from, to) = (live.sql_type.to_lowercase(), result.sql_type.to_lowercase());
            self.ask(format!("changing {field} from {from} to {to}"), sql, test);
        }
        let is_regenerated = change.generation_changed && result.generated.is_some();
        if !result.nullable && (live.nullable || is_regenerated) {
            let uses = if is_regenerated { std::slice::from_ref(&live.name) } else { &[] };
            let test = impossible(["row holds NULL", "rows hold NULL"], "give them a value first, or keep it `Maybe`");
            self.ask(format!("making {field} required"), self.count(uses, &format!("{name} IS NULL")), test);
        }
    }

    fn added(&mut self, column: &Column) {
        if column.nullable || column.counter.is_some() || column.default.is_some() {
            return;
        }
        let (sql, remedy) = match column.generated {
            Some(_) => {
                let is_null = format!("{} IS NULL", self.ddl.name(&column.name));
                (self.count(std::slice::from_ref(&column.name), &is_null), "make it `Maybe`")
            }
            None => {
                let sql = format!("SELECT count(*) FROM {}", self.ddl.name(&self.delta.live.name));
                (sql, "give it a `default=`, or make it `Maybe`")
            }
        };
        let test = impossible(["row would have no value", "rows would have no value"], remedy);
        self.ask(format!("adding the required field {}", self.field(column)), sql, test);
    }

    /// New uniques, and old ones whose values may fall together when they are converted.
    fn uniques(&mut self) {
        let (delta, ddl) = (self.delta, self.ddl);
        let changes = |columns: &[String]| {
            columns.iter().filter_map(|name| delta.change_of(name)).any(|change| match Conversion::of(change, ddl.0) {
                _ if change.result.generated.is_some() => true,
                conversion => conversion.is_some_and(|conversion| !conversion.keeps_every_value()),
            })
        };
        let key = &delta.result.key;
        let mut uniques = Vec::new();
        if !key.is_empty() && (delta.key_changed || changes(key)) {
            uniques.push(("the key", key, None));
        }
        let kept = delta.result.indexes.iter().filter(|index| !index.exotic && changes(&index.columns));
        let indexes = delta.indexes.added.iter().chain(kept).filter(|index| index.unique && !index.exotic);
        uniques.extend(indexes.map(|index| ("unique", &index.columns, index.condition.as_ref())));
        for (role, columns, condition) in uniques {
            let mut uses = columns.clone();
            uses.extend(condition.map(|sql| self.columns_in(sql)).unwrap_or_default());
            let mut conditions: Vec<_> = columns.iter().map(|name| format!("{} IS NOT NULL", ddl.name(name))).collect();
            conditions.extend(condition.map(|sql| format!("({sql})")));
            let (rows, filter, group) = (future_rows(delta, &uses, ddl), conditions.join(" AND "), ddl.names(columns));
            let sql = format!(
                "SELECT coalesce(sum(n), 0) FROM \
                 (SELECT count(*) AS n FROM {rows} AS t WHERE {filter} GROUP BY {group} HAVING count(*) > 1) AS d"
            );
            let counted = ["row has a duplicate", "rows have duplicate values"];
            let test = impossible(counted, "change or delete the duplicates first");
            self.ask(format!("making {} {role}", delta.result.describe(columns)), sql, test);
        }
    }

    fn checks(&mut self) {
        let delta = self.delta;
        for check in
            delta.checks.added.iter().filter(|check| !check.unvalidated).chain(delta.checks.validated.iter().copied())
        {
            let sql = self.count(&self.columns_in(&check.sql), &format!("NOT ({})", check.sql));
            let test = impossible(["row breaks it", "rows break it"], "change or delete them first");
            self.ask(format!("adding the check {} to {}", check.name, delta.result.label()), sql, test);
        }
    }

    /// `parent` is what to read the target's rows from, unless the table is new.
    fn reference(&mut self, key: &ForeignKey, parent: Option<String>) {
        let ddl = self.ddl;
        let subject = format!("making {} refer to {}", self.delta.result.describe(&key.columns), key.target_table);
        if ddl.0.is_mysql_family() && !self.delta.live.options.is_empty() {
            let counted = ["table would ignore the reference"; 2];
            let test = impossible(counted, &format!("change its {} to InnoDB first", self.delta.live.options));
            return self.ask(subject, "SELECT 1".into(), test);
        }
        let starts_null = |new: &&Column| new.default.is_none() && new.generated.is_none() && new.counter.is_none();
        if self.delta.columns.added.iter().filter(starts_null).any(|new| key.columns.contains(&new.name)) {
            return;
        }
        self.ask(subject, self.count(&key.columns, &is_orphan(key, parent, ddl)), impossible(ORPHANS, ORPHANS_REMEDY));
    }
}

/// Whether the row `t` refers to none of the rows of `parent`.
fn is_orphan(key: &ForeignKey, parent: Option<String>, ddl: Ddl) -> String {
    let mut conditions: Vec<_> = key.columns.iter().map(|name| format!("t.{} IS NOT NULL", ddl.name(name))).collect();
    if let Some(parent) = parent {
        let pairs = key.columns.iter().zip(&key.target_columns);
        let equal: Vec<_> =
            pairs.map(|(own, theirs)| format!("p.{} = t.{}", ddl.name(theirs), ddl.name(own))).collect();
        conditions.push(format!("NOT EXISTS (SELECT 1 FROM {parent} AS p WHERE {})", equal.join(" AND ")));
    }
    conditions.join(" AND ")
}

fn impossible(counted: [&'static str; 2], remedy: &str) -> Test {
    Test::Count { severity: Severity::Impossible, counted, remedy: remedy.into() }
}

/// What to put after `FROM` to see the table with these columns as they will be.
fn future_rows(delta: &Delta<'_>, names: &[String], ddl: Ddl) -> String {
    let (dialect, table) = (ddl.0, ddl.name(&delta.live.name));
    let changes = |name: &String| delta.live.column(name).is_none() || delta.change_of(name).is_some();
    if !names.iter().any(changes) {
        return table;
    }
    // Generated columns come in the schema's order, so each finds those that it uses before it.
    let mut needed = names.to_vec();
    let mut generated = Vec::new();
    for column in delta.wanted.columns.iter().rev().filter(|column| changes(&column.name)) {
        let Some(sql) = column.generated.as_ref().filter(|_| needed.contains(&column.name)) else { continue };
        let all = delta.result.columns.iter().map(|other| &other.name);
        needed.extend(all.filter(|name| token::mentions(sql, name, dialect)).cloned());
        generated.push((column, sql));
    }
    let typed = |sql: &str, column: &Column| match dialect {
        Dialect::Postgres => format!("CAST({sql} AS {})", column.sql_type),
        _ => sql.into(),
    };
    let value = |column: &Column| {
        let name = ddl.name(&column.name);
        let default = column.default_sql(dialect).unwrap_or_else(|| "NULL".into());
        let value = match delta.change_of(&column.name).and_then(|change| Conversion::of(change, dialect)) {
            Some(conversion) => conversion.expression(&name),
            None if delta.live.column(&column.name).is_some() => return name,
            // Asking a sequence would change it.
            None if column.counter.is_some() || default.contains("nextval(") => "row_number() OVER ()".into(),
            // In a subquery, MySQL 8.0 draws random bytes once for all rows.
            None if dialect.is_mysql_family() && column.default_value(dialect) == DefaultValue::RandomUuid => {
                "uuid()".into()
            }
            None => typed(&default, column),
        };
        format!("{value} AS {name}")
    };
    let is_stored = |column: &&Column| !generated.iter().any(|(other, _)| other.name == column.name);
    let stored = delta.result.columns.iter().filter(|column| needed.contains(&column.name)).filter(is_stored);
    let values: Vec<_> = stored.map(value).chain([format!("1 AS {}", ddl.name(STAGED))]).collect();
    generated.iter().rev().fold(format!("(SELECT {} FROM {table})", values.join(", ")), |rows, (column, sql)| {
        format!("(SELECT g.*, {} AS {} FROM {rows} AS g)", typed(&format!("({sql})"), column), ddl.name(&column.name))
    })
}
