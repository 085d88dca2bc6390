//! Keyset paging: each page starts after the sort keys of the last row of the page before.

use super::cursor::Position;
use super::ties::{break_ties, sort_by_windows, with_documents_as_text};
use super::{cursor, fingerprint, render};
use crate::tree::{Func, Node, SelectTree, Sort};
use crate::{Command, Dialect, Error, ErrorKind, Kind, Result, Value, text_form};

/// Starts the text of a `u64` key. Format 1 sorted those by their bits, wrote no sign, and reads this one.
const BY_NUMBER: char = '+';

/// The statement for one page. Each row of it has the query's own columns, and then its sort keys.
pub struct PageQuery {
    /// It asks for one row more than the page holds, to tell whether another page follows.
    pub command: Command<'static>,
    /// How many rows the page holds.
    pub size: usize,
    kinds: Vec<Kind>,
    /// For each key, whether its text starts with [`BY_NUMBER`].
    marked: Vec<bool>,
    fingerprint: u64,
    dialect: Dialect,
    /// Where this page starts, and how many rows there were returned before.
    start: Option<(u64, Position)>,
}

impl PageQuery {
    /// The page of `size` rows that follows `after`.
    pub fn new(mut query: SelectTree, size: Option<u64>, after: Option<&str>, dialect: Dialect) -> Result<Self> {
        let Some(size) = size.filter(|&size| size > 0) else {
            return Err(Error::new(ErrorKind::InvalidValue, "a page must hold at least one row"));
        };
        if query.order.iter().any(|sort| query.resolve_group_key(&sort.node).calls(|func| func == Func::Random)) {
            return Err(Error::new(
                ErrorKind::InvalidQuery,
                "a random order cannot be paged: it differs for each page",
            ));
        }
        let own_keys = query.order.len();
        let is_total = break_ties(&mut query);
        let fingerprint = fingerprint::of(&query);
        let start = after.map(|text| cursor::decode(fingerprint, text)).transpose()?;
        if let Some((_, position)) = &start {
            keep_earlier_order(&mut query.order, position);
        }
        // The cursor counts the rows that tie, so they need a fixed order, but what fixes it need not be in the cursor.
        let cursor_keys = query.order.len();
        if !is_total {
            sort_by_windows(&mut query);
        }
        if !render::orders_documents(dialect) {
            query = with_documents_as_text(query, own_keys);
        }
        if !query.can_add_filter() {
            query = query.into_subquery();
        }
        let order = query.order.get(..cursor_keys).unwrap_or(&query.order);
        let kinds: Vec<Kind> = order.iter().map(|sort| sort.key().shape.kind).collect();
        let marked = order.iter().map(|sort| sort.unsigned).collect();
        if let Some((ties, position)) = &start {
            let values = values_of(position, &kinds, dialect).ok_or_else(cursor::invalid)?;
            query.filters.extend(following(order, values, !is_total));
            query.offset = (!is_total).then_some(*ties);
        }
        let keys = order.iter().map(Sort::key).map(|key| Node::call(Func::Same, vec![key.clone()], key.shape));
        query.outputs.extend(keys);
        query.limit = Some(size.saturating_add(1));
        let size = usize::try_from(size).unwrap_or(usize::MAX);
        Ok(Self { command: render::select(&query, dialect)?, size, kinds, marked, fingerprint, dialect, start })
    }

    /// The cursor that follows the page with these sort keys.
    pub fn cursor_after(&self, keys: Vec<Vec<Value<'static>>>) -> Result<Option<String>> {
        let mut backwards = keys.into_iter().rev();
        let position = |keys: Vec<Value<'static>>| -> Result<Position> {
            let texts = keys.into_iter().zip(&self.kinds).map(|(value, kind)| text_form::text_of_column(value, *kind));
            let unreadable = |cause| Error::new(ErrorKind::InvalidValue, format!("cannot read a sort key: {cause}"));
            let mark = |text: String| if text.starts_with('-') { text } else { format!("{BY_NUMBER}{text}") };
            let texts = texts.zip(&self.marked).map(|(text, &marked)| if marked { Ok(text?.map(mark)) } else { text });
            texts.collect::<Result<_, _>>().map_err(unreadable)
        };
        let Some(last) = backwards.next().map(position).transpose()? else { return Ok(None) };
        self.check_length(&last)?;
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

    /// Rows that agree in all that a sort sees come in any order, so no page can start among them.
    fn check_length(&self, position: &Position) -> Result<()> {
        let Some(most) = render::longest_sort_key(self.dialect) else { return Ok(()) };
        if position.iter().flatten().any(|key| key.chars().nth(most).is_some()) {
            let message = format!("{} cannot end a page at a sort key of more than {most} characters", self.dialect);
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Ok(())
    }
}

/// Pages that began in the order of a `u64`'s bits go on in it, or they would lose or repeat the upper half.
fn keep_earlier_order(order: &mut [Sort], position: &Position) {
    // Only a computed key can be negative, and the two orders agreed on those.
    let is_stored = |sort: &Sort| sort.unsigned && !sort.node.is_computed_bits();
    let is_unmarked = |text: &Option<String>| text.as_ref().is_some_and(|text| !text.starts_with(BY_NUMBER));
    if order.iter().zip(position).any(|(sort, text)| is_stored(sort) && is_unmarked(text)) {
        order.iter_mut().filter(|sort| is_stored(sort)).for_each(|sort| sort.unsigned = false);
    }
}

fn values_of(position: &Position, kinds: &[Kind], dialect: Dialect) -> Option<Vec<Value<'static>>> {
    let value = |(text, kind): (&Option<String>, &Kind)| {
        let value = text_form::from_text(text.clone(), *kind).ok()?;
        (*kind == Kind::Decimal || value.check(dialect).is_ok()).then_some(value)
    };
    (position.len() == kinds.len()).then(|| position.iter().zip(kinds).map(value).collect())?
}

/// Conditions for the rows that sort after `values`, and with `or_at`, for those that tie with them.
fn following(order: &[Sort], values: Vec<Value<'static>>, or_at: bool) -> Vec<Node> {
    let mut conditions = Vec::new();
    let (mut ties, mut ways) = (Vec::new(), Vec::new());
    for (sort, value) in order.iter().zip(values) {
        let (key, is_null) = (|| sort.key(), value.is_null());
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
