//! An `enum` line for each of the server's own enums.

use std::collections::{HashMap, HashSet};

use orm_schema::{Enum, Naming, Variant};

use super::names::{TypeNames, VariantNames, pascal_case};
use crate::{Catalog, readable, split_name};

#[derive(Default)]
pub struct Enums {
    pub declared: Vec<Enum>,
    /// By the spelling of a column's type.
    names: HashMap<String, String>,
    pub left_out: Vec<String>,
}

impl Enums {
    /// The enums that are types of their own. One of an extension's is declared only if a column `is_using` it.
    pub fn of(catalog: &Catalog, type_names: &mut TypeNames, is_using: impl Fn(&str) -> bool) -> Self {
        let mut enums = Self::default();
        let mut natives: Vec<_> = catalog.enums.iter().filter(|native| native.sql_type == native.base).collect();
        natives.retain(|native| native.extension.is_none() || is_using(&native.sql_type));
        natives.sort_by_key(|native| split_name(&native.name));
        for native in natives {
            let Some(variants) = variants(&native.labels) else {
                enums.left_out.push(format!("enum type {}, which has no labels", readable(&native.name)));
                continue;
            };
            let (schema, own) = split_name(&native.name);
            let name = type_names.enumeration(schema, own);
            enums.names.insert(native.sql_type.clone(), name.clone());
            let mut declared = Enum { name, variants, ..Enum::default() };
            // Otherwise its extension creates it.
            if native.extension.is_none() {
                (declared.native, declared.schema) = (Some(own.into()), schema.map(Into::into));
            }
            enums.declared.push(declared);
        }
        enums
    }

    pub fn named(&self, sql_type: &str) -> Option<&String> {
        self.names.get(sql_type)
    }

    /// Declares an enum that is part of one column's type, and gives its name.
    pub fn add(&mut self, entity: &str, column: &str, labels: &[String], type_names: &mut TypeNames) -> Option<String> {
        let variants = variants(labels)?;
        let name = type_names.other(format!("{entity}{}", pascal_case(column)), "Enum");
        let native = Some(Naming::LowerCase.sql_name(&name));
        self.declared.push(Enum { name: name.clone(), native, variants, ..Enum::default() });
        Some(name)
    }
}

/// `None` if there are no labels, or two are the same.
fn variants(labels: &[String]) -> Option<Vec<Variant>> {
    let mut names = VariantNames::new(labels);
    let variant = |label: &String| {
        let name = names.variant(label);
        Variant { sql: (name != *label).then(|| label.clone()), name, ..Variant::default() }
    };
    let are_distinct = labels.iter().collect::<HashSet<_>>().len() == labels.len();
    (!labels.is_empty() && are_distinct).then(|| labels.iter().map(variant).collect())
}
