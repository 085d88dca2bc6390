//! Editing the statement that made a table, so that a rebuild keeps every word of it that does not change.

use std::ops::Range;

use super::schema::{Clause, Item, Layout};
use super::{DDL, Sqlite};
use crate::difference::{ColumnChange, Delta};
use crate::flavour::ddl::Definitions;
use crate::{Column, Counter};

/// Whether a rebuild writes the key anew, with `NOT NULL` on its columns.
pub(super) fn rewrites_key(delta: &Delta<'_>) -> bool {
    delta.key_changed || delta.changed_columns.iter().any(|change| change.counter_changed())
}

/// The `CREATE TABLE` of `delta`'s result, under the name `staged`. Dropped columns are still there, but bare.
pub(super) fn edited_definition(original: &str, delta: &Delta<'_>, staged: &str) -> String {
    let layout = Layout::of(original);
    let mut editor = Editor { delta, edits: Vec::new() };
    for item in &layout.items {
        match item.column.as_ref().and_then(|place| delta.live.columns.get(place.position)) {
            Some(column) if delta.columns.drops(column) => {
                editor.edits.push((item.span.clone(), format!("{} BLOB", DDL.name(&column.name))));
            }
            Some(column) => editor.column(item, column),
            None => editor.table_constraints(item),
        }
    }
    let end_of = |item: Option<&Item>| item.map_or(original.len(), |item| item.span.end);
    let columns = delta.columns.added.iter().map(|column| DDL.column(&delta.result, column));
    editor.append(end_of(layout.items.iter().rfind(|item| item.column.is_some())), ",\n    ", columns);
    editor.append(end_of(layout.items.last()), ",\n    ", new_constraints(delta));
    if delta.result.options != delta.live.options {
        editor.edits.push((layout.options.clone(), delta.result.options.clone()));
    }

    let (mut sql, mut copied) = (format!("CREATE TABLE {} ", DDL.name(staged)), layout.body_start);
    editor.edits.sort_by_key(|(span, _)| (span.start, span.end));
    for (span, text) in editor.edits {
        sql.extend([original.get(copied..span.start).unwrap_or_default(), &text]);
        copied = copied.max(span.end);
    }
    sql + original.get(copied..layout.options.end).unwrap_or_default()
}

/// Those that take the place of no other.
fn new_constraints(delta: &Delta<'_>) -> Vec<String> {
    let Delta { result, indexes, checks, foreign_keys, .. } = delta;
    let is_inline = result.columns.iter().any(|column| column.counter.is_some());
    let key = (rewrites_key(delta) && !result.key.is_empty() && !is_inline).then(|| DDL.primary_key(result));
    let is_heir = |heirs: &[usize], at: usize| heirs.contains(&at);
    let check_heirs: Vec<_> = checks.heirs.iter().map(|&(_, at)| at).collect();
    let key_heirs: Vec<_> = (foreign_keys
        .heirs
        .iter()
        .filter(|&&(old, at)| old.columns == foreign_keys.added[at].columns)
        .map(|heir| heir.1))
    .collect();
    let checks = checks.added.iter().enumerate().filter(|(at, _)| !is_heir(&check_heirs, *at));
    let keys = foreign_keys.added.iter().enumerate().filter(|(at, _)| !is_heir(&key_heirs, *at));
    (key.into_iter())
        .chain(indexes.added.iter().filter(|index| index.constraint).map(|index| DDL.index_clause(index)))
        .chain(checks.map(|(_, check)| DDL.check(check)))
        .chain(keys.map(|(_, key)| DDL.foreign_key(key)))
        .collect()
}

struct Editor<'e, 'a> {
    delta: &'e Delta<'a>,
    /// What to put in place of each part of the text.
    edits: Vec<(Range<usize>, String)>,
}

impl Editor<'_, '_> {
    fn append(&mut self, at: usize, separator: &str, parts: impl IntoIterator<Item = String>) {
        self.edits.extend(parts.into_iter().map(|part| (at..at, format!("{separator}{part}"))));
    }

