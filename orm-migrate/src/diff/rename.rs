//! Finding what `was=` renames, and rewriting the wanted catalog in the names that the database has now.

use std::collections::HashMap;

use crate::{Catalog, Dialect, Table, token};

/// Starts the name of a column that is still being filled, or a table that is being rebuilt.
pub(crate) const STAGED: &str = "_orm_new_";

pub(crate) struct Rename {
    /// For a column, its table. Columns are renamed before tables.
    pub table: Option<String>,
    pub from: String,
    pub to: String,
}

/// For each wanted name that the database spells otherwise for now, that spelling.
type Interim = HashMap<String, String>;

pub(super) fn to_live_names(live: &Catalog, wanted: &mut Catalog) -> Vec<Rename> {
    let dialect = live.dialect;
    let declared: Vec<_> = wanted.tables.iter().map(|table| (&table.name, &table.former_names)).collect();
    let (tables, table_renames) =
        resolve(live.tables.iter().map(|table| &table.name), &declared, live.folds_table_names);

    let live_tables: HashMap<_, _> = live.tables.iter().map(|table| (&table.name, table)).collect();
    let mut renames = Vec::new();
    let mut columns: HashMap<String, Interim> = HashMap::new();
    for table in &wanted.tables {
        let Some(found) = live_tables.get(tables.get(&table.name).unwrap_or(&table.name)) else { continue };
        let declared: Vec<_> = table.columns.iter().map(|column| (&column.name, &column.former_names)).collect();
        let present = found.columns.iter().map(|column| &column.name);
        let (interim, pairs) = resolve(present, &declared, dialect != Dialect::Postgres);
        renames.extend(pairs.into_iter().map(|(from, to)| Rename { table: Some(found.name.clone()), from, to }));
        if !interim.is_empty() {
            columns.insert(table.name.clone(), interim);
        }
    }
    renames.extend(table_renames.into_iter().map(|(from, to)| Rename { table: None, from, to }));

    for table in &mut wanted.tables {
        if let Some(interim) = columns.get(&table.name) {
            rename_columns(table, interim, dialect);
        }
        for key in &mut table.foreign_keys {
            if let Some(interim) = columns.get(&key.target_table) {
                replace(&mut key.target_columns, interim);
            }
            replace([&mut key.target_table], &tables);
        }
        replace([&mut table.name], &tables);
    }
    renames
}

/// Matches `declared` names, each with its former names, to the `present` ones. Also gives the renames.
fn resolve<'a>(
    present: impl Iterator<Item = &'a String>,
    declared: &[(&String, &Vec<String>)],
    folds_case: bool,
) -> (Interim, Vec<(String, String)>) {
    let fold = |name: &str| if folds_case { name.to_ascii_lowercase() } else { name.to_owned() };
    let mut unclaimed: HashMap<String, &String> = present.map(|name| (fold(name), name)).collect();
    let (mut interim, mut renames, mut missing) = (Interim::new(), Vec::new(), Vec::new());
    for &(name, former_names) in declared {
        match unclaimed.remove(&fold(name)) {
            Some(spelled) => interim.extend((spelled != name).then(|| (name.clone(), spelled.clone()))),
            None => missing.push((name, former_names)),
        }
    }
    for (name, former_names) in missing {
        if let Some(old) = former_names.iter().find_map(|former| unclaimed.remove(&fold(former))) {
            interim.insert(name.clone(), old.clone());
            renames.push((old.clone(), name.clone()));
        }
    }
    (interim, renames)
}

fn replace<'a>(names: impl IntoIterator<Item = &'a mut String>, interim: &Interim) {
    for name in names {
        if let Some(other) = interim.get(name) {
            name.clone_from(other);
        }
    }
}

/// Gives the columns that `interim` lists their other names, wherever the table mentions them.
pub(crate) fn rename_columns(table: &mut Table, interim: &Interim, dialect: Dialect) {
    replace(table.columns.iter_mut().map(|column| &mut column.name), interim);
    replace(&mut table.key, interim);
    replace(table.indexes.iter_mut().flat_map(|index| &mut index.columns), interim);
    replace(table.foreign_keys.iter_mut().flat_map(|key| &mut key.columns), interim);
    let computed = table.columns.iter_mut().filter_map(|column| match column.has_computed_default(dialect) {
        true => column.default.as_mut(),
        false => column.generated.as_mut(),
    });
    let indexed = table.indexes.iter_mut().filter_map(|index| match dialect {
        Dialect::MySql => index.sql.as_mut(),
        _ => index.condition.as_mut(),
    });
    for sql in computed.chain(indexed).chain(table.checks.iter_mut().map(|check| &mut check.sql)) {
        *sql = token::map_columns(sql, dialect, |token| {
            let name = token.value();
            let any_case = || interim.iter().find(|(new, _)| new.eq_ignore_ascii_case(&name)).map(|(_, old)| old);
            interim.get(&*name).or_else(any_case).cloned()
        });
    }
}
