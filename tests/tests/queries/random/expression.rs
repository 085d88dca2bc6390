//! Random expressions: what every type has, and logic.

use std::cell::Cell as Flag;
use std::rc::Rc;

use fastrand::Rng;
use orm::prelude::*;
use orm::query::{Query, all, any, when};

use super::data::{Cell, Cells, Datum, Item, ItemCols, sorted};
use super::term::{Form, Scope, Term, compare_by, orders};

/// Calls the generic method `$method` for a random type.
macro_rules! of_any_type {
    ($maker:ident.$method:ident($($argument:expr),*)) => {
        match $maker.rng.u8(..9) {
            0 | 1 => $maker.$method::<i64>($($argument),*),
            2 => $maker.$method::<f64>($($argument),*),
            3 => $maker.$method::<orm::Decimal>($($argument),*),
            4 | 5 => $maker.$method::<String>($($argument),*),
            6 => $maker.$method::<bool>($($argument),*),
            7 => $maker.$method::<orm::jiff::civil::Date>($($argument),*),
            _ => $maker.$method::<orm::jiff::Timestamp>($($argument),*),
        }
    };
}

/// A type with functions of its own.
pub trait Computed: Datum {
    /// A function whose operands are no deeper than `depth`.
    fn function(maker: &mut Maker, scope: &Scope, depth: u8) -> Term<Self>;

    /// Whether every back end computes with it exactly.
    fn is_in_range(&self) -> bool {
        true
    }
}

pub struct Maker {
    pub rng: Rng,
    /// The rows of the table.
    pub items: Rc<Vec<Cells>>,
    /// Set once Rust meets a value that is [out of range](Computed::is_in_range), so that the case proves nothing.
    pub overflowed: Rc<Flag<bool>>,
}

/// The rows of the table that a subquery keeps, each behind the row of the query around it.
struct Matches {
    scope: Scope,
    item: ItemCols,
    items: Rc<Vec<Cells>>,
    filter: Term<bool>,
}

impl Matches {
    fn rows(&self, outer: &[Cell]) -> Vec<Cells> {
        let outer = &outer[..self.scope.width() - super::data::ITEM_WIDTH];
        self.items.iter().map(|item| [outer, item].concat()).filter(|row| self.filter.holds(row)).collect()
    }
}

