//! Prepared statements that a server gets wrong the second time, and that are therefore not kept.

use orm_migrate::lex;
use orm_query::{Dialect, Sql};

/// If a subquery in `FROM` is sorted by another, MariaDB can no longer find its columns from an `IN` when it runs again.
pub(super) fn mariadb_can_repeat(sql: &Sql<'_>) -> bool {
    let may_nest = !sql.hand_written.is_empty() || sql.text.contains("(SELECT");
    !(may_nest && has_inner_sort_by_subquery(&sql.text))
}

fn has_inner_sort_by_subquery(text: &str) -> bool {
    // The depth of the outermost brackets whose `ORDER BY` we are in.
    let (mut depth, mut sorting) = (0_usize, None);
    lex(text, Dialect::MariaDb).any(|token| {
        if token.is("(") {
            depth += 1;
        } else if token.is(")") {
            sorting = sorting.filter(|&at| at < depth);
            depth = depth.saturating_sub(1);
        } else if token.is("ORDER") && depth > 0 {
            sorting.get_or_insert(depth);
        }
        sorting.is_some() && token.is("SELECT")
    })
}
