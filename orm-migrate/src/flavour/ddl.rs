//! The text of definitions.

use std::fmt::Write;

use super::{facts, flavour};
use crate::catalog::unmarked;
use crate::{
    Action, Check, Column, Content, Counter, Dialect, ForeignKey, Index, IndexOptions, MARK, MARK_WITH_PARAMETERS,
    Table, qualified, split_name,
};

pub(crate) trait Definitions {
    /// The words that make a column count.
    fn counter(&self) -> &'static str;

    /// Whether a column that counts says in its own definition that it is the key.
    fn counter_declares_key(&self) -> bool;

    /// Whether a column that takes NULL must say so.
    fn declares_null(&self) -> bool;

    /// Whether every index is written inside `CREATE TABLE` or `ALTER TABLE`, as a constraint is.
    fn has_index_clauses(&self) -> bool;

    /// An index or a unique, as such a clause.
    fn index_clause(&self, index: &Index) -> String;

    /// What gives a comment to the key or the index that it follows.
    fn comment_clause(&self, text: &str) -> Option<String>;

    /// The statement that gives a comment to `object`: `INDEX "name"`.
    fn comment_statement(&self, object: &str, text: &str) -> Option<String>;

    /// What follows a new table's columns.
    fn table_options(&self, table: &Table) -> String;
}

/// Writes definitions for one dialect.
#[derive(Clone, Copy)]
pub(crate) struct Ddl(pub Dialect);

impl Ddl {
    pub fn name(self, name: &str) -> String {
        match split_name(name) {
            (Some(schema), name) => format!("{}.{}", self.0.quote(schema), self.0.quote(name)),
            (None, name) => self.0.quote(name),
        }
    }

    /// The name of an index, which is in the schema of its `table`.
    pub fn index_name(self, table: &str, name: &str) -> String {
        self.name(&qualified(split_name(table).0, name))
    }

    pub fn names(self, names: &[String]) -> String {
        names.iter().map(|name| self.name(name)).collect::<Vec<_>>().join(", ")
    }

    pub fn alter(self, table: &str, action: impl AsRef<str>) -> String {
        format!("ALTER TABLE {} {}", self.name(table), action.as_ref())
    }

    /// The type with its collation.
    pub fn column_type(self, column: &Column) -> String {
        let is_kept = facts(self.0).keeps_definitions_as_written;
        self.collated(if is_kept { &column.sql_type } else { unmarked(&column.sql_type) }, column)
    }

    /// A type or a value, with the collation of `column`.
    pub fn collated(self, sql: &str, column: &Column) -> String {
        let is_word = |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        match column.collation.as_deref() {
            Some(name) if facts(self.0).folds_other_names && is_word(name) => format!("{sql} COLLATE {name}"),
            Some(name) => format!("{sql} COLLATE {}", self.name(name)),
            None => sql.into(),
        }
    }

    pub fn column(self, table: &Table, column: &Column) -> String {
        let mut parts = vec![self.name(&column.name), self.column_type(column)];
        parts.extend(self.generation(column));
        if flavour(self.0).counter_declares_key() && column.counter.is_some() {
            parts.extend(["PRIMARY KEY".into(), table.key_options.ending.clone()]);
        } else if !column.nullable {
            parts.push("NOT NULL".into());
        } else if flavour(self.0).declares_null() && column.generated.is_none() {
            parts.push("NULL".into());
        }
        let is_conflict_clause = column.extra.starts_with("ON CONFLICT");
        if is_conflict_clause && !column.nullable && column.counter.is_none() {
            parts.push(column.extra.clone());
        }
        if column.counter == Some(Counter::Identity) {
            parts.push(flavour(self.0).counter().into());
        }
        parts.extend(column.default_sql(self.0).map(|sql| format!("DEFAULT {sql}")));
        let content = Content::of(&column.sql_type).filter(|_| !column.has_comment());
        parts.extend(content.and_then(|content| flavour(self.0).comment_clause(&content.comment())));
        if !is_conflict_clause {
            parts.push(column.extra.clone());
        }
        parts.retain(|part| !part.is_empty());
        parts.join(" ")
    }

    pub fn generation(self, column: &Column) -> Option<String> {
        let keeping = if column.is_virtual { "VIRTUAL" } else { "STORED" };
        column.generated.as_ref().map(|sql| format!("GENERATED ALWAYS AS ({sql}) {keeping}"))
    }

