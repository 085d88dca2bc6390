//! Comparing the columns of one table.

use std::collections::HashMap;

use super::{Comparison, Scope};
use crate::difference::{ColumnChange, Delta};
use crate::flavour::defaults::DefaultValue;
use crate::flavour::{facts, flavour};
use crate::{Class, CollationSource, Column, Counter, DefaultForm, Dialect, NativeEnum, Table, token};

impl Comparison<'_> {
    pub(super) fn columns(&mut self, delta: &mut Delta<'_>) {
        let (live, wanted) = (delta.live, delta.wanted);
        delta.columns.dropped = live.columns.iter().filter(|column| wanted.column(&column.name).is_none()).collect();
        let mut changes = Vec::new();
        for column in &wanted.columns {
            match live.column(&column.name) {
                Some(found) => changes.push(self.column(delta, found, column)),
                None => delta.columns.added.push(column.clone()),
            }
        }
        if facts(self.dialect).binds_expressions_to_types {
            let retyped: Vec<_> = changes.iter().filter(|change| change.retyped).map(|change| change.live).collect();
            for change in &mut changes {
                let Some(sql) = &change.result.generated else { continue };
                let uses_retyped = retyped.iter().any(|column| token::mentions(sql, &column.name, self.dialect));
                change.recreated = change.generation_changed || change.retyped || uses_retyped;
            }
        }
        let results: HashMap<_, _> = changes.iter().map(|change| (&change.live.name, &change.result)).collect();
        let kept = live.columns.iter().filter_map(|column| results.get(&column.name).copied());
        delta.result.columns = kept.chain(&delta.columns.added).cloned().collect();
        changes.retain(|change| change.is_redefined() || change.default_changed);
        delta.changed_columns = changes;
        flavour(self.dialect).suit_to_columns(delta);
    }

    fn column<'a>(&mut self, delta: &Delta<'_>, live: &'a Column, wanted: &Column) -> ColumnChange<'a> {
        let dialect = self.dialect;
        let mut result = Column { field: wanted.field.clone(), nullable: wanted.nullable, ..live.clone() };

        (result.labels, result.variants) = (wanted.labels.clone(), wanted.variants.clone());
        (result.enum_type, result.collation_source) = (wanted.enum_type.clone(), wanted.collation_source);
        (result.is_tagged, result.is_type_written) = (wanted.is_tagged, wanted.is_type_written);

        // Only a snapshot shows that a `collate=` was taken away.
        let is_said = [live, wanted].iter().any(|column| column.collation_source != CollationSource::Unsaid);
        let recollated = is_said && !wanted.has_collation_of(live, dialect);
        let follows_target = !is_said && flavour(dialect).needs_exact_collation(delta, live, wanted);
        let has_new_type = follows_target
            || !wanted.is_satisfied_by(live, delta.live, dialect)
            || !self.keeps_enum_type(live, wanted)
            || flavour(dialect).needs_exact_type(delta, live, wanted);
        let retyped = has_new_type || recollated;
        // The catalog may have garbled the labels.
        if has_new_type || (!wanted.labels.is_empty() && live.sql_type.contains('?')) {
            result.sql_type = wanted.sql_type.clone();
        }
        if recollated {
            result.collation.clone_from(&wanted.collation);
        }
        if has_new_type {
            result.holds = wanted.holds;
            result.accepts = wanted.accepts.clone();
            let keeps_collation = match self.has_exact_names() {
                true => [live, wanted].iter().all(|column| matches!(column.class(dialect), Class::Text(_))),
                false => {
                    live.is_collatable(dialect)
                        && wanted.is_collatable(dialect)
                        && !wanted.type_names_collation(dialect)
                }
            };
            if follows_target || !keeps_collation {
                result.collation = wanted.collation.clone();
            }
        }

        // A counter that the schema does not ask for is harmless, as long as nothing around it changes.
        let leaves_key = delta.key_changed && delta.live.key.contains(&live.name);
        let is_key = delta.wanted.key.contains(&wanted.name);
        let goes_on_counting = matches!(self.scope, Scope::Schema)
            && facts(dialect).enforces_types
            && matches!(wanted.class(dialect), Class::Int { .. });
        result.counter = match (live.counter, wanted.counter) {
            (Some(Counter::RowId), Some(_)) | (Some(Counter::Identity), None) if delta.live.managed => wanted.counter,
            (Some(_), Some(_)) => live.counter,
            (None, counter) => counter,
            (Some(_), None) if (retyped && !goes_on_counting) || leaves_key || wanted.generated.is_some() => None,
            (Some(Counter::Sequence), None) if !is_key => None,
            (Some(Counter::Identity), None) if wanted.default.is_some() => None,
            (counter, None) => counter,
        };
        let default_is_counter = result.counter == Some(Counter::Sequence) && wanted.default.is_none();
        let is_implied = wanted.default.is_none() && flavour(dialect).has_implied_default(live);
        let default_changed = !default_is_counter && !is_implied && !self.same_default(delta.live, live, wanted);
        if !default_is_counter && (default_changed || is_implied || (retyped && !default_suits(live, wanted, dialect)))
        {
            result.set_default(wanted);
        }
        if live.counter == Some(Counter::Sequence) {
            // It is only a default, and changes as one.
            result.counter = if default_changed { wanted.counter } else { live.counter };
        }

        let generation_changed = match (&live.generated, &wanted.generated) {
            (Some(found), Some(sql)) => {
                !self.spellings.are_same([found, sql], Some(&live.sql_type), delta.live, dialect)
            }
            (found, sql) => found.is_some() != sql.is_some(),
        };
        // A server's own spelling of it may not be one that it reads.
        if generation_changed || !facts(dialect).keeps_definitions_as_written {
            result.generated.clone_from(&wanted.generated);
        }
        ColumnChange { live, result, retyped, recollated, default_changed, generation_changed, recreated: false }
    }

    /// Types of one name may be in several schemas, and one that is replaced is not what it was.
    fn keeps_enum_type(&self, live: &Column, wanted: &Column) -> bool {
        let is_its_type = |native: &NativeEnum| native.is_type_of(live, self.dialect);
        let has = |name: &String| self.enums.iter().any(|native| native.name == *name && is_its_type(native));
        wanted.enum_type.as_ref().is_none_or(has) && !self.replaced.iter().any(is_its_type)
    }

    fn same_default(&mut self, table: &Table, live: &Column, wanted: &Column) -> bool {
        let dialect = self.dialect;
        let class = wanted.class(dialect);
        let (found, value) = (DefaultValue::parse(live.default.as_deref(), class), wanted.default_value(dialect));
        let is_open = |value: &DefaultValue| matches!(value, DefaultValue::Expression(_));
        match (&found, &value) {
            _ if found == value => true,
            _ if live.exact_default.is_some() && DefaultValue::parse(live.exact_default.as_deref(), class) == value => {
                true
            }
            (DefaultValue::Text(shown), DefaultValue::Text(text)) if flavour(dialect).garbles_as(text, shown) => true,
            // Only the server knows how it prints JSON, an array or a type of its own.
            _ if is_open(&found) || is_open(&value) || matches!(class, Class::Json | Class::Other) => {
                let (Some(found), Some(sql)) = (found.to_sql(class, dialect), value.to_sql(class, dialect)) else {
                    return false;
                };
                self.spellings.are_same([&found, &sql], Some(&live.sql_type), table, dialect)
            }
            _ => false,
        }
    }
}

/// Whether the default that a server has can be written again as it is, for the type of `wanted`.
fn default_suits(live: &Column, wanted: &Column, dialect: Dialect) -> bool {
    let sort = |column: &Column| std::mem::discriminant(&column.class(dialect));
    let is_alike = sort(live) == sort(wanted) || (live.is_collatable(dialect) && wanted.is_collatable(dialect));
    is_alike && live.default_form != DefaultForm::Declared && flavour(dialect).default_survives(live, wanted)
}