    /// What a constraint's clause becomes, if it changes; empty if it goes.
    fn constraint(&self, clause: Clause, is_inline: bool) -> Option<String> {
        let Delta { live, indexes, checks, foreign_keys, .. } = self.delta;
        match clause {
            Clause::Key => rewrites_key(self.delta).then(String::new),
            Clause::Unique(at) => indexes.drops(live.indexes.get(at)?).then(String::new),
            Clause::Check(at) => {
                let check = live.checks.get(at)?;
                if checks.drops(check) {
                    return Some(checks.heir_of(check).map(|heir| DDL.check(heir)).unwrap_or_default());
                }
                // One with no name is known by its position, so it gets a name when that changes.
                let earlier = || live.checks.iter().take(at);
                let moves = earlier().any(|other| checks.drops(other) && checks.heir_of(other).is_none());
                let kept = self.delta.result.checks.get(earlier().filter(|other| !checks.drops(other)).count())?;
                (moves && kept.name != check.name).then(|| DDL.check(kept))
            }
            Clause::ForeignKey(at) => {
                let key = live.foreign_keys.get(at).filter(|key| foreign_keys.drops(key))?;
                Some(match foreign_keys.heir_of(key).filter(|heir| heir.columns == key.columns) {
                    Some(heir) if is_inline => DDL.constraint(&heir.name, DDL.references(heir)),
                    Some(heir) => DDL.foreign_key(heir),
                    None => String::new(),
                })
            }
            Clause::NotNull
            | Clause::Null
            | Clause::Default
            | Clause::Collation
            | Clause::Generated
            | Clause::Other => None,
        }
    }

    fn table_constraints(&mut self, item: &Item) {
        let edits: Vec<_> = (item.clauses.iter())
            .filter_map(|(clause, span)| Some((span.clone(), self.constraint(*clause, false)?)))
            .collect();
        if edits.len() == item.clauses.len() && edits.iter().all(|(_, text)| text.is_empty()) {
            self.edits.push((item.comma.clone(), String::new()));
        }
        self.edits.extend(edits);
    }

    fn column(&mut self, item: &Item, live: &Column) {
        let delta = self.delta;
        for (clause, span) in &item.clauses {
            self.edits.extend(self.constraint(*clause, true).map(|text| (span.clone(), text)));
        }
        let (change, result) = (delta.change_of(&live.name), delta.result.column(&live.name).unwrap_or(live));
        if let Some(change) = change {
            self.redefine(item, change);
        }
        // The catalog takes a key for required even where its definition does not say so.
        let is_key = delta.live.key.contains(&live.name) || delta.result.key.contains(&live.name);
        let is_rekeyed = is_key && rewrites_key(delta);
        let says = |wanted: Clause| item.clauses.iter().any(|(clause, _)| *clause == wanted);
        if is_rekeyed && result.counter.is_some() {
            let ending = &delta.result.key_options.ending;
            let counter = if result.counter == Some(Counter::Identity) { Sqlite.counter() } else { "" };
            let words: Vec<_> = ["PRIMARY KEY", ending, counter].into_iter().filter(|word| !word.is_empty()).collect();
            self.append(item.span.end, " ", [words.join(" ")]);
        } else if result.nullable && !live.nullable {
            self.set(item, Clause::NotNull, None);
        } else if !result.nullable && (live.nullable || is_rekeyed) && !says(Clause::NotNull) {
            self.set(item, Clause::Null, None);
            self.set(item, Clause::NotNull, Some("NOT NULL".into()));
        }
    }

    fn redefine(&mut self, item: &Item, change: &ColumnChange<'_>) {
        let ColumnChange { live, result, .. } = change;
        if let Some(place) = item.column.as_ref().filter(|_| change.retyped) {
            let gap = if place.sql_type.is_empty() { " " } else { "" };
            self.edits.push((place.sql_type.clone(), format!("{gap}{}", result.sql_type)));
        }
        if result.collation != live.collation {
            self.set(
                item,
                Clause::Collation,
                result.collation.as_ref().map(|name| format!("COLLATE {}", DDL.name(name))),
            );
        }
        if result.default != live.default {
            self.set(item, Clause::Default, result.default_sql(DDL.0).map(|sql| format!("DEFAULT {sql}")));
        }
        if change.generation_changed {
            self.set(item, Clause::Generated, DDL.generation(result));
        }
    }

    /// Puts `text` in place of the column's clauses of this kind, or after its last clause.
    fn set(&mut self, item: &Item, kind: Clause, mut text: Option<String>) {
        for (_, span) in item.clauses.iter().filter(|(clause, _)| *clause == kind) {
            self.edits.push((span.clone(), text.take().unwrap_or_default()));
        }
        self.append(item.span.end, " ", text);
    }
}
