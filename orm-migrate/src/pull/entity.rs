//! One entity for each table.

use std::collections::HashMap;

use orm_schema::{Entity, Extension, Field, Key, Model, Nullability, Scalar, Storage, Type};

use super::enums::Enums;
use super::names::TypeNames;
use super::outline::{Outline, SqlNames};
use super::references::Reference;
use super::types::{self, Types};
use super::{Retreat, Survey, indexes, is_users, remarks};
use crate::flavour::{facts, flavour};
use crate::token::string_literal;
use crate::{Catalog, Column, Counter, Dialect, MARK, Table, quoted_table, split_name};

pub struct Builder<'a> {
    dialect: Dialect,
    types: Types<'a>,
    type_names: TypeNames,
    left_out: Vec<String>,
}

impl<'a> Builder<'a> {
    /// The model, with no `collate=` and with `sqltype=` only on counters, and what it leaves out of the tables.
    pub(super) fn build(
        catalog: &'a Catalog,
        survey: &'a Survey,
        retreats: &HashMap<String, Retreat>,
    ) -> (Model, Vec<String>) {
        let (mut type_names, mut left_out, mut outlines) = (TypeNames::new(), Vec::new(), Vec::new());
        let mut tables: Vec<&Table> = catalog.tables.iter().filter(|table| is_users(table)).collect();
        tables.sort_by_key(|table| split_name(&table.name));
        for &table in &tables {
            let (schema, name) = split_name(&table.name);
            match retreats.get(&table.name) {
                Some(Retreat::Omitted(reason)) => left_out.push(remarks::omitted(table, reason)),
                _ => outlines.push(Outline::new(table, type_names.entity(schema, name))),
            }
        }
        let is_using = |sql_type: &str| {
            let mut columns = tables.iter().flat_map(|table| &table.columns);
            columns.any(|column| survey.without_domains(&column.sql_type).trim_end_matches("[]") == sql_type)
        };
        let types = Types { dialect: catalog.dialect, survey, enums: Enums::of(catalog, &mut type_names, is_using) };
        let mut builder = Builder { dialect: catalog.dialect, types, type_names, left_out };
        let by_table = outlines.iter().map(|outline| (outline.table.name.as_str(), outline)).collect();
        let entity = |outline: &Outline| builder.entity(outline, &by_table, retreats.get(&outline.table.name));
        let entities = outlines.iter().map(entity).collect();
        let extension = |found: &crate::Extension| Extension { name: found.name.clone(), ..Extension::default() };
        let extensions = catalog.extensions.iter().map(extension).collect();
        let Enums { declared, left_out, .. } = builder.types.enums;
        builder.left_out.extend(left_out);
        (Model { extensions, enums: declared, entities, ..Model::default() }, builder.left_out)
    }

    fn entity(&mut self, outline: &Outline, outlines: &HashMap<&str, &Outline>, retreat: Option<&Retreat>) -> Entity {
        let table = outline.table;
        let (schema, name) = split_name(&table.name);
        let mut entity = Entity { schema: schema.map(Into::into), ..Entity::new(&outline.entity, name) };
        entity.key = outline.fields_of(&table.key).filter(|key| !key.is_empty()).map_or(Key::None, Key::primary);
        for column in &table.columns {
            let field = self.field(outline, column);
            if outline.id == Some(column) {
                entity.key = Key::id(as_id(field, column));
            } else {
                entity.fields.push(self.with_counter(field, table, column));
            }
        }
        self.left_out.extend(remarks::details(table, self.dialect));
        if let Some(Retreat::Bare(reason)) = retreat {
            entity.no_migrate = true;
            self.left_out
                .push(format!("the constraints and indexes of {}, which is not migrated: {reason}", table.name));
            return entity;
        }
        let mut names = SqlNames::default();
        for key in &table.foreign_keys {
            let target = outlines.get(key.target_table.as_str()).filter(|_| key.target_namespace.is_none());
            let reference = target.filter(|_| !key.unvalidated).map(|to| Reference { key, from: outline, to });
            match reference.and_then(|reference| reference.add_to(&mut entity, &mut names, &self.types)) {
                Some(()) => self.left_out.extend(remarks::foreign_key_details(table, key)),
                None => self.left_out.push(remarks::foreign_key(table, key)),
            }
        }
        self.left_out.extend(indexes::add(&mut entity, outline, &mut self.type_names, self.dialect));
        self.checks(&mut entity, table, &mut names);
        entity
    }

