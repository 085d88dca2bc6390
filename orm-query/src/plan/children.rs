//! One query for the children of many parents.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Position, render};
use crate::builder::projected;
use crate::tree::{ColumnId, Node, SelectTree, SourceId};
use crate::{
    Anchor, ColsOf, Command, Dialect, Error, ErrorKind, FieldError, FromRow, Kind, Projection, Result, RowReader,
    Value, text_form,
};

/// The statement, and whose each of its rows is.
pub struct ChildQuery {
    /// `None` if no parent has a key.
    pub command: Option<Command<'static>>,
    /// For each parent, the position of the first parent with the same key.
    pub parents: Vec<usize>,
    /// The positions of the columns that refer to the parent.
    pub link: Arc<[usize]>,
    first_with: HashMap<Link, usize>,
    kinds: Vec<Kind>,
}

/// The columns of a child's row that refer to its parent.
pub enum ParentKey {
    /// The usual case, which costs no allocation.
    Int(i64),
    /// Any other reference, of one column or several.
    Other(Box<[Value<'static>]>),
}

impl ParentKey {
    /// Reads the columns at `link`, wherever `reader` stands.
    #[inline]
    pub fn read(reader: &RowReader<'_>, link: &[usize]) -> Result<Self> {
        let value = |at: usize| reader.row.value(at).map_err(unreadable);
        let &[only] = link else {
            return link.iter().map(|&at| value(at).map(Value::into_owned)).collect::<Result<_>>().map(Self::Other);
        };
        Ok(match value(only)? {
            Value::Int(number) => Self::Int(number),
            other => Self::Other([other.into_owned()].into()),
        })
    }
}

/// A key in a form that can be hashed. Nearly every key is one integer.
#[derive(PartialEq, Eq, Hash)]
enum Link {
    Int(i64),
    Text(Position),
}

impl Link {
    fn new(key: &[Value<'_>], kinds: &[Kind]) -> Result<Self> {
        let text = |(value, kind): (&Value<'_>, &Kind)| text_form::text_of_column(value.borrowed(), *kind);
        let link = match (key, kinds) {
            ([value], [Kind::Int]) if !value.is_null() => crate::Stored::out_of_value(value.borrowed()).map(Self::Int),
            _ => key.iter().zip(kinds).map(text).collect::<Result<_, _>>().map(Self::Text),
        };
        link.map_err(unreadable)
    }
}

#[cold]
fn unreadable(cause: FieldError) -> Error {
    Error::new(ErrorKind::InvalidValue, format!("cannot read a parent's key: {cause}"))
}

impl ChildQuery {
    /// The positions, among a query's outputs, of the columns that `link` picks from them.
    pub fn link<R: FromRow, P: Projection>(link: impl FnOnce(ColsOf<R>) -> P) -> Option<Vec<usize>> {
        let source = SourceId::fresh();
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

        let (mut first_with, mut parents, mut wanted) = (HashMap::new(), Vec::new(), Vec::new());
        for (at, key) in keys.chunks(link.len()).enumerate() {
            let first = *first_with.entry(Link::new(key, &kinds)?).or_insert(at);
            // Nothing refers to NULL.
            if first == at && !key.iter().any(Value::is_null) {
                wanted.extend_from_slice(key);
            }
            parents.push(first);
        }
        let is_needed = !wanted.is_empty();

        let (limit, offset) = (query.limit.take(), query.offset.take());
        if !query.can_add_filter() {
            query = query.into_subquery();
        }
        query.filters.push(Node::in_list(columns(&query), wanted));
        if limit.is_some() || offset.is_some() {
            if !query.locks.is_empty() {
                return Err(Error::new(ErrorKind::InvalidQuery, "`children` cannot both limit rows and lock them"));
            }
            let keys = columns(&query);
            query = query.first_per(keys, offset.unwrap_or(0), limit);
        }
        let command = render::select(&query, dialect)?;
        Ok(Self { command: is_needed.then_some(command), parents, link: link.into(), first_with, kinds })
    }

    /// The position of the first parent that has `key`.
    pub fn parent_of(&self, key: &ParentKey) -> Result<usize> {
        let key = match key {
            ParentKey::Int(number) => &[Value::Int(*number)][..],
            ParentKey::Other(values) => values,
        };
        self.first_with.get(&Link::new(key, &self.kinds)?).copied().ok_or_else(|| {
            let message =
                "a child matches its parent only under the column's collation, so `children` cannot pair them";
            Error::new(ErrorKind::InvalidValue, message)
        })
    }
}
