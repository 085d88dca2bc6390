//! Catalogs, diffs, plans and DDL for orm's migrator.
