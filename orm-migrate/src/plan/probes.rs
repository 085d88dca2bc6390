//! The questions that judge a plan against the rows.

use std::collections::{HashMap, HashSet};

use orm_schema::Storage;

use super::notes;
use crate::catalog::shown_type;
use crate::difference::{ColumnChange, Delta, Difference, STAGED};
use crate::flavour::ddl::Ddl;
use crate::flavour::obstacles::is_orphan;
use crate::flavour::{describe, facts, flavour};
use crate::{Column, Content, Conversion, Finding, ForeignKey, Index, IndexPart, Probe, Test, token};

pub(super) fn of(difference: &Difference<'_>) -> Vec<Probe> {
    let deltas: HashMap<_, _> = difference.deltas.iter().map(|delta| (delta.live.name.as_str(), delta)).collect();
    let created: HashSet<_> = difference.created.iter().map(|table| &table.name).collect();
    let mut probes = Vec::new();
    for delta in &difference.deltas {
        let mut prober = Prober { ddl: Ddl(difference.dialect), delta, probes: &mut probes };
        delta.columns.dropped.iter().for_each(|column| prober.dropped(column));
        delta.changed_columns.iter().for_each(|change| prober.changed(change));
        delta.columns.added.iter().for_each(|column| prober.added(column));
        prober.obstacles();
        prober.probes.extend(flavour(difference.dialect).table_probes(difference, delta));
        prober.uniques();
        prober.checks();
        for key in delta.foreign_keys.added.iter().chain(delta.foreign_keys.validated.iter().copied()) {
            let parent = match deltas.get(key.target_table.as_str()) {
                Some(parent) => Some(future_rows(parent, &key.target_columns, prober.ddl)),
                None if created.contains(&key.target_table) => None,
                None => Some(prober.ddl.name(&key.target_table)),
            };
            prober.reference(key, parent);
        }
    }
    probes.extend(flavour(difference.dialect).rename_probes(difference));
    probes
}

struct Prober<'g, 'a> {
    ddl: Ddl,
    delta: &'g Delta<'a>,
    probes: &'g mut Vec<Probe>,
}

impl Prober<'_, '_> {
    fn ask(&mut self, subject: String, sql: String, test: Test) {
        self.probes.push(self.delta.probe(subject, sql, test));
    }

