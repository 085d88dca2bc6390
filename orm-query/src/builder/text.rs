//! Text functions.

use super::array_form::{array_element, as_text};
use super::{Either, Expr, Integer, Like, Mix, Mixed, Nullness, Operand};
use crate::tree::{Func, Node, Op};
use crate::{Field, Value};

/// A type that is stored as text.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not text",
    label = "this function needs text",
    note = "`.cast::<String>()` turns an integer, a decimal, a date or a UUID into text"
)]
pub trait Text: Field {}

#[diagnostic::do_not_recommend]
impl<T: Field<Stored: IsText>> Text for T {}

pub trait IsText {}
impl IsText for String {}

/// PostgreSQL takes a count as 32 bits with a sign, and adds two of them.
fn count(count: u32) -> Node {
    Node::value(Value::Int(i64::from(count.min(1 << 30) - u32::from(count >= 1 << 30))))
}

/// A backslash at the very end escapes nothing, so it stands for itself. PostgreSQL would refuse it.
fn pattern(mut node: Node) -> Node {
    if let Op::Value(Value::Text(text)) = &mut node.op
        && text.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1
    {
        text.to_mut().push('\\');
    }
    node
}

on_expressions! {
    /// Whether `part` occurs in the text. Case matters, and no character is a wildcard.
    pub fn contains<O: Operand<String>>(self, part: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        T::Base: Text,
        L: Mix<O::Level>,
    {
        Expr::call(Func::Contains, vec![as_text(self.node()), part.into_operand()])
    }

    /// Whether the text starts with `prefix`. Case matters, and no character is a wildcard.
    pub fn starts_with<O: Operand<String>>(self, prefix: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        T::Base: Text,
        L: Mix<O::Level>,
    {
        Expr::call(Func::StartsWith, vec![as_text(self.node()), prefix.into_operand()])
    }

    /// Whether the text ends with `suffix`. Case matters, and no character is a wildcard.
    pub fn ends_with<O: Operand<String>>(self, suffix: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        T::Base: Text,
        L: Mix<O::Level>,
    {
        Expr::call(Func::EndsWith, vec![as_text(self.node()), suffix.into_operand()])
    }

    /// Whether the text matches a pattern: `%` is any run of characters, `_` is any one, and `\` escapes. Case matters.
    pub fn like<O: Operand<String>>(self, like: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        T::Base: Text,
        L: Mix<O::Level>,
    {
        Expr::call(Func::Like, vec![as_text(self.node()), pattern(like.into_operand())])
    }

    /// [`like`](Self::like), ignoring case.
    pub fn ilike<O: Operand<String>>(self, like: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        T::Base: Text,
        L: Mix<O::Level>,
    {
        Expr::call(Func::ILike, vec![as_text(self.node()), pattern(like.into_operand())])
    }

    /// The text followed by `other`. NULL if either is.
    pub fn concat<O: Operand<String>>(self, other: O) -> Expr<Either<T, O::Null, String>, Mixed<L, O::Level>>
    where
        T::Base: Text,
        L: Mix<O::Level>,
    {
        Expr::call(Func::Concat, vec![as_text(self.node()), other.into_operand()])
    }

    /// The text with every `from` replaced by `to`. An empty `from` changes nothing.
    pub fn replace<A: Operand<String>, B: Operand<String>>(
        self,
        from: A,
        to: B,
    ) -> Expr<Either<T, <A::Null as Nullness>::Or<B::Null>, String>, Mixed<Mixed<L, A::Level>, B::Level>>
    where
        T::Base: Text,
        L: Mix<A::Level, Out: Mix<B::Level>>,
    {
        Expr::call(Func::Replace, vec![as_text(self.node()), from.into_operand(), to.into_operand()])
    }

    /// The text in lower case, letter by letter.
    pub fn lower(self) -> Expr<Like<T, String>, L>
    where
        T::Base: Text,
    {
        Expr::call(Func::Lower, vec![as_text(self.node())])
    }

    /// The text in upper case, letter by letter, so `ß` stays as it is.
    pub fn upper(self) -> Expr<Like<T, String>, L>
    where
        T::Base: Text,
    {
        Expr::call(Func::Upper, vec![as_text(self.node())])
    }

    /// The text without spaces at either end. Tabs and line breaks stay.
    pub fn trim(self) -> Expr<Like<T, String>, L>
    where
        T::Base: Text,
    {
        Expr::call(Func::Trim, vec![as_text(self.node())])
    }

    /// The text without spaces at its start.
    pub fn trim_start(self) -> Expr<Like<T, String>, L>
    where
        T::Base: Text,
    {
        Expr::call(Func::TrimStart, vec![as_text(self.node())])
    }

    /// The text without spaces at its end.
    pub fn trim_end(self) -> Expr<Like<T, String>, L>
    where
        T::Base: Text,
    {
        Expr::call(Func::TrimEnd, vec![as_text(self.node())])
    }

    /// How many characters (code points) the text has, or how many elements an `(Array T)` has. A `[T]` is text here.
    pub fn length(self) -> Expr<Like<T, i64>, L>
    where
        T::Base: Text,
    {
        let operand = self.node();
        Expr::call(if array_element::<T>(&operand).is_some() { Func::JsonLength } else { Func::Length }, vec![operand])
    }

    /// The first `length` characters.
    pub fn left(self, length: u32) -> Expr<Like<T, String>, L>
    where
        T::Base: Text,
    {
        Expr::call(Func::Left, vec![as_text(self.node()), count(length)])
    }

    /// The last `length` characters.
    pub fn right(self, length: u32) -> Expr<Like<T, String>, L>
    where
        T::Base: Text,
    {
        Expr::call(Func::Right, vec![as_text(self.node()), count(length)])
    }

    /// `length` characters, after passing over the first `skip`.
    pub fn substring(self, skip: u32, length: u32) -> Expr<Like<T, String>, L>
    where
        T::Base: Text,
    {
        Expr::call(Func::Substring, vec![as_text(self.node()), count(skip.saturating_add(1)), count(length)])
    }

    /// The integer that the text spells: an optional sign, then one to eighteen digits. `None` for anything else.
    pub fn parse_int(self) -> Expr<Option<i64>, L>
    where
        T::Base: Text,
    {
        Expr::call(Func::ParseInt, vec![as_text(self.node())])
    }

    /// The character with this code point.
    pub fn chr(self) -> Expr<Like<T, String>, L>
    where
        T::Base: Integer,
    {
        Expr::call(Func::Chr, vec![self.node()])
    }
}
