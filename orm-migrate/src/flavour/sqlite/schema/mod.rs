//! Reading SQLite's catalog, which is the text of the statements that made it.
//!
//! Its pragmas leave out checks, collations, generation expressions and more, all of which a rebuild must keep.

mod cursor;
mod layout;

use std::collections::HashMap;

use self::cursor::Cursor;
use self::layout::ColumnPlace;
pub(crate) use self::layout::{Clause, Item, Layout};
use crate::token::{self, Kind};
use crate::{
    Action, Catalog, Check, Column, Content, Counter, DefaultForm, Dialect, ForeignKey, Index, Object, ObjectKind,
    Table,
};

/// One row of `sqlite_schema`.
#[derive(Debug, Clone)]
pub struct SqliteEntry {
    /// `table`, `index`, `view` or `trigger`; or `virtual` for a virtual table and for each of its shadows.
    pub kind: String,
    /// Its name.
    pub name: String,
    /// The table that it belongs to.
    pub table: String,
    /// The statement that made it.
    pub sql: String,
}

impl Catalog {
    /// The catalog that these rows describe.
    pub fn from_sqlite(entries: Vec<SqliteEntry>) -> Self {
        let mut catalog = Self::new(Dialect::Sqlite);
        let tables = entries.iter().filter(|entry| entry.kind == "table");
        catalog.tables = tables.map(|entry| read_table(&entry.name, &entry.sql).0).collect();
        let positions: HashMap<_, _> =
            catalog.tables.iter().enumerate().map(|(at, table)| (table.name.to_ascii_lowercase(), at)).collect();
        let position = |name: &str| positions.get(&name.to_ascii_lowercase()).copied();
        for entry in entries {
            let kind = match (entry.kind.as_str(), position(&entry.table)) {
                ("index", Some(at)) => {
                    let index = index(&entry, &catalog.tables[at]);
                    catalog.tables[at].indexes.push(index);
                    continue;
                }
                ("view", _) => ObjectKind::View,
                ("trigger", _) => ObjectKind::Trigger,
                ("virtual", _) => ObjectKind::VirtualTable,
                _ => continue,
            };
            let table = (kind == ObjectKind::Trigger).then_some(entry.table);
            catalog.objects.push(Object { kind, name: entry.name, table, definition: Some(entry.sql) });
        }
        // A reference may spell its target in any case, and leave out its columns.
        for at in 0..catalog.tables.len() {
            let mut keys = std::mem::take(&mut catalog.tables[at].foreign_keys);
            for key in &mut keys {
                let Some(target) = position(&key.target_table).map(|at| &catalog.tables[at]) else { continue };
                key.target_table.clone_from(&target.name);
                if key.target_columns.is_empty() {
                    key.target_columns.clone_from(&target.key);
                }
                respell(&mut key.target_columns, &target.columns);
            }
            catalog.tables[at].foreign_keys = keys;
        }
        catalog
    }
}

fn respell(names: &mut [String], columns: &[Column]) {
    for name in names {
        if let Some(column) = columns.iter().find(|column| column.name.eq_ignore_ascii_case(name)) {
            name.clone_from(&column.name);
        }
    }
}

const TABLE_CONSTRAINTS: [&str; 5] = ["constraint", "primary", "unique", "check", "foreign"];
const COLUMN_CONSTRAINTS: [&str; 11] =
    ["constraint", "primary", "unique", "check", "not", "null", "default", "collate", "references", "generated", "as"];

fn read_table(name: &str, sql: &str) -> (Table, Layout) {
    let tokens = token::tokens(sql, Dialect::Sqlite);
    let open = tokens.iter().position(|token| token.is("(")).unwrap_or(tokens.len());
    let mut cursor = Cursor { sql, rest: &tokens[open..] };
    let whole = cursor.span(sql.len());
    let body = cursor.group();
    let mut layout = Layout { body_start: whole.start, items: Vec::new(), options: cursor.span(whole.end) };
    let (managed, options) = (body.is_marked(), cursor.text());
    let mut table = Table { name: name.into(), sql: Some(sql.into()), managed, options, ..Table::default() };
    for mut item in body.items() {
        let span = item.span(whole.end);
        let before =
            tokens.partition_point(|token| token.start < span.start).checked_sub(1).and_then(|at| tokens.get(at));
        let comma = before.filter(|token| token.is(",")).map_or(0..0, |comma| comma.start..comma.end());
        let (mut column, mut place, mut clauses) = (None, None, Vec::new());
        if !TABLE_CONSTRAINTS.iter().any(|word| item.at(word)) {
            let name_end = item.rest.first().map_or(span.start, |name| name.end());
            let name = item.name();
            let start = item;
            item.skip_until(&COLUMN_CONSTRAINTS);
            let mut sql_type = item.since(start).span(name_end);
            let with_comments = sql.get(name_end..sql_type.end).unwrap_or_default().trim_start();
            if Content::of(with_comments).is_some() {
                sql_type.start = sql_type.end - with_comments.len();
            }
            let text = sql.get(sql_type.clone()).unwrap_or_default().into();
            place = Some(ColumnPlace { position: table.columns.len(), sql_type });
            column = Some(Column { name, sql_type: text, nullable: true, ..Column::default() });
        }
        while !item.rest.is_empty() {
            let start = item;
            let clause = constraint(&mut item, &mut table, column.as_mut());
            clauses.push((clause, item.since(start).span(span.end)));
        }
        table.columns.extend(column);
        layout.items.push(Item { span, comma, column: place, clauses });
    }
    let Table { columns, key, indexes, foreign_keys, options, .. } = &mut table;
    respell(key, columns);
    for index in indexes {
        respell(&mut index.columns, columns);
        if let Some(clause) = index.sql.clone().filter(|_| index.exotic) {
            index.read_parts(&clause, columns, Dialect::Sqlite);
        }
    }
    foreign_keys.iter_mut().for_each(|key| respell(&mut key.columns, columns));
    let has_rowid = !options.to_ascii_uppercase().contains("ROWID");
    let counts = tokens.iter().any(|token| token.is("autoincrement"));
    for column in columns.iter_mut().filter(|column| key.contains(&column.name)) {
        column.nullable = false;
        if has_rowid && key.len() == 1 && column.sql_type.eq_ignore_ascii_case("integer") {
            column.counter = Some(if counts { Counter::Identity } else { Counter::RowId });
        }
    }
    (table, layout)
}

