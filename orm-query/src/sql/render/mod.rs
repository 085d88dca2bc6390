//! The tree as SQL for one dialect.
//!
//! Whatever is written as a value is self-delimiting, so only conditions need to think about precedence.

mod aggregate;
mod array;
mod change;
mod condition;
mod document;
mod grammar;
mod guessed;
mod insert;
mod list;
mod long_sort;
mod mysql;
mod out_of_range;
mod scope;
mod select;
mod spelling;
mod value;

pub(crate) use change::{change, do_update, needs_key_steps};
pub(crate) use document::orders_documents;
pub(crate) use insert::insert;
pub(crate) use long_sort::longest_sort_key;
pub(crate) use scope::Proposed;

use std::fmt::{Display, Write};

use super::adapt;
use crate::tree::{Node, RawTree, SelectTree};
use crate::{ColumnDef, Effect, Error, ErrorKind, Kind, Result, Sql, SqlDialect, SqlWriter};
use grammar::Grammar;
use scope::Scope;
use select::Outputs;

/// The dialect that can say the most, for showing a query when no back end is in hand.
pub(crate) const WIDEST_DIALECT: SqlDialect = SqlDialect::Postgres;

/// A few spellings repeat an operand. Nested deeply, they would fill the memory.
const MAX_TEXT: usize = 64 << 20;

struct Renderer<'w, 'v> {
    out: &'w mut SqlWriter<'v>,
    dialect: SqlDialect,
    grammar: &'static Grammar,
    next_alias: usize,
    /// The SQL of group keys that were written already, by their query's first alias and their position.
    key_texts: Vec<((usize, usize), String)>,
    /// Whether any of it is the user's own SQL, or takes locks.
    may_write: bool,
    /// A table that goes by its own name, which no alias may then hide.
    target_name: Option<&'static str>,
}

/// A query as a whole statement.
pub(crate) fn select(tree: &SelectTree, dialect: SqlDialect) -> Result<Sql<'static>> {
    let (main_table, halves) = (tree.main_table(), tree.by_halves());
    let tree = &*adapt::select(halves.as_deref().unwrap_or(tree), dialect)?;
    let length = 32 * (tree.outputs.len() + tree.filters.len() + 3 * tree.sources.len());
    let mut out = SqlWriter::with_capacity(dialect, length, tree.outputs.len());
    let mut renderer = Renderer::new(&mut out);
    renderer.select(None, tree, Outputs::Result)?;
    let effect = if renderer.may_write { Effect::ReadOnce } else { Effect::Read };
    note_documents(&mut out, &tree.outputs);
    out.finish(main_table, effect)
}

/// Where JSON travels as text, its reader must be told that it is JSON, computed or not.
fn note_documents(out: &mut SqlWriter<'_>, outputs: &[Node]) {
    static COMPUTED: ColumnDef = ColumnDef::new("", "", "", Kind::Json);
    for (at, _) in outputs.iter().enumerate().filter(|(_, output)| output.shape.kind == Kind::Json) {
        out.outputs.resize(out.outputs.len().max(at + 1), None);
        if let Some(output) = out.outputs.get_mut(at) {
            *output = output.filter(|column| column.kind == Kind::Json).or(Some(&COMPUTED));
        }
    }
}

/// The user's own SQL as a whole statement.
pub(crate) fn raw(tree: &RawTree, dialect: SqlDialect) -> Result<Sql<'static>> {
    let mut out = SqlWriter::new(dialect);
    Renderer::new(&mut out).raw(&Scope::default(), &*adapt::raw(tree, dialect)?)?;
    out.outputs = crate::sequence_columns::outputs_of(&out.text);
    out.finish(None, Effect::Any)
}

impl<'w, 'v> Renderer<'w, 'v> {
    fn new(out: &'w mut SqlWriter<'v>) -> Self {
        Self {
            dialect: out.dialect,
            grammar: Grammar::of(out.dialect),
            out,
            next_alias: 0,
            key_texts: Vec::new(),
            may_write: false,
            target_name: None,
        }
    }

    #[inline]
    fn push(&mut self, sql: &str) -> &mut Self {
        self.out.text.push_str(sql);
        self
    }

    fn display(&mut self, item: impl Display) -> &mut Self {
        // Writing to a string cannot fail.
        let _ = write!(self.out.text, "{item}");
        self
    }

    #[inline]
    fn numbered(&mut self, prefix: &str, number: usize) -> &mut Self {
        self.push(prefix);
        match u8::try_from(number) {
            Ok(digit @ 0..10) => self.out.text.push(char::from(b'0' + digit)),
            _ => _ = self.display(number),
        }
        self
    }

    #[inline]
    fn alias(&mut self, number: usize) -> &mut Self {
        let suffix = self.target_name.and_then(|name| name.strip_prefix(['t', 'T']));
        let clashes = suffix.is_some_and(|rest| rest.parse() == Ok(number));
        self.numbered(if clashes { "u" } else { "t" }, number)
    }

    /// Reserves `count` aliases, and at least one so that the first tells one query from another.
    fn take_aliases(&mut self, count: usize) -> usize {
        let first = self.next_alias;
        self.next_alias += count.max(1);
        first
    }

    /// Writes each item, with `separator` between them.
    fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        for (at, item) in items.into_iter().enumerate() {
            if at > 0 {
                self.push(separator);
            }
            write(self, item)?;
        }
        Ok(())
    }

    /// Writes something between `open` and `close`.
    fn between(&mut self, open: &str, close: &str, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        write(self.push(open))?;
        self.push(close);
        Ok(())
    }

    fn check_size(&self) -> Result<()> {
        if self.out.text.len() > MAX_TEXT { Err(invalid("the query's SQL would be longer than 64 MB")) } else { Ok(()) }
    }

    #[cold]
    fn unsupported(&self, what: &str) -> Error {
        unsupported(self.dialect, what)
    }
}

#[cold]
fn unsupported(dialect: SqlDialect, what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("{dialect} does not support {what}"))
}

#[cold]
fn invalid(message: &'static str) -> Error {
    Error::new(ErrorKind::InvalidQuery, message)
}
