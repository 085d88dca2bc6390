//! Finding out the real types of a table's columns, before the first statement that uses them.

use std::cell::RefCell;

use orm_query::plan::{Replacement, UsesTables};
use orm_query::{Dialect, Language, Result, TableDef};

use crate::db::RealTables;
use crate::{Db, ReadTx, backend};

/// What a tree is planned as, which has to wait if the database must first be asked about a table.
pub(crate) enum Planned<T> {
    Ready(Result<T>),
    Waiting(Box<Waiting<T>>),
}

pub(crate) struct Waiting<T> {
    tables: Vec<&'static TableDef>,
    plan: Box<dyn FnOnce(Replacement<'_>) -> Result<T> + Send>,
}

/// What planning needs of a pool or of a transaction.
#[derive(Clone, Copy)]
pub(crate) struct Planner<'p> {
    pub known: &'p RealTables,
    pub dialect: Dialect,
}

impl Planner<'_> {
    /// Gives `plan` the tree with its real tables, now or when they are known.
    #[inline]
    pub fn plan<Tree: UsesTables + Send + 'static, T>(
        self,
        mut tree: Tree,
        plan: impl FnOnce(Tree, Dialect) -> Result<T> + Send + 'static,
    ) -> Planned<T> {
        let Self { known, dialect } = self;
        if known.put_into(&mut tree) {
            return Planned::Ready(plan(tree, dialect));
        }
        let tables = tables_of(&tree);
        let plan = Box::new(move |with: Replacement<'_>| {
            tree.replace_tables(with);
            plan(tree, dialect)
        });
        Planned::Waiting(Box::new(Waiting { tables, plan }))
    }
}

fn tables_of(tree: &dyn UsesTables) -> Vec<&'static TableDef> {
    let tables = RefCell::new(Vec::<&'static TableDef>::new());
    tree.any_table(&|table| {
        let mut tables = tables.borrow_mut();
        if !tables.iter().any(|listed| std::ptr::eq(*listed, table)) {
            tables.push(table);
        }
        false
    });
    tables.into_inner()
}

impl Db {
    #[inline]
    pub(crate) fn planner(&self) -> Planner<'_> {
        Planner { known: &self.shared.real_tables, dialect: self.dialect() }
    }
}

impl ReadTx {
    #[inline]
    pub(crate) fn planner(&self) -> Planner<'_> {
        Planner { known: self.real_tables(), dialect: self.dialect() }
    }

    /// `table` as the database has it.
    #[inline]
    pub(crate) async fn real_table(&mut self, table: &'static TableDef) -> Result<&'static TableDef> {
        match self.real_tables().get(table) {
            Some(real) => Ok(real),
            None => Box::pin(self.ask_about(table)).await,
        }
    }

    /// `tree` with its tables as the database has them.
    #[inline]
    pub(crate) fn with_real_tables<Tree: UsesTables + Send + 'static>(
        &mut self,
        tree: Tree,
    ) -> impl Future<Output = Result<Tree>> + Send {
        let planned = self.planner().plan(tree, |tree, _| Ok(tree));
        self.complete(planned)
    }

    /// Finishes what had to wait for the database.
    #[inline]
    pub(crate) async fn complete<T>(&mut self, planned: Planned<T>) -> Result<T> {
        match planned {
            Planned::Ready(result) => result,
            Planned::Waiting(waiting) => Box::pin(self.complete_waiting(waiting)).await,
        }
    }

    async fn complete_waiting<T>(&mut self, waiting: Box<Waiting<T>>) -> Result<T> {
        let mut pairs = Vec::with_capacity(waiting.tables.len());
        for table in waiting.tables {
            pairs.push((table, self.real_table(table).await?));
        }
        let real = |table: &'static TableDef| {
            pairs.iter().find(|(declared, _)| std::ptr::eq(*declared, table)).map_or(table, |pair| pair.1)
        };
        (waiting.plan)(&real)
    }

    async fn ask_about(&mut self, table: &'static TableDef) -> Result<&'static TableDef> {
        let generation = self.real_tables().start_asking(table);
        let Language::Sql(dialect) = self.dialect().language();
        // The statement itself will say that a table is missing, unless it is one that the catalog does not list.
        let Some(real) = backend::of_sql(dialect).real_table(self, table, dialect).await? else {
            return Ok(table.as_declared(dialect));
        };
        self.real_tables().remember(table, real, generation);
        Ok(real)
    }
}