/// Reads one constraint, of `column` or else of the table.
fn constraint(cursor: &mut Cursor<'_, '_>, table: &mut Table, column: Option<&mut Column>) -> Clause {
    let start = *cursor;
    let name = if cursor.eat(&["constraint"]) { cursor.name() } else { String::new() };
    let own = column.as_ref().map(|column| vec![column.name.clone()]);
    if cursor.eat(&["primary", "key"]) {
        table.key = own.unwrap_or_else(|| cursor.names());
        let _ = cursor.eat(&["asc"]) || cursor.eat(&["desc"]);
        table.key_options.ending = cursor.conflict_clause();
        cursor.eat(&["autoincrement"]);
        Clause::Key
    } else if cursor.eat(&["unique"]) {
        let mut index = Index { name, unique: true, constraint: true, ..Index::default() };
        index.exotic = { *cursor }.group().items().iter().any(|part| part.rest.len() > 1);
        index.columns = own.clone().unwrap_or_else(|| cursor.names());
        let on_conflict = cursor.conflict_clause();
        index.sql = match own.as_deref() {
            Some([column]) if !on_conflict.is_empty() => {
                Some(format!("UNIQUE ({}) {on_conflict}", Dialect::Sqlite.quote(column)))
            }
            Some(_) => None,
            None => Some(cursor.since(start).text()),
        };
        index.options.ending = on_conflict;
        table.indexes.push(index);
        Clause::Unique(table.indexes.len() - 1)
    } else if cursor.eat(&["check"]) {
        table.checks.push(Check { name, managed: cursor.is_marked(), sql: cursor.group().text(), ..Check::default() });
        cursor.conflict_clause();
        Clause::Check(table.checks.len() - 1)
    } else if cursor.eat(&["foreign", "key"]) || cursor.at("references") {
        let columns = own.unwrap_or_else(|| cursor.names());
        table.foreign_keys.push(ForeignKey { name, columns, ..references(cursor) });
        Clause::ForeignKey(table.foreign_keys.len() - 1)
    } else if let Some(column) = column {
        column_property(cursor, column)
    } else {
        cursor.skip();
        Clause::Other
    }
}

fn column_property(cursor: &mut Cursor<'_, '_>, column: &mut Column) -> Clause {
    if cursor.eat(&["not", "null"]) {
        column.nullable = false;
        column.extra = cursor.conflict_clause();
        Clause::NotNull
    } else if cursor.eat(&["null"]) {
        cursor.conflict_clause();
        Clause::Null
    } else if cursor.eat(&["collate"]) {
        column.collation = Some(cursor.name());
        Clause::Collation
    } else if cursor.eat(&["default"]) {
        let start = *cursor;
        let is_blob = cursor.at("x") && cursor.rest.get(1).is_some_and(|token| token.kind == Kind::String);
        let _ = cursor.eat(&["-"]) || cursor.eat(&["+"]) || (is_blob && cursor.eat(&["x"]));
        cursor.skip();
        let keywords = ["null", "true", "false", "current_timestamp", "current_date", "current_time"];
        column.default = Some(match cursor.since(start).rest {
            // A name here is read as a string.
            [word] if word.is_name() && !keywords.iter().any(|keyword| word.is(keyword)) => {
                token::string_literal(&word.value(), Dialect::Sqlite)
            }
            _ => cursor.since(start).text(),
        });
        column.default_form = DefaultForm::Expression;
        Clause::Default
    } else if cursor.eat(&["generated", "always", "as"]) || cursor.eat(&["as"]) {
        column.generated = Some(cursor.group().text());
        column.is_virtual = !cursor.eat(&["stored"]);
        cursor.eat(&["virtual"]);
        Clause::Generated
    } else {
        cursor.skip();
        Clause::Other
    }
}

