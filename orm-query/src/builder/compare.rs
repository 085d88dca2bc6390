//! Comparisons and logic.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Not};

use super::array_form::{alike, array_element, as_array};
use super::operand::Truth;
use super::unsigned::{equatable, numbers};
use super::{Col, Condition, Expr, Fits, Level, List, Mix, Mixed, NotNull, Nullness, Operand, SqlType, Within};
use crate::tree::{Func, Node};

fn membership<T: SqlType>(operand: Node, list: impl List<T::Base>) -> Node {
    list.into_membership_test(operand, T::ELEMENT)
}

fn equality<T: SqlType>(mut left: Node, mut right: Node, right_is_value: bool) -> Node {
    if let Some(element) = array_element::<T>(&left).or(array_element::<T>(&right)) {
        (left, right) = (as_array(left, element), as_array(right, element));
    }
    let (left, right) = equatable::<T>(left, right);
    if right_is_value { left.equals_value(right) } else { Node::test(Func::Eq, vec![left, right]) }
}

fn ordered<T: SqlType>(operands: Vec<Node>) -> Vec<Node> {
    numbers::<T>(alike::<T>(operands))
}

on_expressions! {
    /// Whether the two are equal. With the Rust value `None` it is `IS NULL`; otherwise it is false if either is NULL.
    pub fn eq<O: Operand<T::Base>>(self, other: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        L: Mix<O::Level>,
    {
        Expr::new(equality::<T>(self.node(), other.into_operand(), O::IS_VALUE))
    }

    /// The exact opposite of [`eq`](Self::eq), so a NULL differs from every value.
    pub fn ne<O: Operand<T::Base>>(self, other: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        L: Mix<O::Level>,
    {
        Expr::new(equality::<T>(self.node(), other.into_operand(), O::IS_VALUE).negated())
    }

    /// Whether this is less. False if either is NULL.
    pub fn lt<O: Operand<T::Base>>(self, other: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        L: Mix<O::Level>,
    {
        Expr::call(Func::Lt, ordered::<T>(vec![self.node(), other.into_operand()]))
    }

    /// Whether this is less or equal. False if either is NULL.
    pub fn le<O: Operand<T::Base>>(self, other: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        L: Mix<O::Level>,
    {
        Expr::call(Func::Le, ordered::<T>(vec![self.node(), other.into_operand()]))
    }

    /// Whether this is greater. False if either is NULL.
    pub fn gt<O: Operand<T::Base>>(self, other: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        L: Mix<O::Level>,
    {
        Expr::call(Func::Gt, ordered::<T>(vec![self.node(), other.into_operand()]))
    }

    /// Whether this is greater or equal. False if either is NULL.
    pub fn ge<O: Operand<T::Base>>(self, other: O) -> Expr<bool, Mixed<L, O::Level>>
    where
        L: Mix<O::Level>,
    {
        Expr::call(Func::Ge, ordered::<T>(vec![self.node(), other.into_operand()]))
    }

    /// Whether this lies from `low` to `high`, both included. False if any is NULL.
    pub fn between<A, B>(self, low: A, high: B) -> Expr<bool, Mixed<Mixed<L, A::Level>, B::Level>>
    where
        A: Operand<T::Base>,
        B: Operand<T::Base>,
        L: Mix<A::Level, Out: Mix<B::Level>>,
    {
        Expr::call(Func::Between, ordered::<T>(vec![self.node(), low.into_operand(), high.into_operand()]))
    }

    /// Whether this equals a member of a list of any length, or a row of a subquery.
    ///
    /// A `None` in a list matches NULL; a NULL from a subquery matches nothing.
    pub fn is_in(self, list: impl List<T::Base>) -> Expr<bool, L> {
        Expr::new(membership::<T>(self.node(), list))
    }

    /// The exact opposite of [`is_in`](Self::is_in), whatever NULLs are on either side.
    pub fn not_in(self, list: impl List<T::Base>) -> Expr<bool, L> {
        Expr::new(membership::<T>(self.node(), list).negated())
    }

    /// Whether this is NULL.
    pub fn is_null(self) -> Expr<bool, L> {
        Expr::new(self.node().is_null())
    }

    /// Whether this is not NULL.
    pub fn is_not_null(self) -> Expr<bool, L> {
        Expr::new(self.node().is_null().negated())
    }

    /// This, or `other` where this is NULL. The result is optional only if both are.
    pub fn coalesce<O: Operand<T::Base>>(
        self,
        other: O,
    ) -> Expr<<<T::Null as Nullness>::And<O::Null> as Nullness>::Of<T::Base>, Mixed<L, O::Level>>
    where
        L: Mix<O::Level>,
    {
        Expr::choice(Func::Coalesce, vec![self.node(), other.into_operand()])
    }

    /// This, or `fallback` where this is NULL. The fallback cannot be optional, so the result is not.
    pub fn unwrap_or<O: Operand<T::Base, Null: Fits<NotNull>>>(self, fallback: O) -> Expr<T::Base, Mixed<L, O::Level>>
    where
        L: Mix<O::Level>,
    {
        Expr::choice(Func::Coalesce, vec![self.node(), fallback.into_operand()])
    }

    /// This where `condition` holds, and NULL elsewhere.
    ///
    /// Aggregates pass over NULL, so `price.filter(paid).sum()` is SQL's `sum(price) FILTER (WHERE paid)`.
    pub fn filter<C: Condition>(self, condition: C) -> Expr<Option<T::Base>, Mixed<L, C::Level>>
    where
        L: Mix<C::Level>,
    {
        Expr::choice(Func::Case, vec![condition.into_condition(), self.node()])
    }
}

/// Whether every one of `conditions` holds. True if there are none.
pub fn all<C: Condition<Level: Level>>(conditions: impl IntoIterator<Item = C>) -> Expr<bool, C::Level> {
    Expr::call(Func::And, conditions.into_iter().map(C::into_condition).collect())
}

/// Whether any of `conditions` holds. False if there are none.
pub fn any<C: Condition<Level: Level>>(conditions: impl IntoIterator<Item = C>) -> Expr<bool, C::Level> {
    Expr::call(Func::Or, conditions.into_iter().map(C::into_condition).collect())
}

macro_rules! logic {
    ($($shell:ident)*) => {$(
        impl<T: Truth, L: Mix<C::Level>, C: Condition> BitAnd<C> for $shell<T, L> {
            type Output = Expr<bool, L::Out>;

            fn bitand(self, other: C) -> Self::Output {
                Expr::new(self.node().connect(Func::And, other.into_condition()))
            }
        }

        impl<T: Truth, L: Mix<C::Level>, C: Condition> BitOr<C> for $shell<T, L> {
            type Output = Expr<bool, L::Out>;

            fn bitor(self, other: C) -> Self::Output {
                Expr::new(self.node().connect(Func::Or, other.into_condition()))
            }
        }

        impl<T: Truth, L: Level> Not for $shell<T, L> {
            type Output = Expr<bool, L>;

            fn not(self) -> Self::Output {
                Expr::new(self.node().negated())
            }
        }
    )*};
}
logic!(Col Expr);

impl<L: Level, C: Condition<Level: Within<L>>> BitAndAssign<C> for Expr<bool, L> {
    fn bitand_assign(&mut self, other: C) {
        self.node = std::mem::replace(&mut self.node, Node::truth(true)).connect(Func::And, other.into_condition());
    }
}

impl<L: Level, C: Condition<Level: Within<L>>> BitOrAssign<C> for Expr<bool, L> {
    fn bitor_assign(&mut self, other: C) {
        self.node = std::mem::replace(&mut self.node, Node::truth(false)).connect(Func::Or, other.into_condition());
    }
}
