//! Paths into JSON columns.

use serde_json::Value as Json;

use super::operand::sealed::Seal;
use super::{Either, Expr, Like, Mix, Mixed, Operand};
use crate::tree::{Func, Node, Shape};
use crate::{Field, Kind, Value};

/// A type that is stored as JSON: `serde_json::Value` or `orm::Json<T>`.
#[diagnostic::on_unimplemented(message = "`{Self}` is not JSON", label = "this needs a `Value` or `(Json T)` column")]
pub trait JsonField: Field {}

#[diagnostic::do_not_recommend]
impl<T: Field<Stored: IsJson>> JsonField for T {}

pub trait IsJson {}
impl IsJson for Json {}

/// What `json_as` can take out of JSON: `String`, `i64`, `f64` or `bool`.
#[diagnostic::on_unimplemented(
    message = "JSON holds no `{Self}`",
    note = "`json_as` gives `String`, `i64`, `f64` or `bool`"
)]
pub trait JsonScalar: Field {
    #[doc(hidden)]
    const SEAL: Seal;
}

macro_rules! scalars {
    ($($type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl JsonScalar for $type {
            const SEAL: Seal = Seal;
        }
    )*};
}
scalars!(String, i64, f64, bool);

fn text(text: String) -> Node {
    Node::value(Value::Text(text.into()))
}

fn by_key(document: Node, key: &str) -> Vec<Node> {
    vec![document, text(key.to_owned()), text(format!("$.{}", Json::from(key)))]
}

fn by_index(document: Node, index: u32) -> Vec<Node> {
    let index = index.min(i32::MAX.unsigned_abs());
    vec![document, Node::value(Value::Int(index.into())), text(format!("$[{index}]"))]
}

fn without_path(document: Node, keys: &[&str]) -> Node {
    if keys.is_empty() {
        return document;
    }
    let path = keys.iter().fold("$".to_owned(), |path, key| format!("{path}.{}", Json::from(*key)));
    let list = Value::List(Kind::Text, keys.iter().map(|key| Value::Text((*key).to_owned().into())).collect());
    let shape = document.shape;
    Node::call(Func::JsonRemovePath, vec![document, Node::value(list), text(path)], shape)
}

fn has_key(document: Node, key: &str) -> Node {
    Node::call(Func::JsonKey, by_key(document, key), Shape { kind: Kind::Json, nullable: true }).is_null().negated()
}

on_expressions! {
    /// The member `key` of a JSON object. `None` if it has none or is no object; JSON's `null` is `Some`.
    pub fn get(self, key: &str) -> Expr<Option<Json>, L>
    where
        T::Base: JsonField,
    {
        Expr::call(Func::JsonKey, by_key(self.node(), key))
    }

    /// The element of a JSON array at `index`, counted from 0. `None` if it has none or is no array.
    pub fn at(self, index: u32) -> Expr<Option<Json>, L>
    where
        T::Base: JsonField,
    {
        Expr::call(Func::JsonIndex, by_index(self.node(), index))
    }

    /// The string, integer, number or boolean that the JSON is. `None` if it is anything else.
    pub fn json_as<U: JsonScalar>(self) -> Expr<Option<U>, L>
    where
        T::Base: JsonField,
    {
        Expr::call(Func::JsonScalar, vec![self.node()])
    }

    /// How many elements a JSON array has. `None` if it is no array.
    pub fn json_length(self) -> Expr<Option<i64>, L>
    where
        T::Base: JsonField,
    {
        Expr::call(Func::JsonLength, vec![self.node()])
    }

    /// Whether it is a JSON object with the member `key`.
    pub fn has_key(self, key: &str) -> Expr<bool, L>
    where
        T::Base: JsonField,
    {
        Expr::new(has_key(self.node(), key))
    }

    /// The JSON object without the member `key`. Anything else is unchanged.
    pub fn remove_key(self, key: &str) -> Expr<Like<T, Json>, L>
    where
        T::Base: JsonField,
    {
        Expr::call(Func::JsonRemoveKey, by_key(self.node(), key))
    }

    /// The JSON array without the element at `index`. Anything else is unchanged.
    pub fn remove_at(self, index: u32) -> Expr<Like<T, Json>, L>
    where
        T::Base: JsonField,
    {
        Expr::call(Func::JsonRemoveIndex, by_index(self.node(), index))
    }

    /// The JSON without the member that `keys` lead to through nested objects. Unchanged if there is none.
    pub fn remove_path(self, keys: &[&str]) -> Expr<Like<T, Json>, L>
    where
        T::Base: JsonField,
    {
        Expr::new(without_path(self.node(), keys))
    }

    /// Whether the JSON contains `other`, as PostgreSQL's `@>` has it. Not on MySQL or MariaDB.
    pub fn json_contains<O: Operand<Json>>(self, other: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        T::Base: JsonField,
        L: Mix<O::Level>,
    {
        Expr::call(Func::JsonContains, vec![self.node(), other.into_operand()])
    }

    /// Two objects merged one level deep, or two arrays end to end, as PostgreSQL's `||` has it. Not on MySQL or MariaDB.
    pub fn json_merge<O: Operand<Json>>(self, other: O) -> Expr<Either<T, O::Null, Json>, Mixed<L, O::Level>>
    where
        T::Base: JsonField,
        L: Mix<O::Level>,
    {
        Expr::call(Func::JsonMerge, vec![self.node(), other.into_operand()])
    }
}
