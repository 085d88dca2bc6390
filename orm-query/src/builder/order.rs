//! Sorting.

use std::fmt;
use std::marker::PhantomData;

use super::{PerRow, SameLevel};
use crate::tree::{Node, Sort};

/// One key to sort by, made by `asc` or `desc`. Its type does not depend on the column's, so a `match` can choose one.
#[must_use = "pass it to `order_by`"]
pub struct Order<L = PerRow> {
    sort: Sort,
    marker: PhantomData<fn() -> L>,
}

impl<L> Order<L> {
    #[inline]
    pub(crate) fn new(node: Node, descending: bool, unsigned: bool) -> Self {
        Self { sort: Sort { unsigned, ..Sort::new(node, descending) }, marker: PhantomData }
    }

    /// Puts NULL before every value.
    pub fn nulls_first(mut self) -> Self {
        self.sort.nulls_first = true;
        self
    }

    /// Puts NULL after every value.
    pub fn nulls_last(mut self) -> Self {
        self.sort.nulls_first = false;
        self
    }
}

on_expressions! {
    /// Least first. `None` is the least, as in Rust, and text sorts by code point.
    pub fn asc(self) -> Order<L::Base> {
        Order::new(self.node(), false, T::IS_UNSIGNED)
    }

    /// Greatest first, so `None` comes last.
    pub fn desc(self) -> Order<L::Base> {
        Order::new(self.node(), true, T::IS_UNSIGNED)
    }
}

/// What `order_by` takes: an [`Order`], or a tuple, an array, a `Vec` or an `Option` of them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sort order",
    label = "expected a key with its direction",
    note = "call `.asc()` or `.desc()` on the column; groups are sorted by their keys and by aggregates"
)]
pub trait Ordering<L> {
    #[doc(hidden)]
    fn push_to(self, out: &mut Vec<Sort>);
}

pub(crate) fn sorts<L>(order: impl Ordering<L>) -> Vec<Sort> {
    let mut sorts = Vec::new();
    order.push_to(&mut sorts);
    sorts
}

impl<V: SameLevel<L>, L> Ordering<L> for Order<V> {
    #[inline]
    fn push_to(self, out: &mut Vec<Sort>) {
        out.push(self.sort);
    }
}

#[diagnostic::do_not_recommend]
impl<L> Ordering<L> for () {
    fn push_to(self, _: &mut Vec<Sort>) {}
}

macro_rules! collections {
    ($([$($generics:tt)*] $type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<L, O: Ordering<L>, $($generics)*> Ordering<L> for $type {
            fn push_to(self, out: &mut Vec<Sort>) {
                self.into_iter().for_each(|order| order.push_to(out));
            }
        }
    )*};
}
collections!([] Vec<O>, [] Option<O>, [const COUNT: usize] [O; COUNT]);

macro_rules! tuple {
    ($($name:ident $at:tt,)*) => {
        #[diagnostic::do_not_recommend]
        impl<L, $($name: Ordering<L>),*> Ordering<L> for ($($name,)*) {
            fn push_to(self, out: &mut Vec<Sort>) {
                $(self.$at.push_to(out);)*
            }
        }
    };
}
for_tuples!(tuple);

impl<L> Clone for Order<L> {
    fn clone(&self) -> Self {
        Self { sort: self.sort.clone(), marker: PhantomData }
    }
}

impl<L> fmt::Debug for Order<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Order").field("descending", &self.sort.descending).finish_non_exhaustive()
    }
}
