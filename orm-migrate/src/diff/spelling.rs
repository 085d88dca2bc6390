//! Whether two expressions are the same, when a server has respelled one of them.

use std::collections::{BTreeSet, HashSet};

use crate::flavour::facts;
use crate::{Dialect, Table, token};

/// Two expressions that only the server can compare, by printing both in its own way.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Question {
    /// As the database has it.
    pub live: String,
    /// As the schema has it.
    pub wanted: String,
    /// The type that both are stored as, unless they are conditions.
    pub stored_as: Option<String>,
    /// The name and type of each column that they use.
    pub columns: Vec<(String, String)>,
}

/// What is known, and what was wanted, of a server's view of expressions.
#[derive(Debug, Default)]
pub struct Spellings {
    /// The pairs that are the same.
    pub same: HashSet<Question>,
    /// The pairs that a diff took for different without knowing.
    pub in_doubt: BTreeSet<Question>,
}

impl Spellings {
    pub(crate) fn are_same(
        &mut self,
        [live, wanted]: [&str; 2],
        stored_as: Option<&str>,
        table: &Table,
        dialect: Dialect,
    ) -> bool {
        if token::same_spelling(live, wanted, dialect) {
            return true;
        }
        if facts(dialect).keeps_definitions_as_written {
            return false;
        }
        let used = |name: &str| token::mentions(live, name, dialect) || token::mentions(wanted, name, dialect);
        let columns = table.columns.iter().filter(|column| used(&column.name));
        let question = Question {
            live: live.into(),
            wanted: wanted.into(),
            stored_as: stored_as.map(Into::into),
            columns: columns.map(|column| (column.name.clone(), column.sql_type.clone())).collect(),
        };
        let same = self.same.contains(&question);
        if !same {
            self.in_doubt.insert(question);
        }
        same
    }
}
