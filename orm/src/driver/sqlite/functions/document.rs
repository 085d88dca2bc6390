//! One spelling for all JSON documents that have the same value.

use std::fmt::Write;

use serde_json::Value as Json;

use super::Function;

pub(super) const ALL: &[Function] = &[("orm_json_canonical", 1, |args| {
    let mut text = String::new();
    spell(&args.get(0)?, &mut text)?;
    Ok(text.into())
})];

/// The text is only ever compared. The parser limits how deep a document is, and so how deep this goes.
pub(super) fn spell(json: &Json, text: &mut String) -> std::fmt::Result {
    match json {
        Json::Array(items) => {
            text.push('[');
            items.iter().try_for_each(|item| spell(item, text))?;
            text.write_str("],")
        }
        Json::Object(members) => {
            let mut members: Vec<_> = members.iter().collect();
            members.sort_unstable_by_key(|(key, _)| *key);
            text.push('{');
            for (key, value) in members {
                write!(text, "{key:?}:")?;
                spell(value, text)?;
            }
            text.write_str("},")
        }
        // A whole float is shown as the integer is, and adding zero takes the sign from `-0.0`.
        Json::Number(number) => match number.as_f64().filter(|_| number.is_f64()) {
            Some(float) => write!(text, "{},", float + 0.0),
            None => write!(text, "{number},"),
        },
        Json::Null | Json::Bool(_) | Json::String(_) => write!(text, "{json},"),
    }
}
