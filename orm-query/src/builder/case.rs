//! `CASE`.

use std::fmt;
use std::marker::PhantomData;

use super::{Condition, Expr, Level, Mix, Mixed, Operand, SqlType, Term, Widen};
use crate::tree::{Func, Node};

/// A `CASE` that still needs its [`otherwise`](Self::otherwise).
#[must_use = "finish it with `otherwise`"]
pub struct Case<T, L> {
    branches: Vec<Node>,
    marker: PhantomData<fn() -> (T, L)>,
}

/// Starts a `CASE`: `when(g.stock.eq(0), "sold out").when(g.stock.lt(5), "few").otherwise("plenty")`.
///
/// The first result fixes the type, so write a number there with its suffix, as in `1_i64`.
pub fn when<C: Condition<Level: Mix<V::Level>>, V: Term>(
    condition: C,
    result: V,
) -> Case<V::Type, Mixed<C::Level, V::Level>> {
    Case { branches: vec![condition.into_condition(), result.into_term()], marker: PhantomData }
}

impl<T: SqlType, L: Level> Case<T, L> {
    /// Adds a branch, for rows that no earlier one took.
    pub fn when<C: Condition, O: Operand<T::Base>>(
        mut self,
        condition: C,
        result: O,
    ) -> Case<Widen<T, O::Null>, Mixed<Mixed<L, C::Level>, O::Level>>
    where
        L: Mix<C::Level, Out: Mix<O::Level>>,
    {
        self.branches.extend([condition.into_condition(), result.into_operand()]);
        Case { branches: self.branches, marker: PhantomData }
    }

    /// Gives the result for all other rows, which may be `None`.
    pub fn otherwise<O: Operand<T::Base>>(mut self, result: O) -> Expr<Widen<T, O::Null>, Mixed<L, O::Level>>
    where
        L: Mix<O::Level>,
    {
        self.branches.push(result.into_operand());
        Expr::choice(Func::Case, self.branches)
    }
}

impl<T, L> Clone for Case<T, L> {
    fn clone(&self) -> Self {
        Self { branches: self.branches.clone(), marker: PhantomData }
    }
}

impl<T, L> fmt::Debug for Case<T, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Case").finish_non_exhaustive()
    }
}