impl Maker {
    pub fn term<T: Computed>(&mut self, scope: &Scope, depth: u8) -> Term<T> {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(scope) };
        let term = match self.rng.u8(..20) {
            0..=2 => return self.leaf(scope),
            3 | 4 => self.coalesce(scope, depth),
            5 | 6 => self.case(scope, depth),
            7 => self.only_where(scope, depth),
            8 => self.scalar(scope, depth),
            _ => T::function(self, scope, depth),
        };
        let overflowed = self.overflowed.clone();
        Term::new(term.form.clone(), move |row| {
            term.eval(row).filter(|value| {
                overflowed.set(overflowed.get() || !value.is_in_range());
                value.is_in_range()
            })
        })
    }

    /// Nearly always a test, as a filter mostly is.
    pub fn condition(&mut self, scope: &Scope, depth: u8) -> Term<bool> {
        if self.rng.u8(..8) == 0 { self.term(scope, depth) } else { bool::function(self, scope, depth) }
    }

    fn leaf<T: Datum>(&mut self, scope: &Scope) -> Term<T> {
        match self.rng.u8(..10) {
            0 | 1 => Term::value(T::random(&mut self.rng)),
            2 => {
                let value = T::random_or_none(&mut self.rng);
                Term::new(Form::OptionalValue(value.clone()), move |_| value.clone())
            }
            _ => scope.column(&mut self.rng),
        }
    }

    fn coalesce<T: Computed>(&mut self, scope: &Scope, depth: u8) -> Term<T> {
        let (a, b) = (self.term::<T>(scope, depth), self.term::<T>(scope, depth));
        let form = with_expr!(a, |x| with_operand!(b, |y| x.coalesce(y).into()));
        Term::new(form, move |row| a.eval(row).or_else(|| b.eval(row)))
    }

    fn case<T: Computed>(&mut self, scope: &Scope, depth: u8) -> Term<T> {
        let (p, q) = (self.condition(scope, depth), self.term::<bool>(scope, 0));
        let (a, b, c) = (self.term::<T>(scope, depth), self.term::<T>(scope, 0), self.term::<T>(scope, depth));
        let form = with_expr!(a, |x| with_expr!(b, |y| with_operand!(c, |z| {
            when(p.optional(), x).when(q.optional(), y).otherwise(z).into()
        })));
        Term::new(form, move |row| match (p.holds(row), q.holds(row)) {
            (true, _) => a.eval(row),
            (false, true) => b.eval(row),
            (false, false) => c.eval(row),
        })
    }

    fn only_where<T: Computed>(&mut self, scope: &Scope, depth: u8) -> Term<T> {
        let (a, p) = (self.term::<T>(scope, depth), self.condition(scope, depth));
        Term::new(Form::Optional(a.optional().filter(p.optional())), move |row| a.eval(row).filter(|_| p.holds(row)))
    }

    /// Starts a subquery over the table, whose filter may use the columns of `outer`.
    fn matches(&mut self, q: &mut Query, outer: &Scope, depth: u8) -> Matches {
        let item = q.from(Item);
        let scope = outer.with(item);
        let filter = self.condition(&scope, depth.min(1));
        with_expr!(filter, |condition| q.filter(condition));
        Matches { scope, item, items: self.items.clone(), filter }
    }

    /// The first value of a sorted subquery, or the greatest of one.
    fn scalar<T: Computed>(&mut self, scope: &Scope, depth: u8) -> Term<T> {
        let mut made = None;
        if self.rng.bool() {
            let query = select(|q| {
                let matches = self.matches(q, scope, depth);
                let value = self.term::<T>(&matches.scope, depth.min(1));
                made.insert((matches, value)).1.optional().max()
            });
            let (matches, value) = made.unwrap();
            return Term::new(Form::Optional(query.scalar()), move |row| {
                sorted(matches.rows(row).iter().filter_map(|row| value.eval(row)).collect()).pop()
            });
        }
        let mut sorts = Vec::new();
        let query = select(|q| {
            let matches = self.matches(q, scope, depth);
            let value = self.term::<T>(&matches.scope, depth.min(1));
            sorts.push(of_any_type!(self.sort(&matches.scope, 0)));
            q.order_by((orders(&sorts), matches.item.id.asc()));
            made.insert((matches, value)).1.optional()
        });
        let (matches, value) = made.unwrap();
        Term::new(Form::Optional(query.scalar()), move |row| {
            matches.rows(row).iter().min_by(|a, b| compare_by(&sorts, a, b)).and_then(|row| value.eval(row))
        })
    }

    pub fn sort<T: Computed>(&mut self, scope: &Scope, depth: u8) -> super::term::Sort {
        self.term::<T>(scope, depth).sort(&mut self.rng)
    }

    pub fn count(&mut self, scope: &Scope, depth: u8) -> Term<i64> {
        let mut made = None;
        let query = select(|q| made = Some(self.matches(q, scope, depth)));
        let matches = made.unwrap();
        Term::new(Form::Required(query.count()), move |row| Some(matches.rows(row).len() as i64))
    }

    fn exists(&mut self, scope: &Scope, depth: u8) -> Term<bool> {
        let mut made = None;
        let query = select(|q| made = Some(self.matches(q, scope, depth)));
        let matches = made.unwrap();
        Term::test(query.exists(), move |row| !matches.rows(row).is_empty())
    }

    fn comparison<T: Computed>(&mut self, scope: &Scope, depth: u8) -> Term<bool> {
        let (a, b) = (self.term::<T>(scope, depth), self.term::<T>(scope, depth));
        match self.rng.u8(..12) {
            0 => test_of!(a, b, |x, y| x.lt(y), x < y),
            1 => test_of!(a, b, |x, y| x.le(y), x <= y),
            2 => test_of!(a, b, |x, y| x.gt(y), x > y),
            3 => test_of!(a, b, |x, y| x.ge(y), x >= y),
            4 => Term::test(with_expr!(a, |x| x.is_null()), move |row| a.eval(row).is_none()),
            5 => Term::test(with_expr!(a, |x| x.is_not_null()), move |row| a.eval(row).is_some()),
            6 => {
                let c = self.term::<T>(scope, 0);
                let test = with_expr!(a, |x| with_expr!(b, |low| with_operand!(c, |high| x.between(low, high))));
                Term::test(test, move |row| match (a.eval(row), b.eval(row), c.eval(row)) {
                    (Some(x), Some(low), Some(high)) => low <= x && x <= high,
                    _ => false,
                })
            }
            7 | 8 => self.in_list(a),
            9 => self.in_subquery(a, scope, depth),
            _ => {
                let wanted = self.rng.bool();
                let test = with_expr!(a, |x| with_operand!(b, |y| if wanted { x.eq(y) } else { x.ne(y) }));
                let matches_null = matches!(b.form, Form::OptionalValue(None));
                Term::test(test, move |row| wanted == a.eval(row).map_or(matches_null, |x| Some(x) == b.eval(row)))
            }
        }
    }

    fn in_list<T: Computed>(&mut self, a: Term<T>) -> Term<bool> {
        let mut list: Vec<Option<T>> = (0..self.rng.u8(..4)).map(|_| T::random_or_none(&mut self.rng)).collect();
        // A long list is sent in another way.
        if self.rng.u8(..8) == 0 {
            list = list.iter().cycle().take(2400).cloned().collect();
        }
        let wanted = self.rng.bool();
        let test = with_expr!(a, |x| if wanted { x.is_in(&list) } else { x.not_in(&list) });
        list.truncate(4);
        Term::test(test, move |row| wanted == list.contains(&a.eval(row)))
    }

    fn in_subquery<T: Computed>(&mut self, a: Term<T>, scope: &Scope, depth: u8) -> Term<bool> {
        let mut made = None;
        let query = select(|q| {
            let matches = self.matches(q, scope, depth);
            let value = self.term::<T>(&matches.scope, depth.min(1));
            made.insert((matches, value)).1.optional()
        });
        let ((matches, value), wanted) = (made.unwrap(), self.rng.bool());
        Term::test(with_expr!(a, |x| if wanted { x.is_in(query) } else { x.not_in(query) }), move |row| {
            let has = |x: T| matches.rows(row).iter().any(|row| value.eval(row).as_ref() == Some(&x));
            wanted == a.eval(row).is_some_and(has)
        })
    }

    fn logic(&mut self, scope: &Scope, depth: u8) -> Term<bool> {
        let (p, q) = (self.term::<bool>(scope, depth), self.term::<bool>(scope, depth));
        match self.rng.u8(..7) {
            0 | 1 => Term::test(with_expr!(p, |x| !x), move |row| !p.holds(row)),
            2 | 3 => Term::test(with_expr!(p, |x| with_expr!(q, |y| x & y)), move |row| p.holds(row) && q.holds(row)),
            4 | 5 => Term::test(with_expr!(p, |x| with_expr!(q, |y| x | y)), move |row| p.holds(row) || q.holds(row)),
            _ => {
                let terms: Vec<_> = [p, q, self.term(scope, 0)].into_iter().take(self.rng.usize(..4)).collect();
                let exprs: Vec<_> = terms.iter().map(Term::optional).collect();
                if self.rng.bool() {
                    Term::test(all(exprs), move |row| terms.iter().all(|term| term.holds(row)))
                } else {
                    Term::test(any(exprs), move |row| terms.iter().any(|term| term.holds(row)))
                }
            }
        }
    }
}

impl Computed for bool {
    fn function(maker: &mut Maker, scope: &Scope, depth: u8) -> Term<Self> {
        match maker.rng.u8(..16) {
            0..=3 => maker.logic(scope, depth),
            4 => maker.exists(scope, depth),
            5 | 6 => maker.text_search(scope, depth),
            _ => of_any_type!(maker.comparison(scope, depth)),
        }
    }
}
