//! What all forms share: tidy text, and a message for each field that is wrong.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};

use crate::error::{AppError, Result};

/// Messages by the name of their input.
#[derive(Default)]
pub struct Errors(BTreeMap<&'static str, String>);

impl Errors {
    pub fn one(field: &'static str, message: impl Into<String>) -> Self {
        Self([(field, message.into())].into())
    }

    pub fn get(&self, field: &str) -> Option<&str> {
        self.0.get(field).map(String::as_str)
    }

    /// Notes `message` unless `is_fine`. A field keeps its first message.
    pub fn check(&mut self, field: &'static str, is_fine: bool, message: &str) {
        if !is_fine {
            self.0.entry(field).or_insert_with(|| message.to_owned());
        }
    }

    pub fn at_most(&mut self, field: &'static str, text: &str, most: usize) {
        self.check(field, text.chars().count() <= most, &format!("use at most {most} characters"));
    }

    pub fn required(&mut self, field: &'static str, text: &str, most: usize) {
        self.check(field, !text.is_empty(), "this cannot be empty");
        self.at_most(field, text, most);
    }

    pub fn into_result(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(AppError::Invalid(self)) }
    }
}

/// The text without space around it, and without the invisible characters that XML or PostgreSQL cannot hold.
pub fn tidy(text: &str) -> String {
    let is_unwanted = |c: char| c.is_control() && c != '\n' && c != '\t' || c == '\u{fffe}' || c == '\u{ffff}';
    text.replace(is_unwanted, "").trim().to_owned()
}

/// [`tidy`] for a field of a form.
pub fn text<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    Ok(tidy(&String::deserialize(input)?))
}
