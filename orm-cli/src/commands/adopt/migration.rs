//! The migration that an adopted project starts from.

use orm::__private::cli;
use orm::jiff::Timestamp;
use orm::migrate::Migrations;
use orm::{Db, Dialect};
use orm_migrate::versioned::{Direction, Draft, Folder, State, backend_name, first_few};
use orm_schema::Model;

use crate::console::printable;
use crate::failure::{Failure, Outcome};

const TITLE: &str = "adopt";

/// Fails unless the database has had exactly the folder's migrations, of which there may be none.
pub async fn require_all_applied(db: &Db, migrations: &Migrations) -> Outcome<()> {
    let status = cli::status(db, migrations).await?.migrations;
    let named = |state| first_few(status.iter().filter(|one| one.state == state).map(|one| &one.name)).join(", ");
    let (missing, pending) = (named(State::Missing), named(State::Pending));
    let problem = match status.iter().find(|one| one.state != State::Applied) {
        None => return Ok(()),
        Some(_) if !missing.is_empty() => format!(
            "this database has had migrations that are not here: {missing}\n  run this where their folder is, or name \
             it with --migrations; if they are gone for good, drop the table that lists them"
        ),
        Some(one) => one.problem.clone().unwrap_or_else(|| {
            format!(
                "this database has not had these migrations: {}\n  apply them with `orm migrate`, or record them with \
                 `orm migrate baseline` if it has what they make; or start a new folder with --migrations",
                if pending.is_empty() { &one.name } else { &pending }
            )
        }),
    };
    Err(Failure::new(problem))
}

/// After another tool's migrations it only says what they give. Otherwise it rebuilds the database.
pub async fn draft(db: &Db, url: &str, folder: &Folder, model: &Model) -> Outcome<Draft> {
    let mut draft = Draft::blank(folder, TITLE, Timestamp::now(), Some(model))?;
    if !folder.migrations.is_empty() {
        for (_, text) in draft.files.iter_mut().filter(|(name, _)| name.ends_with(".sql")) {
            *text = "-- Nothing to do: this migration only holds the schema that `orm adopt` found.\n".into();
        }
        draft.notes.push("the migrations that were here are kept, and they are what builds a new database".into());
        let unexplained = made_by_no_migration(folder, model, db.dialect())?;
        if !unexplained.is_empty() {
            draft.notes.push(format!(
                "no migration names these, so a new database will lack them: {}",
                unexplained.join(", ")
            ));
        }
        return Ok(draft);
    }
    let dump = cli::dump(db, url).await?;
    let notes: String = dump.notes.iter().map(|note| format!("-- Note: {}.\n", printable(note))).collect();
    let sql = format!("-- The database as `orm adopt` found it, without its rows.\n{notes}\n{}\n", dump.sql.trim_end());
    // With no `down` file, nothing can undo it.
    draft.files.retain(|(name, _)| !name.ends_with(".sql"));
    draft.files.insert(0, (format!("up.{}.sql", backend_name(db.dialect())), sql));
    draft.notes = dump.notes;
    Ok(draft)
}

/// Tables and columns that somebody must have added by hand.
fn made_by_no_migration(folder: &Folder, model: &Model, dialect: Dialect) -> Outcome<Vec<String>> {
    let mut sql = String::new();
    for migration in &folder.migrations {
        sql.extend(
            migration.script(Direction::Up, dialect)?.statements().map(|statement| statement.sql.to_lowercase()),
        );
    }
    let is_unnamed = |name: &str| !sql.contains(&name.to_lowercase());
    let mut unnamed = Vec::new();
    for entity in &model.entities {
        if is_unnamed(&entity.table) {
            unnamed.push(entity.table.clone());
            continue;
        }
        let columns = entity.columns().filter(|field| is_unnamed(&field.column));
        unnamed.extend(columns.map(|field| format!("{}.{}", entity.table, field.column)));
    }
    Ok(unnamed)
}
