//! Generated Rust names that collide.

use std::collections::HashMap;

use crate::diagnostic::Report;
use crate::naming::rust_type;
use crate::{Diagnostic, Model, Span};

/// The structs that an entity called `name` generates, each with what it is to the entity.
pub fn generated_names(name: &str, has_new_struct: bool) -> Vec<(String, &'static str)> {
    let name = rust_type(name);
    let mut names = vec![
        (name.clone(), "the entity"),
        (format!("{name}Id"), "the key of"),
        (format!("{name}Cols"), "the columns of"),
    ];
    names.extend(has_new_struct.then(|| (format!("New{name}"), "the struct for inserting")));
    names
}

pub fn check(model: &mut Model, report: &mut Report) {
    let mut taken = HashMap::from([("SCHEMA".to_owned(), ("the schema's own static".to_owned(), Span::default()))]);
    let mut claim = |rust: String, what: String, span: &Span, help: &str| match taken.get(&rust) {
        Some((first, first_span)) if *first == what => {
            report.add(crate::build::declared_twice(&what, span, first_span));
            false
        }
        Some((first, _)) => {
            report.add(Diagnostic::error(span, format!("{first} and {what} are both `{rust}` in Rust")).help(help));
            false
        }
        None => taken.insert(rust, (what, span.clone())).is_none(),
    };
    const RENAME: &str = "rename one of them";
    const RENAME_KEEPING_SQL: &str = "rename one of them; `sql=` keeps its name in the database";
    for entity in &model.extern_entities {
        for (rust, role) in generated_names(&entity.name, false).into_iter().take(2) {
            claim(rust, format!("{role} `{}`", entity.name), &entity.span, RENAME);
        }
    }
    for entity in &model.entities {
        // One error for an entity is enough, though its other names may collide too.
        let mut names = generated_names(&entity.name, false).into_iter();
        names.all(|(rust, role)| claim(rust, format!("{role} `{}`", entity.name), &entity.span, RENAME_KEEPING_SQL));
    }
    for item in &model.enums {
        claim(item.rust_name(), format!("the enum `{}`", item.name), &item.span, RENAME);
    }
    for item in &model.extern_types {
        claim(rust_type(&item.name), format!("the type `{}`", item.name), &item.span, RENAME);
    }
    for entity in &mut model.entities {
        entity.uniques.retain(|unique| {
            claim(unique.rust_name(), format!("the unique `{}`", unique.name), &unique.span, RENAME_KEEPING_SQL)
        });
    }
    // Persistent generates no such struct, so its files are free to use the name.
    for entity in &mut model.entities {
        entity.new_name_is_taken = false;
        let rust = format!("New{}", entity.rust_name());
        if let Some((other, _)) = taken.get(&rust).filter(|_| entity.has_new_struct()) {
            entity.new_name_is_taken = true;
            let message =
                format!("`{}` gets no struct `{rust}` for inserting, since {other} has that name", entity.name);
            report.add(Diagnostic::warning(&entity.span, message).help(RENAME_KEEPING_SQL));
        }
    }
}
