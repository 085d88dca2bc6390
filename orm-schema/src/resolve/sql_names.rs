//! Names for foreign keys and indexes, and SQL names that collide.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::Report;
use crate::naming::{MAX_SQL_NAME, cut, foreign_key_name, with_hash};
use crate::{Diagnostic, Entity, Model, Naming, Severity, Span};

pub fn resolve(model: &mut Model, report: &mut Report) {
    name_constraints(model);
    // PostgreSQL keeps tables and indexes, those of uniques included, in one namespace.
    let mut relations = Namespace::default();
    let migrated = || model.entities.iter().filter(|entity| !entity.no_migrate);
    for entity in migrated() {
        relations.claim(
            &entity.table,
            format!("the table of `{}`", entity.name),
            &entity.span,
            "sql=",
            Severity::Error,
            report,
        );
    }
    for entity in &model.entities {
        check_columns(entity, report);
    }
    for entity in migrated() {
        check_constraints(entity, &mut relations, report);
    }
    let renames = migrated().map(|entity| (entity.former_tables(), &entity.table, &entity.name, &entity.span));
    check_renames(renames.collect(), "table", report);
}

/// A constraint that the schema leaves unnamed.
struct Unnamed<'a> {
    sql_name: &'a mut String,
    /// What sets it apart from any other constraint.
    identity: String,
}

fn name_constraints(model: &mut Model) {
    let mut uses: HashMap<String, usize> = HashMap::new();
    let mut unnamed = Vec::new();
    for entity in &mut model.entities {
        for name in entity.uniques.iter().map(|unique| &unique.sql_name).chain([&entity.table]) {
            *uses.entry(cut(name).to_lowercase()).or_default() += 1;
        }
        for (constraint, given, usual) in constraint_names(entity, model.naming) {
            *constraint.sql_name = given.clone().unwrap_or(usual);
            *uses.entry(cut(constraint.sql_name).to_lowercase()).or_default() += 1;
            if given.is_none() {
                unnamed.push(constraint);
            }
        }
    }
    // All who want the same name give it up, so that no name depends on the order of the schema.
    for Unnamed { sql_name, identity } in unnamed {
        if uses.get(&cut(sql_name).to_lowercase()).is_some_and(|uses| *uses > 1) {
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
        let condition = index.condition.as_deref().unwrap_or_default();
        let identity = format!("{table}\0{}\0{}\0{condition}", index.columns.join("\0"), index.unique);
        let usual = format!("{table}_{}_idx", index.columns.join("_"));
        let usual = if usual.len() > MAX_SQL_NAME { with_hash(&usual, &identity) } else { usual };
        names.push((Unnamed { sql_name: &mut index.sql_name, identity }, &index.name, usual));
    }
    names
}

/// Names that must differ, even once cut or folded to one case.
#[derive(Default)]
struct Namespace<'a> {
    /// By folded name: the full name, and what has it.
    taken: HashMap<String, (&'a str, String)>,
}

impl<'a> Namespace<'a> {
    /// Takes `name`, or reports who has it and gives false. `if_equal` is the severity of the very same name.
    fn claim(
        &mut self,
        name: &'a str,
        what: String,
        span: &Span,
        attribute: &str,
        if_equal: Severity,
        report: &mut Report,
    ) -> bool {
        let kept = cut(name);
        let Some((first_name, first)) = self.taken.get(&kept.to_ascii_lowercase()) else {
            self.taken.insert(kept.to_ascii_lowercase(), (name, what));
            return true;
        };
        let (severity, message) = if *first_name == name {
            (if_equal, format!("{first} and {what} are both called `{name}`"))
        } else if cut(first_name) == kept {
            (
                Severity::Error,
                format!("{first} and {what} are both `{kept}` once PostgreSQL cuts them to {MAX_SQL_NAME} bytes"),
            )
        } else {
            (Severity::Warning, format!("{first} and {what} differ only in case, which SQLite and MySQL ignore"))
        };
        let help = format!("give one another name with `{attribute}`");
        report.add(Diagnostic { severity, ..Diagnostic::error(span, message).help(help) });
        false
    }
}

fn check_columns(entity: &Entity, report: &mut Report) {
    let mut columns = Namespace::default();
    let fields = || entity.id().into_iter().chain(&entity.fields);
    for field in fields() {
        columns.claim(
            &field.column,
            format!("the column of `{}.{}`", entity.name, field.name),
            &field.span,
            "sql=",
            Severity::Error,
            report,
        );
    }
    check_renames(
        fields().map(|field| (field.former_columns(), &field.column, &field.name, &field.span)).collect(),
        "column",
        report,
    );
}

fn check_constraints<'a>(entity: &'a Entity, relations: &mut Namespace<'a>, report: &mut Report) {
    let name = &entity.name;
    let mut constraints = Namespace::default();
    let uniques = entity
        .uniques
        .iter()
        .map(|unique| (&unique.sql_name, format!("the unique `{}`", unique.name), &unique.span, "sql="));
    let indexes = entity.indexes.iter().map(|index| {
        (&index.sql_name, format!("the index of `{name}` on `{}`", index.fields.join(" ")), &index.span, "name=")
    });
    for (sql_name, what, span, attribute) in uniques.chain(indexes) {
        // MySQL allows two tables the same index name, so a schema pulled from it may have that.
        if constraints.claim(sql_name, what.clone(), span, attribute, Severity::Error, report) {
            relations.claim(sql_name, what, span, attribute, Severity::Warning, report);
        }
    }
    // A foreign key may share its name with an index: MySQL names them alike by itself.
    let mut others = Namespace::default();
    for key in entity.foreign_keys() {
        others.claim(
            &key.sql_name,
            format!("the foreign key `{name}.{}`", key.name),
            &key.span,
            "constraint=",
            Severity::Error,
            report,
        );
    }
    for check in &entity.checks {
        others.claim(&check.name, format!("a check of `{name}`"), &check.span, "@check", Severity::Error, report);
    }
}

/// Refuses a `was=` that names something which is still declared, or which another `was=` names: the migrator could
/// not tell whose data it holds. Each item is its former SQL names, its present one, its name and its place.
fn check_renames(items: Vec<(Vec<String>, &String, &String, &Span)>, noun: &str, report: &mut Report) {
    let present: HashSet<&str> = items.iter().map(|(_, present, ..)| present.as_str()).collect();
    let mut claimed: HashMap<&str, &str> = HashMap::new();
    for (former, _, name, span) in &items {
        if let Some(former) = former.iter().find(|former| present.contains(former.as_str())) {
            let error =
                Diagnostic::error(span, format!("`{name}` was the {noun} `{former}`, which the schema still has"));
            report.add(error.help("migrate the rename first, then remove `was=` and use the old name again"));
        } else if let Some((former, other)) =
            former.iter().find_map(|former| Some((former, claimed.insert(former, name)?)))
        {
            report.error(span, format!("`{other}` and `{name}` cannot both have been the {noun} `{former}`"));
        }
    }
}
