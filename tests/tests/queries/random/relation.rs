//! Random queries, each with the rows that it must give.

use orm::Decimal;
use orm::jiff::Timestamp;
use orm::jiff::civil::Date;
use orm::prelude::*;
use orm::query::{ColsOf, Expr, Maybe, Projection, Query, Select, Source, values};

use super::data::{Cell, Cells, Datum, Item, Row, cell, cells, distinct, random_row};
use super::expression::{Computed, Maker};
use super::term::{Columns, Scope, Sort, Term, compare_by, orders};

pub struct Relation {
    pub query: Select<Row>,
    pub rows: Vec<Cells>,
    /// Whether the query promises the order of `rows`.
    pub is_sorted: bool,
}

/// What a query has read so far.
pub struct Read {
    pub scope: Scope,
    pub rows: Vec<Cells>,
}

/// A term for each column of a [`Row`].
struct Outputs(Term<i64>, Term<f64>, Term<Decimal>, Term<String>, Term<bool>, Term<Date>, Term<Timestamp>);

/// A tuple of `$body` for each of the outputs.
macro_rules! each_output {
    ($outputs:expr, |$term:ident| $body:expr) => {
        each_output!($outputs, |$term| $body, 0 1 2 3 4 5 6)
    };
    ($outputs:expr, |$term:ident| $body:expr, $($at:tt)*) => {
        ($({
            let $term = &$outputs.$at;
            $body
        },)*)
    };
}

impl Outputs {
    fn exprs(&self) -> impl Projection<Row = Row> + use<> {
        each_output!(self, |term| term.optional())
    }

    fn eval(&self, row: &[Cell]) -> Cells {
        cells(each_output!(self, |term| term.eval(row)))
    }

    /// An order under which only equal rows tie.
    fn sorts(&self, maker: &mut Maker) -> Vec<Sort> {
        let mut sorts = Vec::from(<[Sort; 7]>::from(each_output!(self, |term| term.sort(&mut maker.rng))));
        maker.rng.shuffle(&mut sorts);
        sorts
    }
}

/// The pairs that `on` matches, and the rows with no match of each side that has a filler for its partner.
fn joined(
    left: &[Cells],
    right: &[Cells],
    on: &Term<bool>,
    no_left: Option<Cells>,
    no_right: Option<Cells>,
) -> Vec<Cells> {
    let pair = |left: &Cells, right: &Cells| [&left[..], right].concat();
    let pairs = left.iter().flat_map(|l| right.iter().map(move |r| pair(l, r)));
    let mut rows: Vec<Cells> = pairs.filter(|row| on.holds(row)).collect();
    if let Some(missing) = no_right {
        rows.extend(left.iter().filter(|l| !right.iter().any(|r| on.holds(&pair(l, r)))).map(|l| pair(l, &missing)));
    }
    if let Some(missing) = no_left {
        rows.extend(right.iter().filter(|r| !left.iter().any(|l| on.holds(&pair(l, r)))).map(|r| pair(&missing, r)));
    }
    rows
}

impl Maker {
    pub fn relation(&mut self, depth: u8) -> Relation {
        match self.rng.u8(..12) {
            0 | 1 if depth > 0 => self.set_operation(depth - 1),
            2 | 3 => self.grouped(depth),
            4 | 5 => self.windowed(depth),
            6 if depth == 0 => {
                let rows: Vec<Row> = (0..self.rng.u8(..6)).map(|_| random_row(&mut self.rng)).collect();
                Relation { query: values(rows.clone()), rows: rows.into_iter().map(cells).collect(), is_sorted: false }
            }
            _ => self.plain(depth),
        }
    }

    /// A few rows at most, so that joins stay small.
    fn source(&mut self, depth: u8) -> Relation {
        std::iter::repeat_with(|| self.relation(depth)).find(|relation| relation.rows.len() <= 30).unwrap()
    }

    /// Gives `q` one source or a join of two, and perhaps filters.
    pub fn read(&mut self, q: &mut Query, depth: u8) -> Read {
        let items = self.items.to_vec();
        let mut read = match (self.rng.u8(..8), depth.checked_sub(1)) {
            (0 | 1, _) => self.join(q, (Item, items.clone()), (Item, items)),
            (2, Some(depth)) => {
                let Relation { query, rows, .. } = self.source(depth);
                self.join(q, (Item, items), (query, rows))
            }
            (3, Some(depth)) => {
                let Relation { query, rows, .. } = self.source(depth);
                let named = q.with(query);
                self.join(q, (named, rows.clone()), (named, rows))
            }
            (4..=6, Some(depth)) => {
                let Relation { query, rows, .. } = self.source(depth);
                Read { scope: Scope::default().with(q.from(query)), rows }
            }
            _ => Read { scope: Scope::default().with(q.from(Item)), rows: items },
        };
        for _ in 0..self.rng.choice([0, 0, 1, 1, 2]).unwrap() {
            let filter = self.condition(&read.scope, 1);
            with_expr!(filter, |condition| q.filter(condition));
            read.rows.retain(|row| filter.holds(row));
        }
        read
    }

