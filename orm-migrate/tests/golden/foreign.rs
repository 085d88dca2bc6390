//! The tables of a schema as another tool might have made them.

use orm_migrate::{Catalog, DefaultForm, Dialect, SqliteEntry, Table, between};
use orm_schema::Model;

pub fn catalog(model: &Model, dialect: Dialect) -> Catalog {
    if dialect == Dialect::Sqlite {
        return from_sqlite_text(model);
    }
    let mut catalog = Catalog::from_model(model, dialect).unwrap();
    catalog.tables.iter_mut().for_each(|table| disown(table, dialect));
    catalog
}

fn from_sqlite_text(model: &Model) -> Catalog {
    let mut entries = Vec::new();
    for step in between(&Model::default(), model, Dialect::Sqlite).unwrap().steps {
        for sql in &step.sql {
            let sql = (sql.replace(" /* orm */", "").replace(" AUTOINCREMENT", " /* its number */"))
                .replace("VARCHAR", "TEXT COLLATE NOCASE")
                .replace("ON UPDATE RESTRICT", "DEFERRABLE INITIALLY DEFERRED");
            let kind = if sql.starts_with("CREATE TABLE") { "table" } else { "index" };
            let name = sql.split('"').nth(1).unwrap().to_owned();
            entries.push(SqliteEntry { kind: kind.into(), name, table: step.table.clone(), sql });
        }
    }
    Catalog::from_sqlite(entries)
}

fn disown(table: &mut Table, dialect: Dialect) {
    let is_postgres = dialect == Dialect::Postgres;
    table.entity = None;
    table.key_options.comment = Some("its key".into());
    for column in &mut table.columns {
        (column.field, column.variants) = (None, Vec::new());
        column.former_names.clear();
        column.default_form = if is_postgres { DefaultForm::Expression } else { DefaultForm::Literal };
        if let Some(collation) = &mut column.collation {
            *collation = if is_postgres { "POSIX" } else { "utf8mb4_unicode_ci" }.into();
        }
        if is_postgres {
            column.settings.comment = Some("noted".into());
            column.settings.storage = vec!["SET STORAGE MAIN".into()];
        } else {
            column.extra = "COMMENT 'noted'".into();
        }
    }
    for index in &mut table.indexes {
        (index.managed, index.options.comment) = (false, Some("indexed".into()));
        index.options.ending = if is_postgres && index.constraint { "DEFERRABLE" } else { "" }.into();
    }
    for check in &mut table.checks {
        (check.managed, check.comment) = (false, Some("checked".into()));
    }
    for (number, key) in (1..).zip(&mut table.foreign_keys) {
        (key.name, key.deferrable) = (format!("{}_ibfk_{number}", table.name), is_postgres);
    }
}
