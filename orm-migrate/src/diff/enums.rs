//! Giving the enum types that `sqltype=` names the variants that the schema declares.

use crate::difference::NewLabel;
use crate::flavour::flavour;
use crate::token::string_literal;
use crate::{Catalog, Dialect, SqlType};

/// On MySQL the labels are part of a column's type, so they are added to the wanted one instead.
pub(super) fn missing_labels(live: &Catalog, wanted: &mut Catalog) -> Vec<NewLabel> {
    let mut missing: Vec<NewLabel> = Vec::new();
    let is_declared = |base: &String| {
        live.enums
            .iter()
            .any(|found| found.sql_type == *base && wanted.enums.iter().any(|native| native.name == found.name))
    };
    for table in &mut wanted.tables {
        for column in table.columns.iter_mut().filter(|column| !column.variants.is_empty()) {
            if let Some(extended) = with_variants(&column.sql_type, &column.variants, live.dialect) {
                column.sql_type = extended;
            }
            // Several schemas may have a type of this name, and the live column tells which is meant.
            let found = live.table(&table.name).and_then(|table| table.column(&column.name));
            let is_meant = |spelling: &str| {
                SqlType::parse(spelling, live.dialect) == SqlType::parse(&column.sql_type, live.dialect)
            };
            let spelling = found.map(|found| &found.sql_type).filter(|own| is_meant(own)).unwrap_or(&column.sql_type);
            let candidates = live.enums.iter().filter(|native| is_meant(&native.sql_type));
            let Some(native) = candidates.min_by_key(|native| (native.sql_type != *spelling, native.sql_type.len()))
            else {
                continue;
            };
            let lacks = |label: &&String| !native.labels.contains(label) && !is_declared(&native.base);
            for label in column.variants.iter().filter(lacks) {
                if !missing.iter().any(|other| other.sql_type == native.base && other.label == *label) {
                    let (sql_type, label, table) = (native.base.clone(), label.clone(), table.name.clone());
                    missing.push(NewLabel { sql_type, label, table });
                }
            }
        }
    }
    missing
}

/// MySQL's `enum(…)` with the variants that it lacks at its end, where they cost no copy of the table.
fn with_variants(sql_type: &str, variants: &[String], dialect: Dialect) -> Option<String> {
    let present = flavour(dialect).labels(sql_type, "enum")?;
    let literals = variants.iter().map(|variant| string_literal(variant, dialect));
    let added: String =
        literals.filter(|literal| !present.contains(&literal.as_str())).map(|literal| format!(",{literal}")).collect();
    let last = present.last()?;
    let (before, after) = sql_type.rsplit_once(last)?;
    Some(format!("{before}{last}{added}{after}"))
}
