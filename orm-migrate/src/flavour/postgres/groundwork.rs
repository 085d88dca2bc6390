//! The steps for PostgreSQL's schemas, extensions and enum types.

use super::DDL;
use crate::difference::{Difference, EnumChange, NewLabel};
use crate::flavour::steps::Steps;
use crate::token::{self, Kind, string_literal};
use crate::{Change, NativeEnum, Step, StepKind, split_name};

/// Adds what every other step may need.
pub(super) fn add_steps(steps: &mut Steps, difference: &Difference<'_>) {
    let groundwork = &difference.groundwork;
    for name in &groundwork.schemas {
        let sql = format!("CREATE SCHEMA IF NOT EXISTS {}", DDL.name(name));
        steps.push(StepKind::Create, name, format!("create schema {name}"), [sql]);
        steps.record(Change::CreateSchema);
    }
    for name in &groundwork.extensions {
        let sql = format!("CREATE EXTENSION IF NOT EXISTS {} CASCADE", DDL.name(name));
        steps.push(StepKind::Create, name, format!("create extension {name}"), [sql]);
        steps.record(Change::CreateExtension);
    }
    for change in &groundwork.enums {
        match change {
            EnumChange::Create(wanted) => {
                steps.push(
                    StepKind::Create,
                    &wanted.name,
                    format!("create enum type {}", wanted.name),
                    [create(wanted)],
                );
                steps.record(Change::ProvideEnum(Box::new(wanted.clone())));
            }
            EnumChange::Extend { wanted, present } => extend(steps, wanted, present),
            EnumChange::Replace { .. } => {}
        }
    }
    for NewLabel { sql_type, label, table } in &groundwork.labels {
        let sql = format!("ALTER TYPE {sql_type} ADD VALUE {}", literal(label));
        steps.push(StepKind::Alter, table, format!("add label {label} to enum type {sql_type}"), [sql]);
    }
    steps.list.iter_mut().for_each(|step| step.is_groundwork = true);

    // No label can be taken out of a type, or moved. Its columns go over to a new one.
    for (wanted, live) in groundwork.replaced() {
        let retired = DDL.name(split_name(&wanted.retired_name()).1);
        let sql = [format!("ALTER TYPE {} RENAME TO {retired}", wanted.sql_type), create(wanted)];
        let comment = DDL.comment(&format!("TYPE {}", wanted.sql_type), live.comment.as_deref());
        let summary = format!("replace enum type {} by one with the labels {}", wanted.name, wanted.labels.join(", "));
        steps.push(StepKind::Alter, &wanted.name, summary, sql.into_iter().chain(comment));
        steps.record(Change::ReplaceEnum(Box::new(wanted.clone())));
    }
}

/// Asks for a commit after the groundwork, if a later step may use a label that it adds.
pub(super) fn commit_new_labels(steps: &mut Steps, difference: &Difference<'_>) {
    let groundwork = &difference.groundwork;
    let added = groundwork.enums.iter().flat_map(|change| match change {
        EnumChange::Extend { wanted, present } => missing(wanted, present),
        EnumChange::Create(_) | EnumChange::Replace { .. } => Vec::new(),
    });
    let labels: Vec<&String> = added.chain(groundwork.labels.iter().map(|new| &new.label)).collect();
    // Inside an array's literal, some letters are escaped.
    let may_hold = |text: &str| labels.iter().any(|label| text.contains(*label) || label.contains(['"', '\\']));
    let may_use = |step: &Step| {
        let converts = step.changes.iter().any(|one| match &one.change {
            Change::AlterColumn(edit) => {
                edit.before.sql_type != edit.after.sql_type
                    && edit.after.labels.iter().chain(&edit.after.variants).any(|label| labels.contains(&label))
            }
            _ => false,
        });
        let mut tokens = step.sql.iter().flat_map(|sql| token::tokens(sql, DDL.0));
        converts || tokens.any(|token| token.kind == Kind::String && may_hold(&token.value()))
    };
    let count = steps.list.iter().take_while(|step| step.is_groundwork).count();
    if let ([.., last], rest) = steps.list.split_at_mut(count) {
        last.must_commit = !labels.is_empty() && rest.iter().any(may_use);
    }
}

fn literal(label: &str) -> String {
    string_literal(label, DDL.0)
}

fn create(native: &NativeEnum) -> String {
    let labels: Vec<_> = native.labels.iter().map(|label| literal(label)).collect();
    format!("CREATE TYPE {} AS ENUM ({})", native.sql_type, labels.join(", "))
}

fn missing<'a>(wanted: &'a NativeEnum, present: &[String]) -> Vec<&'a String> {
    wanted.labels.iter().filter(|label| !present.contains(label)).collect()
}

/// Each label goes before the next one that is there already.
fn extend(steps: &mut Steps, wanted: &NativeEnum, present: &[String]) {
    let new = wanted.labels.iter().enumerate().filter(|(_, label)| !present.contains(label));
    let sql = new.map(|(at, label)| {
        let next = wanted.labels[at..].iter().find(|next| present.contains(next));
        let place = next.map(|next| format!(" BEFORE {}", literal(next))).unwrap_or_default();
        format!("ALTER TYPE {} ADD VALUE IF NOT EXISTS {}{place}", wanted.base, literal(label))
    });
    let labels: Vec<&str> = missing(wanted, present).into_iter().map(String::as_str).collect();
    let noun = if labels.len() == 1 { "label" } else { "labels" };
    let summary = format!("add {noun} {} to enum type {}", labels.join(", "), wanted.name);
    steps.push(StepKind::Alter, &wanted.name, summary, sql);
    steps.record(Change::ProvideEnum(Box::new(wanted.clone())));
}
