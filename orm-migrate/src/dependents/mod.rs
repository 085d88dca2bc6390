//! The views, triggers and routines that a rename or a drop would break.
//!
//! Databases keep most of these as text, and notice nothing until one is next used.

mod reading;
mod sources;

use self::reading::{Certainty, Reader};
use crate::{Change, Dialect, Problem, Severity, TableChange, readable, token};

/// Something in a database that is kept as code.
#[derive(Debug, Clone, Default)]
pub struct Code {
    /// What to call it in a message: `trigger memo_slug`.
    pub label: String,
    /// The names under which a migration may define it anew.
    pub names: Vec<String>,
    /// Its text, after a statement that lists any parameters.
    pub body: String,
    /// Whether this login may not read that.
    pub is_hidden: bool,
    /// The tables whose rows `NEW` and `OLD` are: a trigger's own, and then those that it inherits from.
    pub tables: Vec<String>,
    /// The names under which a trigger reads all the changed rows.
    pub transition_tables: Vec<String>,
    /// What a trigger passes to its function.
    pub arguments: Vec<String>,
    /// Whether a bare name in it may be a variable.
    pub has_variables: bool,
    /// Whether it is in another language than SQL, so that its queries are in strings.
    pub is_foreign: bool,
    /// Whether the database carries a new name into it.
    pub follows_renames: bool,
    /// Whether it is in another schema, where a bare table name may mean something else.
    pub is_elsewhere: bool,
    /// The tables whose names its own schema has for others.
    pub namesakes: Vec<String>,
}

/// A name that will be gone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Removal<'a> {
    /// The table, by the name that it has now.
    pub table: &'a str,
    /// The column, unless it is the whole table.
    pub column: Option<&'a str>,
    /// Whether it lives on under another name.
    pub is_rename: bool,
    /// Whether another table drops a column of the same name, as one that keeps copies of the rows would.
    pub is_mirrored: bool,
}

/// The names that these changes take away.
pub fn removals<'a>(changes: impl Iterator<Item = &'a TableChange>) -> Vec<Removal<'a>> {
    let mut removals: Vec<Removal<'a>> = Vec::new();
    for TableChange { table, change } in changes {
        let (column, is_rename) = match change {
            Change::DropTable => (None, false),
            Change::RenameTable { .. } => (None, true),
            Change::DropColumn(column) => (Some(column.name.as_str()), false),
            Change::RenameColumn { from, .. } => (Some(from.as_str()), true),
            // PostgreSQL changes a generated column by dropping it and adding it again.
            Change::AddColumn(column) => {
                removals.retain(|removal| removal.table != table || removal.column != Some(&column.name));
                continue;
            }
            _ => continue,
        };
        let mut is_mirrored = false;
        for other in removals
            .iter_mut()
            .filter(|other| !is_rename && !other.is_rename && column.is_some() && other.column == column)
        {
            (other.is_mirrored, is_mirrored) = (true, true);
        }
        removals.push(Removal { table, column, is_rename, is_mirrored });
    }
    removals
}

impl Code {
    /// Whether this statement drops it or defines it anew.
    pub fn is_replaced_by(&self, sql: &str, dialect: Dialect) -> bool {
        // A dump has such statements inside comments that only MySQL runs.
        let start: String = sql.chars().take(2000).collect::<String>().replace("/*!", " ");
        let tokens = token::tokens(&start, dialect);
        let kinds = ["view", "trigger", "function", "procedure", "routine", "event", "table"];
        let Some(kind) = tokens.iter().position(|token| kinds.iter().any(|kind| token.is(kind))) else { return false };
        let is_definition =
            tokens[..kind].iter().any(|token| ["create", "drop", "alter"].iter().any(|verb| token.is(verb)));
        let ends = ["(", "as", "on", "before", "after", "add", "rename"];
        let mut names = tokens[kind + 1..].iter().take_while(|token| !ends.iter().any(|end| token.is(end)));
        is_definition && names.any(|token| self.names.iter().any(|name| token.value().eq_ignore_ascii_case(name)))
    }
}

/// One problem for each piece of `code` that a removal would break. `namespace` is the schema or database of the tables.
///
/// Where the text may mean something else by a name, consent lets the migration go on.
pub fn breakages(removals: &[Removal<'_>], code: &[Code], namespace: &str, dialect: Dialect) -> Vec<Problem> {
    let is_dropped =
        |table: &String| removals.contains(&Removal { table, column: None, is_rename: false, is_mirrored: false });
    let mut problems = Vec::new();
    for code in code.iter().filter(|code| !code.tables.first().is_some_and(is_dropped)) {
        let reader = Reader::new(code, namespace, dialect);
        for removal in removals.iter().filter(|removal| !(removal.is_rename && code.follows_renames)) {
            let Some(certainty) = reader.uses(removal) else { continue };
            let verb = if removal.is_rename { "renaming" } else { "dropping" };
            let what = removal
                .column
                .map_or_else(|| format!("table {}", removal.table), |name| format!("{}.{name}", removal.table));
            let remedy = "drop or replace that along with the change";
            let (severity, verdict) = match certainty {
                Certainty::Sure => {
                    (Severity::Impossible, format!("would break {}, which uses it; {remedy}", code.label))
                }
                Certainty::Likely => (
                    Severity::Loss,
                    format!(
                        "may break {}, which seems to use it; {remedy}, or allow data loss if it does not",
                        code.label
                    ),
                ),
            };
            problems.push(Problem { severity, message: readable(&format!("{verb} {what} {verdict}")) });
        }
    }
    problems.dedup();
    problems
}