    fn join<A: Source, B: Source>(&mut self, q: &mut Query, left: (A, Vec<Cells>), right: (B, Vec<Cells>)) -> Read
    where
        ColsOf<A::Row>: Columns,
        ColsOf<B::Row>: Columns,
        ColsOf<A::Row, Maybe>: Columns,
        ColsOf<B::Row, Maybe>: Columns,
    {
        let (kind, mut made) = (self.rng.u8(..5), None);
        let mut on = |a, b: ColsOf<B::Row>| -> Expr<Option<bool>> {
            made.insert(self.join_condition(&Scope::default().with::<ColsOf<A::Row>>(a), b)).optional()
        };
        let (no_left, no_right) = (<ColsOf<A::Row>>::missing(), <ColsOf<B::Row>>::missing());
        let (scope, no_left, no_right) = match kind {
            0 => {
                let a = q.from(left.0);
                (Scope::default().with(a).with(q.join(right.0, |b| on(a, b))), None, None)
            }
            1 | 2 => {
                let a = q.from(left.0);
                (Scope::default().with(a).with(q.left_join(right.0, |b| on(a, b))), None, Some(no_right))
            }
            3 => {
                let (a, b) = q.right_join(left.0, right.0, on);
                (Scope::default().with(a).with(b), Some(no_left), None)
            }
            _ => {
                let (a, b) = q.full_join(left.0, right.0, on);
                (Scope::default().with(a).with(b), Some(no_left), Some(no_right))
            }
        };
        Read { scope, rows: joined(&left.1, &right.1, &made.unwrap(), no_left, no_right) }
    }

    /// Half are equalities of a column from each side, which back ends treat specially.
    fn join_condition(&mut self, left: &Scope, right: impl Columns) -> Term<bool> {
        let both = left.with(right);
        if self.rng.bool() { self.condition(&both, 1) } else { of_any_type!(self.equality(left, &both)) }
    }

    fn equality<T: Datum>(&mut self, left: &Scope, both: &Scope) -> Term<bool> {
        let own = self.rng.choice(both.columns_of::<T>().split_off(left.columns_of::<T>().len())).unwrap();
        test_of!(left.column::<T>(&mut self.rng), own, |x, y| x.eq(y), x == y)
    }

    pub fn shallow<T: Computed>(&mut self, scope: &Scope) -> Term<T> {
        let depth = self.rng.choice([0, 0, 1]).unwrap();
        self.term(scope, depth)
    }

    fn plain(&mut self, depth: u8) -> Relation {
        let (mut rows, mut is_sorted) = (Vec::new(), false);
        let query = select(|q| {
            let Read { scope, rows: mut read } = self.read(q, depth);
            let s = &scope;
            let outputs = Outputs(
                self.shallow(s),
                self.shallow(s),
                self.shallow(s),
                self.shallow(s),
                self.shallow(s),
                self.shallow(s),
                self.shallow(s),
            );
            let (style, mut sorts) = (self.rng.u8(..6), Vec::new());
            is_sorted = style == 1 || self.rng.bool();
            if is_sorted {
                sorts.extend((style > 0).then(|| of_any_type!(self.sort(s, 1))));
                sorts.extend(outputs.sorts(self));
                q.order_by(orders(&sorts));
            }
            read.sort_by(|a, b| compare_by(&sorts, a, b));
            match style {
                0 => {
                    q.distinct();
                    read = first_of_each(read, |row| outputs.eval(row));
                }
                1 => {
                    let key = self.shallow::<i64>(s);
                    q.distinct_on(key.optional());
                    read = first_of_each(read, |row| cell(key.eval(row)));
                }
                _ => {}
            }
            if is_sorted && self.rng.bool() {
                let offset = self.rng.usize(..3);
                q.offset(offset);
                read.drain(..offset.min(read.len()));
            }
            if is_sorted && self.rng.bool() {
                let limit = self.rng.usize(..8);
                q.limit(limit);
                read.truncate(limit);
            }
            rows = read.iter().map(|row| outputs.eval(row)).collect();
            outputs.exprs()
        });
        Relation { query, rows, is_sorted }
    }

    fn set_operation(&mut self, depth: u8) -> Relation {
        let mut left = self.relation(depth);
        let mut right = self.relation(depth);
        // Two random queries seldom share a row.
        if self.rng.bool() {
            let (mut rows, query) = (left.rows.clone(), left.query.clone());
            right.query = right.query.union_all(select(|q| {
                let row = q.from(query);
                let filter = self.condition(&Scope::default().with(row), 0);
                q.filter(filter.optional());
                rows.retain(|row| filter.holds(row));
                row
            }));
            right.rows.extend(rows);
        }
        let (query, rows) = match self.rng.u8(..4) {
            0 => (left.query.union_all(right.query), [left.rows, right.rows].concat()),
            1 => (left.query.union(right.query), distinct([left.rows, right.rows].concat())),
            2 => {
                left.rows.retain(|row| right.rows.contains(row));
                (left.query.intersect(right.query), distinct(left.rows))
            }
            _ => {
                left.rows.retain(|row| !right.rows.contains(row));
                (left.query.except(right.query), distinct(left.rows))
            }
        };
        Relation { query, rows, is_sorted: false }
    }
}

fn first_of_each<K: PartialEq>(mut rows: Vec<Cells>, key: impl Fn(&Cells) -> K) -> Vec<Cells> {
    let mut seen = Vec::new();
    rows.retain(|row| {
        let key = key(row);
        let is_new = !seen.contains(&key);
        seen.push(key);
        is_new
    });
    rows
}
