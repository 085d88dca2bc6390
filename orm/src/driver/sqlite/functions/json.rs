//! JSON operators with PostgreSQL's meanings.

use orm_query::Value;
use serde_json::Value as Json;

use super::{Answer, Function};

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
];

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
