//! What can stand on the other side of an operator. These sets are final: a new member would break callers' inference.

use rust_decimal::Decimal;

use super::{Col, Constant, Expr, Level, Maybe, NotNull, Nullness, SqlType};
use crate::tree::{Flaw, Node, Op, Shape};
use crate::types::array;
use crate::{Cell, Field, FieldError, Kind, Value};

pub(crate) mod sealed {
    /// Not exported, so nothing outside can implement a trait whose method returns it.
    pub struct Seal;
}
use sealed::Seal;

/// What a column or an expression of type `B` can be compared with, computed with or set to.
///
/// That is a column or an expression of the same type, optional or not; or a Rust value: `B`, `&B`, `Option<B>`,
/// `&Option<B>`, `&str` for text, `&[u8]` for bytes, and `i64` for a decimal.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot stand where the query needs `{B}`",
    label = "expected a value, a column or an expression of type `{B}`",
    note = "nothing is converted for you: a key is written `GameId(1)`, and a decimal `Decimal::new(999, 2)`"
)]
pub trait Operand<B>: Sized {
    /// Whether it can be NULL.
    type Null: Nullness;
    /// Its level; [`Constant`] for a Rust value.
    type Level;
    /// Whether dividing by it can give NULL, as dividing by any expression can.
    type Quotient: Nullness;

    #[doc(hidden)]
    const IS_VALUE: bool;

    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn into_operand(self) -> Node;
}

/// A column, an expression or a Rust value whose type needs no context: `B`, `Option<B>`, `&str` or `&String`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a column, an expression or a value that a column can hold",
    note = "pass a Rust value itself, not a reference to it"
)]
pub trait Term: Sized {
    /// Its Rust type.
    type Type: SqlType;
    /// Its level; [`Constant`] for a Rust value.
    type Level;

    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn into_term(self) -> Node;
}

/// What a filter takes: a boolean column or expression (where NULL counts as false), a `bool`, or `sql!(…)`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a condition",
    label = "expected a comparison or a boolean column",
    note = "compare with `.eq(…)`, `.gt(…)` and the like, and combine with `&`, `|` and `!`"
)]
pub trait Condition: Sized {
    /// Its level; [`Constant`] for a `bool`.
    type Level;

    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn into_condition(self) -> Node;
}

/// A member of a list for `is_in`: any Rust value that is an [`Operand`], or `&&str`.
#[diagnostic::on_unimplemented(message = "a list of `{Self}` cannot stand where the query needs a list of `{B}`")]
pub trait ListItem<B> {
    #[doc(hidden)]
    const SEAL: Seal;

    #[doc(hidden)]
    fn to_item(&self) -> Result<Value<'_>, FieldError>;
}

/// What `is_in` takes: any iterator or collection of values, owned or borrowed, or a `select` of one column.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a list of `{B}`",
    label = "expected values of type `{B}`, or a `select` of one such column"
)]
pub trait List<B> {
    #[doc(hidden)]
    const SEAL: Seal;

    /// `element` is given if `B` is a `Vec`.
    #[doc(hidden)]
    fn into_membership_test(self, operand: Node, element: Option<Kind>) -> Node;
}

