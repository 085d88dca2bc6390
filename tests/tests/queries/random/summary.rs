//! Random aggregates, over groups and over windows.

use std::iter::Sum;
use std::ops::Range;

use orm::Decimal;
use orm::jiff::Timestamp;
use orm::jiff::civil::Date;
use orm::prelude::*;
use orm::query::{Col, Expr, PerGroup, PerRow, Window, Windowed, count_rows, val};

use super::data::{Cell, Cells, Datum, cell, compare, distinct, sorted};
use super::expression::{Computed, Maker};
use super::function::quotient;
use super::relation::{Read, Relation};
use super::term::{Scope, Sort, Term, compare_by, orders};

/// A column of a grouped query, and its value for the rows of a group.
type OfGroup<T> = (Expr<Option<T>, PerGroup>, Box<dyn Fn(&[Cells]) -> Cell>);

/// A column of a window function, and its value at a place.
type OfWindow<T> = (Expr<Option<T>, Windowed<PerRow>>, Box<dyn Fn(&Place<'_>) -> Cell>);

/// Where a row stands in its partition.
struct Place<'a> {
    partition: &'a [Cells],
    at: usize,
    frame: &'a [Cells],
}

fn present<T: Datum>(term: &Term<T>, rows: &[Cells]) -> Vec<T> {
    rows.iter().filter_map(|row| term.eval(row)).collect()
}

fn sum<T: Sum>(values: Vec<T>) -> Option<T> {
    (!values.is_empty()).then(|| values.into_iter().sum())
}

fn mean(values: Vec<i64>) -> Option<f64> {
    let count = values.len() as f64;
    sum(values).map(|sum| sum as f64 / count)
}

fn decimal_mean(values: Vec<Decimal>) -> Option<Decimal> {
    let count = values.len().into();
    sum(values).map(|sum| quotient(sum, count))
}

fn of_group<T: Datum, U: Datum>(
    term: Term<T>,
    sql: impl FnOnce(Expr<Option<T>>) -> Expr<Option<U>, PerGroup>,
    rust: impl Fn(Vec<T>) -> Option<U> + 'static,
) -> OfGroup<U> {
    (sql(term.optional()), Box::new(move |rows| cell(rust(present(&term, rows)))))
}

fn of_frame<T: Datum, U: Datum>(
    term: Term<T>,
    sql: impl FnOnce(Expr<Option<T>>) -> Expr<Option<U>, Windowed<PerRow>>,
    rust: impl Fn(Vec<T>) -> Option<U> + 'static,
) -> OfWindow<U> {
    (sql(term.optional()), Box::new(move |place| cell(rust(present(&term, place.frame)))))
}

fn key<T: Datum>(column: Col<Option<T>, PerGroup>, term: &Term<T>) -> OfGroup<T> {
    let term = term.clone();
    (column.into(), Box::new(move |rows| cell(term.eval(&rows[0]))))
}

fn partitions(mut rows: Vec<Cells>, key: impl Fn(&Cells) -> Cells) -> Vec<Vec<Cells>> {
    rows.sort_by(|a, b| compare(&key(a), &key(b)));
    rows.chunk_by(|a, b| key(a) == key(b)).map(<[Cells]>::to_vec).collect()
}

impl Maker {
    fn extreme<T: Computed>(&mut self, scope: &Scope) -> OfGroup<T> {
        if self.rng.bool() {
            of_group(self.shallow::<T>(scope), |x| x.min(), |values| sorted(values).into_iter().next())
        } else {
            of_group(self.shallow::<T>(scope), |x| x.max(), |values| sorted(values).pop())
        }
    }

    fn counter<T: Computed>(&mut self, scope: &Scope) -> OfGroup<i64> {
        if self.rng.bool() {
            of_group(self.shallow::<T>(scope), |x| x.count().nullable(), |values| Some(values.len() as i64))
        } else {
            of_group(
                self.shallow::<T>(scope),
                |x| x.count_distinct().nullable(),
                |all| Some(distinct(all).len() as i64),
            )
        }
    }

    fn int_aggregate(&mut self, scope: &Scope) -> OfGroup<i64> {
        match self.rng.u8(..6) {
            0 => (count_rows().nullable(), Box::new(|rows| Cell::Int(rows.len() as i64))),
            1 => of_group(self.shallow::<i64>(scope), |x| x.sum(), sum),
            2 => of_group(self.shallow::<i64>(scope), |x| x.sum_distinct(), |values| sum(distinct(values))),
            3 => self.extreme(scope),
            _ => of_any_type!(self.counter(scope)),
        }
    }

    fn float_aggregate(&mut self, scope: &Scope) -> OfGroup<f64> {
        match self.rng.u8(..4) {
            // A sum of other floats depends on the order of the rows.
            0 => of_group(unary!(self.shallow::<f64>(scope), |x| x.floor(), x.floor()), |x| x.sum(), sum::<f64>),
            1 => of_group(self.shallow::<i64>(scope), |x| x.avg(), mean),
            2 => of_group(self.shallow::<i64>(scope), |x| x.avg_distinct(), |values| mean(distinct(values))),
            _ => self.extreme(scope),
        }
    }

    fn decimal_aggregate(&mut self, scope: &Scope) -> OfGroup<Decimal> {
        match self.rng.u8(..4) {
            0 => of_group(self.shallow::<Decimal>(scope), |x| x.sum(), sum),
            1 => of_group(self.shallow::<Decimal>(scope), |x| x.sum_distinct(), |values| sum(distinct(values))),
            2 => of_group(self.shallow::<Decimal>(scope), |x| x.avg(), decimal_mean),
            _ => self.extreme(scope),
        }
    }

    fn text_aggregate(&mut self, scope: &Scope) -> OfGroup<String> {
        if self.rng.bool() {
            return self.extreme(scope);
        }
        let joined = |texts: Vec<String>| (!texts.is_empty()).then(|| sorted(texts).join(", "));
        of_group(self.shallow::<String>(scope), |x| x.clone().string_agg(", ", x.asc()), joined)
    }

    pub fn grouped(&mut self, depth: u8) -> Relation {
        let mut rows = Vec::new();
        let query = select(|q| {
            let Read { scope, rows: read } = self.read(q, depth);
            let s = &scope;
            let mut c = (
                self.int_aggregate(s),
                self.float_aggregate(s),
                self.decimal_aggregate(s),
                self.text_aggregate(s),
                self.extreme::<bool>(s),
                self.extreme::<Date>(s),
                self.extreme::<Timestamp>(s),
            );
            let (tested, least) = (self.int_aggregate(s), self.rng.bool().then(|| Datum::random(&mut self.rng)));

            macro_rules! group_by {
                ($first:tt $a:ty, $second:tt $b:ty) => {{
                    let (a, b) = (self.shallow::<$a>(s), self.shallow::<$b>(s));
                    _ = q.group_by((a.optional(), b.optional()), |g, (x, y)| {
                        g.having(least.map_or(val(true).per_group(), |least: i64| tested.0.ge(least)));
                        (c.$first, c.$second) = (key(x, &a), key(y, &b));
                        count_rows()
                    });
                    let mut groups = partitions(read, |row| vec![cell(a.eval(row)), cell(b.eval(row))]);
                    groups.retain(|rows| least.is_none_or(|least| i64::from_cell(&tested.1(rows)) >= Some(least)));
                    groups
                }};
            }
            let groups = match self.rng.u8(..5) {
                0 => group_by!(0 i64, 4 bool),
                1 => group_by!(3 String, 4 bool),
                2 => group_by!(2 Decimal, 5 Date),
                3 => group_by!(1 f64, 6 Timestamp),
                _ => vec![read],
            };
            let meanings = [c.0.1, c.1.1, c.2.1, c.3.1, c.4.1, c.5.1, c.6.1];
            rows = groups.iter().map(|group| meanings.iter().map(|meaning| meaning(group)).collect()).collect();
            (c.0.0, c.1.0, c.2.0, c.3.0, c.4.0, c.5.0, c.6.0)
        });
        Relation { query, rows, is_sorted: false }
    }

    fn window_value<T: Computed>(&mut self, window: &Window, scope: &Scope) -> OfWindow<T> {
        let (term, steps) = (self.shallow::<T>(scope), self.rng.usize(..3));
        let (x, n) = (term.optional(), steps as u32);
        let (expr, row): (_, for<'a> fn(&Place<'a>, usize) -> Option<&'a Cells>) = match self.rng.u8(..7) {
            0 => return of_frame(term, |x| window.min(x), |values| sorted(values).into_iter().next()),
            1 => return of_frame(term, |x| window.max(x), |values| sorted(values).pop()),
            2 => (window.lag(x, n), |place, steps| place.partition.get(place.at.checked_sub(steps)?)),
            3 => (window.lead(x, n), |place, steps| place.partition.get(place.at + steps)),
            4 => (window.first_value(x), |place, _| place.frame.first()),
            5 => (window.last_value(x), |place, _| place.frame.last()),
            _ => (window.nth_value(x, n + 1), |place, steps| place.frame.get(steps)),
        };
        (expr, Box::new(move |place| cell(row(place, steps).and_then(|row| term.eval(row)))))
    }

    fn window_int(&mut self, window: &Window, sorts: &[Sort], scope: &Scope) -> OfWindow<i64> {
        let sorts = sorts.to_vec();
        let (expr, number): (_, fn(&Place<'_>, &[Sort]) -> usize) = match self.rng.u8(..7) {
            0 => return of_frame(self.shallow::<i64>(scope), |x| window.sum(x), sum),
            1 => {
                return of_frame(
                    self.shallow::<i64>(scope),
                    |x| window.count(x).nullable(),
                    |all| Some(all.len() as i64),
                );
            }
            2 => (window.count_rows(), |place, _| place.frame.len()),
            3 => (window.row_number(), |place, _| place.at + 1),
            4 => (window.rank(), |place, sorts| peers(place.partition, place.at, sorts).start + 1),
            5 => (window.dense_rank(), |place, sorts| {
                place.partition[..=place.at].chunk_by(|a, b| compare_by(sorts, a, b).is_eq()).count()
            }),
            _ => return self.window_value(window, scope),
        };
        (expr.nullable(), Box::new(move |place| Cell::Int(number(place, &sorts) as i64)))
    }

    /// An order under which only equal rows tie.
    fn total_order(&mut self, scope: &Scope) -> Vec<Sort> {
        let mut sorts = vec![of_any_type!(self.sort(scope, 1))];
        macro_rules! by_all {
            ($($type:ty),*) => {$(
                sorts.extend(scope.columns_of::<$type>().iter().map(|column| column.sort(&mut self.rng)));
            )*};
        }
        by_all!(i64, f64, Decimal, String, bool, Date, Timestamp);
        sorts
    }

    pub fn windowed(&mut self, depth: u8) -> Relation {
        let mut rows = Vec::new();
        let query = select(|q| {
            let Read { scope, rows: read } = self.read(q, depth);
            let (s, sorts) = (&scope, self.total_order(&scope));
            let mut window = q.window().order_by(orders(&sorts));
            let part = self.rng.bool().then(|| self.shallow::<bool>(s));
            if let Some(part) = &part {
                window = window.partition_by(part.optional());
            }
            let frame = self.rng.bool().then(|| self.rng.i64(-2..=1)).map(|start| (start, start + self.rng.i64(0..3)));
            if let Some((start, end)) = frame {
                window = window.rows(start..=end);
            }
            let w = &window;
            let c = (
                self.window_int(w, &sorts, s),
                if self.rng.bool() {
                    of_frame(self.shallow::<i64>(s), |x| w.avg(x), mean)
                } else {
                    self.window_value(w, s)
                },
                match self.rng.u8(..3) {
                    0 => of_frame(self.shallow::<Decimal>(s), |x| w.sum(x), sum),
                    1 => of_frame(self.shallow::<Decimal>(s), |x| w.avg(x), decimal_mean),
                    _ => self.window_value(w, s),
                },
                self.window_value::<String>(w, s),
                self.window_value::<bool>(w, s),
                self.window_value::<Date>(w, s),
                self.window_value::<Timestamp>(w, s),
            );
            let meanings = [c.0.1, c.1.1, c.2.1, c.3.1, c.4.1, c.5.1, c.6.1];
            for mut partition in partitions(read, |row| part.iter().map(|part| cell(part.eval(row))).collect()) {
                partition.sort_by(|a, b| compare_by(&sorts, a, b));
                for at in 0..partition.len() {
                    let near = |offset: i64| (at as i64 + offset).clamp(0, partition.len() as i64) as usize;
                    let frame =
                        frame.map_or(0..peers(&partition, at, &sorts).end, |(start, end)| near(start)..near(end + 1));
                    let place = Place { partition: &partition, at, frame: &partition[frame] };
                    rows.push(meanings.iter().map(|meaning| meaning(&place)).collect());
                }
            }
            (c.0.0, c.1.0, c.2.0, c.3.0, c.4.0, c.5.0, c.6.0)
        });
        Relation { query, rows, is_sorted: false }
    }
}

/// The rows that tie with the one at `at`.
fn peers(partition: &[Cells], at: usize, sorts: &[Sort]) -> Range<usize> {
    let order = |row: &Cells| compare_by(sorts, row, &partition[at]);
    partition.partition_point(|row| order(row).is_lt())..partition.partition_point(|row| order(row).is_le())
}
