//! Keeping bound values out of errors. Triggers and functions may quote what they were given.

use orm_query::{Effect, Error, ErrorKind, Value, convert};

use crate::driver::Request;

/// A shorter text is more likely to be a word or a number of the message's own than a secret.
const DISTINCTIVE: usize = 8;

/// The most that a transaction remembers.
const MOST_BYTES: usize = 1 << 20;

/// The values that a transaction's earlier statements wrote, which a deferred trigger may quote.
#[derive(Default)]
pub(super) struct Secrets {
    /// Each is followed by a NUL, which PostgreSQL's text cannot hold.
    texts: String,
    others: Vec<Value<'static>>,
    is_incomplete: bool,
}

impl Secrets {
    pub fn remember(&mut self, request: Request<'_>) {
        if request.command().is_none_or(|command| command.effect() != Effect::Read) {
            self.remember_all(values_of(request));
        }
    }

    fn remember_all(&mut self, values: &[Value<'_>]) {
        for value in values {
            let held = self.texts.len() + self.others.len() * size_of::<Value<'_>>();
            match value {
                _ if self.is_incomplete => return,
                Value::List(_, items) => self.remember_all(items),
                Value::Null(_) | Value::Bool(_) | Value::Bytes(_) | Value::Int(-999_999..=9_999_999) => {}
                _ if held + value.size() > MOST_BYTES => self.is_incomplete = true,
                Value::Text(text) | Value::Json(text) => self.texts.extend([text, "\0"]),
                other => self.others.push(other.clone().into_owned()),
            }
        }
    }

    /// `error` without these values, and without those of the `request` that it answers.
    pub fn hide(&self, error: Error, request: Request<'_>) -> Error {
        if self.is_incomplete && may_come_from_deferred_trigger(&error, request) {
            let message = "a deferred trigger refused the transaction; its words may quote a value, so they are shown \
                           only with `DbBuilder::show_values`";
            return error.with_message(message.to_owned());
        }
        let mut message = error.to_string();
        let mut quoted: Vec<String> =
            self.texts.split('\0').filter(|text| message.contains(text)).map(Into::into).collect();
        find_quoted(&message, values_of(request), &mut quoted);
        find_quoted(&message, &self.others, &mut quoted);
        // Hiding a value that is part of another would leave the rest of that one to be seen.
        quoted.sort_by_key(|text| std::cmp::Reverse(text.len()));
        for text in quoted.iter().filter(|text| !text.is_empty()) {
            message = without(&message, text);
        }
        error.with_message(message)
    }
}

fn values_of<'a>(request: Request<'a>) -> &'a [Value<'a>] {
    match request {
        Request::Command(command) => command.values(),
        Request::Copy { values, .. } => values,
        _ => &[],
    }
}

/// Those run at `COMMIT` and at `SET CONSTRAINTS`. The server's own constraints give their name, and quote no value.
fn may_come_from_deferred_trigger(error: &Error, request: Request<'_>) -> bool {
    let says_constraints = |text: &str| text.split_whitespace().any(|word| word.eq_ignore_ascii_case("CONSTRAINTS"));
    let runs_them = match request {
        Request::Command(command) => says_constraints(command.hand_written()),
        other => matches!(other, Request::Commit),
    };
    let is_about_rows = !matches!(error.kind(), ErrorKind::Conflict | ErrorKind::Connection | ErrorKind::Timeout);
    runs_them && is_about_rows && error.culprit().constraint.is_none()
}

fn find_quoted(message: &str, values: &[Value<'_>], quoted: &mut Vec<String>) {
    for value in values {
        let spelled = match value {
            Value::List(_, items) => {
                find_quoted(message, items, quoted);
                continue;
            }
            Value::Text(text) | Value::Json(text) => {
                quoted.extend(message.contains(&**text).then(|| text.to_string()));
                continue;
            }
            Value::Int(number) => Some(number.to_string()),
            Value::Float(number) => Some(number.to_string()),
            Value::Decimal(number) => Some(number.to_string()),
            other => convert::stored_text(other),
        };
        quoted.extend(spelled.filter(|text| text.len() >= DISTINCTIVE && message.contains(text)));
    }
}

fn without(message: &str, text: &str) -> String {
    let is_no_word = text.len() >= DISTINCTIVE / 2 && !text.chars().all(char::is_alphabetic);
    if text.len() >= DISTINCTIVE || is_no_word {
        return message.replace(text, "…");
    }
    message.replace(&format!("'{text}'"), "'…'").replace(&format!("\"{text}\""), "\"…\"")
}