fn references(cursor: &mut Cursor<'_, '_>) -> ForeignKey {
    cursor.eat(&["references"]);
    let mut key = ForeignKey { target_table: cursor.name(), target_columns: cursor.names(), ..ForeignKey::default() };
    loop {
        if cursor.eat(&["on", "delete"]) {
            key.on_delete = action(cursor);
        } else if cursor.eat(&["on", "update"]) {
            key.on_update = action(cursor);
        } else if cursor.eat(&["deferrable"]) {
            let is_marked = cursor.is_marked();
            key.deferred = cursor.eat(&["initially", "deferred"]);
            key.is_deferral_ours = key.deferred && is_marked;
        } else if cursor.eat(&["match"]) || cursor.eat(&["initially"]) {
            cursor.next();
        } else if !cursor.eat(&["not", "deferrable"]) {
            return key;
        }
    }
}

fn action(cursor: &mut Cursor<'_, '_>) -> Action {
    let spellings: [(&[&str], _); 5] = [
        (&["cascade"], Action::Cascade),
        (&["restrict"], Action::Restrict),
        (&["set", "null"], Action::SetNull),
        (&["set", "default"], Action::SetDefault),
        (&["no", "action"], Action::NoAction),
    ];
    spellings.into_iter().find(|(words, _)| cursor.eat(words)).map(|(_, action)| action).unwrap_or_default()
}

fn index(entry: &SqliteEntry, table: &Table) -> Index {
    let tokens = token::tokens(&entry.sql, Dialect::Sqlite);
    let mut cursor = Cursor { sql: &entry.sql, rest: &tokens };
    let unique = cursor.eat(&["create", "unique"]);
    cursor.skip_until(&["on"]);
    let sql = Some(entry.sql.clone());
    let mut index = Index { name: entry.name.clone(), unique, managed: cursor.is_marked(), sql, ..Index::default() };
    cursor.skip_until(&["("]);
    for mut part in cursor.group().items() {
        let name = part.name();
        part.eat(&["asc"]);
        let column = table.columns.iter().find(|column| column.name.eq_ignore_ascii_case(&name));
        index.exotic |= column.is_none() || !part.rest.is_empty();
        index.columns.extend(column.filter(|_| !part.at("(")).map(|column| column.name.clone()));
    }
    if index.exotic {
        index.read_parts(&entry.sql, &table.columns, Dialect::Sqlite);
        index.columns = index.parts.iter().filter_map(|part| part.column.clone()).collect();
    }
    index.condition = cursor.eat(&["where"]).then(|| cursor.text());
    index
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(sql: &str) -> Table {
        read_table("t", sql).0
    }

    #[test]
    fn every_kind_of_column_constraint_is_read() {
        let table = read(
            "CREATE TABLE t ([my id] integer PRIMARY KEY AUTOINCREMENT, -- a, b\n\
             a NUMERIC(10, 2) NOT NULL ON CONFLICT IGNORE DEFAULT -1.5 CHECK (a IN (1, 2)), b COLLATE nocase UNIQUE, \
             c INT REFERENCES p ON DELETE SET NULL DEFERRABLE INITIALLY DEFERRED NOT NULL DEFAULT \"x\", \
             d GENERATED ALWAYS AS (a * 2), CONSTRAINT u UNIQUE (A, b) FOREIGN KEY (A) REFERENCES q (n))",
        );
        let [id, a, b, c, d] = table.columns.as_slice() else { panic!("{table:?}") };
        assert_eq!((id.counter, table.key.as_slice()), (Some(Counter::Identity), ["my id".to_owned()].as_slice()));
        assert_eq!((a.sql_type.as_str(), a.default.as_deref()), ("NUMERIC(10, 2)", Some("-1.5")));
        assert_eq!((a.extra.as_str(), table.checks[0].sql.as_str()), ("ON CONFLICT IGNORE", "a IN (1, 2)"));
        assert_eq!((b.sql_type.as_str(), b.collation.as_deref()), ("", Some("nocase")));
        assert_eq!((c.nullable, c.default.as_deref()), (false, Some("'x'")));
        assert_eq!((d.generated.as_deref(), d.is_virtual), (Some("a * 2"), true));
        assert_eq!(table.indexes[1].columns, ["a", "b"]);
        assert!(table.foreign_keys[0].deferred && table.foreign_keys[0].on_delete == Action::SetNull);
        assert_eq!(table.foreign_keys[1].target_columns, ["n"]);
    }

    #[test]
    fn any_part_of_a_statement_is_read_without_a_panic() {
        let sql =
            "CREATE TABLE t (a INT DEFAULT (1) REFERENCES p (x) ON DELETE, CONSTRAINT c CHECK (a), UNIQUE (a)) STRICT";
        for end in 0..sql.len() {
            assert!(read(&sql[..end]).columns.len() <= 1);
        }
    }
}
