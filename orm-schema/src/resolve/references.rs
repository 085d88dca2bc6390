//! The columns of each constraint, and what each foreign key points at.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::Report;
use crate::{Action, Diagnostic, Entity, ForeignKey, Model, Storage};

struct Column {
    name: String,
    storage: Storage,
    nullable: bool,
}

/// What a foreign key needs to know of the entities at its two ends.
struct Table {
    name: String,
    schema: Option<String>,
    /// By field name.
    columns: HashMap<String, Column>,
    key: Vec<String>,
    /// The sorted fields of the key and of each unique.
    unique: HashSet<Vec<String>>,
}

impl Table {
    fn of(entity: &Entity) -> Table {
        let columns = entity.columns().map(|field| {
            (
                field.name.clone(),
                Column { name: field.column.clone(), storage: field.storage, nullable: field.is_nullable() },
            )
        });
        let key: Vec<String> = entity.key_fields().iter().map(|field| field.name.clone()).collect();
        let indexes = entity.indexes.iter().filter(|index| index.makes_fields_unique()).map(|index| &index.fields);
        let unique = entity
            .uniques
            .iter()
            .map(|unique| &unique.fields)
            .chain(indexes)
            .chain([&key])
            .map(|fields| sorted(fields))
            .collect();
        Table { name: entity.table.clone(), schema: entity.schema.clone(), columns: columns.collect(), key, unique }
    }

    fn column_names(&self, fields: &[String]) -> Vec<String> {
        fields.iter().filter_map(|field| self.columns.get(field)).map(|column| column.name.clone()).collect()
    }
}

fn sorted(fields: &[String]) -> Vec<String> {
    let mut fields = fields.to_vec();
    fields.sort();
    fields
}

pub fn resolve(model: &mut Model, report: &mut Report) {
    let tables: Vec<(String, Table)> =
        model.entities.iter().map(|entity| (entity.name.clone(), Table::of(entity))).collect();
    let by_entity: HashMap<&str, &Table> = tables.iter().map(|(entity, table)| (entity.as_str(), table)).collect();
    let by_table: HashMap<(Option<&str>, &str), &Table> =
        tables.iter().map(|(_, table)| ((table.schema.as_deref(), table.name.as_str()), table)).collect();
    for (entity, (_, own)) in model.entities.iter_mut().zip(&tables) {
        for unique in &mut entity.uniques {
            unique.columns = own.column_names(&unique.fields);
        }
        for index in &mut entity.indexes {
            index.columns = own.column_names(&index.fields);
            index.included_columns = own.column_names(&index.included_fields);
        }
        let mut resolve = |key: &mut ForeignKey, on_field: bool| {
            key.columns = own.column_names(&key.fields);
            let named = by_entity.get(key.target.as_str());
            // `reference=` names no schema, so its table is looked for beside the target's, then in the current one.
            let schemas = [named.and_then(|target| target.schema.as_deref()), None];
            let overriding = (key.table_override.as_deref())
                .and_then(|table| schemas.into_iter().find_map(|schema| by_table.get(&(schema, table)).copied()));
            // The target is absent only if it is `extern`; linking comes back here.
            let Some(target) = overriding.or(named.copied()) else { return true };
            let owner = format!("{}.{}", entity.name, key.name);
            point_at(key, target, on_field, &owner, report) && {
                warn_of_mismatches(key, own, target, &owner, report);
                true
            }
        };
        for field in &mut entity.fields {
            field.reference.take_if(|key| !resolve(key, true));
        }
        entity.foreigns.retain_mut(|key| resolve(key, false));
    }
}

fn referred<'a>(key: &'a ForeignKey, target: &'a Table) -> &'a [String] {
    if key.target_fields.is_empty() { &target.key } else { &key.target_fields }
}

/// Fills in the target's table and columns; false, with an error, if the key cannot point there.
fn point_at(key: &mut ForeignKey, target: &Table, on_field: bool, owner: &str, report: &mut Report) -> bool {
    let fields = referred(key, target);
    let entity = &key.target;
    if fields.is_empty() {
        let message = format!("`{owner}` refers to the key of the table `{}`, which is `!nokey`", target.name);
        let help = "a `Foreign` line can name the fields of one of its uniques, after `References`";
        report.add(Diagnostic::error(&key.span, message).help(help));
        return false;
    }
    if let Some(missing) = fields.iter().find(|field| !target.columns.contains_key(*field)) {
        let error =
            Diagnostic::error(&key.span, format!("`{owner}` refers to `{missing}`, but `{entity}` has no such field"));
        report.suggest(error, missing, target.columns.keys());
        return false;
    }
    if fields.len() != key.fields.len() {
        let list = fields.join(" ");
        let message = format!("`{owner}` does not match the key of `{entity}`, which is `{list}`");
        report.add(match on_field {
            true => Diagnostic::slip(&key.span, format!("{message}, so it can have no foreign key"))
                .help(format!("give each part a field, and add a line such as `Foreign {entity} fk{entity} {list}`")),
            false => {
                Diagnostic::error(&key.span, message).help("after the foreign key's name, list one field for each part")
            }
        });
        return false;
    }
    key.target_columns = target.column_names(fields);
    key.target_table = key.table_override.clone().unwrap_or_else(|| target.name.clone());
    key.target_schema.clone_from(&target.schema);
    true
}

/// These are warnings because SQLite or MySQL allows each, so existing databases have them.
fn warn_of_mismatches(key: &ForeignKey, own: &Table, target: &Table, owner: &str, report: &mut Report) {
    let (entity, fields) = (&key.target, referred(key, target));
    if !target.unique.contains(&sorted(fields)) {
        let message = format!("`{owner}` refers to `{}`, which is not unique in `{entity}`", fields.join(" "));
        report.add(Diagnostic::warning(&key.span, message).help(format!("add a unique over it to `{entity}`")));
    }
    for (ours, theirs) in key.fields.iter().zip(fields) {
        let (Some(column), Some(referred)) = (own.columns.get(ours), target.columns.get(theirs)) else { continue };
        if !comparable(column.storage, referred.storage) {
            report.warning(
                &key.span,
                format!("`{owner}` pairs `{ours}` with `{entity}.{theirs}`, which has another type"),
            );
        }
        if !column.nullable && [key.on_delete, key.on_update].contains(&Action::SetNull) {
            let warning =
                Diagnostic::warning(&key.span, format!("`SetNull` on `{owner}` will fail, since `{ours}` is required"));
            report.add(warning.help("add `Maybe` to the field"));
        }
    }
}

fn comparable(a: Storage, b: Storage) -> bool {
    use Storage::{Decimal, Int32, Int64, Unresolved};
    a == b
        || matches!(
            (a, b),
            (Unresolved, _) | (_, Unresolved) | (Int32 | Int64, Int32 | Int64) | (Decimal { .. }, Decimal { .. })
        )
}
