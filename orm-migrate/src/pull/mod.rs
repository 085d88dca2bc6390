//! From the catalog of an existing database to a schema whose plan is empty.

mod columns;
mod entity;
mod enums;
mod indexes;
mod names;
mod outline;
mod references;
mod remarks;
mod survey;
mod types;

use std::collections::HashMap;

use orm_query::{Error, ErrorKind, Result};
use orm_schema::{Diagnostic, Entity, Model, Naming};

use self::entity::Builder;
pub use self::survey::Survey;
use crate::versioned::Foreign;
use crate::{Catalog, Spellings, Table, diff, qualified, readable};

/// The schema of an existing database.
#[derive(Clone, Debug)]
pub struct Pulled {
    /// In the schema language, ending with `left_out` as comments.
    pub text: String,
    /// What `text` says.
    pub model: Model,
    /// The names of its entities.
    pub entities: Vec<String>,
    /// What the language cannot say, one line each. No plan changes these.
    pub left_out: Vec<String>,
}

/// How much of a table its entity gives up, where the language refuses the whole of it.
#[derive(Clone, Debug)]
enum Retreat {
    /// It has its fields and key alone, and is not migrated.
    Bare(String),
    Omitted(String),
}

/// The schema of `catalog`.
pub fn pull(catalog: &Catalog, survey: &Survey) -> Result<Pulled> {
    let mut retreats: HashMap<String, Retreat> = HashMap::new();
    // Each round gives up something more, so this ends.
    let (model, mut left_out) = loop {
        let (model, left_out) = Builder::build(catalog, survey, &retreats);
        let text = model.to_string();
        let errors = match orm_schema::parse(&text).into_result() {
            Ok(model) => break (model, left_out),
            Err(errors) => errors,
        };
        let at_fault: HashMap<String, &Diagnostic> =
            errors.0.iter().filter_map(|error| Some((table_at(&model, &text, error.span.line)?, error))).collect();
        if at_fault.is_empty() {
            return Err(inexpressible(errors));
        }
        for (table, error) in at_fault {
            let retreat = if retreats.contains_key(&table) { Retreat::Omitted } else { Retreat::Bare };
            retreats.insert(table, retreat(error.message.clone()));
        }
    };
    let (mut model, collations) = columns::describe(model, catalog)?;
    left_out.extend(collations.into_iter().chain(remarks::default_collations(catalog)));
    left_out.extend(leave_alone_what_differs(&mut model, catalog)?);
    left_out.extend(catalog.objects.iter().filter(|_| !survey.lists_objects).map(remarks::object));
    left_out.extend(survey.remarks.iter().cloned());
    let left_out: Vec<String> = left_out.iter().map(|remark| readable(remark)).collect();

    let namings =
        [Naming::LowerCase, Naming::UpperCase].map(|naming| format!("{:#}", names::with_naming(&model, naming)));
    let text = namings.into_iter().min_by_key(String::len).unwrap_or_default() + &remarks::comments(&left_out);
    let model = orm_schema::parse(&text).into_result().map_err(inexpressible)?;
    Ok(Pulled { text, entities: model.entities.iter().map(|entity| entity.name.clone()).collect(), model, left_out })
}

fn inexpressible(errors: orm_schema::Errors) -> Error {
    Error::new(ErrorKind::Migration, format!("this database cannot be written as a schema:\n{errors}"))
}

/// Whether it belongs neither to an extension nor to a tool for migrations.
fn is_users(table: &Table) -> bool {
    let name = crate::split_name(&table.name).1;
    table.extension.is_none() && !name.starts_with("_orm_") && Foreign::ALL.iter().all(|tool| tool.table() != name)
}

/// What a catalog calls an entity's table.
fn table_of(entity: &Entity) -> String {
    qualified(entity.schema.as_deref(), &entity.table)
}

/// The table whose entity has this line of the model's text.
fn table_at(model: &Model, text: &str, line: usize) -> Option<String> {
    let heading = text.lines().take(line).filter(|line| line.starts_with(char::is_alphabetic)).last()?;
    model.entity(heading.split(' ').next()?).map(table_of)
}

/// The last defence: a table that a plan would change is taken out of migrations.
fn leave_alone_what_differs(model: &mut Model, catalog: &Catalog) -> Result<Vec<String>> {
    let mut remarks = Vec::new();
    loop {
        let steps = diff(catalog, Catalog::from_model(model, catalog.dialect)?, &mut Spellings::default()).steps;
        let reasons: HashMap<String, &str> =
            steps.iter().rev().map(|step| (readable(&step.table), step.summary.as_str())).collect();
        let before = remarks.len();
        for entity in model.entities.iter_mut().filter(|entity| !entity.no_migrate) {
            if let Some(reason) = reasons.get(&readable(&table_of(entity))) {
                entity.no_migrate = true;
                remarks.push(format!("table {} is not migrated, since a plan would {reason}", table_of(entity)));
            }
        }
        if remarks.len() == before {
            return Ok(remarks);
        }
    }
}
