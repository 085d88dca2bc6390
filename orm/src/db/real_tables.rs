//! The tables that a pool has met, as its database really has them.

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::{Duration, Instant};

use orm_query::TableDef;
use orm_query::plan::UsesTables;

/// Another program may alter a table at any time.
const REMEMBERED_FOR: Duration = Duration::from_secs(60);

/// How long others go on with what is known while one task asks again.
const TIME_TO_ASK: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(crate) struct RealTables(RwLock<Known>);

#[derive(Default)]
struct Known {
    /// By the address of the table that the schema declares.
    tables: BTreeMap<usize, Entry>,
    generation: Generation,
}

struct Entry {
    real: &'static TableDef,
    until: Instant,
}

/// Changes when everything is forgotten, so that an answer which was on its way is not kept.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Generation(u64);

fn address(table: &'static TableDef) -> usize {
    std::ptr::from_ref(table).addr()
}

impl Known {
    #[inline]
    fn get(&self, table: &'static TableDef, now: Instant) -> Option<&'static TableDef> {
        self.tables.get(&address(table)).filter(|entry| now < entry.until).map(|entry| entry.real)
    }
}

impl RealTables {
    #[inline]
    fn read(&self) -> RwLockReadGuard<'_, Known> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self) -> RwLockWriteGuard<'_, Known> {
        self.0.write().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn get(&self, table: &'static TableDef) -> Option<&'static TableDef> {
        self.read().get(table, Instant::now())
    }

    /// Puts the real tables into `tree` if all of them are known, and says whether they were.
    pub fn put_into(&self, tree: &mut dyn UsesTables) -> bool {
        let (known, now) = (self.read(), Instant::now());
        if !tree.any_table(&|table| known.get(table, now).is_none_or(|real| !std::ptr::eq(real, table))) {
            return true;
        }
        let are_known = !tree.any_table(&|table| known.get(table, now).is_none());
        if are_known {
            tree.replace_tables(&|table| known.get(table, now).unwrap_or(table));
        }
        are_known
    }

    /// Notes that the database is about to be asked.
    pub fn start_asking(&self, table: &'static TableDef) -> Generation {
        let (mut known, now) = (self.write(), Instant::now());
        // After a long rest, what was known is too old to go on with.
        if let Some(entry) = known.tables.get_mut(&address(table)).filter(|entry| now < entry.until + TIME_TO_ASK) {
            entry.until = now + TIME_TO_ASK;
        }
        known.generation
    }

    pub fn remember(&self, table: &'static TableDef, real: &'static TableDef, asked_in: Generation) {
        let mut known = self.write();
        if known.generation == asked_in {
            known.tables.insert(address(table), Entry { real, until: Instant::now() + REMEMBERED_FOR });
        }
    }

    pub fn forget(&self) {
        let mut known = self.write();
        known.tables.clear();
        known.generation.0 += 1;
    }
}
