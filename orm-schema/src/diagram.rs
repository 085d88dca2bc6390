//! A model as a Mermaid entity-relationship diagram.

use std::collections::HashSet;
use std::fmt::Write;

use crate::print::Printer;
use crate::{Entity, Field, ForeignKey, Model};

/// The model as a Mermaid `erDiagram`: a box for each entity and a line for each foreign key.
///
/// ```
/// let model = orm_schema::parse("User\nPost\n    author UserId").model;
/// assert!(orm_schema::mermaid(&model).contains(r#""User" ||..o{ "Post" : "author""#));
/// ```
pub fn mermaid(model: &Model) -> String {
    let printer = Printer::new(model);
    let mut out = String::from("erDiagram\n");
    for entity in &model.entities {
        // Quoted, since `Class`, `Style` and others are Mermaid's own words.
        let _ = writeln!(out, "    \"{}\" {{", entity.name);
        let key: HashSet<&String> = entity.key_fields().into_iter().map(|field| &field.name).collect();
        let foreign: HashSet<&String> = entity.foreign_keys().flat_map(|key| &key.fields).collect();
        let unique: HashSet<&String> = unique_sets(entity).filter(|fields| fields.len() == 1).flatten().collect();
        for field in entity.columns() {
            let marks = [(&key, "PK"), (&foreign, "FK"), (&unique, "UK")];
            let marks: Vec<&str> =
                marks.iter().filter(|(set, _)| set.contains(&field.name)).map(|(_, mark)| *mark).collect();
            let words = [
                attribute_word(&printer.type_word(&field.ty)),
                attribute_word(&field.name),
                marks.join(", "),
                comment(field),
            ];
            let words: Vec<String> = words.into_iter().filter(|word| !word.is_empty()).collect();
            let _ = writeln!(out, "        {}", words.join(" "));
        }
        out.push_str("    }\n");
    }
    for entity in &model.entities {
        for key in entity.foreign_keys() {
            let _ = writeln!(
                out,
                "    \"{}\" {} \"{}\" : \"{}\"",
                key.target,
                relationship(entity, key),
                entity.name,
                key.name
            );
        }
    }
    out
}

fn unique_sets(entity: &Entity) -> impl Iterator<Item = &Vec<String>> {
    let indexes = entity.indexes.iter().filter(|index| index.makes_fields_unique());
    entity.uniques.iter().map(|unique| &unique.fields).chain(indexes.map(|index| &index.fields))
}

/// Crow's-foot notation, parent first. The line is solid where the reference is part of the child's key.
fn relationship(entity: &Entity, key: &ForeignKey) -> String {
    let primary: Vec<String> = entity.key_fields().into_iter().map(|field| field.name.clone()).collect();
    let optional = key.fields.iter().filter_map(|name| entity.field(name)).any(Field::is_nullable);
    let identifying = key.fields.iter().all(|field| primary.contains(field));
    let keyed = Some(&primary).filter(|primary| !primary.is_empty());
    let one_child =
        unique_sets(entity).chain(keyed).any(|fields| fields.iter().all(|field| key.fields.contains(field)));
    let parent = if optional { "|o" } else { "||" };
    let line = if identifying { "--" } else { ".." };
    let child = if one_child { "o|" } else { "o{" };
    format!("{parent}{line}{child}")
}

/// Mermaid takes no spaces or punctuation in an attribute: `(Map Text [Int])` becomes `Map_Text_List_Int`.
fn attribute_word(text: &str) -> String {
    let text = text.replace('[', "List ").replace('\'', "_");
    let parts: Vec<&str> =
        text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|part| !part.is_empty()).collect();
    let word = parts.join("_");
    if ["pk", "fk", "uk"].contains(&word.to_lowercase().as_str()) { word + "_" } else { word }
}

fn comment(field: &Field) -> String {
    if field.is_nullable() { "\"optional\"".into() } else { String::new() }
}
