//! Aggregates. All but `count_rows` and `array_agg` pass over NULL.

use std::ops::Deref;

use super::array_form::{array_element, as_text, shape_among};
use super::order::sorts;
use super::typing::shape;
use super::unsigned::aggregated;
use super::{Expr, Number, Ordering, PerGroup, PerRow, SqlType, Text, Within};
use crate::tree::{Agg, Aggregate, Func, Node, Shape};
use crate::{Field, FieldError, Kind, Value, text_form};

/// How many rows there are, in the group or in the whole query: `count(*)`.
pub fn count_rows() -> Expr<i64, PerGroup> {
    Expr::new(Node::count_rows())
}

fn aggregate<T: SqlType, R: SqlType>(func: Agg, distinct: bool, operand: Node) -> Expr<R, PerGroup> {
    let shape = shape_among::<R>(std::slice::from_ref(&operand));
    Expr::new(aggregated::<T>(func, operand, shape, |operand, shape| {
        Node::aggregate(Aggregate { distinct, ..Aggregate::new(func, vec![operand]) }, shape)
    }))
}

/// A result's type is a parameter, since naming it through `Number` would hide that trait's message behind `Iterator`'s.
macro_rules! aggregates {
    ($($(#[$doc:meta])* $method:ident $(<$out:ident>)? -> $result:ty = $func:ident, $distinct:literal;)*) => {
        on_expressions! {$(
            $(#[$doc])*
            pub fn $method$(<$out: Field>)?(self) -> Expr<$result, PerGroup>
            where
                L: Within<PerRow>,
                $(T::Base: Number<$out = $out>,)?
            {
                aggregate::<T, _>(Agg::$func, $distinct, self.node())
            }
        )*}
    };
}

aggregates! {
    /// How many values are not NULL.
    count -> i64 = Count, false;
    /// How many different values there are, NULL aside.
    count_distinct -> i64 = Count, true;
    /// The sum; `None` if there are no values. Overflow is an error.
    sum<Sum> -> Option<Sum> = Sum, false;
    /// The sum of the different values.
    sum_distinct<Sum> -> Option<Sum> = Sum, true;
    /// The mean; `None` if there are no values. That of decimals is rounded to 12 places.
    avg<Average> -> Option<Average> = Avg, false;
    /// The mean of the different values.
    avg_distinct<Average> -> Option<Average> = Avg, true;
    /// The least value; `None` if there are none.
    min -> Option<T::Base> = Min, false;
    /// The greatest value; `None` if there are none.
    max -> Option<T::Base> = Max, false;
}

on_expressions! {
    /// The texts in the given order, with `separator` between them; `None` if there are none.
    pub fn string_agg(self, separator: &str, order: impl Ordering<PerRow>) -> Expr<Option<String>, PerGroup>
    where
        L: Within<PerRow>,
        T::Base: Text,
    {
        let args = vec![as_text(self.node()), Node::value(Value::Text(separator.to_owned().into()))];
        let joined = Aggregate { order: sorts(order), ..Aggregate::new(Agg::Join, args) };
        Expr::new(Node::aggregate(joined, shape::<Option<String>>()))
    }

    /// All the values in the given order, `None`s included.
    pub fn array_agg(self, order: impl Ordering<PerRow>) -> Expr<Collected<T>, PerGroup>
    where
        L: Within<PerRow>,
    {
        let collected = Aggregate { order: sorts(order), ..Aggregate::new(Agg::Collect, vec![marked::<T>(self.node())]) };
        Expr::new(Node::aggregate(collected, shape::<Collected<T>>()))
    }
}

/// What the text of a collected array starts with, so that it is not read as a tagged list.
const ARRAY_MARK: &str = "array";

fn marked<T: SqlType>(node: Node) -> Node {
    if array_element::<T>(&node).is_none() {
        return node;
    }
    let text = Shape { kind: Kind::Text, ..node.shape };
    let parts = vec![Node::value(Value::Text(ARRAY_MARK.into())), Node::call(Func::Cast, vec![node], text)];
    Node::call(Func::Concat, parts, text)
}

/// The result of [`array_agg`](super::Col::array_agg).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Collected<T>(pub Vec<T>);

impl<T> Deref for Collected<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> IntoIterator for Collected<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// It travels as a JSON array of the values' texts.
impl<T: SqlType> Field for Collected<T> {
    type Stored = serde_json::Value;

    fn to_stored(&self) -> Result<Self::Stored, FieldError> {
        self.0.iter().map(|item| Ok(serde_json::Value::from(text_form::to_text(&item.encode()?)))).collect()
    }

    fn from_stored(stored: Self::Stored) -> Result<Self, FieldError> {
        let texts: Vec<Option<String>> = serde_json::from_value(stored)?;
        let decode = |text: Option<String>| match text.as_deref().and_then(|text| text.strip_prefix(ARRAY_MARK)) {
            Some(array) if T::ELEMENT.is_some() => T::decode_array(Value::Json(array.into())),
            _ => T::decode(text_form::from_text(text, T::KIND)?),
        };
        texts.into_iter().map(decode).collect::<Result<_, _>>().map(Self)
    }
}
