//! The declarations behind a field's type.

use std::collections::{HashMap, HashSet};

use orm_schema::{Entity, Enum, Field, Model, Type};

use super::names::name_in;
use crate::flavour::ddl::Ddl;
use crate::{Dialect, NativeEnum};

pub(super) struct FieldTypes<'m> {
    model: &'m Model,
    entities: HashMap<&'m str, &'m Entity>,
    enums: HashMap<&'m str, &'m Enum>,
}

impl<'m> FieldTypes<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            entities: model.entities.iter().map(|entity| (entity.name.as_str(), entity)).collect(),
            enums: model.enums.iter().map(|declared| (declared.name.as_str(), declared)).collect(),
        }
    }

    /// The type of a field's value, or of each element if it is an array. A key is the type of its one column.
    fn value_type(&self, field: &'m Field) -> &'m Type {
        let own = if let Type::Array(_) = field.ty { field.ty.innermost() } else { &field.ty };
        let of_key = |ty: &&'m Type| {
            let Type::Key(entity) = ty else { return None };
            let fields = self.entities.get(entity.as_str())?.key_fields();
            fields.first().filter(|_| fields.len() == 1).map(|only| &only.ty)
        };
        std::iter::successors(Some(own), of_key).take(self.entities.len() + 1).last().unwrap_or(own)
    }

    pub fn enum_of(&self, field: &'m Field) -> Option<&'m Enum> {
        let Type::Enum(name) = self.value_type(field) else { return None };
        self.enums.get(name.as_str()).copied()
    }

    /// Its `sqltype=`, or that of the `extern` type of the key that it holds.
    pub fn written_type(&self, field: &'m Field) -> Option<String> {
        field.sql_type.clone().or_else(|| {
            let Type::Extern(name) = self.value_type(field) else { return None };
            let written = self.model.extern_types.iter().find(|ty| ty.name == *name)?.sql_type.as_ref()?;
            Some(if let Type::Array(_) = field.ty { format!("{written}[]") } else { written.clone() })
        })
    }

    /// The native enums, but for those that only entities with `!no-migrate` use.
    pub fn migrated_enums(&self, dialect: Dialect) -> Vec<NativeEnum> {
        let used_by = |no_migrate: bool| -> HashSet<&str> {
            let entities = self.model.entities.iter().filter(|entity| entity.no_migrate == no_migrate);
            entities.flat_map(Entity::columns).filter_map(|field| Some(self.enum_of(field)?.name.as_str())).collect()
        };
        let (migrated, unmigrated) = (used_by(false), used_by(true));
        let is_migrated = |one: &&Enum| migrated.contains(&*one.name) || !unmigrated.contains(&*one.name);
        let mut enums: Vec<_> =
            self.model.enums.iter().filter(is_migrated).filter_map(|one| native(one, dialect)).collect();
        let mut names = HashSet::new();
        enums.retain(|one| names.insert(one.name.clone()));
        enums
    }
}

pub(super) fn labels(declared: &Enum) -> Vec<String> {
    declared.variants.iter().map(|variant| variant.label().into()).collect()
}

/// The server's own type for an enum with `native=`.
pub(super) fn native(declared: &Enum, dialect: Dialect) -> Option<NativeEnum> {
    let name = name_in(declared.schema.as_deref(), declared.native.as_ref()?, dialect);
    let sql_type = Ddl(dialect).name(&name);
    Some(NativeEnum { name, base: sql_type.clone(), sql_type, labels: labels(declared), ..NativeEnum::default() })
}
