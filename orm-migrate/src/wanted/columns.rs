//! The column that a field asks for.

use std::collections::HashMap;

use orm_query::{Error, ErrorKind, Result};
use orm_schema::{Collation, Entity, Field, Model, Storage, Type};

use super::arrays;
use super::names::{expression, sql_name, sql_names};
use super::types::{FieldTypes, labels, native};
use crate::flavour::defaults::DefaultValue;
use crate::flavour::{facts, flavour, types};
use crate::{Catalog, Class, CollationSource, Column, Counter, Dialect, SqlType};

pub(super) fn column<'m>(
    entity: &Entity,
    field: &'m Field,
    field_types: &FieldTypes<'m>,
    dialect: Dialect,
) -> Result<Column> {
    let unsupported = |why| Error::new(ErrorKind::Unsupported, format!("{}.{}: {why}", entity.name, field.name));
    let mut column = typed(field, field_types, dialect).map_err(unsupported)?;
    let is_id = entity.id().is_some_and(|id| std::ptr::eq(id, field));
    let class = SqlType::parse(&column.sql_type, dialect).class;
    let is_serial = field.sql_type.as_deref().is_some_and(|written| flavour(dialect).is_counting_type(written));
    let counts = (is_id && entity.has_auto_key() && matches!(class, Class::Int { .. })) || is_serial;
    if is_id {
        flavour(dialect).suit_id_type(&mut column.sql_type, counts, field.default.is_some());
    }
    column.holds = flavour(dialect).unshown_class(field).filter(|_| column.is_type_written);
    collate(&mut column, field, dialect);

    let value_class = column.holds.unwrap_or(class);
    let generated = field.generated.as_deref().map(|sql| expression(entity, sql, dialect));
    // Beside a counting type, `default=` only lets an insert leave the field out.
    let mut default = field.default.clone().filter(|_| generated.is_none() && !is_serial);
    if let (Some(sql), Storage::Array, Some(element)) = (&mut default, field.storage, field.element) {
        let is_native = facts(dialect).has_arrays && class == Class::Other;
        *sql = arrays::default(sql, element, is_native).map_err(unsupported)?;
    }
    Ok(Column {
        name: sql_name(&field.column, dialect),
        nullable: field.is_nullable() || (generated.is_some() && !facts(dialect).can_require_generated_columns),
        default: DefaultValue::parse(default.as_deref(), value_class).to_catalog(value_class, dialect),
        generated,
        counter: counts.then_some(Counter::Identity),
        field: Some(field.name.clone()),
        former_names: sql_names(&field.former_columns(), dialect),
        is_tagged: matches!(
            field.ty,
            Type::List(_) | Type::Set(_) | Type::Map(_) | Type::IntMap(_) | Type::Embedded(_)
        ),
        ..column
    })
}

/// For a field that the back end could not create, in a table that it is not asked to.
pub(super) fn stand_in(field: &Field, dialect: Dialect) -> Column {
    Column { name: sql_name(&field.column, dialect), field: Some(field.name.clone()), ..Column::default() }
}

/// A column with only its type, or why there can be none.
fn typed<'m>(field: &'m Field, field_types: &FieldTypes<'m>, dialect: Dialect) -> Result<Column, String> {
    let flavour = flavour(dialect);
    let (sql_type, accepts) = types::of_field(field, dialect).ok_or_else(|| {
        let name = if field.storage == Storage::Range { "Range" } else { "Interval" };
        format!("{dialect} has no type that holds and compares `{name}` exactly; keep its parts in fields of their own")
    })?;
    let declared = field_types.enum_of(field);
    let written = field_types.written_type(field).filter(|written| !flavour.is_others_type(written, field.storage));
    if let Some(sql_type) = written.as_deref().and_then(|written| flavour.written_type(written)) {
        // It may be the server's own enum.
        let is_own = matches!(field.ty, Type::Enum(_) | Type::Array(_));
        let variants = declared.filter(|_| is_own).map(labels).unwrap_or_default();
        return Ok(Column { sql_type, variants, is_type_written: true, ..Column::default() });
    }
    let is_array = field.storage == Storage::Array;
    let Some(native) = declared.and_then(|declared| native(declared, dialect)) else {
        return Ok(Column { sql_type, accepts, ..Column::default() });
    };
    if is_array && !facts(dialect).has_arrays {
        return Ok(Column { sql_type, accepts, labels: native.labels, ..Column::default() });
    }
    let (sql_type, accepts) = match flavour.enum_type(&native)? {
        Some(own) if is_array => (format!("{own}[]"), Vec::new()),
        Some(own) => (own, Vec::new()),
        None => (sql_type, accepts),
    };
    let enum_type = facts(dialect).names.has_enum_types.then_some(native.name);
    Ok(Column { sql_type, accepts, enum_type, labels: native.labels, ..Column::default() })
}

fn collate(column: &mut Column, field: &Field, dialect: Dialect) {
    let class = SqlType::parse(&column.sql_type, dialect).class;
    let is_ours = !column.is_type_written;
    let holds_text = match is_ours {
        true => column.enum_type.is_none() && column.is_collatable(dialect),
        false => matches!(class, Class::Text(_)),
    };
    let names_collation = !is_ours
        && ["collate", "charset", "character set"].iter().any(|words| column.sql_type.to_lowercase().contains(words));
    if names_collation {
        return;
    }
    // Only the server knows whether a type that `sqltype=` names has collations.
    let declared = field.collation.as_ref().filter(|_| holds_text || !is_ours);
    (column.collation, column.collation_source) = match declared {
        Some(Collation::Named(name)) => (Some(name.clone()), CollationSource::Named),
        Some(Collation::Default) => (None, CollationSource::Database),
        None => (facts(dialect).collation.filter(|_| holds_text).map(Into::into), CollationSource::Unsaid),
    };
}

/// Gives a reference with no `collate=` that of its target, so that the two compare alike. `catalog` has a table for
/// each entity of `model`, in order.
pub(super) fn share_collations(catalog: &mut Catalog, model: &Model) {
    let dialect = catalog.dialect;
    let is_said = |column: &Column| column.collation_source != CollationSource::Unsaid;
    if !catalog.tables.iter().flat_map(|table| &table.columns).any(is_said) {
        return;
    }
    let positions: HashMap<_, _> = catalog.tables.iter().enumerate().map(|(at, t)| (t.name.clone(), at)).collect();
    let mut references = Vec::new();
    for (child, (table, entity)) in catalog.tables.iter().zip(&model.entities).enumerate() {
        for key in &table.foreign_keys {
            let Some(&parent) = positions.get(&key.target_table) else { continue };
            for (name, target) in key.columns.iter().zip(&key.target_columns) {
                let Some(own) = table.columns.iter().position(|column| column.name == *name) else { continue };
                let column = &table.columns[own];
                let field = column.field.as_deref().and_then(|name| entity.field(name));
                let holds_key = field.is_some_and(|field| matches!(field.ty, Type::Key(_)));
                if column.is_collatable(dialect) && (holds_key || facts(dialect).references_share_collations) {
                    references.push((child, own, parent, target.clone()));
                }
            }
        }
    }
    // A target may be a reference itself.
    let mut has_shared = true;
    while std::mem::take(&mut has_shared) {
        for (child, own, parent, target) in &references {
            let Some(target) = catalog.tables[*parent].column(target).filter(|target| is_said(target)) else {
                continue;
            };
            let shared = (target.collation.clone(), target.collation_source);
            let column = &mut catalog.tables[*child].columns[*own];
            if !is_said(column) {
                ((column.collation, column.collation_source), has_shared) = (shared, true);
            }
        }
    }
}