macro_rules! expressions {
    ($($shell:ident)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: SqlType, L: Level> Operand<T::Base> for $shell<T, L> {
            type Null = T::Null;
            type Level = L;
            type Quotient = Maybe;
            const IS_VALUE: bool = false;
            const SEAL: Seal = Seal;

            #[inline]
            fn into_operand(self) -> Node {
                self.node()
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T: SqlType, L: Level> Term for $shell<T, L> {
            type Type = T;
            type Level = L;
            const SEAL: Seal = Seal;

            #[inline]
            fn into_term(self) -> Node {
                self.node()
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T: Truth, L: Level> Condition for $shell<T, L> {
            type Level = L;
            const SEAL: Seal = Seal;

            #[inline]
            fn into_condition(self) -> Node {
                self.node()
            }
        }
    )*};
}
expressions!(Col Expr);

/// `bool` or `Option<bool>`.
#[diagnostic::on_unimplemented(
    message = "an expression of type `{Self}` is not a condition",
    label = "`&`, `|` and `!` need booleans",
    note = "compare with `.eq(…)`, `.gt(…)` and the like"
)]
pub trait Truth: SqlType<Base = bool> {}
impl Truth for bool {}
impl Truth for Option<bool> {}

#[diagnostic::do_not_recommend]
impl Condition for bool {
    type Level = Constant;
    const SEAL: Seal = Seal;

    fn into_condition(self) -> Node {
        Node::truth(self)
    }
}

macro_rules! values {
    ($([$($generics:tt)*] $type:ty => $base:ty, $null:ty, |$this:ident| $encode:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> ListItem<$base> for $type {
            const SEAL: Seal = Seal;

            #[inline]
            fn to_item(&self) -> Result<Value<'_>, FieldError> {
                let $this = self;
                $encode
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Operand<$base> for $type {
            type Null = $null;
            type Level = Constant;
            type Quotient = $null;
            const IS_VALUE: bool = true;
            const SEAL: Seal = Seal;

            #[inline]
            fn into_operand(self) -> Node {
                Node::encoded(<Self as ListItem<$base>>::to_item(&self), <$base as Cell>::KIND)
            }
        }
    )*};
}

values! {
    [B: Field] B => B, NotNull, |value| value.to_value();
    [B: Field] &B => B, NotNull, |value| B::to_value(value);
    [B: Field] Option<B> => B, Maybe, |value| value.encode();
    [B: Field] &Option<B> => B, Maybe, |value| Option::<B>::encode(value);
    [] &str => String, NotNull, |text| Ok(Value::Text((*text).into()));
    [] &[u8] => Vec<u8>, NotNull, |bytes| Ok(Value::Bytes((*bytes).into()));
    [] i64 => Decimal, NotNull, |number| Ok(Value::Decimal((*number).into()));
}

#[diagnostic::do_not_recommend]
impl ListItem<String> for &&str {
    const SEAL: Seal = Seal;

    fn to_item(&self) -> Result<Value<'_>, FieldError> {
        Ok(Value::Text((**self).into()))
    }
}

#[diagnostic::do_not_recommend]
impl<T: SqlType> Term for T {
    type Type = T;
    type Level = Constant;
    const SEAL: Seal = Seal;

    fn into_term(self) -> Node {
        Node::encoded(self.encode(), T::KIND)
    }
}

macro_rules! text_terms {
    ($($type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl Term for $type {
            type Type = String;
            type Level = Constant;
            const SEAL: Seal = Seal;

            fn into_term(self) -> Node {
                Node::value(Value::Text(self.to_owned().into()))
            }
        }
    )*};
}
text_terms!(&str, &String);

#[diagnostic::do_not_recommend]
impl<B, I: IntoIterator<Item: ListItem<B>>> List<B> for I {
    const SEAL: Seal = Seal;

    fn into_membership_test(self, operand: Node, element: Option<Kind>) -> Node {
        let encode = |item: I::Item| match element {
            Some(element) if operand.shape.kind == Kind::Json => array::from_tagged(&item.to_item()?, element),
            _ => item.to_item().map(Value::into_owned),
        };
        let values = self.into_iter().map(encode).collect();
        in_list(vec![operand], values)
    }
}

pub(crate) fn in_list(operands: Vec<Node>, values: Result<Vec<Value<'static>>, FieldError>) -> Node {
    match values {
        Ok(values) => Node::in_list(operands, values),
        Err(cause) => Node::encoded(Err(cause), Kind::Bool),
    }
}

/// A Rust value as an expression, for selecting it or calling a method on it. Operands need no `val`.
pub fn val<V: Term<Level = Constant>>(value: V) -> Expr<V::Type> {
    Expr::new(value.into_term())
}

/// A divisor, which must not be the Rust value zero.
pub(crate) fn divisor(node: Node, is_value: bool) -> Node {
    let is_zero = match node.op {
        Op::Value(Value::Int(number)) => number == 0,
        Op::Value(Value::Float(number)) => number == 0.0,
        Op::Value(Value::Decimal(number)) => number.is_zero(),
        _ => false,
    };
    match (is_zero, is_value) {
        (false, _) => node,
        (true, true) => Node::invalid(Flaw::value("the query divides by zero"), Shape::required(node.shape.kind)),
        (true, false) => Node::value(Value::Null(node.shape.kind)),
    }
}
