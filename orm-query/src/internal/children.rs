//! One query for the children of many parents.

use std::collections::HashMap;

use super::Position;
use crate::builder::projected;
use crate::tree::{ColumnId, Node, SelectTree, fresh_id};
use crate::{
    Anchor, ColsOf, Dialect, Error, ErrorKind, FieldError, FromRow, Kind, Projection, Result, Sql, Value, render,
    transport,
};

/// The statement, and whose each of its rows is. A row has the query's own columns, and then its parent's key.
pub struct ChildQuery {
    /// `None` if there are no parents.
    pub sql: Option<Sql<'static>>,
    /// For each parent, the number of its key among the different keys.
    pub parents: Vec<usize>,
    numbers: HashMap<Link, usize>,
    kinds: Vec<Kind>,
}

/// A key in a form that can be hashed. Nearly every key is one integer.
#[derive(PartialEq, Eq, Hash)]
enum Link {
    Int(i64),
    Text(Position),
}

impl Link {
    fn new(key: &[Value<'_>], kinds: &[Kind]) -> Result<Self> {
        let text = |(value, kind): (&Value<'_>, &Kind)| transport::text_of_column(value.borrowed(), *kind);
        let link = match (key, kinds) {
            ([value], [Kind::Int]) if !value.is_null() => crate::Stored::out_of_value(value.borrowed()).map(Self::Int),
            _ => key.iter().zip(kinds).map(text).collect::<Result<_, _>>().map(Self::Text),
        };
        link.map_err(|cause| Error::new(ErrorKind::InvalidValue, format!("cannot read a parent's key: {cause}")))
    }
}

impl ChildQuery {
    /// The positions, among a query's outputs, of the columns that `link` picks from them.
    pub fn link<R: FromRow, P: Projection>(link: impl FnOnce(ColsOf<R>) -> P) -> Option<Vec<usize>> {
        let source = fresh_id();
        let picked = projected(link(R::cols(&mut Anchor(ColumnId { source, index: 0 }))));
        picked.iter().map(|node| node.as_column().filter(|id| id.source == source).map(|id| id.index)).collect()
    }

    /// The rows of `query` whose `link` columns equal one of `keys`. A limit or an offset applies to each parent.
    pub fn new(
        mut query: SelectTree,
        link: Option<Vec<usize>>,
        keys: Result<Vec<Value<'static>>, FieldError>,
        dialect: Dialect,
    ) -> Result<Self> {
        let keys = keys.map_err(|cause| Error::new(ErrorKind::InvalidValue, format!("cannot bind a key: {cause}")))?;
        let link = link.filter(|link| !link.is_empty()).ok_or_else(|| {
            Error::new(ErrorKind::InvalidQuery, "`children` needs the child's own columns that refer to its parent")
        })?;
        let columns = |query: &SelectTree| -> Vec<Node> {
            link.iter().filter_map(|&at| query.outputs.get(at).cloned()).collect()
        };
        let kinds: Vec<Kind> = columns(&query).iter().map(|column| column.shape.kind).collect();

        let (mut numbers, mut parents, mut wanted) = (HashMap::new(), Vec::new(), Vec::new());
        for key in keys.chunks(link.len()) {
            let next = numbers.len();
            parents.push(*numbers.entry(Link::new(key, &kinds)?).or_insert_with(|| {
                wanted.extend_from_slice(key);
                next
            }));
        }

        let (limit, offset) = (query.limit.take(), query.offset.take());
        if !query.is_open() {
            query = query.sealed();
        }
        query.filters.push(Node::in_list(columns(&query), wanted));
        if limit.is_some() || offset.is_some() {
            if !query.locks.is_empty() {
                return Err(Error::new(ErrorKind::InvalidQuery, "`children` cannot both limit rows and lock them"));
            }
            let keys = columns(&query);
            query = query.first_per(keys, offset.unwrap_or(0), limit);
        }
        let keys = columns(&query);
        query.outputs.extend(keys);
        let sql = render::select(&query, dialect)?;
        Ok(Self { sql: (!parents.is_empty()).then_some(sql), parents, numbers, kinds })
    }

    /// How many different keys the parents have.
    pub fn key_count(&self) -> usize {
        self.numbers.len()
    }

    /// The number of the key that a row has.
    pub fn number_of(&self, key: &[Value<'_>]) -> Result<usize> {
        self.numbers.get(&Link::new(key, &self.kinds)?).copied().ok_or_else(|| {
            let message =
                "a child matches its parent only under the column's collation, so `children` cannot pair them";
            Error::new(ErrorKind::InvalidValue, message)
        })
    }
}
