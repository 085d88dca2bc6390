//! Checks that a sort sees the whole of each key.
//!
//! MariaDB sorts and groups by only the first `max_sort_length` bytes of a value, and so does MySQL under a collation that
//! pads with spaces. A large setting slows down every sort. So a query checks its keys, and if one is too long the driver
//! runs it again with a larger setting.

use super::Renderer;
use super::scope::Scope;
use crate::data::type_name::{is_character_type, type_arguments};
use crate::sql::mysql::raised::{LONGEST_SORT, Raised};
use crate::tree::{ColumnId, Func, Node, Op, Relation, SelectTree, Sort, SourceTree, Visit};
use crate::{ColumnDef, Kind, Result, SqlDialect, Value};

/// The server allows this many bytes for each character.
const CHARACTER_SIZE: usize = 4;
/// How many characters a sort sees with the session's own setting.
const ALWAYS_SORTED: u32 = 2_048;

/// How many characters of a key a sort can be made to see, if there is an end to that.
pub(crate) fn longest_sort_key(dialect: SqlDialect) -> Option<usize> {
    match dialect {
        SqlDialect::Sqlite | SqlDialect::Postgres => None,
        SqlDialect::MySql | SqlDialect::MariaDb => Some(LONGEST_SORT / CHARACTER_SIZE),
    }
}

impl Renderer<'_, '_> {
    /// `WHERE`, with the checks of the keys that are columns. As further keys, they would keep an index from giving the order.
    pub(super) fn filters(&mut self, scope: &Scope<'_>, tree: &SelectTree) -> Result<()> {
        let checked = self.long_columns(scope, tree);
        match &tree.filters[..] {
            filters if checked.is_empty() => return self.clause(scope, " WHERE ", filters),
            [] => _ = self.push(" WHERE "),
            filters => self.between(" WHERE (", ") AND ", |r| r.conditions(scope, filters))?,
        }
        self.each(checked, " AND ", |r, key| r.length_check(scope, key))
    }

    /// The query's own columns that it groups or sorts by, and that may be too long for that.
    fn long_columns<'t>(&self, scope: &Scope<'_>, tree: &'t SelectTree) -> Vec<&'t Node> {
        let sorted = tree.order.iter().map(|sort| tree.resolve_group_key(&sort.node));
        let is_own = |id: ColumnId| tree.sources.iter().any(|source| source.id == id.source);
        let mut columns = Vec::new();
        for key in tree.group.iter().flat_map(|group| &group.keys).chain(sorted) {
            if self.may_be_cut(scope, key) && key.as_column().is_some_and(is_own) && !columns.contains(&key) {
                columns.push(key);
            }
        }
        columns
    }

    pub(super) fn group_by(&mut self, scope: &Scope<'_>, keys: &[Node]) -> Result<()> {
        let compared = self.comparable_keys(scope, keys);
        self.push(" GROUP BY ").each(compared.iter().enumerate(), ", ", |r, (at, key)| r.group_key(scope, at, key))?;
        self.length_checks(scope, compared.iter().filter(|key| key.as_column().is_none()))
    }

    /// A query's own order.
    pub(super) fn order_by(&mut self, scope: &Scope<'_>, order: &[Sort]) -> Result<()> {
        self.check_order(order)?;
        self.push(" ORDER BY ").each(order, ", ", |r, sort| {
            let is_cut = r.dialect == SqlDialect::MariaDb && is_narrow_text(&sort.node, scope.sources);
            let widened = is_cut.then(|| {
                let operands = vec![sort.node.clone(), Node::value(Value::Text("".into()))];
                sort.with_node(Node::call(Func::Concat, operands, sort.node.shape))
            });
            r.sorts(scope, std::slice::from_ref(widened.as_ref().unwrap_or(sort)))
        })?;
        self.length_checks(scope, order.iter().map(|sort| &sort.node).filter(|key| key.as_column().is_none()))
    }

    /// The keys of a window's order, or of an aggregate's.
    pub(super) fn inner_order(&mut self, scope: &Scope<'_>, order: &[Sort]) -> Result<()> {
        self.check_order(order)?;
        self.sorts(scope, order)?;
        self.length_checks(scope, order.iter().map(|sort| &sort.node))
    }

    /// Further keys, on which all rows agree.
    pub(super) fn length_checks<'n>(
        &mut self,
        scope: &Scope<'_>,
        keys: impl IntoIterator<Item = &'n Node>,
    ) -> Result<()> {
        for key in keys {
            if self.may_be_cut(scope, key) {
                self.push(", ").length_check(scope, key)?;
            }
        }
        Ok(())
    }

    fn may_be_cut(&self, scope: &Scope<'_>, key: &Node) -> bool {
        let is_cut = match self.dialect {
            SqlDialect::Sqlite | SqlDialect::Postgres => false,
            SqlDialect::MySql => key.shape.kind == Kind::Text,
            SqlDialect::MariaDb => matches!(key.shape.kind, Kind::Text | Kind::Bytes),
        };
        let varies = |visit: Visit<'_>| matches!(visit, Visit::Raw | Visit::Node(Node { op: Op::Column(_), .. }));
        is_cut && key.any(&varies) && !scope.table_column(key).is_some_and(is_short)
    }

    /// True, unless it fails the statement. With the largest setting there is nothing more to try, so it passes.
    fn length_check(&mut self, scope: &Scope<'_>, key: &Node) -> Result<()> {
        self.push("IF(");
        if self.dialect == SqlDialect::MySql {
            self.between("collation(", ") NOT LIKE '%0900%' AND ", |r| r.value(scope, key))?;
        }
        self.between("char_length(", ") > ", |r| r.value(scope, key))?;
        let (fail, room) = (Raised::LongSortKey.sql(), CHARACTER_SIZE);
        self.display(format_args!("NULLIF(@@max_sort_length, {LONGEST_SORT}) DIV {room}, {fail}, 1)"));
        Ok(())
    }
}

fn is_short(column: &ColumnDef) -> bool {
    let length = column.sql_type.filter(|sql_type| is_character_type(sql_type)).and_then(type_arguments);
    length.is_some_and(|(length, _)| length <= ALWAYS_SORTED)
}

/// Under a limit MariaDB sorts such a column by as many characters as it could hold of the widest ones, whatever the
/// setting. No index can give its order, so nothing is lost by sorting an expression in its place.
fn is_narrow_text(node: &Node, sources: &[SourceTree]) -> bool {
    let Some(id) = node.as_column().filter(|_| node.shape.kind == Kind::Text) else { return false };
    let in_query = |query: &SelectTree| {
        query
            .outputs
            .get(id.index)
            .is_some_and(|output| is_narrow_text(query.resolve_group_key(output), &query.sources))
    };
    sources.iter().filter(|source| source.id == id.source).any(|source| match &source.relation {
        Relation::Table(table) => {
            let sql_type = table.columns.get(id.index).and_then(|column| column.sql_type?.split_whitespace().next());
            sql_type.is_some_and(|name| ["text", "tinytext"].iter().any(|own| own.eq_ignore_ascii_case(name)))
        }
        Relation::Select(query) => in_query(query),
        Relation::Compound { branches, .. } => branches.iter().any(in_query),
        Relation::Cte(_) | Relation::Values(_) | Relation::Raw(_) => false,
    })
}
