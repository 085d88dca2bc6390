//! Replaying a history on an empty database, as each test of an application may.
//!
//! Fitting a file means generating it again and reading the whole catalog. While every table is as its snapshot says, a
//! file that only adds to them would come out as it is written.

use orm_schema::encoding::decode_text;

use super::folder::Folder;
use super::migration::{File, Migration};
use super::passage::Passages;
use super::script::{Script, Statement};
use crate::flavour::script::CHANGES_OF_ROWS;
use crate::flavour::{facts, flavour};
use crate::words::Words;

/// What is known of the tables while one file runs after another.
pub struct Replay {
    are_as_generated: bool,
}

impl Replay {
    /// For a database that has tables, or none yet.
    pub fn new(has_tables: bool) -> Self {
        Self { are_as_generated: !has_tables }
    }

    /// Whether `script`, the file of the migration `name`, must be fitted.
    pub fn must_fit(&self, folder: &Folder, name: &str, script: &Script) -> bool {
        let is_settled = |migration: &Migration| {
            let is_left_open = |(statement, file): (&Statement, &File)| {
                flavour(statement.dialect).is_left_open(&decode_text(&file.bytes))
            };
            migration.is_generated()
                && !script.statements().next().zip(migration.snapshot.as_ref()).is_some_and(is_left_open)
        };
        !(self.are_as_generated
            && script.statements().all(only_adds_plainly)
            && folder.migrations.iter().any(|migration| migration.name == name && is_settled(migration)))
    }

    /// Takes note of a file that was fitted.
    pub fn passed(&mut self, script: &Script, passages: &Passages) {
        let changes_rows =
            |statement: &Statement| Words::new(&statement.sql, statement.dialect).starts_with_any(&CHANGES_OF_ROWS);
        self.are_as_generated &= passages.hand_written(script).all(changes_rows);
    }
}

/// An edit could have given its table something that later statements must suit.
fn only_adds_plainly(statement: &Statement) -> bool {
    let mut words = Words::new(&statement.sql, statement.dialect);
    let must_suit_target = facts(statement.dialect).references_share_collations && words.mentions(&["REFERENCES"]);
    if must_suit_target || words.mentions(&["INHERITS", "STRICT"]) {
        return false;
    }
    let creations: [&[&str]; 4] = [&["CREATE", "TABLE"], &["CREATE", "INDEX"], &["CREATE", "UNIQUE"], &["COMMENT"]];
    creations.iter().any(|start| words.starts_with(start)) || (words.altered_table().is_some() && words.eat(&["ADD"]))
}
