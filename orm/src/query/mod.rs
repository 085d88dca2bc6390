//! The typed query builder. `docs/queries.md` is its manual.
//!
//! A table is the query for all its rows, and has a [shorthand](Filtered) for filters, updates and deletes. For anything
//! with joins or groups there is [`select`].
//!
//! ```
//! use orm::prelude::*;
//!
//! orm::schema! {
//!     Game
//!         title String
//!         stock Int
//!     Review
//!         gameId GameId
//!         stars Int
//! }
//!
//! # #[tokio::main(flavor = "current_thread")] async fn main() -> orm::Result<()> {
//! let db = Db::connect("sqlite::memory:").await?;
//! db.migrate(&SCHEMA).await?;
//! let doom = db.insert(&Game { title: "Doom".into(), stock: 3 }).await?;
//! db.insert(&Review { game_id: doom, stars: 5 }).await?;
//!
//! assert_eq!(db.count(Game.filter(|g| g.stock.gt(0))).await?, 1);
//!
//! let ratings = select(|q| {
//!     let game = q.from(Game);
//!     let review = q.left_join(Review, |r| r.game_id.eq(game.id));
//!     q.group_by(game.title, |_, title| (title, review.stars.avg()))
//! });
//! assert_eq!(db.all(ratings).await?, [("Doom".to_owned(), Some(5.0))]);
//! # Ok(()) }
//! ```

mod children;
mod execute;
mod fetch;
mod page;

pub use children::Children;
pub use orm_query::{
    Argument, Assignment, Assignments, Case, CastTo, Change, Col, Collected, ColsOf, CompositeKey, Condition, Constant,
    Cte, EntityCols, Exact, Expr, Fetch, Filtered, Fits, Group, HasDate, HasTime, Insert, Integer, Interpolate,
    IntoSelect, JsonField, JsonScalar, Level, List, ListItem, Lock, Maybe, Mix, NotNull, Nullness, Number, Operand,
    Order, Ordering, Parent, PerGroup, PerRow, Projection, Query, Queryable, RawSql, Returning, SameLevel, SameRow,
    Select, Sequence, Source, SqlText, SqlType, Statement, Table, Term, Text, Truth, UniqueName, Upsert, ValueRow,
    Window, Windowed, Within, all, any, count_rows, now, random, select, val, values, when,
};
pub use page::Page;
