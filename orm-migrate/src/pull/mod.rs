//! From the catalog of an existing database to a schema whose plan is empty.

mod entity;
mod names;
mod remarks;
mod types;

use std::collections::{HashMap, HashSet};

use orm_query::{Error, ErrorKind, Result};
use orm_schema::{Diagnostic, Key, Model, Naming};

use self::entity::Builder;
pub use self::types::{Samples, sample_queries};
use crate::flavour::facts;
use crate::versioned::Foreign;
use crate::{Catalog, Spellings, SqlType, Table, diff};

/// The schema of an existing database.
#[derive(Clone, Debug)]
pub struct Pulled {
    /// In the schema language, ending with `left_out` as comments.
    pub text: String,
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

/// The schema of `catalog`. `samples` are the answers to [`sample_queries`].
pub fn pull(catalog: &Catalog, samples: &Samples) -> Result<Pulled> {
    let mut retreats: HashMap<String, Retreat> = HashMap::new();
    // Each round gives up something more, so this ends.
    let (mut model, mut left_out) = loop {
        let (model, left_out) = Builder::build(catalog, samples, &retreats);
        let text = model.to_string();
        let errors = match orm_schema::parse(&text).into_result() {
            Ok(model) => break (model, left_out),
            Err(errors) => errors,
        };
        let at_fault: HashMap<&str, &Diagnostic> =
            errors.0.iter().filter_map(|error| Some((table_at(&model, &text, error.span.line)?, error))).collect();
        if at_fault.is_empty() {
            return Err(inexpressible(errors));
        }
        for (table, error) in at_fault {
            let retreat = if retreats.contains_key(table) { Retreat::Omitted } else { Retreat::Bare };
            retreats.insert(table.to_owned(), retreat(error.message.clone()));
        }
    };
    // On MySQL a reference takes its target's type, so targets are settled first.
    model = spell_types(model, catalog, false)?;
    model = spell_types(model, catalog, true)?;
    left_out.extend(leave_alone_what_differs(&mut model, catalog)?);
    left_out.extend(catalog.objects.iter().map(remarks::object));

    let mut text = [Naming::LowerCase, Naming::UpperCase]
        .map(|naming| names::with_naming(&model, naming).to_string())
        .into_iter()
        .min_by_key(String::len)
        .unwrap_or_default();
    text.push_str(&remarks::comments(&left_out));
    Ok(Pulled { text, entities: model.entities.into_iter().map(|entity| entity.name).collect(), left_out })
}

fn inexpressible(errors: orm_schema::Errors) -> Error {
    Error::new(ErrorKind::Migration, format!("this database cannot be written as a schema:\n{errors}"))
}

fn is_bookkeeping(table: &Table) -> bool {
    table.name.starts_with("_orm_") || Foreign::ALL.iter().any(|tool| tool.table() == table.name)
}

/// The table whose entity has this line of the model's text.
fn table_at<'a>(model: &'a Model, text: &str, line: usize) -> Option<&'a str> {
    let heading = text.lines().take(line).filter(|line| line.starts_with(char::is_alphabetic)).last()?;
    Some(&model.entity(heading.split(' ').next()?)?.table)
}

/// The catalog that `model` asks for, with the tables that it does not migrate.
fn wanted_of_all(model: &Model, catalog: &Catalog) -> Result<Catalog> {
    let mut model = model.clone();
    model.entities.iter_mut().for_each(|entity| entity.no_migrate = false);
    Catalog::from_model(&model, catalog.dialect)
}

/// Gives `sqltype=` to each reference, or to each other field, whose column is not what its type would make.
fn spell_types(mut model: Model, catalog: &Catalog, references: bool) -> Result<Model> {
    let dialect = catalog.dialect;
    let wanted = wanted_of_all(&model, catalog)?;
    let tables: HashMap<&str, &Table> = catalog.tables.iter().map(|table| (table.name.as_str(), table)).collect();
    for (entity, wanted) in model.entities.iter_mut().zip(&wanted.tables) {
        let Some(table) = tables.get(entity.table.as_str()) else { continue };
        let referring: HashSet<String> = entity.foreign_keys().flat_map(|key| key.columns.clone()).collect();
        let id = if let Key::Id(id) = &mut entity.key { Some(&mut **id) } else { None };
        for field in id.into_iter().chain(&mut entity.fields) {
            let Some((wanted, live)) = wanted.column(&field.column).zip(table.column(&field.column)) else { continue };
            let limits = |sql_type| SqlType::parse(sql_type, dialect).args;
            // A server enforces a length or a precision, so a new database must get it too.
            let is_exact = !facts(dialect).enforces_types || limits(&wanted.sql_type) == limits(&live.sql_type);
            let is_implied = is_exact && wanted.is_satisfied_by(live, table, dialect);
            if !is_implied && (references || !referring.contains(&field.column)) {
                (field.sql_type, field.max_len) = (Some(types::spelling(live, dialect)), None);
            }
        }
    }
    model.resolve().into_result().map_err(inexpressible)
}

/// The last defence: a table that a plan would change is taken out of migrations.
fn leave_alone_what_differs(model: &mut Model, catalog: &Catalog) -> Result<Vec<String>> {
    let mut remarks = Vec::new();
    loop {
        let steps = diff(catalog, Catalog::from_model(model, catalog.dialect)?, &mut Spellings::default()).steps;
        let reasons: HashMap<&str, &str> =
            steps.iter().rev().map(|step| (step.table.as_str(), step.summary.as_str())).collect();
        let before = remarks.len();
        for entity in model.entities.iter_mut().filter(|entity| !entity.no_migrate) {
            if let Some(reason) = reasons.get(entity.table.as_str()) {
                entity.no_migrate = true;
                remarks.push(format!("table {} is not migrated, since a plan would {reason}", entity.table));
            }
        }
        if remarks.len() == before {
            return Ok(remarks);
        }
    }
}