    fn checks(&mut self, entity: &mut Entity, table: &Table, names: &mut SqlNames) {
        for (position, check) in table.checks.iter().enumerate().filter(|(_, check)| !check.is_inherited) {
            if check.unvalidated {
                self.left_out.push(remarks::unvalidated_check(table, check, self.dialect));
                continue;
            }
            let endings = [flavour(self.dialect).check_name("", &table.name), format!("_{MARK}")];
            let unmarked =
                endings.iter().filter(|ending| !ending.is_empty()).find_map(|end| check.name.strip_suffix(end));
            let unmarked = unmarked.filter(|_| check.managed).unwrap_or(&check.name);
            let name = names.take(unmarked).unwrap_or_else(|| check.alias(&table.name, position));
            self.left_out
                .extend(check.spares_children.then(|| format!("NO INHERIT on {}", remarks::place(table, &name))));
            entity.checks.push(orm_schema::Check::new(name, &check.sql));
        }
    }

    fn field(&mut self, outline: &Outline, column: &Column) -> Field {
        let table = outline.table;
        let mut labels = flavour(self.dialect).listed_labels(&column.sql_type);
        // A schema that said such a label would have a migration write it in place of the true one.
        if labels.take_if(|labels| labels.iter().any(|label| label.contains('?'))).is_some() {
            let place = format!("{}.{}", table.name, column.name);
            self.left_out.push(format!("the labels of {place}, where a `?` may stand for an emoji, so it is text"));
        }
        let own_enum = labels.and_then(|labels| {
            self.types.enums.add(&outline.entity, &column.name, &labels, &mut self.type_names).map(Type::Enum)
        });
        let ty = own_enum.unwrap_or_else(|| self.types.of(table, column));
        if self.types.is_nested_array(table, column) {
            self.left_out.push(format!("that {}.{} has several dimensions, so it is text", table.name, column.name));
        }
        let field = Field::new(outline.field_of(&column.name).unwrap_or_default(), &column.name, ty);
        let is_time = matches!(field.storage, Storage::Timestamp | Storage::DateTime | Storage::Date | Storage::Time);
        Field {
            nullability: if column.nullable { Nullability::Maybe } else { Nullability::Required },
            max_len: self.types.max_len(column),
            default: types::default(column, self.dialect),
            generated: column.generated.clone(),
            any_layout: is_time && !facts(self.dialect).enforces_types && !table.managed,
            ..field
        }
    }

    /// For a field other than the id. Only PostgreSQL has types that count, and a shared sequence is just a default.
    fn with_counter(&mut self, field: Field, table: &Table, column: &Column) -> Field {
        let is_identity = column.counter == Some(Counter::Identity);
        if let Some(counter) = flavour(self.dialect).unsayable_counter().filter(|_| is_identity) {
            self.left_out.push(format!("{counter} on {}.{}", table.name, column.name));
        }
        let counts = is_identity || (column.counter == Some(Counter::Sequence) && column.owns_sequence);
        let Some(serial) = flavour(self.dialect).counting_type(column).filter(|_| counts) else { return field };
        // The default lets an insert leave the field out.
        let default = field.default.unwrap_or_else(|| {
            let [table, column] =
                [&quoted_table(&table.name, self.dialect), &column.name].map(|name| string_literal(name, self.dialect));
            format!("nextval(pg_get_serial_sequence({table}, {column}))")
        });
        Field { sql_type: Some(serial.into()), default: Some(default), ..field }
    }
}

/// Only a 64-bit key with no default counts by itself, whatever its column's width.
fn as_id(field: Field, column: &Column) -> Field {
    if column.counter.is_none() {
        return field;
    }
    Field { ty: Scalar::Int.into(), default: None, ..field }
}
