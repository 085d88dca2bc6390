//! Keyset paging: each page starts after the sort keys of the last row of the page before.

use super::cursor;
use crate::tree::{ColumnId, Func, Join, Node, Op, SelectTree, Sort, SourceTree};
use crate::{Dialect, Error, ErrorKind, Kind, Result, Sql, Value, render, transport};

/// The sort keys of one row, as text.
pub type Position = Vec<Option<String>>;

/// The statement for one page. Each row of it has the query's own columns, and then its sort keys.
pub struct PageQuery {
    /// It asks for one row more than the page holds, to tell whether another page follows.
    pub sql: Sql<'static>,
    /// How many rows the page holds.
    pub size: usize,
    kinds: Vec<Kind>,
    fingerprint: u64,
    /// Where this page starts, and how many rows there were returned before.
    start: Option<(u64, Position)>,
}

impl PageQuery {
    /// The page of `size` rows that follows `after`.
    pub fn new(mut query: SelectTree, size: Option<u64>, after: Option<&str>, dialect: Dialect) -> Result<Self> {
        let Some(size) = size.filter(|&size| size > 0) else {
            return Err(Error::new(ErrorKind::InvalidValue, "a page must hold at least one row"));
        };
        let is_total = break_ties(&mut query);
        let fingerprint = fingerprint(&query);
        if !query.is_open() {
            query = query.sealed();
        }
        let kinds: Vec<Kind> = query.order.iter().map(|sort| sort.node.shape.kind).collect();
        let start = after.map(|text| cursor::decode(fingerprint, text)).transpose()?;
        if let Some((ties, position)) = &start {
            let values = values_of(position, &kinds, dialect).ok_or_else(cursor::invalid)?;
            query.filters.extend(following(&query.order, values, !is_total));
            query.offset = (!is_total).then_some(*ties);
        }
        let keys = query.order.iter().map(|sort| Node::call(Func::Same, vec![sort.node.clone()], sort.node.shape));
        query.outputs.extend(keys);
        query.limit = Some(size.saturating_add(1));
        let size = usize::try_from(size).unwrap_or(usize::MAX);
        Ok(Self { sql: render::select(&query, dialect)?, size, kinds, fingerprint, start })
    }

    /// The cursor that follows the page with these sort keys.
    pub fn cursor_after(&self, keys: Vec<Vec<Value<'static>>>) -> Result<Option<String>> {
        let mut backwards = keys.into_iter().rev();
        let position = |keys: Vec<Value<'static>>| -> Result<Position> {
            let texts = keys.into_iter().zip(&self.kinds).map(|(value, kind)| transport::text_of_column(value, *kind));
            let unreadable = |cause| Error::new(ErrorKind::InvalidValue, format!("cannot read a sort key: {cause}"));
            texts.collect::<Result<_, _>>().map_err(unreadable)
        };
        let Some(last) = backwards.next().map(position).transpose()? else { return Ok(None) };
        let mut ties = 1_u64;
        for keys in backwards {
            if position(keys)? != last {
                return Ok(Some(cursor::encode(self.fingerprint, &last, ties)));
            }
            ties += 1;
        }
        let earlier = self.start.as_ref().filter(|(_, start)| *start == last).map_or(0, |(ties, _)| *ties);
        Ok(Some(cursor::encode(self.fingerprint, &last, ties.saturating_add(earlier))))
    }
}