    pub fn constraint(self, name: &str, body: String) -> String {
        if name.is_empty() { body } else { format!("CONSTRAINT {} {body}", self.name(name)) }
    }

    pub fn primary_key(self, table: &Table) -> String {
        let body = format!("PRIMARY KEY ({}){}", self.names(&table.key), self.options(&table.key_options, true));
        self.constraint(table.key_name.as_deref().unwrap_or_default(), body)
    }

    /// What follows the columns of an index or, if it is one, of a constraint.
    pub fn options(self, options: &IndexOptions, is_constraint: bool) -> String {
        let IndexOptions { comment, nulls_not_distinct, included, parameters, tablespace, ending, .. } = options;
        let place = if is_constraint { "USING INDEX TABLESPACE" } else { "TABLESPACE" };
        let clauses = [
            (!included.is_empty()).then(|| format!("INCLUDE ({})", self.names(included))),
            (*nulls_not_distinct && !is_constraint).then(|| "NULLS NOT DISTINCT".into()),
            (!parameters.is_empty()).then(|| format!("WITH ({parameters})")),
            tablespace.as_ref().map(|name| format!("{place} {}", self.name(name))),
            comment.as_ref().and_then(|text| flavour(self.0).comment_clause(text)),
            (!ending.is_empty()).then(|| ending.clone()),
        ];
        clauses.into_iter().flatten().map(|clause| format!(" {clause}")).collect()
    }

    pub fn comment(self, object: &str, text: Option<&str>) -> Option<String> {
        flavour(self.0).comment_statement(object, text?)
    }

    pub fn comment_on_constraint(self, table: &str, name: &str, text: Option<&str>) -> Option<String> {
        self.comment(&format!("CONSTRAINT {} ON {}", self.name(name), self.name(table)), text)
    }

    /// The statements that give a new index or key the parts that it plays for its table.
    pub fn roles(self, table: &str, name: &str, options: &IndexOptions) -> Vec<String> {
        options.roles.iter().map(|role| self.alter(table, format!("{role} {}", self.name(name)))).collect()
    }

    /// Whether the index is written inside `CREATE TABLE` or `ALTER TABLE`, rather than by a statement of its own.
    pub fn is_clause(self, index: &Index) -> bool {
        index.constraint || flavour(self.0).has_index_clauses()
    }

    pub fn index_clause(self, index: &Index) -> String {
        flavour(self.0).index_clause(index)
    }

    /// A unique constraint in standard SQL.
    pub fn unique(self, index: &Index) -> String {
        let nulls = if index.options.nulls_not_distinct { " NULLS NOT DISTINCT" } else { "" };
        let (columns, options) = (self.names(&index.columns), self.options(&index.options, true));
        self.constraint(&index.name, format!("UNIQUE{nulls} ({columns}){options}"))
    }

    pub fn add_index(self, table: &str, index: &Index) -> Vec<String> {
        let (name, comment) = (self.index_name(table, &index.name), index.options.comment.as_deref());
        let (create, comment) = if self.is_clause(index) {
            let add = self.alter(table, format!("ADD {}", self.index_clause(index)));
            (add, self.comment_on_constraint(table, &index.name, comment))
        } else {
            let create = index.sql.clone().unwrap_or_else(|| {
                let unique = if index.unique { "UNIQUE " } else { "" };
                let condition = index.condition.as_ref().map(|sql| format!(" WHERE {sql}")).unwrap_or_default();
                let (name, mark, table) = (self.name(&index.name), self.mark(index.managed), self.name(table));
                let method = index.method.as_ref().map(|name| format!(" USING {name}")).unwrap_or_default();
                let parts: Vec<_> = index.all_parts().iter().map(|part| part.to_ddl(self.0)).collect();
                let (parts, options) = (parts.join(", "), self.options(&index.options, false));
                format!("CREATE {unique}INDEX {name}{mark} ON {table}{method} ({parts}){options}{condition}")
            });
            let mark = if index.options.are_parameters_ours { MARK_WITH_PARAMETERS } else { MARK };
            (create, self.comment(&format!("INDEX {name}"), if index.managed { Some(mark) } else { comment }))
        };
        // PostgreSQL's own statement for an index leaves out where it is kept.
        let tablespace = index.options.tablespace.as_ref().filter(|_| index.sql.is_some() && !index.constraint);
        let moved = tablespace.map(|place| format!("ALTER INDEX {name} SET TABLESPACE {}", self.name(place)));
        [create].into_iter().chain(moved).chain(comment).chain(self.roles(table, &index.name, &index.options)).collect()
    }

