//! Keyset pages.

use orm_query::plan::PageQuery;
use orm_query::{FromRow, IntoSelect, Result};

use crate::ReadTx;
use crate::planning::Planned;

/// One page of a query's rows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Page<R> {
    /// The rows, in the query's order.
    pub rows: Vec<R>,
    /// The cursor for the next page; `None` on the last. It is safe in a URL as it stands.
    ///
    /// It is not encrypted: whoever has it can read the sort keys of this page's last row.
    pub next: Option<String>,
}

impl ReadTx {
    /// The `size` rows of a query that follow the cursor `after`, or its first rows if that is `None`.
    ///
    /// A page starts after the sort keys of the row before it, not at an offset, so late pages are as cheap as early ones
    /// and rows that come and go do not shift it. Ties are broken by key, so no row is repeated or lost.
    /// A damaged cursor is an error of kind [`InvalidCursor`](crate::ErrorKind::InvalidCursor).
    pub fn page<Q: IntoSelect>(
        &mut self,
        query: Q,
        size: impl TryInto<u64>,
        after: Option<&str>,
    ) -> impl Future<Output = Result<Page<Q::Row>>> + Send {
        let (size, after) = (size.try_into().ok(), after.map(str::to_owned));
        let plan = move |query, dialect| PageQuery::new(query, size, after.as_deref(), dialect);
        let page = self.planner().plan(query.into_tree(), plan);
        self.read_page(page)
    }

    async fn read_page<R: FromRow>(&mut self, page: Planned<PageQuery>) -> Result<Page<R>> {
        let page = self.complete(page).await?;
        let mut found = self.fetch_command(&page.command, |row| Ok((R::read(row)?, row.rest()?))).await?;
        let has_more = found.len() > page.size;
        found.truncate(page.size);
        let (rows, keys): (Vec<R>, Vec<_>) = found.into_iter().unzip();
        let next = if has_more { page.cursor_after(keys)? } else { None };
        Ok(Page { rows, next })
    }
}
