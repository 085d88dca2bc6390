//! The schema of one block, and joining several into one model.

use std::fmt;

use orm_schema::Model;

use crate::{Error, ErrorKind, Result};

/// The `SCHEMA` that a [`schema!`](macro@crate::schema) block generates, for migrating a database.
///
/// `Display` gives the block in the schema language, with its includes and aliases resolved.
pub struct Schema {
    pub(crate) text: &'static str,
    /// Functions, because two blocks may refer to each other.
    pub(crate) externs: &'static [fn() -> &'static Schema],
}

impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text)
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Schema").field(&self.text).finish()
    }
}

/// `schemas`, and every block that their `extern` entities come from.
pub(crate) fn blocks<'a>(schemas: &[&'a Schema]) -> Vec<&'a Schema> {
    let mut blocks: Vec<&Schema> = Vec::new();
    let mut pending: Vec<&Schema> = schemas.iter().rev().copied().collect();
    while let Some(schema) = pending.pop() {
        if !blocks.iter().any(|seen| std::ptr::eq(*seen, schema)) {
            blocks.push(schema);
            pending.extend(schema.externs.iter().map(|declaring| declaring()));
        }
    }
    blocks
}

/// One model of all their [`blocks`].
pub(crate) fn link(schemas: &[&Schema]) -> Result<Model> {
    let blocks = blocks(schemas);
    let models: std::result::Result<Vec<_>, _> =
        blocks.iter().map(|block| orm_schema::parse(block.text).into_result()).collect();
    models.and_then(|models| orm_schema::link(models).into_result()).map_err(|errors| {
        let problems: Vec<String> = errors.0.iter().map(ToString::to_string).collect();
        Error::new(ErrorKind::Migration, format!("the schema blocks do not fit together: {}", problems.join("; ")))
    })
}