    /// A comment in a definition marks it, where definitions are kept as written.
    fn mark(self, managed: bool) -> String {
        if managed && facts(self.0).keeps_definitions_as_written { format!(" /* {MARK} */") } else { String::new() }
    }

    pub fn check(self, check: &Check) -> String {
        let reach = if check.spares_children { " NO INHERIT" } else { "" };
        self.constraint(&check.name, format!("CHECK{} ({}){reach}", self.mark(check.managed), check.sql))
    }

    pub fn comment_on_check(self, table: &str, check: &Check) -> Option<String> {
        let text = if check.managed { Some(MARK) } else { check.comment.as_deref() };
        self.comment_on_constraint(table, &check.name, text)
    }

    pub fn comment_on_foreign_key(self, table: &str, key: &ForeignKey) -> Option<String> {
        self.comment_on_constraint(table, &key.name, key.comment.as_deref().or(key.is_deferral_ours.then_some(MARK)))
    }

    pub fn foreign_key(self, key: &ForeignKey) -> String {
        self.constraint(&key.name, format!("FOREIGN KEY ({}) {}", self.names(&key.columns), self.references(key)))
    }

    /// A foreign key from the word `REFERENCES` on.
    pub fn references(self, key: &ForeignKey) -> String {
        let mut body = format!("REFERENCES {}", self.name(&key.target_table));
        if !key.target_columns.is_empty() {
            let _ = write!(body, " ({})", self.names(&key.target_columns));
        }
        if key.matches_full {
            body.push_str(" MATCH FULL");
        }
        for (event, action) in [("DELETE", key.on_delete), ("UPDATE", key.on_update)] {
            let action = match action {
                Action::NoAction => continue,
                Action::Cascade => "CASCADE",
                Action::SetNull => "SET NULL",
                Action::SetDefault if facts(self.0).has_set_default_action => "SET DEFAULT",
                Action::Restrict | Action::SetDefault => "RESTRICT",
            };
            let _ = write!(body, " ON {event} {action}");
            if event == "DELETE" && !key.cleared_columns.is_empty() {
                let _ = write!(body, " ({})", self.names(&key.cleared_columns));
            }
        }
        if key.deferred {
            let _ = write!(body, " DEFERRABLE{} INITIALLY DEFERRED", self.mark(key.is_deferral_ours));
        } else if key.deferrable {
            body.push_str(" DEFERRABLE");
        }
        body
    }

    /// `CREATE TABLE` alone, under `name`.
    pub fn create_table(self, name: &str, table: &Table) -> String {
        let mut lines: Vec<_> = table.columns.iter().map(|column| self.column(table, column)).collect();
        let key_is_inline =
            flavour(self.0).counter_declares_key() && table.columns.iter().any(|column| column.counter.is_some());
        if !table.key.is_empty() && !key_is_inline {
            lines.push(self.primary_key(table));
        }
        lines.extend(table.indexes.iter().filter(|index| self.is_clause(index)).map(|index| self.index_clause(index)));
        lines.extend(table.checks.iter().map(|check| self.check(check)));
        lines.extend(table.foreign_keys.iter().map(|key| self.foreign_key(key)));
        let options = flavour(self.0).table_options(table);
        let (name, mark, lines) = (self.name(name), self.mark(table.managed), lines.join(",\n    "));
        format!("CREATE TABLE {name} ({mark}\n    {lines}\n) {options}").trim_end().into()
    }

    /// The statements for the indexes that `CREATE TABLE` cannot hold.
    pub fn separate_indexes(self, table: &Table) -> impl Iterator<Item = String> {
        let separate = table.indexes.iter().filter(move |index| !self.is_clause(index));
        separate.flat_map(move |index| self.add_index(&table.name, index))
    }
}

/// The [`qualified`](crate::qualified) name of a table, as SQL.
pub fn quoted_table(name: &str, dialect: Dialect) -> String {
    Ddl(dialect).name(name)
}
