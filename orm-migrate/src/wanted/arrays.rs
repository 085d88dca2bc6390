//! The default of an array, which is written once for back ends that spell it differently.

use orm_query::Value;
use orm_query::types::array;
use orm_schema::Storage;
use serde_json::Value as Json;

use crate::Class;
use crate::catalog::kind_of_element;
use crate::flavour::STANDARD_SQL;
use crate::flavour::defaults::DefaultValue;
use crate::token::{self, Kind};

/// `'{a,b}'`, `'["a","b"]'` or `ARRAY['a','b']`, for a column that is a native array or else JSON. Other SQL stays.
pub(super) fn default(sql: &str, element: Storage, is_native: bool) -> Result<String, String> {
    let unreadable = || format!("`default={sql}` is not an array of its elements");
    let quoted = |text: &str| token::string_literal(text, STANDARD_SQL);
    let texts = match DefaultValue::parse(Some(sql), Class::Other) {
        DefaultValue::Text(text) => match serde_json::from_str::<Vec<Json>>(&text) {
            Ok(items) => items.into_iter().map(|item| text_of(item, element)).collect(),
            Err(_) if is_native => return Ok(sql.into()),
            Err(_) => from_braces(&text).ok_or_else(unreadable)?,
        },
        _ => match from_constructor(sql) {
            Some(texts) if !is_native || texts.is_empty() => texts,
            _ => return Ok(sql.into()),
        },
    };
    if is_native {
        Ok(quoted(&in_braces(&texts)))
    } else {
        as_json(texts, element).map(|json| quoted(&json)).ok_or_else(unreadable)
    }
}

fn text_of(item: Json, element: Storage) -> Option<String> {
    match item {
        Json::Null => None,
        Json::String(text) if element != Storage::Json => Some(text),
        other => Some(other.to_string()),
    }
}

fn in_braces(texts: &[Option<String>]) -> String {
    let quoted = |text: &String| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    let items: Vec<_> = texts.iter().map(|text| text.as_ref().map_or("NULL".into(), quoted)).collect();
    format!("{{{}}}", items.join(","))
}

/// In the very text that writing the same array would give.
fn as_json(texts: Vec<Option<String>>, element: Storage) -> Option<String> {
    let item = |text: Option<String>| match (text, element) {
        (None, _) => Some(Json::Null),
        (Some(text), Storage::Json) => serde_json::from_str(&text).ok(),
        (Some(text), Storage::Bool) => match DefaultValue::Text(text).stored_as(Class::Bool) {
            DefaultValue::Bool(truth) => Some(Json::Bool(truth)),
            _ => None,
        },
        (Some(text), _) => Some(Json::String(text)),
    };
    let items = Json::Array(texts.into_iter().map(item).collect::<Option<_>>()?);
    let values = array::elements(Value::Json(items.to_string().into()), kind_of_element(element)).ok()?;
    let Value::Json(json) = array::write(values.into_iter().map(Ok)).ok()? else { return None };
    Some(json.into())
}

/// The elements of `{a,"b c",NULL}`.
fn from_braces(text: &str) -> Option<Vec<Option<String>>> {
    let inside = text.trim().strip_prefix('{')?.strip_suffix('}')?.trim();
    let (mut items, mut item, mut letters) = (Vec::new(), String::new(), inside.chars());
    let (mut in_quotes, mut was_quoted) = (false, false);
    while !inside.is_empty() {
        match letters.next() {
            Some('\\') => item.push(letters.next()?),
            Some('"') => (in_quotes, was_quoted) = (!in_quotes, true),
            Some(letter) if in_quotes => item.push(letter),
            Some('{' | '}') => return None,
            Some(letter) if letter.is_whitespace() && (was_quoted || item.is_empty()) => {}
            end @ (Some(',') | None) => {
                let text = std::mem::take(&mut item);
                items.push(match text.trim_end() {
                    _ if std::mem::take(&mut was_quoted) => Some(text),
                    "" => return None,
                    bare => (!bare.eq_ignore_ascii_case("null")).then(|| bare.into()),
                });
                if end.is_none() {
                    break;
                }
            }
            Some(letter) => item.push(letter),
        }
    }
    (!in_quotes).then_some(items)
}

/// The elements of `ARRAY['a', 'b']`, with any casts, if all are literals.
fn from_constructor(sql: &str) -> Option<Vec<Option<String>>> {
    let tokens = token::tokens(sql, STANDARD_SQL);
    let [word, open, rest @ ..] = token::unwrapped(&tokens) else { return None };
    let (inside, after) = rest.split_at(rest.iter().position(|token| token.is("]"))?);
    let is_cast = |token: &token::Token<'_>| token.kind != Kind::Symbol || "::[](),.".contains(token.text);
    if !(word.is("array") && open.is("[") && after.iter().all(is_cast)) {
        return None;
    }
    let text = |item| match DefaultValue::parse(Some(token::source(sql, item)), Class::Other) {
        DefaultValue::Null => Some(None),
        DefaultValue::Bool(truth) => Some(Some(truth.to_string())),
        DefaultValue::Number(number) => Some(Some(number.to_string())),
        DefaultValue::Text(text) => Some(Some(text)),
        _ => None,
    };
    inside.split(|token| token.is(",")).filter(|item| !item.is_empty()).map(text).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_default_is_respelled_for_json() {
        for (sql, element, expected) in [
            ("'{}'", Storage::Text, Some("'[]'")),
            ("ARRAY[]::text[]", Storage::Text, Some("'[]'")),
            (r#"'{ a b , "c\"'', ",NULL,"NULL",""}'"#, Storage::Text, Some(r#"'["a b","c\"'', ",null,"NULL",""]'"#)),
            ("ARRAY['x'::character varying, NULL]", Storage::Text, Some(r#"'["x",null]'"#)),
            ("'{1,-2}'::bigint[]", Storage::Int64, Some("'[1,-2]'")),
            ("'[1, 2.5]'", Storage::Double, Some("'[1.0,2.5]'")),
            ("'{t,false}'", Storage::Bool, Some("'[true,false]'")),
            ("json_array()", Storage::Text, Some("json_array()")),
            ("'{x}'", Storage::Int64, None),
            ("'{{1},{2}}'", Storage::Int64, None),
            ("'{a,}'", Storage::Text, None),
            ("'plain'", Storage::Text, None),
        ] {
            assert_eq!(default(sql, element, false).ok().as_deref(), expected, "{sql}");
        }
    }

    #[test]
    fn json_is_respelled_for_a_native_array() {
        assert_eq!(default(r#"'["a\"",null]'"#, Storage::Text, true).unwrap(), r#"'{"a\"",NULL}'"#);
        assert_eq!(default("ARRAY[]", Storage::Text, true).unwrap(), "'{}'");
        assert_eq!(default("ARRAY[1]", Storage::Int64, true).unwrap(), "ARRAY[1]");
    }
}
