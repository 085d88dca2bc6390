//! Whether two indexes have the same parts, method and storage, however the server has respelled them.

use super::Spellings;
use crate::flavour::facts;
use crate::token::{self, Kind};
use crate::{Dialect, Index, IndexPart, Table};

/// For a `live` index of `table`. Its storage parameters are left to the caller.
pub(crate) fn same_shape(
    [live, wanted]: [&Index; 2],
    table: &Table,
    spellings: &mut Spellings,
    dialect: Dialect,
) -> bool {
    // A server may choose between a hash and a tree by itself.
    let method = |index: &Index| index.method.clone().filter(|name| name != "hash" || facts(dialect).indexes.be_tuned);
    let found = live.all_parts();
    let parts = Index { prefixes: Vec::new(), ..wanted.clone() }.all_parts();
    method(live) == method(wanted)
        && live.options.included == wanted.options.included
        && found.len() == parts.len()
        && found.iter().zip(&parts).all(|(found, part)| {
            let is_cut_by_us = part.prefix.is_none() && !wanted.unique;
            (found.prefix == part.prefix || is_cut_by_us) && same_treatment(found, part, dialect)
        })
        && found.iter().zip(&parts).all(|(found, part)| match (&found.column, &part.column) {
            (Some(found), Some(name)) => found == name,
            _ => spellings.are_same([&found.subject(dialect), &part.subject(dialect)], Some("text"), table, dialect),
        })
}

/// A server leaves out a collation or an operator class that the part would have anyway.
fn same_treatment(live: &IndexPart, wanted: &IndexPart, dialect: Dialect) -> bool {
    let agree = |written: &Option<String>, shown: &Option<String>, actual: &Option<String>| {
        let found = shown.clone().or_else(|| actual.as_ref().map(|name| dialect.quote(name)));
        match written {
            None => shown.is_none(),
            Some(sql) => {
                found.is_some_and(|found| name_and_settings(&found, dialect) == name_and_settings(sql, dialect))
            }
        }
    };
    (live.descending, live.moves_nulls) == (wanted.descending, wanted.moves_nulls)
        && agree(&wanted.collation, &live.collation, &live.actual_collation)
        && agree(&wanted.class, &live.class, &live.actual_class)
}

/// Of `public.gist_trgm_ops (siglen='32')`, without the schema.
fn name_and_settings(sql: &str, dialect: Dialect) -> (String, Vec<(String, String)>) {
    let tokens = token::tokens(sql, dialect);
    let (name, rest) = tokens.split_at(tokens.iter().position(|token| token.is("(")).unwrap_or(tokens.len()));
    let name = name.last().map_or(String::new(), |name| match name.kind {
        Kind::Quoted if !facts(dialect).folds_other_names => name.value().into_owned(),
        _ => name.value().to_ascii_lowercase(),
    });
    (name, settings(token::source(sql, rest), dialect))
}

pub(super) fn same_parameters(live: &Index, wanted: &Index, dialect: Dialect) -> bool {
    settings(&live.options.parameters, dialect) == settings(&wanted.options.parameters, dialect)
}

/// Each `name = value` of a list, in one spelling and one order.
fn settings(sql: &str, dialect: Dialect) -> Vec<(String, String)> {
    let tokens = token::tokens(sql, dialect);
    let setting = |item: &[token::Token<'_>]| {
        let (name, rest) = item.split_first()?;
        let value: String = rest.iter().skip(1).map(|token| token.value().to_ascii_lowercase()).collect();
        let value = match value.as_str() {
            "" | "on" | "true" | "yes" => "1".into(),
            "off" | "false" | "no" => "0".into(),
            other => other.parse::<f64>().map_or(value.clone(), |number| number.to_string()),
        };
        Some((name.value().to_ascii_lowercase(), value))
    };
    let mut settings: Vec<_> = token::unwrapped(&tokens).split(|token| token.is(",")).filter_map(setting).collect();
    settings.sort();
    settings
}
