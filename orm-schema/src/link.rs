//! Joining schema blocks into one model.

use std::collections::{HashMap, HashSet};

use crate::diagnostic::Report;
use crate::naming::rust_type;
use crate::resolve::{generated_names, resolve};
use crate::{Diagnostic, Model, Parsed, Severity, Type};

/// Joins blocks into one model, resolving each `extern` entity. Equal blocks count once.
///
/// Blocks in different modules may use the same name for different things. The later one then gets a number after
/// its name, and keeps its SQL names. The diagnostics are the errors, and the warnings that no block had alone,
/// among them the [`Model::migration_problems`] that only some back ends have.
pub fn link(blocks: Vec<Model>) -> Parsed {
    let mut distinct: Vec<Model> = Vec::new();
    for block in blocks {
        if !distinct.contains(&block) {
            distinct.push(block);
        }
    }
    let known: HashSet<String> = distinct.iter().flat_map(warnings_alone).collect();
    let mut report = Report::default();
    let mut taken = HashSet::new();
    let mut renames: Vec<HashMap<String, String>> =
        distinct.iter_mut().map(|block| choose_names(block, &mut taken)).collect();
    let externs = find_externs(&distinct, &renames, &mut report);

    let mut model =
        Model { naming: distinct.first().map(|block| block.naming).unwrap_or_default(), ..Model::default() };
    for ((mut block, renames), externs) in distinct.into_iter().zip(&mut renames).zip(externs) {
        block.extern_entities.retain(|entity| !externs.contains_key(&entity.name));
        renames.extend(externs);
        rename(&mut block, renames, model.naming);
        model.extensions.append(&mut block.extensions);
        model.enums.append(&mut block.enums);
        model.extern_types.append(&mut block.extern_types);
        model.entities.append(&mut block.entities);
        // Those that nothing declares stay, so that the model is consistent after the error.
        for entity in block.extern_entities {
            if taken.insert(rust_type(&entity.name)) {
                model.extern_entities.push(entity);
            }
        }
    }
    let mut seen = HashSet::new();
    model.extensions.retain(|extension| seen.insert(extension.name.clone()));
    resolve(&mut model, &mut report);
    let mut diagnostics = report.finish(&[]);
    let reported: HashSet<String> = diagnostics.iter().map(|diagnostic| diagnostic.message.clone()).collect();
    let problems = model.problems_on_some_back_ends().into_iter();
    let unreported = problems.filter(|problem| !reported.contains(&problem.message));
    diagnostics.extend(unreported.map(|problem| Diagnostic { severity: Severity::Warning, ..problem }));
    diagnostics.retain(|diagnostic| diagnostic.is_error() || !known.contains(&diagnostic.message));
    Parsed { model, diagnostics, files: Vec::new() }
}

fn warnings_alone(block: &Model) -> impl Iterator<Item = String> + use<> {
    let mut report = Report::default();
    resolve(&mut block.clone(), &mut report);
    report.finish(&[]).into_iter().map(|diagnostic| diagnostic.message)
}

/// The block's types, by old name, under names that no earlier block has taken. Its uniques are renamed in place.
fn choose_names(block: &mut Model, taken: &mut HashSet<String>) -> HashMap<String, String> {
    let mut free = |name: &str, needs: &dyn Fn(&str) -> Vec<String>| {
        let numbered = (2_usize..).map(|number| format!("{name}{number}"));
        let mut candidates = std::iter::once(name.to_owned()).chain(numbered);
        let chosen = candidates.find(|name| needs(name).iter().all(|rust| !taken.contains(rust))).unwrap_or_default();
        taken.extend(needs(&chosen));
        chosen
    };
    let itself = |name: &str| vec![rust_type(name)];
    let mut renames = HashMap::new();
    for entity in &block.entities {
        let needs =
            |name: &str| generated_names(name, entity.has_new_struct()).into_iter().map(|(rust, _)| rust).collect();
        renames.insert(entity.name.clone(), free(&entity.name, &needs));
    }
    for name in block.enums.iter().map(|item| &item.name).chain(block.extern_types.iter().map(|item| &item.name)) {
        renames.insert(name.clone(), free(name, &itself));
    }
    for unique in block.entities.iter_mut().flat_map(|entity| &mut entity.uniques) {
        unique.name = free(&unique.name, &itself);
    }
    renames
}

/// For each block, the linked name of each of its `extern` entities.
fn find_externs(
    blocks: &[Model],
    renames: &[HashMap<String, String>],
    report: &mut Report,
) -> Vec<HashMap<String, String>> {
    let mut declared: HashMap<&str, Vec<&String>> = HashMap::new();
    for (block, renames) in blocks.iter().zip(renames) {
        for entity in &block.entities {
            declared.entry(&entity.name).or_default().extend(renames.get(&entity.name));
        }
    }
    let mut find = |block: &Model| {
        let mut found = HashMap::new();
        for entity in &block.extern_entities {
            let (name, span) = (&entity.name, &entity.span);
            match declared.get(name.as_str()).map(Vec::as_slice).unwrap_or_default() {
                [] => {
                    let error = Diagnostic::error(span, format!("no schema block declares the entity `{name}`")).help(
                        format!("add the schema that has it; for a type of your own, write `extern {name} = Text`"),
                    );
                    report.suggest(error, name, declared.keys());
                }
                [linked, others @ ..] => {
                    if !others.is_empty() {
                        let error = Diagnostic::error(
                            span,
                            format!("`extern {name}` is ambiguous: {} blocks declare it", others.len() + 1),
                        );
                        report.add(error.help("rename one of the entities, and keep its table with `sql=`"));
                    }
                    found.insert(name.clone(), (*linked).clone());
                }
            }
        }
        found
    };
    blocks.iter().map(&mut find).collect()
}

fn rename(block: &mut Model, renames: &HashMap<String, String>, naming: crate::Naming) {
    let apply = |name: &mut String| {
        if let Some(new) = renames.get(name) {
            name.clone_from(new);
        }
    };
    block.enums.iter_mut().for_each(|item| apply(&mut item.name));
    block.extern_types.iter_mut().for_each(|item| apply(&mut item.name));
    for entity in &mut block.entities {
        // The name of a `Foreign` line follows from the entity's name and the naming, so it is pinned if they change.
        if block.naming != naming || renames.get(&entity.name) != Some(&entity.name) {
            entity.foreigns.iter_mut().for_each(|key| key.constraint = Some(key.sql_name.clone()));
        }
        apply(&mut entity.name);
        entity.foreign_keys_mut().for_each(|key| apply(&mut key.target));
        for field in entity.all_fields_mut() {
            if let Type::Enum(name) | Type::Extern(name) | Type::Key(name) | Type::Embedded(name) =
                field.ty.innermost_mut()
            {
                apply(name);
            }
        }
    }
}
