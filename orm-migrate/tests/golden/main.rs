//! The SQL of plans and of generated migrations, on each dialect, against the files beside this one. No server is needed.
//!
//! `ORM_TEST_RECORD=1` writes those files anew. The SQL in `generated.*.txt` is part of the stored format.

mod foreign;

use std::fmt::Write;
use std::path::Path;

use orm_migrate::pull::{Survey, pull};
use orm_migrate::versioned::{Draft, File, Folder};
use orm_migrate::{Catalog, Changes, Dialect, Spellings, between, diff};
use orm_schema::Model;

const DIALECTS: [(Dialect, &str); 4] = [
    (Dialect::Sqlite, "sqlite"),
    (Dialect::Postgres, "postgres"),
    (Dialect::MySql, "mysql"),
    (Dialect::MariaDb, "mariadb"),
];

fn assert_golden(kind: &str, text_for: impl Fn(Dialect) -> String) {
    for (dialect, name) in DIALECTS {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/golden/{kind}.{name}.txt"));
        let text = text_for(dialect);
        if std::env::var_os("ORM_TEST_RECORD").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        let recorded = std::fs::read_to_string(&path).unwrap();
        for (number, (found, expected)) in (1..).zip(text.lines().zip(recorded.lines())) {
            assert_eq!(found, expected, "{}:{number}", path.display());
        }
        assert_eq!(text.lines().count(), recorded.lines().count(), "{}", path.display());
    }
}

fn model(text: &str) -> Model {
    orm_schema::link(vec![orm_schema::parse(text).into_result().unwrap()]).into_result().unwrap()
}

/// Each case of `changes.txt`: its title, and the schemas before and after.
fn cases() -> Vec<(String, Model, Model)> {
    let text = include_str!("changes.txt").replace('\r', "");
    let case = |case: &str| {
        let (title, schemas) = case.split_once('\n').unwrap();
        let (before, after) = schemas.split_once("--\n").unwrap();
        (title.to_owned(), model(before), model(after))
    };
    text.split("== ").skip(1).map(case).collect()
}

fn describe(title: &str, changes: orm_query::Result<Changes>) -> String {
    let mut text = format!("== {title}\n");
    let Changes { steps, probes, problems, notes } = match changes {
        Ok(changes) => changes,
        Err(error) => return format!("{text}{error:?}\n"),
    };
    for probe in probes {
        let found = probe.problem(2).map_or(probe.subject.clone(), |problem| problem.message);
        let (loses, is_enforced) = (probe.may_find_loss(), probe.is_enforced_on_hidden_rows());
        writeln!(text, "? {found} [{:?}, may lose: {loses}, enforced: {is_enforced}]\n{}", probe.severity(), probe.sql)
            .unwrap();
    }
    steps.iter().for_each(|step| writeln!(text, "-- {}\n{}", step.summary, step.sql.join("\n")).unwrap());
    problems.iter().for_each(|problem| writeln!(text, "! {}", problem.message).unwrap());
    notes.iter().for_each(|note| writeln!(text, "note: {note}").unwrap());
    text
}

#[test]
fn plans_on_our_own_tables_and_on_those_of_others() {
    assert_golden("plans", |dialect| {
        let mut text = String::new();
        for (title, before, after) in cases() {
            let own = Catalog::from_model(&before, dialect).unwrap();
            let plan =
                |live: &Catalog| Ok(diff(live, Catalog::from_model(&after, dialect)?, &mut Spellings::default()));
            text += &describe(&title, plan(&own));
            if !own.tables.is_empty() {
                text +=
                    &describe(&format!("{title}, on another tool's tables"), plan(&foreign::catalog(&before, dialect)));
            }
        }
        text
    });
}

#[test]
fn generated_migrations() {
    assert_golden("generated", |dialect| {
        let mut text = String::new();
        for (title, before, after) in cases() {
            let file =
                |name: &str, text: String| File { path: format!("1_a/{name}").into(), bytes: text.into_bytes().into() };
            let folder = Folder::new([file("up.sql", String::new()), file("schema.orm", before.to_string())]).unwrap();
            match Draft::from_changes(&folder, "b", jiff::Timestamp::UNIX_EPOCH, &after, &[dialect], true) {
                Ok(draft) => {
                    let files = draft.unwrap().files.into_iter().filter(|(name, _)| name.ends_with(".sql"));
                    // MariaDB's own files, where it gets any, are recorded under its own name.
                    let files = files.filter(|(name, _)| dialect == Dialect::MariaDb || !name.contains("mariadb"));
                    files.for_each(|(name, sql)| write!(text, "== {title}: {name}\n{sql}").unwrap());
                }
                Err(error) => writeln!(text, "== {title}\n{error:?}").unwrap(),
            }
        }
        text
    });
}

#[test]
fn conversions_between_types() {
    let types = [
        "Text",
        "Text sqltype=varchar(9)",
        "ByteString",
        "Bool",
        "Int32",
        "Double",
        "Centi",
        "UTCTime",
        "Day",
        "TimeOfDay",
        "UUID",
        "Value",
        "Text sqltype=\"enum('a')\"",
    ];
    assert_golden("conversions", |dialect| {
        let item = |sql_type: &str| model(&format!("T\n    v {sql_type}\n"));
        let pairs =
            types.iter().flat_map(|from| types.iter().map(move |to| (from, to))).filter(|(from, to)| from != to);
        let lines = pairs.map(|(from, to)| {
            let Changes { steps, probes, .. } = between(&item(from), &item(to), dialect).unwrap();
            let questions = probes.iter().map(|probe| format!("\n  {:?} {}", probe.severity(), probe.sql));
            // The rest of a rebuild is always the same.
            let statements = steps
                .iter()
                .flat_map(|step| &step.sql)
                .filter(|sql| dialect != Dialect::Sqlite || sql.contains("ABORT"));
            format!(
                "{from} to {to}{}\n",
                questions.chain(statements.map(|sql| format!("\n  {sql}"))).collect::<String>()
            )
        });
        lines.collect()
    });
}

#[test]
fn pulled_schemas() {
    assert_golden("pulled", |dialect| {
        let portable = cases().into_iter().filter(|(_, _, after)| Catalog::from_model(after, dialect).is_ok());
        let pulled = |after: &Model| pull(&foreign::catalog(after, dialect), &Survey::default()).unwrap().text;
        portable.map(|(title, _, after)| format!("== {title}\n{}", pulled(&after))).collect()
    });
}
