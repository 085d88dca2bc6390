//! The kind of column that each field is stored in, and types that would contain themselves.

use std::collections::HashMap;

use crate::build::BUILTIN;
use crate::diagnostic::Report;
use crate::limits::MAX_DEPTH;
use crate::{Diagnostic, Entity, Model, Nullability, Scalar, Storage, Type};

pub fn resolve(model: &mut Model, report: &mut Report) {
    break_cycles(model, report);
    let externs: HashMap<&str, Scalar> = model.extern_types.iter().map(|ty| (ty.name.as_str(), ty.stored)).collect();
    // For each entity, the type of its key column; `None` for a key of several columns.
    let keys: HashMap<String, Option<Type>> = model
        .entities
        .iter()
        .map(|entity| match entity.key_fields().as_slice() {
            [only] => (entity.name.clone(), Some(only.ty.clone())),
            _ => (entity.name.clone(), None),
        })
        .collect();
    for field in model.entities.iter_mut().flat_map(Entity::all_fields_mut) {
        field.storage = storage(&field.ty, &keys, &externs).unwrap_or_else(|| {
            report.error(&field.type_span, format!("this key is made of other keys more than {MAX_DEPTH} deep"));
            Storage::Int64
        });
    }
}

fn storage<'a>(
    mut ty: &'a Type,
    keys: &'a HashMap<String, Option<Type>>,
    externs: &HashMap<&str, Scalar>,
) -> Option<Storage> {
    for _ in 0..=MAX_DEPTH {
        return Some(match ty {
            Type::Key(entity) => match keys.get(entity) {
                Some(Some(key)) => {
                    ty = key;
                    continue;
                }
                Some(None) => Storage::Text,
                None => Storage::Unresolved,
            },
            Type::Scalar(scalar) => scalar.storage(),
            Type::Extern(name) => externs.get(name.as_str()).map_or(Storage::Text, |scalar| scalar.storage()),
            Type::Json(_) => Storage::Json,
            _ => Storage::Text,
        });
    }
    None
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
