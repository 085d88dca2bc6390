//! What a query can read from.

use std::fmt;
use std::marker::PhantomData;

use super::array_form::add_array_column;
use super::column::Form;
use super::typing::shapes_of;
use super::{Anchor, ColsOf, Columns, FromRow, Nullness, PerRow, Queryable, Table};
use crate::tree::{ColumnId, Flaw, Relation, SelectTree, SourceId, SourceTree};
use crate::{Entity, Kind};

/// What `from` and the joins take: a table, a query, or a CTE.
#[diagnostic::on_unimplemented(
    message = "a query cannot read from `{Self}`",
    label = "expected a table such as `Game`, a `select`, or a CTE"
)]
pub trait Source {
    /// Its rows.
    type Row: FromRow;

    #[doc(hidden)]
    fn into_source(self) -> SourceTree;
}

#[diagnostic::do_not_recommend]
impl<E: Queryable> Source for Table<E> {
    type Row = Entity<E>;

    #[inline]
    fn into_source(self) -> SourceTree {
        SourceTree::table(E::table())
    }
}

/// Hands out the columns of a source.
pub(super) struct SourceColumns<'a> {
    at: Anchor,
    source: &'a mut SourceTree,
    /// The forms that were handed out, by position.
    forms: Vec<(usize, Form)>,
}

impl<'a> SourceColumns<'a> {
    #[inline]
    pub fn of(source: &'a mut SourceTree) -> Self {
        Self { at: Anchor(source.first_column()), source, forms: Vec::new() }
    }

    /// The next columns.
    #[inline]
    pub fn next<R: FromRow, N: Nullness>(&mut self) -> ColsOf<R, N, PerRow> {
        R::cols(self)
    }

    /// Starts again, with the columns as the source's own join condition names them.
    pub fn in_condition(&mut self) -> &mut Self {
        self.at = Anchor(ColumnId { source: self.source.id.in_join_condition(), index: 0 });
        self
    }
}

impl Columns for SourceColumns<'_> {
    #[inline]
    fn anchor(&mut self) -> &mut Anchor {
        &mut self.at
    }

    fn form(&mut self, element: Kind) -> Form {
        let at = self.at.0.index;
        if let Some((_, form)) = self.forms.iter().find(|(own, _)| *own == at) {
            return *form;
        }
        // Rust values may go on to meet a tagged list or an array, and nothing tells yet which.
        let form = match self.source.shapes.get(at) {
            Some(shape) if shape.kind == Kind::Json => Form::Array,
            _ => add_array_column(self.source, at, element).map_or(Form::Plain, Form::Both),
        };
        self.forms.push((at, form));
        form
    }
}

/// A named query, from `q.with` or `q.with_recursive`. It is a source, as often as needed, in that query and those inside it.
pub struct Cte<R> {
    id: SourceId,
    /// A bit for each column that is an array, where its Rust type would make it a tagged list.
    arrays: u128,
    marker: PhantomData<fn() -> R>,
}

impl<R: FromRow> Cte<R> {
    /// The name for `body`, in which it notes a flaw if it cannot keep track of every array.
    pub(crate) fn new(body: &mut SelectTree) -> Self {
        let mut arrays = 0;
        if body.outputs.iter().any(|output| output.shape.kind == Kind::Json) {
            for (at, shape) in (0..).zip(shapes_of::<R>()) {
                if body.outputs.get(at as usize).is_some_and(|output| output.shape.kind != shape.kind) {
                    match 1_u128.checked_shl(at) {
                        Some(bit) => arrays |= bit,
                        None => body.note_flaw(Flaw::query("in `with`, select arrays among the first 128 columns")),
                    }
                }
            }
        }
        Self { id: SourceId::fresh(), arrays, marker: PhantomData }
    }

    pub(crate) fn id(self) -> SourceId {
        self.id
    }
}

#[diagnostic::do_not_recommend]
impl<R: FromRow> Source for Cte<R> {
    type Row = R;

    fn into_source(self) -> SourceTree {
        let mut shapes = shapes_of::<R>();
        let arrays = (0..u128::BITS).zip(&mut shapes).filter(|(at, _)| self.arrays >> at & 1 == 1);
        arrays.for_each(|(_, shape)| shape.kind = Kind::Json);
        SourceTree::new(Relation::Cte(self.id), shapes)
    }
}

impl<R> Clone for Cte<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Cte<R> {}

impl<R> fmt::Debug for Cte<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cte").finish_non_exhaustive()
    }
}
