//! JSON and array operators with PostgreSQL's meanings.

use std::collections::HashSet;

use orm_query::types::{array, literal};
use orm_query::{FieldError, Kind, Value, convert};
use serde_json::Value as Json;

use super::{Answer, Function, Operands};

pub(super) const ALL: &[Function] = &[
    ("orm_json_get", 2, |args| {
        let document: Json = args.get(0)?;
        let part = match args.value(1) {
            Value::Int(index) => usize::try_from(index).ok().and_then(|index| document.get(index)),
            _ => document.get(&*args.text(1)?),
        };
        Ok(part.map_or(Answer::Null, |part| part.to_string().into()))
    }),
    ("orm_json_remove", 2, |args| {
        let mut document: Json = args.get(0)?;
        match (&mut document, args.value(1)) {
            (Json::Object(members), Value::Text(key)) => members.retain(|own, _| *own != key),
            (Json::Array(items), Value::Int(index)) => {
                if let Some(index) = usize::try_from(index).ok().filter(|index| *index < items.len()) {
                    items.remove(index);
                }
            }
            _ => {}
        }
        Ok(document.to_string().into())
    }),
    ("orm_json_contains", 2, |args| {
        let (whole, part): (Json, Json) = (args.get(0)?, args.get(1)?);
        // Only at the top does an array contain a lone scalar.
        let is_scalar = !part.is_array() && !part.is_object();
        let part = if whole.is_array() && is_scalar { Json::Array(vec![part]) } else { part };
        Ok(contains(&whole, &part).into())
    }),
    ("orm_json_merge", 2, |args| Ok(merge(args.get(0)?, args.get(1)?).to_string().into())),
    ("orm_array_has", 3, |args| {
        let wanted = convert::coerce(args.value(1), element_kind(args)?)?;
        Ok(elements(args, 0)?.contains(&identity(&wanted)?).into())
    }),
    ("orm_array_has_any", 3, |args| Ok((!elements(args, 0)?.is_disjoint(&elements(args, 1)?)).into())),
    ("orm_array_has_all", 3, |args| Ok(elements(args, 0)?.is_superset(&elements(args, 1)?).into())),
];

/// The third operand of a test on an array is the number of its elements' kind.
fn element_kind(args: &Operands<'_>) -> Result<Kind, FieldError> {
    use Kind::{Bool, Bytes, Date, DateTime, Decimal, Float, Int, Text, Time, Timestamp, Uuid};
    let kinds = [Bool, Int, Float, Decimal, Text, Bytes, Date, Time, DateTime, Timestamp, Uuid, Kind::Json];
    let number: i64 = args.get(2)?;
    kinds.into_iter().find(|kind| *kind as i64 == number).ok_or_else(|| "no kind has that number".into())
}

fn elements(args: &Operands<'_>, at: usize) -> Result<HashSet<Option<String>>, FieldError> {
    array::elements(args.value(at), element_kind(args)?)?.iter().map(identity).collect()
}

/// What equal elements have in common.
fn identity(element: &Value<'_>) -> Result<Option<String>, FieldError> {
    Ok(match element {
        Value::Json(text) => {
            let mut canonical = String::new();
            super::document::spell(&serde_json::from_str(text)?, &mut canonical)?;
            (text != "null").then_some(canonical)
        }
        // The sum has no sign where the number is zero.
        Value::Float(number) => Some((number + 0.0).to_string()),
        other => literal::write(other).map(String::from),
    })
}

/// The parser limits how deep a document is, and so how deep this goes.
fn contains(whole: &Json, part: &Json) -> bool {
    match (whole, part) {
        (Json::Object(whole), Json::Object(part)) => {
            part.iter().all(|(key, wanted)| whole.get(key).is_some_and(|own| contains(own, wanted)))
        }
        (Json::Array(whole), Json::Array(part)) => {
            part.iter().all(|wanted| whole.iter().any(|own| contains(own, wanted)))
        }
        (Json::Number(a), Json::Number(b)) if a.is_f64() || b.is_f64() => a.as_f64() == b.as_f64(),
        _ => whole == part,
    }
}

fn merge(first: Json, second: Json) -> Json {
    let items = |json: Json| if let Json::Array(items) = json { items } else { vec![json] };
    match (first, second) {
        (Json::Object(mut first), Json::Object(second)) => {
            first.extend(second);
            Json::Object(first)
        }
        (first, second) => items(first).into_iter().chain(items(second)).collect(),
    }
}
