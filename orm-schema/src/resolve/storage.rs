//! The kind of column that each field is stored in, and types that would contain themselves.

use std::collections::HashMap;

use crate::build::BUILTIN;
use crate::diagnostic::Report;
use crate::limits::MAX_DEPTH;
use crate::{Diagnostic, Entity, ExternType, Field, Key, Model, Nullability, Scalar, Storage, Type};

pub fn resolve(model: &mut Model, report: &mut Report) {
    break_cycles(model, report);
    let types = Types {
        externs: model.extern_types.iter().map(|ty| (ty.name.as_str(), ty)).collect(),
        keys: model.entities.iter().map(|entity| (entity.name.clone(), KeyType::of(entity))).collect(),
    };
    for entity in &mut model.entities {
        let name = entity.name.clone();
        for field in entity.all_fields_mut() {
            let owner = format!("{name}.{}", field.name);
            if let Err(error) = types.derive(field, &owner) {
                report.add(*error);
                (field.ty, field.reference, field.has_stand_in_type) = (Scalar::Int.into(), None, true);
                (field.storage, field.element) = (Storage::Int64, None);
            }
            check_collation(field, &owner, report);
        }
    }
}

enum KeyType {
    Single(Type),
    Composite,
    None,
}

impl KeyType {
    fn of(entity: &Entity) -> KeyType {
        match entity.key_fields().as_slice() {
            _ if entity.key == Key::None => KeyType::None,
            [only] => KeyType::Single(only.ty.clone()),
            _ => KeyType::Composite,
        }
    }
}

/// The declarations that decide how a type is stored.
struct Types<'a> {
    externs: HashMap<&'a str, &'a ExternType>,
    /// By entity. An `extern` one is absent.
    keys: HashMap<String, KeyType>,
}

impl Types<'_> {
    fn derive(&self, field: &mut Field, owner: &str) -> Result<(), Box<Diagnostic>> {
        let error = |message: String| Diagnostic::error(&field.type_span, message);
        if let Type::Key(entity) = field.ty.innermost()
            && let Some(KeyType::None) = self.keys.get(entity)
        {
            let help =
                format!("refer to a unique of it, with a line such as `Foreign {entity} fk{entity} a References b`");
            return Err(error(format!("`{owner}` holds a key of `{entity}`, which is `!nokey`")).help(help).into());
        }
        let follow = |ty| {
            let too_deep = || Box::new(error(format!("this key is made of other keys more than {MAX_DEPTH} deep")));
            self.follow_keys(ty).ok_or_else(too_deep)
        };
        let ty = follow(&field.ty)?;
        field.element = match ty {
            Type::Range(bound) => Some(bound.storage()),
            Type::Array(element) => {
                let element = follow(element.without_maybe())?;
                let is_plain = match element {
                    Type::Key(entity) => !self.keys.contains_key(entity),
                    other => matches!(other, Type::Scalar(_) | Type::Enum(_) | Type::Extern(_)),
                };
                if !is_plain {
                    return Err(
                        error(format!("`{owner}` is an `Array` of keys that are not one plain value each")).into()
                    );
                }
                Some(self.storage(element))
            }
            _ => None,
        };
        field.storage = self.storage(ty);
        if let (None, Type::Extern(name)) = (&field.sql_type, field.ty.innermost()) {
            field.sql_type = self.externs.get(name.as_str()).and_then(|ty| ty.sql_type_of(&field.ty));
        }
        Ok(())
    }

    /// The type of the column behind a key, or any other type itself. A composite or `extern` key stays a key.
    fn follow_keys<'t>(&'t self, mut ty: &'t Type) -> Option<&'t Type> {
        for _ in 0..=MAX_DEPTH {
            let Type::Key(entity) = ty else { return Some(ty) };
            let Some(KeyType::Single(key)) = self.keys.get(entity) else { return Some(ty) };
            ty = key;
        }
        None
    }

    fn storage(&self, ty: &Type) -> Storage {
        match ty {
            Type::Key(entity) if !self.keys.contains_key(entity) => Storage::Unresolved,
            Type::Scalar(scalar) => scalar.storage(),
            Type::Extern(name) => self.externs.get(name.as_str()).map_or(Storage::Text, |ty| ty.stored.storage()),
            Type::Json(_) => Storage::Json,
            Type::Array(_) => Storage::Array,
            Type::Range(_) => Storage::Range,
            _ => Storage::Text,
        }
    }
}

