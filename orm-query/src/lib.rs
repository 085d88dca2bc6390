//! Values, the typed query builder and SQL rendering for orm.