    /// Counts the rows that meet `condition` once the `columns` that it uses have their new values.
    fn count(&self, columns: &[String], condition: &str) -> String {
        format!("SELECT count(*) FROM {} AS t WHERE {condition}", future_rows(self.delta, columns, self.ddl))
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
                format!(
                    "if it was renamed, add `{}` to {}; {keep}",
                    notes::was(&column.name),
                    self.delta.describe(heir)
                )
            }
            None => keep.into(),
        };
        let sql = self.count(&[], &format!("{} IS NOT NULL", self.ddl.name(&column.name)));
        let test = Finding::DroppedValues.counted(remedy);
        self.ask(format!("dropping {}", self.delta.describe(column)), sql, test);
    }

    fn changed(&mut self, change: &ColumnChange<'_>) {
        let ColumnChange { live, result, .. } = change;
        let (name, field) = (self.ddl.name(&live.name), self.delta.describe(live));
        if result.generated.is_some() && live.generated.is_none() {
            let test = Finding::ReplacedValues.counted("allow data loss to go ahead");
            self.ask(format!("generating {field}"), self.count(&[], &format!("{name} IS NOT NULL")), test);
        } else if let Some(conversion) = Conversion::of(change, self.ddl.0).filter(|_| result.generated.is_none())
            && let Some((sql, test)) = self.untagged(change, &conversion).or_else(|| {
                conversion.question(&name, &self.ddl.name(&self.delta.live.name)).filter(|_| !change.only_recollates())
            })
        {
            let (from, to) = (shown_type(&live.sql_type), shown_type(&result.sql_type));
            self.ask(format!("changing {field} from {from} to {to}"), sql, test);
        }
        let is_regenerated = change.generation_changed && result.generated.is_some();
        if !result.nullable && (live.nullable || is_regenerated) {
            let uses = if is_regenerated { std::slice::from_ref(&live.name) } else { &[] };
            let test = Finding::Nulls.counted("give them a value first, or keep it `Maybe`");
            self.ask(format!("making {field} required"), self.count(uses, &format!("{name} IS NULL")), test);
        }
    }

    /// The probe for an array that becomes a list, whose strings would need tags.
    fn untagged(&self, change: &ColumnChange<'_>, conversion: &Conversion) -> Option<(String, Test)> {
        let name = self.ddl.name(&change.live.name);
        let condition = match Content::of(&change.live.sql_type) {
            _ if !change.result.is_tagged => return None,
            Some(Content::Array(Storage::Int32 | Storage::Int64 | Storage::Bool)) => return None,
            Some(Content::Array(_)) => format!("length({name}) > 2"),
            _ if conversion.arrays()[0] => format!("{name} IS NOT NULL"),
            _ => return None,
        };
        Some((self.count(&[], &condition), Test::unconvertible()))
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
        let test = Finding::RowsWithoutValue.counted(remedy);
        self.ask(format!("adding the required field {}", self.delta.describe(column)), sql, test);
    }

    /// What the server itself would refuse a step over.
    fn obstacles(&mut self) {
        let delta = self.delta;
        delta.columns.dropped.iter().for_each(|column| self.dependents("dropping", column));
        for change in &delta.changed_columns {
            if change.retyped || change.recreated {
                self.dependents("changing", change.live);
            }
            if change.live.is_virtual
                && change.result.generated.is_none()
                && !facts(self.ddl.0).can_store_virtual_columns
            {
                let test = Finding::VirtualColumn.counted("add a new field, and copy the values into it");
                self.ask(format!("changing {}", delta.describe(change.live)), "SELECT 1".into(), test);
            }
        }
    }

    fn dependents(&mut self, verb: &str, column: &Column) {
        if !column.dependents.is_empty() {
            let test = Finding::Dependents.counted(format!("drop {} first", column.dependents.join(" and ")));
            self.ask(
                format!("{verb} {}", self.delta.describe(column)),
                format!("SELECT {}", column.dependents.len()),
                test,
            );
        }
    }

    /// New uniques, and old ones whose values may fall together when they are converted.
    fn uniques(&mut self) {
        let (delta, ddl) = (self.delta, self.ddl);
        let changes = |columns: &[String]| {
            columns.iter().filter_map(|name| delta.change_of(name)).any(|change| match Conversion::of(change, ddl.0) {
                _ if change.result.generated.is_some() || change.recollated => true,
                conversion => conversion.is_some_and(|conversion| !conversion.keeps_every_value()),
            })
        };
        let key = Index { columns: delta.result.key.clone(), ..Index::default() };
        if !key.columns.is_empty() && (delta.key_changed || changes(&key.columns)) {
            self.duplicates("the key", &key);
        }
        let kept = delta.result.indexes.iter().filter(|index| changes(&self.columns_of(index)));
        let uniques: Vec<_> =
            delta.indexes.added.iter().chain(kept).filter(|index| index.unique && !index.invalid).collect();
        uniques.into_iter().for_each(|index| self.duplicates("unique", index));
    }

    fn columns_of(&self, index: &Index) -> Vec<String> {
        index.columns.iter().cloned().chain(index.expressions().flat_map(|sql| self.columns_in(sql))).collect()
    }

    fn duplicates(&mut self, role: &str, index: &Index) {
        let (delta, ddl) = (self.delta, self.ddl);
        let mut uses = self.columns_of(index);
        uses.extend(index.condition.iter().flat_map(|sql| self.columns_in(sql)));
        let value = |part: &IndexPart| {
            let subject = match (part.subject(ddl.0), part.prefix) {
                (column, Some(length)) => format!("left({column}, {length})"),
                (column, None) if part.column.is_some() => column,
                (expression, None) => format!("({expression})"),
            };
            part.collation.as_ref().map_or(subject.clone(), |name| format!("({subject} COLLATE {name})"))
        };
        let values: Vec<_> = index.all_parts().iter().map(value).collect();
        let mut conditions: Vec<_> = values.iter().map(|value| format!("{value} IS NOT NULL")).collect();
        conditions.extend(index.condition.iter().map(|sql| format!("({sql})")));
        let (rows, filter, group) = (future_rows(delta, &uses, ddl), conditions.join(" AND "), values.join(", "));
        let sql = format!(
            "SELECT coalesce(sum(n), 0) FROM \
             (SELECT count(*) AS n FROM {rows} AS t WHERE {filter} GROUP BY {group} HAVING count(*) > 1) AS d"
        );
        let test = Finding::Duplicates.counted("change or delete the duplicates first");
        self.ask(format!("making {} {role}", delta.result.describe(&describe::parts(index))), sql, test);
    }

    fn checks(&mut self) {
        let delta = self.delta;
        for check in
            delta.checks.added.iter().filter(|check| !check.unvalidated).chain(delta.checks.validated.iter().copied())
        {
            let sql = self.count(&self.columns_in(&check.sql), &format!("NOT ({})", check.sql));
            let test = Finding::RowsBreakingCheck.counted("change or delete them first");
            self.ask(format!("adding the check {} to {}", check.name, delta.result.label()), sql, test);
        }
    }

    /// `parent` is what to read the target's rows from, unless the table is new.
    fn reference(&mut self, key: &ForeignKey, parent: Option<String>) {
        let ddl = self.ddl;
        let subject = format!("making {} refer to {}", self.delta.result.describe(&key.columns), key.target_table);
        if let Some(test) = flavour(ddl.0).ignores_references(self.delta.live) {
            return self.ask(subject, "SELECT 1".into(), test);
        }
        let starts_null = |new: &&Column| new.default.is_none() && new.generated.is_none() && new.counter.is_none();
        if self.delta.columns.added.iter().filter(starts_null).any(|new| key.columns.contains(&new.name)) {
            return;
        }
        self.ask(subject, self.count(&key.columns, &is_orphan(key, parent, ddl)), Test::orphans());
    }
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
    let typed = |sql: &str, column: &Column| flavour(dialect).as_column_type(sql, column);
    let value = |column: &Column| {
        let name = ddl.name(&column.name);
        let default = column.default_sql(dialect).unwrap_or_else(|| "NULL".into());
        let change = delta.change_of(&column.name);
        let value = match change.and_then(|change| Conversion::of(change, dialect)) {
            Some(conversion) if change.is_some_and(|change| change.recollated) => {
                flavour(dialect).recollated(&conversion.expression(&name), column)
            }
            Some(conversion) => conversion.expression(&name),
            None if delta.live.column(&column.name).is_some() => return name,
            // Asking a sequence would change it.
            None if column.counter.is_some() || default.contains("nextval(") => "row_number() OVER ()".into(),
            None => flavour(dialect).stand_in_default(column).map_or_else(|| typed(&default, column), Into::into),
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