/// Extends the order until only rows that are the same throughout can tie. Returns whether no rows can.
fn break_ties(query: &mut SelectTree) -> bool {
    let mut is_total = true;
    let keys: Vec<Node> = match &query.group {
        _ if query.distinct => query.outputs.clone(),
        Some(group) => {
            let key = |(at, key): (usize, &Node)| Node::column(ColumnId { source: group.id, index: at }, key.shape);
            group.keys.iter().enumerate().map(key).collect()
        }
        None => {
            is_total = query.sources.iter().all(|source| source.as_table().is_some());
            let keys = query.sources.iter().map(|source| match source.as_table() {
                // Sorting by a second table too would keep any index from giving the order.
                Some(table) if is_joined_by_key(source, table.key) => Vec::new(),
                Some(table) => source.pick(table.key),
                None => source.columns(),
            });
            keys.flatten().collect()
        }
    };
    // One direction throughout lets an index give the order.
    let descending = query.order.last().is_some_and(|sort| sort.descending);
    for key in keys {
        if !query.order.iter().any(|sort| query.behind_key(&sort.node) == query.behind_key(&key)) {
            query.order.push(Sort::new(key, descending));
        }
    }
    is_total
}

/// Whether each row so far meets at most one row of `source`. Only integers count, since no collation blurs them.
fn is_joined_by_key(source: &SourceTree, key: &[usize]) -> bool {
    let (Some(Op::Call(Func::Eq, sides)), &[key]) = (source.on.as_ref().map(|on| &on.op), key) else { return false };
    let columns = || sides.iter().filter(|side| side.shape.kind == Kind::Int).filter_map(Node::as_column);
    source.join != Join::Full
        && columns().any(|column| column == source.first_column().plus(key))
        && columns().any(|column| column.source != source.id)
}

fn fingerprint(query: &SelectTree) -> u64 {
    let names = query.sources.iter().filter_map(|source| source.as_table()).map(|table| table.name);
    let hash = names.fold(cursor::SEED, |hash, name| cursor::digest(hash, name.as_bytes()));
    query.order.iter().fold(hash, |hash, sort| {
        let column = query.behind_key(&sort.node).as_column();
        let source = column.and_then(|id| query.sources.iter().position(|source| source.id == id.source));
        let place = (source, column.map(|id| id.index));
        cursor::digest(
            hash,
            format!("{place:?}{:?}{}{}", sort.node.shape.kind, sort.descending, sort.nulls_first).as_bytes(),
        )
    })
}

fn values_of(position: &Position, kinds: &[Kind], dialect: Dialect) -> Option<Vec<Value<'static>>> {
    let value = |(text, kind): (&Option<String>, &Kind)| {
        let value = transport::from_text(text.clone(), *kind).ok()?;
        (*kind == Kind::Decimal || value.check(dialect).is_ok()).then_some(value)
    };
    (position.len() == kinds.len()).then(|| position.iter().zip(kinds).map(value).collect())?
}

/// Conditions for the rows that sort after `values`, and with `or_at`, for those that tie with them.
fn following(order: &[Sort], values: Vec<Value<'static>>, or_at: bool) -> Vec<Node> {
    let mut conditions = Vec::new();
    let (mut ties, mut ways) = (Vec::new(), Vec::new());
    for (sort, value) in order.iter().zip(values) {
        let (key, is_null) = (|| sort.node.clone(), value.is_null());
        let value = Node::value(value);
        // A `Checkmark` can be NULL although its type does not say so.
        let nulls_follow = !sort.nulls_first && (sort.node.shape.nullable || sort.node.shape.kind == Kind::Bool);
        let beyond = |func: Func| {
            let test = Node::test(func, vec![key(), value.clone()]);
            if nulls_follow { test.connect(Func::Or, key().is_null()) } else { test }
        };
        if ties.is_empty() && order.len() > 1 && !is_null {
            // It follows from the rest, but a planner needs it spelled out to start the index scan here.
            conditions.push(beyond(if sort.descending { Func::Le } else { Func::Ge }));
        }
        let later = match is_null {
            true => sort.nulls_first.then(|| key().is_null().negated()),
            false => Some(beyond(if sort.descending { Func::Lt } else { Func::Gt })),
        };
        ways.extend(later.map(|later| Node::test(Func::And, ties.iter().cloned().chain([later]).collect())));
        ties.push(key().equals_value(value));
    }
    ways.extend(or_at.then(|| Node::test(Func::And, ties)));
    conditions.push(Node::test(Func::Or, ways));
    conditions
}
