//! Inserting the rows of a query.

use std::marker::PhantomData;

use super::source::SourceColumns;
use super::statement::{counts_rows, plain_value};
use super::{
    Anchor, Assignments, ColsOf, NotNull, PerRow, Projection, Queryable, Returning, SameLevel, Source, Statement,
    Table, assigned, projected,
};
use crate::tree::{ColumnId, Conflict, InsertTree, SourceId, SourceTree, StatementTree};
use crate::{Decode, Unique};

/// The name of a unique, such as `UniqueTitle`, written without its values. `Parts` is inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the name of a unique",
    label = "expected a name such as `UniqueTitle`, with no arguments"
)]
pub trait UniqueName<Parts> {
    /// The unique.
    type Unique: Unique;
}

macro_rules! constructor {
    ($($name:ident $at:tt,)*) => {
        #[diagnostic::do_not_recommend]
        impl<Name: FnOnce($($name),*) -> U, U: Unique, $($name),*> UniqueName<($($name,)*)> for Name {
            type Unique = U;
        }
    };
}
for_tuples!(constructor);

/// An insert of a query's rows. Running it gives the number of new rows.
#[must_use = "a statement does nothing until it is run by `execute`"]
pub struct Insert<E> {
    pub(crate) tree: Box<InsertTree>,
    marker: PhantomData<fn() -> E>,
}

/// An [`Insert`] that handles a clash on one unique. Running it gives `()`, since back ends count such rows differently.
#[must_use = "a statement does nothing until it is run by `execute`"]
pub struct Upsert<E> {
    pub(crate) tree: Box<InsertTree>,
    marker: PhantomData<fn() -> E>,
}

impl<E: Queryable> Table<E> {
    /// A statement that inserts a row for each row of `source`: `INSERT … SELECT`.
    ///
    /// The closure gets the new row and the source's, and must set every field that is required and has no default.
    pub fn insert_from<S: Source, A: Assignments>(
        self,
        source: S,
        set: impl FnOnce(E::Cols<NotNull, PerRow>, ColsOf<S::Row>) -> A,
    ) -> Insert<E> {
        let (table, mut source) = (E::table(), source.into_source());
        let target = SourceTree::table(table);
        let set = set(E::cols(Anchor(target.first_column())), SourceColumns::of(&mut source).next::<S::Row, _>());
        let tree = InsertTree { table, target, source, assignments: assigned(set), conflict: None, returning: None };
        Insert { tree: Box::new(tree), marker: PhantomData }
    }
}

impl<E: Queryable> Insert<E> {
    /// Where a row clashes on `unique`, updates the row that is there instead. With no assignments, leaves it alone.
    ///
    /// The closure gets that row and the proposed one. The source should not propose one unique value twice.
    pub fn on_conflict<Parts, U: UniqueName<Parts, Unique: Unique<Record = E>>, A: Assignments>(
        mut self,
        unique: U,
        set: impl FnOnce(E::Cols<NotNull, PerRow>, E::Cols<NotNull, PerRow>) -> A,
    ) -> Upsert<E> {
        drop(unique);
        let proposed = SourceId::fresh();
        let old = E::cols(Anchor(self.tree.target.first_column()));
        let assignments = assigned(set(old, E::cols(Anchor(ColumnId { source: proposed, index: 0 }))));
        self.tree.conflict = Some(Conflict { unique: U::Unique::INDEX, proposed, assignments });
        Upsert { tree: self.tree, marker: PhantomData }
    }

    /// Makes the statement give something of each new row, in no set order. Not on MySQL, though on MariaDB.
    pub fn returning<P: Projection<Level: SameLevel<PerRow>>>(
        mut self,
        selected: impl FnOnce(E::Cols<NotNull, PerRow>) -> P,
    ) -> Returning<P::Row> {
        self.tree.returning = Some(projected(selected(E::cols(Anchor(self.tree.target.first_column())))));
        Returning::new(StatementTree::Insert(self.tree))
    }
}

#[diagnostic::do_not_recommend]
impl<E> Statement for Insert<E> {
    counts_rows!();

    fn into_statement(self) -> StatementTree {
        StatementTree::Insert(self.tree)
    }
}

#[diagnostic::do_not_recommend]
impl<E> Statement for Upsert<E> {
    type Output = ();
    type Row = ();
    const DECODE: Decode<()> = |_| Ok(());

    fn into_statement(self) -> StatementTree {
        StatementTree::Insert(self.tree)
    }

    fn output(_: u64, _: Vec<()>) {}
}

plain_value!(Insert, Upsert);
