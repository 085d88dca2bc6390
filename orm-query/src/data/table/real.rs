//! A table as one database really has it.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use super::{ColumnDef, Handling, Limit, TableCache, TableDef, Template};

/// What a column's real type asks for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Adaptation {
    pub(crate) limit: Option<Limit>,
    pub(crate) handling: Option<Handling>,
    pub(crate) guard: Option<Template>,
}

impl Adaptation {
    pub(crate) fn new(limit: Option<Limit>, handling: Option<Handling>) -> Self {
        Self { limit, handling, guard: None }
    }
}

/// Trees and errors hold tables as `'static`, so each different one is made once and kept.
type Made = HashMap<(usize, Vec<Adaptation>), &'static TableDef>;
static MADE: LazyLock<Mutex<Made>> = LazyLock::new(Mutex::default);

impl TableDef {
    /// The same table, with what `adapt` says of each column. It is `self` if no column needs anything.
    pub fn adapted(&'static self, adapt: impl FnMut(&'static ColumnDef) -> Adaptation) -> &'static Self {
        let adaptations: Vec<Adaptation> = self.columns.iter().map(adapt).collect();
        if adaptations.iter().all(|adaptation| *adaptation == Adaptation::default()) {
            return self;
        }
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        made.entry((std::ptr::from_ref(self).addr(), adaptations)).or_insert_with_key(|(_, adaptations)| {
            let columns = self.columns.iter().zip(&*adaptations.clone().leak()).map(|(column, real)| ColumnDef {
                limit: real.limit.as_ref(),
                handling: real.handling.as_ref(),
                guard: real.guard.as_ref(),
                ..*column
            });
            Box::leak(Box::new(Self { columns: columns.collect::<Vec<_>>().leak(), cache: TableCache::new(), ..*self }))
        })
    }

    /// Whether SQL must treat any of its columns in a special way.
    #[inline]
    pub fn has_handling(&self) -> bool {
        self.columns.iter().any(|column| column.handling.is_some())
    }
}
