//! A unique or an `@index` line for each index.

use orm_schema::{Entity, Naming, Unique};

use super::names::{TypeNames, pascal_case};
use super::outline::{Outline, SqlNames};
use super::remarks;
use crate::difference::same_set;
use crate::flavour::facts;
use crate::{Dialect, Index, IndexPart, Table};

/// Gives what it leaves out.
pub fn add(entity: &mut Entity, outline: &Outline, type_names: &mut TypeNames, dialect: Dialect) -> Vec<String> {
    let table = outline.table;
    let (mut names, mut left_out) = (SqlNames::default(), Vec::new());
    for index in table.indexes.iter().filter(|index| !goes_without_saying(index, table, dialect)) {
        let Some(mut line) = line(index, outline, dialect).filter(|_| !index.invalid) else {
            left_out.push(remarks::index(table, index));
            continue;
        };
        let name = names.take(&index.name);
        let is_plain = line.sql_parts.is_empty() && line.method.is_none();
        let has_options = index.exotic || !line.included_fields.is_empty() || line.parameters.is_some();
        let is_new = !same_set(&index.columns, &table.key)
            && !entity.uniques.iter().any(|unique| same_set(&unique.fields, &line.fields))
            && outline.id.is_none_or(|id| !index.columns.contains(&id.name));
        // A unique line can find its row, and a constraint must stay one.
        if index.unique && is_plain && is_new && index.condition.is_none() && (index.constraint || !has_options) {
            let unique = type_names.other(unique_name(entity, index), "Unique");
            let sql_name = name.unwrap_or_else(|| Naming::LowerCase.sql_name(&unique));
            entity.uniques.push(Unique::new(unique, sql_name, line.fields));
            left_out.extend(remarks::storage(&index.options, &remarks::place(table, &index.name)));
        } else {
            let usual = format!("{}_{}_idx", entity.table, index.columns.join("_"));
            line.name = name.filter(|name| *name != usual || !is_plain || has_options);
            entity.indexes.push(line);
        }
        left_out.extend(remarks::behaviour(&index.options, &remarks::place(table, &index.name)));
    }
    left_out
}

/// The server's own index for a foreign key, and a nameless unique that only repeats the key.
fn goes_without_saying(index: &Index, table: &Table, dialect: Dialect) -> bool {
    let is_plain = index.all_parts().iter().all(|part| part.plain_column().is_some()) && !index.exotic;
    let is_implicit = facts(dialect).indexes_foreign_keys
        && !index.unique
        && table.foreign_keys.iter().any(|key| key.columns == index.columns && key.name == index.name);
    is_plain && !index.managed && (is_implicit || index.name.is_empty() && same_set(&index.columns, &table.key))
}

fn unique_name(entity: &Entity, index: &Index) -> String {
    let own = pascal_case(&index.name);
    if own.starts_with("Unique") && own != "Unique" {
        return own;
    }
    format!("Unique{}{}", entity.name, index.columns.iter().map(|column| pascal_case(column)).collect::<String>())
}

fn line(index: &Index, outline: &Outline, dialect: Dialect) -> Option<orm_schema::Index> {
    let mut line = orm_schema::Index {
        // A server picks a hash by itself for a unique that is too long for a tree.
        method: index.method.clone().filter(|method| !index.unique || method != "hash"),
        included_fields: outline.fields_of(&index.options.included)?,
        parameters: Some(index.options.parameters.clone()).filter(|parameters| !parameters.is_empty()),
        condition: index.condition.clone(),
        unique: index.unique,
        ..orm_schema::Index::default()
    };
    for (at, part) in index.all_parts().iter().enumerate() {
        match part.plain_column().and_then(|column| outline.field_of(column)) {
            // A line names no field twice, though an index may.
            Some(field) if line.fields.contains(&field) => line.sql_parts.push((at, part.to_sql(dialect))),
            Some(field) => line.fields.push(field),
            None => line.sql_parts.push((at, part_sql(part, outline.table, dialect))),
        }
    }
    (!line.fields.is_empty() || !line.sql_parts.is_empty()).then_some(line)
}

/// Without quotes around the column, where it reads the same.
fn part_sql(part: &IndexPart, table: &Table, dialect: Dialect) -> String {
    let quoted = part.to_sql(dialect);
    let is_simple = |name: &&String| name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_'));
    let bare = part.column.as_ref().filter(is_simple).map(|name| quoted.replacen(&dialect.quote(name), name, 1));
    let read = |sql: &str| IndexPart::parse(sql, &table.columns, dialect);
    bare.filter(|bare| read(bare) == read(&quoted)).unwrap_or(quoted)
}
