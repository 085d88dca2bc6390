//! The views, triggers, routines and events of MySQL and MariaDB that may use the current database.

use orm_migrate::dependents::{Code, Removal};

use super::catalog::rows;
use crate::{ReadTx, Result};

/// Each gives a kind, a database, a name, a trigger's table, and a body, which is empty if this login may not see it.
const QUERIES: [&str; 4] = [
    "SELECT 'view', table_schema, table_name, '', view_definition FROM information_schema.views
     WHERE table_schema = DATABASE() OR locate(DATABASE(), view_definition) > 0",
    "SELECT 'trigger', trigger_schema, trigger_name, event_object_table, action_statement FROM information_schema.triggers
     WHERE trigger_schema = DATABASE() OR locate(DATABASE(), action_statement) > 0",
    "SELECT lower(routine_type), routine_schema, routine_name, '',
         concat('(', coalesce(
             (SELECT group_concat(parameter_name) FROM information_schema.parameters p
              WHERE p.specific_schema = r.routine_schema AND p.specific_name = r.specific_name), ''), '); ',
             nullif(routine_definition, ''))
     FROM information_schema.routines r
     WHERE routine_schema = DATABASE() OR locate(DATABASE(), routine_definition) > 0",
    "SELECT 'event', event_schema, event_name, '', event_definition FROM information_schema.events
     WHERE event_schema = DATABASE() OR locate(DATABASE(), event_definition) > 0",
];

pub(super) async fn code(tx: &mut ReadTx, removals: &[Removal<'_>], database: &str) -> Result<Vec<Code>> {
    let mut found = Vec::new();
    for query in QUERIES {
        for [kind, owner, name, table, body] in rows(tx, query).await? {
            let is_here = owner == database;
            found.push(Code {
                label: if is_here { format!("{kind} {name}") } else { format!("{kind} {owner}.{name}") },
                names: vec![name],
                tables: Vec::from_iter((is_here && !table.is_empty()).then_some(table)),
                has_variables: kind != "view",
                // There a bare name always means a table of its own database.
                namesakes: removals.iter().filter(|_| !is_here).map(|removal| removal.table.to_owned()).collect(),
                is_hidden: body.is_empty(),
                body,
                ..Code::default()
            });
        }
    }
    Ok(found)
}
