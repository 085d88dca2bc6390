//! Limits on a schema, all far above real use. Passing one is an error.

/// Bytes in a schema, with all that it includes.
pub const MAX_BYTES: usize = 8 << 20;
/// Levels of `include`, of brackets in a type, of aliases, and of keys that are other keys.
pub const MAX_DEPTH: usize = 32;
/// Fields in an entity.
pub const MAX_FIELDS: usize = 4096;
/// Fields in a key, unique, foreign key or index.
pub const MAX_KEY_FIELDS: usize = 64;
/// Bytes in a name.
pub const MAX_NAME: usize = 1024;
/// Bytes in a type.
pub const MAX_TYPE: usize = 4096;
/// Errors reported, and warnings reported. The rest are counted.
pub const MAX_DIAGNOSTICS: usize = 1000;
