//! Real projects' models files, unedited, with only the lines that `orm check` says to paste.

use std::fs;

use orm_tests::{Backend, every_backend, shared_data};

use super::scratch::Scratch;

/// These projects choose `upperCaseSettings` in their Haskell code, so the file cannot say it.
const UPPER_CASE: [&str; 3] = ["haskellers", "BISocie", "renters-reality"];

struct Project {
    file: String,
    /// The back ends that it was written for; `-` for a library that leaves it open.
    backends: String,
    /// The body of its `schema!` block.
    block: String,
}

fn projects() -> Vec<Project> {
    let folder = shared_data().join("corpus");
    let project = |row: &str| {
        let columns: Vec<_> = row.split('\t').collect();
        let file = columns[0].to_owned();
        let naming = if UPPER_CASE.iter().any(|name| file.contains(name)) { "naming upperCase\n" } else { "" };
        let include = format!("{naming}include {:?}\n", folder.join(&file));
        let pasted = orm_schema::parse(&include).diagnostics.into_iter().filter_map(|problem| problem.paste);
        let block = pasted.map(|line| line + "\n").collect::<String>() + &include;

        let model = orm_schema::parse(&block).into_result().unwrap_or_else(|errors| panic!("{file}: {errors}"));
        assert_eq!(model.entities.len().to_string(), columns[5], "{file}");
        Project { file, backends: columns[6].to_owned(), block }
    };
    let projects: Vec<_> =
        fs::read_to_string(folder.join("SOURCES.tsv")).unwrap().lines().skip(1).map(project).collect();
    assert_eq!(projects.len(), 24);
    projects
}

#[test]
#[cfg_attr(not(has_data), ignore = "set ORM_TEST_DATA")]
fn every_file_compiles_without_a_warning() {
    let mut source = String::from("//! Real models.\n#![deny(missing_docs, warnings)]\n");
    for (at, Project { file, block, .. }) in projects().iter().enumerate() {
        source += &format!("/// {file}\npub mod project{at} {{ orm::schema! {{\n{block}}} }}\n");
    }
    let scratch = Scratch::new("corpus", "");
    scratch.write("src/lib.rs", &source);
    scratch.assert_clean();
}

async fn every_file_migrates_with_an_empty_second_plan(backend: Backend) {
    let name = backend.pick("sqlite", "postgresql", "mysql");
    let mut failures = Vec::new();
    for project in projects().iter().filter(|project| project.backends.contains(name) || project.backends == "-") {
        // The same static as the macro's, without building 500 entities into this test.
        let text = orm_schema::parse(&project.block).model.to_string().leak();
        let schema: &orm::Schema = Box::leak(Box::new(orm::__private::schema(text, &[])));
        let db = backend.empty().await;
        if let Err(error) = db.migrate(schema).await {
            failures.push(format!("{}: {error}", project.file));
            continue;
        }
        let plan = db.plan(schema).await.unwrap();
        if !plan.is_empty() {
            failures.push(format!("{}: {plan}", project.file));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

every_backend!(data: every_file_migrates_with_an_empty_second_plan);
