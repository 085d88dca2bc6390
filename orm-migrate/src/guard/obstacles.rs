//! What makes one back end refuse a step that is sound in itself.

use super::{Guard, impossible};
use crate::steps::rewrites_key;
use crate::{Column, Dialect};

impl Guard<'_, '_> {
    pub(super) fn obstacles(&mut self) {
        let delta = self.delta;
        if self.ddl.0 == Dialect::Sqlite {
            return self.nulls_in_key();
        }
        delta.columns.dropped.iter().for_each(|column| self.dependents("dropping", column));
        for change in &delta.changed_columns {
            if change.retyped || change.recreated {
                self.dependents("changing", change.live);
            }
            if change.live.is_virtual && change.result.generated.is_none() {
                let counted = ["column is VIRTUAL, and the server cannot make it a plain one"; 2];
                let test = impossible(counted, "add a new field, and copy the values into it");
                self.ask(format!("changing {}", self.field(change.live)), "SELECT 1".into(), test);
            }
        }
    }

    fn dependents(&mut self, verb: &str, column: &Column) {
        if !column.dependents.is_empty() {
            let remedy = format!("drop {} first", column.dependents.join(" and "));
            let test = impossible(["object uses it", "objects use it"], &remedy);
            self.ask(format!("{verb} {}", self.field(column)), format!("SELECT {}", column.dependents.len()), test);
        }
    }

    /// SQLite lets a key hold NULL unless it says `NOT NULL`, as every key that we write does.
    fn nulls_in_key(&mut self) {
        let delta = self.delta;
        if delta.live.managed || !rewrites_key(delta) {
            return;
        }
        let stays_required = |name: &String| delta.result.column(name).is_some_and(|column| !column.nullable);
        let keys = delta.live.key.iter().filter(|name| stays_required(name)).filter_map(|name| delta.live.column(name));
        for column in keys.filter(|column| column.counter.is_none()) {
            let sql = self.count(&[], &format!("{} IS NULL", self.ddl.name(&column.name)));
            let test = impossible(["row holds NULL", "rows hold NULL"], "give them a key first");
            self.ask(format!("copying the key {}", self.field(column)), sql, test);
        }
    }
}
