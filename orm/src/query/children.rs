//! Loading a relation for many parents at once.

use std::ops::Deref;
use std::sync::Arc;

use futures_core::future::BoxFuture;
use orm_query::plan::{ChildQuery, ParentKey};
use orm_query::{ColsOf, Error, ErrorKind, FromRow, IntoSelect, Parent, Projection, Result, ValueRow};

use crate::ReadTx;
use crate::driver::Rows;
use crate::planning::Planned;

/// The children of each parent, in the parents' order. It derefs to a slice with one `Vec` for each parent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Children<R>(Vec<Vec<R>>);

impl<R> Children<R> {
    /// All the children, parent by parent. Pass it to `children` to load the next level.
    pub fn rows(&self) -> impl Iterator<Item = &R> {
        self.0.iter().flatten()
    }

    /// Pairs each child with its own children, which were loaded for [`rows`](Self::rows).
    pub fn nest<C>(self, next_level: Children<C>) -> Result<Children<(R, Vec<C>)>> {
        same_length(self.rows().count(), next_level.len())?;
        let mut next_level = next_level.into_iter();
        Ok(Children(self.into_iter().map(|group| group.into_iter().zip(next_level.by_ref()).collect()).collect()))
    }

    /// Pairs each of the parents that these were loaded for with its children.
    pub fn under<P>(self, parents: impl IntoIterator<Item = P>) -> Result<Vec<(P, Vec<R>)>> {
        let parents: Vec<P> = parents.into_iter().collect();
        same_length(parents.len(), self.len())?;
        Ok(parents.into_iter().zip(self).collect())
    }
}

fn same_length(given: usize, loaded: usize) -> Result<()> {
    if given == loaded {
        return Ok(());
    }
    Err(Error::new(
        ErrorKind::InvalidValue,
        format!("the children were loaded for {loaded} parents, not for these {given}"),
    ))
}

impl<R> Deref for Children<R> {
    type Target = [Vec<R>];

    fn deref(&self) -> &[Vec<R>] {
        &self.0
    }
}

impl<R> IntoIterator for Children<R> {
    type Item = Vec<R>;
    type IntoIter = std::vec::IntoIter<Vec<R>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl ReadTx {
    /// For each of `parents`, the rows of `query` that refer to it, all in one statement.
    ///
    /// `link` picks the referring column from the query's own: `tx.children(&users, Post, |p| p.author_id)`.
    /// The query's order holds among the children of each parent, and so do its limit and its offset.
    pub fn children<Q: IntoSelect<Row: Clone>, K: Projection<Row: ValueRow>>(
        &mut self,
        parents: impl IntoIterator<Item: Parent<<K::Row as ValueRow>::Required>>,
        query: Q,
        link: impl FnOnce(ColsOf<Q::Row>) -> K,
    ) -> BoxFuture<'_, Result<Children<Q::Row>>> {
        let mut keys = Vec::new();
        let keys = parents.into_iter().try_for_each(|parent| parent.write_key(&mut keys)).map(|()| keys);
        let link = ChildQuery::link::<Q::Row, K>(link);
        let query =
            self.planner().plan(query.into_tree(), |query, dialect| ChildQuery::new(query, link, keys, dialect));
        Box::pin(self.read_children(query))
    }

    async fn read_children<R: FromRow + Clone>(&mut self, query: Planned<ChildQuery>) -> Result<Children<R>> {
        let query = self.complete(query).await?;
        let mut groups: Vec<Vec<R>> = query.parents.iter().map(|_| Vec::new()).collect();
        if let Some(command) = &query.command {
            let link = Arc::clone(&query.link);
            let mut found = Rows::new(move |row| Ok((R::read(row)?, ParentKey::read(row, &link)?)));
            self.perform(command.into(), &mut found).await?;
            // An index gives the children of one parent one after another, which saves looking that parent up again.
            let mut last = None;
            for (child, key) in found.rows {
                let parent = match (&last, &key) {
                    (Some((ParentKey::Int(known), parent)), ParentKey::Int(number)) if known == number => *parent,
                    _ => query.parent_of(&key)?,
                };
                last = Some((key, parent));
                if let Some(group) = groups.get_mut(parent) {
                    group.push(child);
                }
            }
        }
        for (at, &first) in query.parents.iter().enumerate().filter(|&(at, &first)| at != first) {
            if let Ok([repeat, original]) = groups.get_disjoint_mut([at, first]) {
                repeat.clone_from(original);
            }
        }
        Ok(Children(groups))
    }
}
