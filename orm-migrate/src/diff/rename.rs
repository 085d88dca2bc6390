//! Finding what `was=` renames, and rewriting the wanted catalog in the names that the database has now.

use std::collections::HashMap;

use crate::Catalog;
use crate::difference::Rename;
use crate::flavour::columns::{OtherNames, rename_columns, replace_names};
use crate::flavour::facts;

pub(crate) fn to_live_names(live: &Catalog, wanted: &mut Catalog) -> Vec<Rename> {
    let dialect = live.dialect;
    let declared: Vec<_> = wanted.tables.iter().map(|table| (&table.name, &table.former_names)).collect();
    let (tables, table_renames) =
        resolve(live.tables.iter().map(|table| &table.name), &declared, live.folds_table_names);

    let live_tables: HashMap<_, _> = live.tables.iter().map(|table| (&table.name, table)).collect();
    let mut renames = Vec::new();
    let mut columns: HashMap<String, OtherNames> = HashMap::new();
    for table in &wanted.tables {
        let Some(found) = live_tables.get(tables.get(&table.name).unwrap_or(&table.name)) else { continue };
        let declared: Vec<_> = table.columns.iter().map(|column| (&column.name, &column.former_names)).collect();
        let present = found.columns.iter().map(|column| &column.name);
        let (live_names, pairs) = resolve(present, &declared, facts(dialect).folds_other_names);
        renames.extend(pairs.into_iter().map(|(from, to)| Rename { table: Some(found.name.clone()), from, to }));
        if !live_names.is_empty() {
            columns.insert(table.name.clone(), live_names);
        }
    }
    renames.extend(table_renames.into_iter().map(|(from, to)| Rename { table: None, from, to }));

    for table in &mut wanted.tables {
        if let Some(live_names) = columns.get(&table.name) {
            rename_columns(table, live_names, dialect);
        }
        for key in &mut table.foreign_keys {
            if let Some(live_names) = columns.get(&key.target_table) {
                replace_names(&mut key.target_columns, live_names);
            }
            replace_names([&mut key.target_table], &tables);
        }
        replace_names([&mut table.name], &tables);
    }
    renames
}

/// Matches `declared` names, each with its former names, to the `present` ones. Also gives the renames.
fn resolve<'a>(
    present: impl Iterator<Item = &'a String>,
    declared: &[(&String, &Vec<String>)],
    folds_case: bool,
) -> (OtherNames, Vec<(String, String)>) {
    let fold = |name: &str| if folds_case { name.to_ascii_lowercase() } else { name.to_owned() };
    let mut unclaimed: HashMap<String, &String> = present.map(|name| (fold(name), name)).collect();
    let (mut live_names, mut renames, mut missing) = (OtherNames::new(), Vec::new(), Vec::new());
    for &(name, former_names) in declared {
        match unclaimed.remove(&fold(name)) {
            Some(spelled) => live_names.extend((spelled != name).then(|| (name.clone(), spelled.clone()))),
            None => missing.push((name, former_names)),
        }
    }
    for (name, former_names) in missing {
        if let Some(old) = former_names.iter().find_map(|former| unclaimed.remove(&fold(former))) {
            live_names.insert(name.clone(), old.clone());
            renames.push((old.clone(), name.clone()));
        }
    }
    (live_names, renames)
}
