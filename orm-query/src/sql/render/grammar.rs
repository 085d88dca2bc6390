//! Which forms of SQL each dialect has.
//!
//! A way round a fault of one server is not listed here: it stands where it is needed, and names that server.

use crate::SqlDialect;

pub(super) struct Grammar {
    /// `NULLS FIRST` and `NULLS LAST`.
    pub has_nulls_clause: bool,
    /// Where NULL sorts unless told otherwise.
    pub null_is_greatest: bool,
    /// `GROUPS` as the unit of a window's frame.
    pub has_groups_frames: bool,
    /// `MATERIALIZED` and `NOT MATERIALIZED` on a CTE.
    pub has_materialized_hint: bool,
    /// `LATERAL` before a subquery in `FROM`.
    pub has_lateral_joins: bool,
    /// Whether a subquery in `FROM` can use the columns of a query further out.
    pub sources_see_outer_queries: bool,
    /// Whether a query that reads no table must say `FROM DUAL`.
    pub needs_from_dual: bool,
    /// `OFFSET` with no `LIMIT` before it.
    pub has_offset_without_limit: bool,
    /// Whether a limit directly under `IN` or `EXISTS` is accepted and obeyed.
    pub has_limits_in_conditions: bool,
    /// Whether an update names the joined source after `SET`, and not before it.
    pub has_update_from: bool,
    /// Whether an assignment sees what the earlier ones of its statement wrote.
    pub assigns_in_turn: bool,
}

impl Grammar {
    pub fn of(dialect: SqlDialect) -> &'static Self {
        match dialect {
            SqlDialect::Sqlite => &SQLITE,
            SqlDialect::Postgres => &POSTGRES,
            SqlDialect::MySql => &MYSQL,
            SqlDialect::MariaDb => &MARIADB,
        }
    }
}

const SQLITE: Grammar = Grammar {
    has_nulls_clause: true,
    null_is_greatest: false,
    has_groups_frames: true,
    has_materialized_hint: true,
    has_lateral_joins: false,
    sources_see_outer_queries: true,
    needs_from_dual: false,
    has_offset_without_limit: false,
    has_limits_in_conditions: true,
    has_update_from: true,
    assigns_in_turn: false,
};

const POSTGRES: Grammar = Grammar {
    has_nulls_clause: true,
    null_is_greatest: true,
    has_groups_frames: true,
    has_materialized_hint: true,
    has_lateral_joins: true,
    sources_see_outer_queries: true,
    needs_from_dual: false,
    has_offset_without_limit: true,
    has_limits_in_conditions: true,
    has_update_from: true,
    assigns_in_turn: false,
};

const MYSQL: Grammar = Grammar {
    has_nulls_clause: false,
    null_is_greatest: false,
    has_groups_frames: false,
    has_materialized_hint: false,
    has_lateral_joins: true,
    sources_see_outer_queries: true,
    needs_from_dual: true,
    has_offset_without_limit: false,
    has_limits_in_conditions: false,
    has_update_from: false,
    assigns_in_turn: true,
};

const MARIADB: Grammar = Grammar { has_lateral_joins: false, sources_see_outer_queries: false, ..MYSQL };
