//! Comparing and sorting by a key of several fields.

use super::operand::in_list;
use super::{Anchor, CompositeKey, Expr, FromRow, Level, NotNull, Nullness, Order, Projection};
use crate::tree::{Flaw, Func, Node, Shape};
use crate::{FieldError, Key, Record, RowWriter, Structure, Value};

fn parts<E: Record>(key: &impl Key<Record = E>) -> Result<Vec<Value<'static>>, FieldError> {
    let mut writer = RowWriter::default();
    key.write(&mut writer);
    Ok(writer.finish(&[])?.into_iter().map(Value::into_owned).collect())
}

/// For each part of the key, whether it is a `u64`.
fn unsigned_parts<E: Record>() -> impl Iterator<Item = bool> {
    E::table().pick(E::table().key).map(|def| def.structure == Structure::Unsigned)
}

/// Compares part by part: the first parts that differ decide by `strict`, and the last by `last`.
fn compare<E: Record>(
    own: Vec<Node>,
    other: Result<Vec<Value<'static>>, FieldError>,
    strict: Func,
    last: Func,
) -> Node {
    let other = match other {
        Ok(values) => values.into_iter().map(Node::value),
        Err(cause) => return Node::invalid(Flaw::value(cause.to_string()), Shape::BOOL),
    };
    let ordered = |((own, other), is_unsigned): ((Node, Node), bool)| match is_unsigned && strict != Func::Eq {
        true => (own.into_number(), other.into_number()),
        false => (own, other),
    };
    let pairs: Vec<_> = own.into_iter().zip(other).zip(unsigned_parts::<E>()).map(ordered).collect();
    let from_the_end = pairs.into_iter().rev().fold(None, |later: Option<Node>, (own, other)| {
        let Some(later) = later else { return Some(Node::test(last, vec![own, other])) };
        let tie = Node::test(Func::Eq, vec![own.clone(), other.clone()]).connect(Func::And, later);
        Some(if strict == Func::Eq { tie } else { Node::test(strict, vec![own, other]).connect(Func::Or, tie) })
    });
    from_the_end.unwrap_or_else(|| Node::truth(false))
}

impl<E: Record, N: Nullness, L> CompositeKey<E, N, L> {
    #[doc(hidden)]
    pub fn packed(at: &mut Anchor) -> Self {
        let mut key = at.take(E::table().key.len()).composite(0);
        key.packed = true;
        key
    }

    #[doc(hidden)]
    pub fn shapes(out: &mut Vec<Shape>) {
        out.extend(E::table().pick(E::table().key).map(|def| Shape::of_column(def, N::NULLABLE)));
    }

    fn nodes(self) -> Vec<Node> {
        let table = E::table();
        let node = |(nth, (&at, def))| {
            Node::column(self.at.0.plus(if self.packed { nth } else { at }), Shape::of_column(def, N::NULLABLE))
        };
        table.key.iter().zip(table.pick(table.key)).enumerate().map(node).collect()
    }
}

impl<E: Record, N: Nullness, L: Level> CompositeKey<E, N, L> {
    /// Whether every part equals that of `key`.
    pub fn eq(self, key: impl Key<Record = E>) -> Expr<bool, L> {
        Expr::new(compare::<E>(self.nodes(), parts(&key), Func::Eq, Func::Eq))
    }

    /// The exact opposite of [`eq`](Self::eq).
    pub fn ne(self, key: impl Key<Record = E>) -> Expr<bool, L> {
        !self.eq(key)
    }

    /// Whether it sorts before `key`.
    pub fn lt(self, key: impl Key<Record = E>) -> Expr<bool, L> {
        Expr::new(compare::<E>(self.nodes(), parts(&key), Func::Lt, Func::Lt))
    }

    /// Whether it is `key` or sorts before it.
    pub fn le(self, key: impl Key<Record = E>) -> Expr<bool, L> {
        Expr::new(compare::<E>(self.nodes(), parts(&key), Func::Lt, Func::Le))
    }

    /// Whether it sorts after `key`.
    pub fn gt(self, key: impl Key<Record = E>) -> Expr<bool, L> {
        Expr::new(compare::<E>(self.nodes(), parts(&key), Func::Gt, Func::Gt))
    }

    /// Whether it is `key` or sorts after it.
    pub fn ge(self, key: impl Key<Record = E>) -> Expr<bool, L> {
        Expr::new(compare::<E>(self.nodes(), parts(&key), Func::Gt, Func::Ge))
    }

    /// Whether it is one of `keys`, as a whole.
    pub fn is_in(self, keys: impl IntoIterator<Item: Key<Record = E>>) -> Expr<bool, L> {
        let rows: Result<Vec<_>, _> = keys.into_iter().map(|key| parts(&key)).collect();
        Expr::new(in_list(self.nodes(), rows.map(|rows| rows.into_iter().flatten().collect())))
    }

    /// The exact opposite of [`is_in`](Self::is_in).
    pub fn not_in(self, keys: impl IntoIterator<Item: Key<Record = E>>) -> Expr<bool, L> {
        !self.is_in(keys)
    }

    /// Whether the row is missing, on the outer side of a join.
    pub fn is_null(self) -> Expr<bool, L> {
        Expr::call(Func::And, self.nodes().into_iter().map(Node::is_null).collect())
    }

    fn sorted(self, descending: bool) -> Vec<Order<L::Base>> {
        let parts = self.nodes().into_iter().zip(unsigned_parts::<E>());
        parts.map(|(node, is_unsigned)| Order::new(node, descending, is_unsigned)).collect()
    }

    /// Least first, part by part.
    pub fn asc(self) -> Vec<Order<L::Base>> {
        self.sorted(false)
    }

    /// Greatest first, part by part.
    pub fn desc(self) -> Vec<Order<L::Base>> {
        self.sorted(true)
    }
}

#[diagnostic::do_not_recommend]
impl<E: Record<Id: FromRow>, L: Level> Projection for CompositeKey<E, NotNull, L> {
    type Row = E::Id;
    type Level = L::Base;

    fn project(self, out: &mut Vec<Node>) {
        out.extend(self.nodes());
    }
}
