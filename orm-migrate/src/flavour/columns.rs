//! What it takes a dialect to tell about a column.

use std::collections::HashMap;

use super::defaults::DefaultValue;
use super::types::any_labels;
use super::{STANDARD_SQL, facts, flavour};
use crate::token::{self, Kind};
use crate::{Class, Column, Content, DefaultForm, Dialect, Index, SqlType, Table};

impl Column {
    /// Whether the type of `live`, a column of `table`, will do for this wanted column.
    pub fn is_satisfied_by(&self, live: &Column, table: &Table, dialect: Dialect) -> bool {
        let found = SqlType::parse(&live.sql_type, dialect);
        let is_found = |spelling: &String| SqlType::parse(spelling, dialect) == found;
        let ours = table.managed || flavour(dialect).is_our_column(live);
        let says_content = match (Content::of(&self.sql_type), Content::of(&live.sql_type)) {
            // Only a column that we made, and that has no comment of its own, would have said it.
            (Some(_), None) => {
                let is_in_our_table =
                    table.collation.is_some() && table.collation.as_deref() == facts(dialect).collation;
                !(ours || is_in_our_table) || live.has_comment()
            }
            (wanted, found) => wanted == found || self.is_type_written,
        };
        let has_labels = !self.labels.is_empty() && self.lists_labels_of(live, dialect);
        says_content && (is_found(&self.sql_type) || has_labels || (!ours && self.accepts.iter().any(is_found)))
    }

    /// Whether its type lists the same labels as that of `live`, as far as the catalog can show them.
    fn lists_labels_of(&self, live: &Column, dialect: Dialect) -> bool {
        let flavour = flavour(dialect);
        let [Some(own), Some(shown)] = [self, live].map(|column| flavour.labels(&column.sql_type, "enum")) else {
            return false;
        };
        own.len() == shown.len()
            && own.iter().zip(shown).all(|(own, shown)| *own == shown || flavour.garbles_as(own, shown))
    }

    /// Whether a comment is part of its definition.
    pub(crate) fn has_comment(&self) -> bool {
        self.extra.contains("COMMENT '")
    }

    /// Whether it has the collation of `other`, by whichever name.
    pub(crate) fn has_collation_of(&self, other: &Column, dialect: Dialect) -> bool {
        let usual = |column: &Column| flavour(dialect).collation_name(column.collation.as_deref()?);
        usual(self) == usual(other)
    }

    /// Whether its default may use other columns.
    pub(crate) fn has_computed_default(&self, dialect: Dialect) -> bool {
        facts(dialect).defaults_may_use_columns && matches!(self.default_value(dialect), DefaultValue::Expression(_))
    }

    pub(crate) fn class(&self, dialect: Dialect) -> Class {
        self.holds.unwrap_or_else(|| SqlType::parse(&self.sql_type, dialect).class)
    }

    pub(crate) fn default_value(&self, dialect: Dialect) -> DefaultValue {
        DefaultValue::parse(self.default.as_deref(), self.class(dialect))
    }

    /// What to write after `DEFAULT`.
    pub(crate) fn default_sql(&self, dialect: Dialect) -> Option<String> {
        let (sql, class) = (self.exact_default.as_ref().or(self.default.as_ref())?, self.class(dialect));
        let value = DefaultValue::parse(Some(sql), class);
        let is_plain = matches!(value, DefaultValue::Null | DefaultValue::Bool(_) | DefaultValue::Number(_));
        let as_found = || match token::tokens(sql, STANDARD_SQL).as_slice() {
            [string] if string.kind == Kind::String => token::string_literal(&string.value(), dialect),
            _ => sql.clone(),
        };
        match self.default_form {
            _ if facts(dialect).keeps_definitions_as_written => Some(sql.clone()),
            // Expressions that mean the same to us, such as `now()` and `utc_timestamp()`, do not to every client.
            DefaultForm::Literal if !is_plain => Some(as_found()),
            DefaultForm::Expression if !is_plain => Some(format!("({})", as_found())),
            _ => value.to_sql(class, dialect),
        }
    }

    /// Whether its type is one that can be given a collation.
    pub(crate) fn is_collatable(&self, dialect: Dialect) -> bool {
        let element = self.sql_type.trim_end_matches("[]");
        matches!(self.holds.unwrap_or_else(|| SqlType::parse(element, dialect).class), Class::Text(_))
            || any_labels(&self.sql_type, dialect).is_some()
    }

    /// Whether `sqltype=` has a collation or a character set in it.
    pub(crate) fn type_names_collation(&self, dialect: Dialect) -> bool {
        let tokens = token::tokens(&self.sql_type, dialect);
        tokens.iter().any(|token| token.is("collate") || token.is("charset"))
            || tokens.windows(2).any(|pair| pair[0].is("character") && pair[1].is("set"))
    }
}

pub(crate) fn index_uses(index: &Index, column: &str, dialect: Dialect) -> bool {
    let parts = index.sql.as_deref().filter(|_| index.exotic).and_then(|sql| sql.split_once('(')).map(|(_, rest)| rest);
    index.columns.iter().chain(&index.options.included).any(|name| name == column)
        || index
            .expressions()
            .chain(&index.condition)
            .map(String::as_str)
            .chain(parts)
            .any(|sql| token::mentions(sql, column, dialect))
}

/// For some names, what else each is called.
pub(crate) type OtherNames = HashMap<String, String>;

pub(crate) fn replace_names<'a>(all: impl IntoIterator<Item = &'a mut String>, names: &OtherNames) {
    for name in all {
        if let Some(other) = names.get(name) {
            name.clone_from(other);
        }
    }
}

/// Gives the columns that `names` lists their other names, wherever the table mentions them.
pub(crate) fn rename_columns(table: &mut Table, names: &OtherNames, dialect: Dialect) {
    replace_names(table.columns.iter_mut().map(|column| &mut column.name), names);
    replace_names(&mut table.key, names);
    for Index { columns, parts, options, .. } in &mut table.indexes {
        let among_parts = parts.iter_mut().filter_map(|part| part.column.as_mut());
        replace_names(among_parts.chain(columns).chain(&mut options.included), names);
    }
    replace_names(table.foreign_keys.iter_mut().flat_map(|key| &mut key.columns), names);
    let computed = table.columns.iter_mut().filter_map(|column| match column.has_computed_default(dialect) {
        true => column.default.as_mut(),
        false => column.generated.as_mut(),
    });
    let indexed = table.indexes.iter_mut().flat_map(|Index { sql, condition, parts, .. }| {
        // Where an index is a clause of its table, that clause has its expressions.
        let own = if flavour(dialect).has_index_clauses() { sql } else { condition };
        parts.iter_mut().filter_map(|part| part.expression.as_mut()).chain(own)
    });
    for sql in computed.chain(indexed).chain(table.checks.iter_mut().map(|check| &mut check.sql)) {
        *sql = token::map_columns(sql, dialect, |token| {
            let name = token.value();
            let any_case = || names.iter().find(|(new, _)| new.eq_ignore_ascii_case(&name)).map(|(_, old)| old);
            names.get(&*name).or_else(any_case).cloned()
        });
    }
}
