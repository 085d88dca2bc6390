//! How long `cargo check` takes after an edit, in generated applications of the same shape for `orm` and for Diesel.
//!
//! Each entity has six columns, refers to the one before it, and has two queries: a filtered list and a join.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use crate::args::Args;
use crate::report::{self, Summary, Table};

const ROUNDS: usize = 5;
const BENCHES: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Clone, Copy)]
enum Library {
    Orm,
    Diesel,
}

impl Library {
    fn name(self) -> &'static str {
        match self {
            Self::Orm => "orm",
            Self::Diesel => "diesel",
        }
    }
}

/// The state of the source: each edit counts one of these up.
#[derive(Clone, Copy, Default)]
struct Edits {
    /// The limit of one query.
    query: usize,
    /// The name of one column.
    schema: usize,
}

struct Application {
    library: Library,
    entities: usize,
    edits: Edits,
}

pub fn run(args: &Args) -> Result<()> {
    let sizes = [(Library::Orm, args.entities), (Library::Diesel, args.entities), (Library::Orm, args.entities / 10)];
    let mut applications: Vec<Application> = sizes
        .into_iter()
        .filter(|(library, _)| args.wants_peer(library.name()))
        .map(|(library, entities)| Application { library, entities, edits: Edits::default() })
        .collect();
    for application in &applications {
        application.create()?;
        application.check()?;
    }
    report::heading("`cargo check` after an edit");
    let titles =
        Vec::from_iter(applications.iter().map(|it| format!("{}, {} entities", it.library.name(), it.entities)));
    let table = Table::start("Edit", titles.iter().map(String::as_str));
    let in_query: fn(&mut Edits) = |edits| edits.query += 1;
    for (label, edit) in [("a query", in_query), ("the schema", |edits| edits.schema += 1)] {
        let mut samples = vec![Vec::new(); applications.len()];
        for _ in 0..ROUNDS {
            for (application, samples) in applications.iter_mut().zip(&mut samples) {
                edit(&mut application.edits);
                samples.push(application.check()?);
            }
        }
        table.times(label, &Vec::from_iter(samples.into_iter().map(Summary::of)));
    }
    Ok(())
}

fn scratch() -> PathBuf {
    Path::new(BENCHES).join("target/check-time")
}

impl Application {
    fn name(&self) -> String {
        format!("{}-{}", self.library.name(), self.entities)
    }

    fn create(&self) -> Result<()> {
        let dependency = match self.library {
            Library::Orm => r#"orm = { path = "../../../../orm", default-features = false }"#,
            Library::Diesel => r#"diesel = { version = "2.4", default-features = false, features = ["sqlite"] }"#,
        };
        let (name, folder) = (self.name(), scratch().join(self.name()));
        fs::create_dir_all(folder.join("src"))?;
        let manifest = format!("[workspace]\n[package]\nname = \"{name}\"\nedition = \"2024\"\n[dependencies]\n");
        fs::write(folder.join("Cargo.toml"), manifest + dependency)?;
        fs::copy(Path::new(BENCHES).join("Cargo.lock"), folder.join("Cargo.lock"))?;
        fs::write(folder.join("src/lib.rs"), "pub mod queries;\npub mod schema;\n")?;
        Ok(())
    }

    /// Writes the source as it now stands, and times the check.
    fn check(&self) -> Result<Duration> {
        let folder = scratch().join(self.name());
        fs::write(folder.join("src/schema.rs"), self.schema())?;
        fs::write(folder.join("src/queries.rs"), self.queries())?;
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        cargo.args(["check", "--quiet", "--offline"]).current_dir(folder);
        cargo.env("CARGO_TARGET_DIR", scratch().join("target")).env("CARGO_INCREMENTAL", "1");
        let started = Instant::now();
        let output = cargo.output()?;
        ensure!(output.status.success(), "{} fails: {}", self.name(), String::from_utf8_lossy(&output.stderr));
        Ok(started.elapsed())
    }

    /// `part` for each entity, given its number and that of the one that it refers to.
    fn each(&self, part: impl Fn(usize, usize) -> String) -> String {
        (0..self.entities).map(|own| part(own, (own + self.entities - 1) % self.entities)).collect()
    }

    fn schema(&self) -> String {
        let note = |own| format!("note{}", if own == 0 { self.edits.schema } else { 0 });
        match self.library {
            Library::Orm => {
                let entities = self.each(|own, parent| {
                    let note = note(own);
                    format!(
                        "    Item{own}
        name Text
        amount Int
        active Bool
        {note} Text Maybe
        parentId Item{parent}Id
"
                    )
                });
                format!("orm::schema! {{\n{entities}}}\n")
            }
            // Allowing only the pairs that are joined is Diesel's best case: one list of all tables grows quadratically.
            Library::Diesel => {
                "use diesel::prelude::*;\n".to_owned()
                    + &self.each(|own, parent| {
                        let note = note(own);
                        format!(
                            "diesel::table! {{
    item{own} {{
        id -> BigInt, name -> Text, amount -> BigInt, active -> Bool, {note} -> Nullable<Text>, parent_id -> BigInt,
    }}
}}
diesel::joinable!(item{own} -> item{parent} (parent_id));
diesel::allow_tables_to_appear_in_same_query!(item{own}, item{parent});
#[derive(Clone, Debug, PartialEq, Queryable, Selectable, Insertable)]
#[diesel(table_name = item{own})]
pub struct Item{own} {{
    #[diesel(skip_insertion)]
    pub id: i64,
    pub name: String, pub amount: i64, pub active: bool, pub {note}: Option<String>, pub parent_id: i64,
}}
"
                        )
                    })
            }
        }
    }

    fn queries(&self) -> String {
        let limit = |own| 20 + if own == 0 { self.edits.query } else { 0 };
        let library = self.library.name();
        let queries = self.each(|own, parent| {
            let limit = limit(own);
            match self.library {
                Library::Orm => format!(
                    "pub async fn list{own}(db: &Db, least: i64) -> orm::Result<Vec<Entity<Item{own}>>> {{
    db.all(Item{own}.filter(|i| i.active & i.amount.gt(least)).order_by(|i| i.name.asc()).limit({limit})).await
}}
pub async fn join{own}(db: &Db, name: &str) -> orm::Result<Vec<(Entity<Item{own}>, Option<String>)>> {{
    db.all(select(|q| {{
        let item = q.from(Item{own});
        let parent = q.left_join(Item{parent}, |p| p.id.eq(item.parent_id));
        q.filter(item.name.eq(name));
        (item, parent.name)
    }})).await
}}
"
                ),
                Library::Diesel => format!(
                    "pub fn list{own}(db: &mut SqliteConnection, least: i64) -> QueryResult<Vec<Item{own}>> {{
    item{own}::table.filter(item{own}::active.and(item{own}::amount.gt(least)))
        .order(item{own}::name.asc()).limit({limit}).select(Item{own}::as_select()).load(db)
}}
pub fn join{own}(db: &mut SqliteConnection, name: &str) -> QueryResult<Vec<(Item{own}, Option<String>)>> {{
    item{own}::table.left_join(item{parent}::table).filter(item{own}::name.eq(name))
        .select((Item{own}::as_select(), item{parent}::name.nullable())).load(db)
}}
"
                ),
            }
        });
        format!("use crate::schema::*;\nuse {library}::prelude::*;\n{queries}")
    }
}
