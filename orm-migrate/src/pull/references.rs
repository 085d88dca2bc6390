//! A key-typed field or a `Foreign` line for each foreign key.

use orm_schema::{Action, Entity, Scalar, Storage, Type, naming};

use super::outline::{Outline, SqlNames};
use super::types::Types;
use crate::ForeignKey;
use crate::flavour::flavour;
use crate::flavour::names::Sort;

pub struct Reference<'a> {
    pub key: &'a ForeignKey,
    pub from: &'a Outline<'a>,
    pub to: &'a Outline<'a>,
}

impl Reference<'_> {
    /// Gives a field the target's key type where that can say it, and otherwise adds a `Foreign` line.
    pub fn add_to(&self, entity: &mut Entity, names: &mut SqlNames, types: &Types) -> Option<()> {
        let Reference { key, from, to } = *self;
        let (fields, target_fields) = (from.fields_of(&key.columns)?, to.fields_of(&key.target_columns)?);
        if target_fields.is_empty() {
            return None;
        }
        let to_key = key.target_columns == to.table.key;
        let is_usual = matches!(&*key.columns, [column] if key.name == naming::foreign_key_name(&entity.table, column));
        let mut reference = orm_schema::ForeignKey {
            on_delete: key.on_delete,
            on_update: key.on_update,
            deferred: key.deferred,
            ..orm_schema::ForeignKey::new(String::new(), fields, &to.entity)
        };
        let free_field = entity
            .fields
            .iter_mut()
            .find(|field| reference.fields == [field.name.as_str()] && field.reference.is_none());
        let field = free_field.filter(|_| to_key && self.can_have_key_type(types));
        let name_goes_without_saying =
            flavour(types.dialect).name_scope(Sort::ForeignKey).is_none() || is_usual && field.is_some();
        if !name_goes_without_saying {
            reference.constraint = names.take(&key.name);
        }
        if let Some(field) = field {
            // The two differ only in when they are checked, so unless that can wait, plans take one for the other.
            for action in [&mut reference.on_delete, &mut reference.on_update] {
                *action = if *action == Action::NoAction && !key.deferred { Action::Restrict } else { *action };
            }
            (field.ty, field.reference) = (Type::Key(to.entity.clone()), Some(reference));
            return Some(());
        }
        let alike = entity.foreigns.iter().filter(|other| other.target == to.entity).count();
        reference.name =
            format!("to{}{}", to.entity, if alike == 0 { String::new() } else { format!("_{}", alike + 1) });
        reference.target_fields = if to_key { Vec::new() } else { target_fields };
        entity.foreigns.push(reference);
        Some(())
    }

    /// Not if the two columns hold different things, or if keys could end up defined by each other.
    fn can_have_key_type(&self, types: &Types) -> bool {
        let Reference { key, from, to } = *self;
        let holds = |outline: &Outline, columns: &[String]| {
            Some(match types.of(outline.table, outline.table.column(columns.first()?)?) {
                Type::Scalar(scalar) if matches!(scalar.storage(), Storage::Int32 | Storage::Int64) => {
                    Scalar::Int.into()
                }
                other => other,
            })
        };
        let is_borrowed = to.table.foreign_keys.iter().any(|other| other.columns == to.table.key);
        holds(from, &key.columns) == holds(to, &to.table.key) && !(is_borrowed && key.columns == from.table.key)
    }
}
