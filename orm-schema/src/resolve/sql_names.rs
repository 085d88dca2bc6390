//! Names for foreign keys and indexes.

use std::collections::HashMap;

use crate::naming::{MAX_SQL_NAME, cut, foreign_key_name, with_hash};
use crate::{Entity, Index, IndexPart, Model, Naming};

/// A constraint that the schema leaves unnamed.
struct Unnamed<'a> {
    sql_name: &'a mut String,
    /// What sets it apart from any other constraint.
    identity: String,
}

pub fn resolve(model: &mut Model) {
    let mut uses: HashMap<(Option<String>, String), usize> = HashMap::new();
    let folded = |schema: &Option<String>, name: &str| (schema.clone(), cut(name).to_lowercase());
    let mut unnamed = Vec::new();
    for entity in &mut model.entities {
        let schema = entity.schema.clone();
        for name in entity.uniques.iter().map(|unique| &unique.sql_name).chain([&entity.table]) {
            *uses.entry(folded(&schema, name)).or_default() += 1;
        }
        for (constraint, given, usual) in constraint_names(entity, model.naming) {
            *constraint.sql_name = given.clone().unwrap_or(usual);
            *uses.entry(folded(&schema, constraint.sql_name)).or_default() += 1;
            if given.is_none() {
                unnamed.push((schema.clone(), constraint));
            }
        }
    }
    // All who want the same name give it up, so that no name depends on the order of the schema.
    for (schema, Unnamed { sql_name, identity }) in unnamed {
        if uses.get(&folded(&schema, sql_name)).is_some_and(|uses| *uses > 1) {
            *sql_name = with_hash(sql_name, &identity);
        }
    }
}

/// Each foreign key and index, with the name that the schema gives it and the one it usually gets.
fn constraint_names(entity: &mut Entity, naming: Naming) -> Vec<(Unnamed<'_>, &Option<String>, String)> {
    let table = &entity.table;
    let mut names = Vec::new();
    for field in &mut entity.fields {
        let Some(key) = &mut field.reference else { continue };
        let constraint = Unnamed { sql_name: &mut key.sql_name, identity: format!("{table}\0{}", field.column) };
        names.push((constraint, &key.constraint, foreign_key_name(table, &field.column)));
    }
    for key in &mut entity.foreigns {
        let constraint = Unnamed { sql_name: &mut key.sql_name, identity: format!("{table}\0\0{}", key.name) };
        names.push((
            constraint,
            &key.constraint,
            cut(&naming.sql_name(&format!("{}{}", entity.name, key.name))).into(),
        ));
    }
    for index in &mut entity.indexes {
        let identity = index_identity(table, index);
        let usual = usual_index_name(table, index, &identity);
        names.push((Unnamed { sql_name: &mut index.sql_name, identity }, &index.name, usual));
    }
    names
}

/// Databases hold names that end in the hash of this text, so what an index does not have adds nothing to it.
fn index_identity(table: &str, index: &Index) -> String {
    let condition = index.condition.as_deref().unwrap_or_default();
    let mut identity = format!("{table}\0{}\0{}\0{condition}", index.columns.join("\0"), index.unique);
    identity.extend(index.sql_parts.iter().map(|(at, sql)| format!("\0{at}={sql}")));
    identity.extend(index.method.iter().map(|method| format!("\0using={method}")));
    identity.extend(index.included_columns.iter().map(|column| format!("\0include={column}")));
    identity.extend(index.parameters.iter().map(|parameters| format!("\0with={parameters}")));
    identity
}

fn usual_index_name(table: &str, index: &Index, identity: &str) -> String {
    let mut words = Vec::new();
    for part in index.parts(&index.columns) {
        match part {
            IndexPart::Name(column) => words.push(column.to_owned()),
            IndexPart::Sql(sql) => {
                let names = sql.split(|c: char| !c.is_ascii_alphanumeric()).filter(|name| !name.is_empty());
                words.extend(names.map(str::to_ascii_lowercase));
            }
        }
    }
    let name = format!("{table}_{}_idx", words.join("_"));
    // `a + b` and `a - b` have the same words.
    if name.len() > MAX_SQL_NAME || !index.sql_parts.is_empty() { with_hash(&name, identity) } else { name }
}