fn check_collation(field: &mut Field, owner: &str, report: &mut Report) {
    // With `sqltype=`, any value may be in a text column.
    let may_be_text = matches!(field.element.unwrap_or(field.storage), Storage::Text | Storage::Unresolved)
        || field.sql_type.is_some()
        || field.has_stand_in_type;
    if !may_be_text && field.collation.take().is_some() {
        report.error(&field.span, format!("`{owner}` is not text, so it takes no `collate=`"));
    }
}

/// A field through which one generated struct holds another directly, with no list or map between them.
struct Edge {
    from: usize,
    to: usize,
    entity: usize,
    field: String,
}

/// Refuses a record that embeds itself, and a key that is made of itself: Rust could give neither a size.
fn break_cycles(model: &mut Model, report: &mut Report) {
    // Entity `n` has two structs: its record is node `2n`, its key `2n + 1`.
    let positions: HashMap<&str, usize> =
        model.entities.iter().enumerate().map(|(at, entity)| (entity.name.as_str(), at)).collect();
    let mut edges = Vec::new();
    for (at, entity) in model.entities.iter().enumerate() {
        let record = entity.record_fields().map(|field| (2 * at, field));
        for (from, field) in record.chain(entity.key_fields().into_iter().map(|field| (2 * at + 1, field))) {
            let to = match &field.ty {
                // An optional one is boxed.
                Type::Embedded(_) if field.nullability == Nullability::Maybe => None,
                Type::Embedded(name) => positions.get(name.as_str()).map(|at| 2 * at),
                Type::Key(name) => positions.get(name.as_str()).map(|at| 2 * at + 1),
                _ => None,
            };
            edges.extend(to.map(|to| Edge { from, to, entity: at, field: field.name.clone() }));
        }
    }
    for edge in back_edges(2 * model.entities.len(), &edges) {
        let entity = &mut model.entities[edge.entity];
        let owner = format!("{}.{}", entity.name, edge.field);
        let Some(field) = entity.all_fields_mut().find(|field| field.name == edge.field) else { continue };
        let error = match &field.ty {
            Type::Embedded(name) => {
                let help = match Scalar::from_name(name) {
                    Some(_) => format!("the built-in type of that name is `{BUILTIN}.{name}`"),
                    None => format!("to refer to a row, write `{name}Id`"),
                };
                Diagnostic::error(&field.type_span, format!("`{owner}` makes `{name}` contain itself")).help(help)
            }
            Type::Key(name) => {
                Diagnostic::error(&field.type_span, format!("`{owner}` makes the key of `{name}` depend on itself"))
            }
            _ => continue,
        };
        report.add(error);
        (field.ty, field.reference, field.has_stand_in_type) = (Scalar::Int.into(), None, true);
    }
}

/// The edges that close a cycle in a depth-first walk. The walk keeps its own stack, since a chain may be long.
fn back_edges(nodes: usize, edges: &[Edge]) -> Vec<&Edge> {
    let mut unwalked: Vec<Vec<&Edge>> = vec![Vec::new(); nodes];
    for edge in edges.iter().rev() {
        unwalked[edge.from].push(edge);
    }
    let mut on_path = vec![false; nodes];
    let mut found = Vec::new();
    for root in 0..nodes {
        let mut path = vec![root];
        while let Some(&node) = path.last() {
            on_path[node] = true;
            match unwalked[node].pop() {
                Some(edge) if on_path[edge.to] => found.push(edge),
                Some(edge) => path.push(edge.to),
                None => {
                    on_path[node] = false;
                    path.pop();
                }
            }
        }
    }
    found
}
