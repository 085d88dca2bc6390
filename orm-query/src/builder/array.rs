//! The elements of arrays and of tagged lists.

use std::collections::{BTreeSet, VecDeque};

use super::operand::sealed::Seal;
use super::{Col, Expr, Level, ListItem, Mix, Mixed, Operand, SqlType};
use crate::tree::{Flaw, Func, Node, Op, Shape};
use crate::types::Element;
use crate::{Cell, Field, FieldError, Kind, Native, Stored, Value};

/// The type of an `(Array T)`, a `[T]` or a `(Set T)` field.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an array or a list")]
pub trait Sequence: Field {
    /// The type of its elements, without any `Option`.
    type Member: Field;

    #[doc(hidden)]
    const SEAL: Seal;
}

macro_rules! sequences {
    ($($collection:ident $(: $bound:ident)?),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: SqlType $(+ $bound)?> Sequence for $collection<T> where Self: Field {
            type Member = T::Base;
            const SEAL: Seal = Seal;
        }
    )*};
}
sequences!(Vec: Element, VecDeque, BTreeSet);

type Member<T> = <<T as SqlType>::Base as Sequence>::Member;

// They take `&self`, and exist only for sequences, so that a method of the same name in a user's own trait still wins.
macro_rules! tests {
    ($($shell:ident)*) => {$(
        impl<T: SqlType<Base: Sequence>, L: Level> $shell<T, L> {
            /// Whether one of the elements equals `element`, exactly. False if the array is NULL.
            ///
            /// The Rust value `None` finds a NULL element, and a column that is NULL finds nothing.
            pub fn has<O: Operand<Member<T>>>(&self, element: O) -> Expr<bool, Mixed<L, O::Level>>
            where
                L: Mix<O::Level>,
            {
                Expr::new(has::<Member<T>>(Self::clone(self).node(), element.into_operand(), O::IS_VALUE))
            }

            /// Whether it [has](Self::has) any of these values. False if there are none, or if the array is NULL.
            pub fn has_any(&self, elements: impl IntoIterator<Item: ListItem<Member<T>>>) -> Expr<bool, L> {
                Expr::new(has_values::<Member<T>>(Func::ArrayHasAny, Self::clone(self).node(), encoded(elements)))
            }

            /// Whether it [has](Self::has) each of these values. True if there are none, unless the array is NULL.
            pub fn has_all(&self, elements: impl IntoIterator<Item: ListItem<Member<T>>>) -> Expr<bool, L> {
                Expr::new(has_values::<Member<T>>(Func::ArrayHasAll, Self::clone(self).node(), encoded(elements)))
            }
        }
    )*};
}
tests!(Col Expr);

type Encoded = Result<Vec<Value<'static>>, FieldError>;

fn encoded<B>(elements: impl IntoIterator<Item: ListItem<B>>) -> Encoded {
    elements.into_iter().map(|element| element.to_item().map(Value::into_owned)).collect()
}

fn has<B: Field>(array: Node, element: Node, is_value: bool) -> Node {
    match element.op {
        Op::Value(Value::Null(_)) if !is_value => Node::truth(false),
        Op::Value(value) => has_values::<B>(Func::ArrayHasAll, array, Ok(vec![value])),
        Op::Invalid(flaw) => Node::invalid(flaw, Shape::BOOL),
        _ if array.shape.kind != Kind::Json => {
            let flaw =
                Flaw::query("in a `[T]`, `has` can look only for a Rust value; an `(Array T)` takes a column too");
            Node::invalid(flaw, Shape::BOOL)
        }
        _ => test::<B>(Func::ArrayHas, array, element),
    }
}

fn has_values<B: Field>(func: Func, array: Node, values: Encoded) -> Node {
    let is_tagged = array.shape.kind != Kind::Json;
    let values = if is_tagged { values.and_then(|all| all.into_iter().map(tagged::<B>).collect()) } else { values };
    let list = match values {
        Ok(values) if values.is_empty() && func == Func::ArrayHasAny => return Node::truth(false),
        // A tagged list that is NULL in a required field reads as empty.
        Ok(values) if values.is_empty() => {
            return if array.shape.nullable { array.is_null().negated() } else { Node::truth(true) };
        }
        Ok(values) => Node::value(Value::List(if is_tagged { Kind::Json } else { B::KIND }, values.into())),
        Err(cause) => return Node::encoded(Err(cause), Kind::Bool),
    };
    if is_tagged {
        Node::test(func, vec![Node { shape: Shape { nullable: true, ..array.shape }, ..array }, list])
    } else {
        test::<B>(func, array, list)
    }
}

/// To the database a tagged list is an array of JSON, and this is one of its elements.
fn tagged<B: Field>(value: Value<'static>) -> Result<Value<'static>, FieldError> {
    if value.is_null() {
        return Ok(Value::Null(Kind::Json));
    }
    let mut json = String::new();
    B::from_value(value)?.write_tagged(&mut json)?;
    Ok(Value::Json(json.into()))
}

/// Where a server has several spellings for one element, a third operand names the type to compare them in.
fn test<B: Field>(func: Func, array: Node, wanted: Node) -> Node {
    let name = match B::Stored::NATIVE_TYPE {
        Some(Native::Type(name)) => Some(Node::value(Value::Text(name.into()))),
        Some(Native::Array { .. }) | None => None,
    };
    Node::test(func, [array, wanted].into_iter().chain(name).collect())
}
