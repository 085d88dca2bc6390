//! `@index` lines.

use super::Builder;
use super::constraint::Reach;
use super::entity::Draft;
use crate::limits::MAX_KEY_FIELDS;
use crate::read::{Line, Word};
use crate::{Diagnostic, Index};

/// Whether a quoted word is an attribute all the same, as in Persistent's `"where=a > 0"`.
pub fn is_quoted_attribute(text: &str) -> bool {
    text.starts_with("name=") || text.starts_with("where=") || text == "!unique"
}

fn is_attribute(word: &Word) -> bool {
    if word.quoted { is_quoted_attribute(&word.text) } else { word.attribute().is_some() || word.text.starts_with('!') }
}

impl Builder<'_> {
    pub(super) fn index(&mut self, draft: &mut Draft, line: &Line) {
        let (attributes, parts): (Vec<&Word>, Vec<&Word>) = line.rest.iter().partition(|word| is_attribute(word));
        let Some(mut index) = self.index_parts(draft, &parts, line) else { return };
        for word in attributes {
            match word.attribute() {
                Some(("name", _)) => index.name = self.value(word),
                Some(("where", _)) => index.condition = self.value(word),
                Some(("with", _)) => index.parameters = self.value(word),
                Some(("using", _)) => index.method = self.method(word),
                Some(("include", list)) => index.included_fields = self.included(draft, word, list),
                None if word.text == "!unique" => index.unique = true,
                _ => self.unknown_attribute(
                    word,
                    "@index",
                    ["name=", "where=", "using=", "include=", "with=", "!unique"],
                ),
            }
        }
        draft.entity.indexes.push(index);
    }

    /// An index over `parts`, unless any of them cannot be used.
    fn index_parts(&mut self, draft: &Draft, parts: &[&Word], line: &Line) -> Option<Index> {
        let mut index = Index { span: line.first.span.clone(), ..Index::default() };
        if parts.is_empty() || parts.len() > MAX_KEY_FIELDS {
            self.report.error(&index.span, format!("`@index` must name from 1 to {MAX_KEY_FIELDS} fields"));
            return None;
        }
        let mut names = Vec::new();
        for (at, word) in parts.iter().enumerate() {
            let text = word.text.as_str();
            let is_field = text == "id" || draft.field(text).is_some() || draft.failed.contains(text);
            let looks_like_sql = text.contains(['(', ' ']) || ["asc", "desc"].contains(&text.to_lowercase().as_str());
            if is_field || !(word.quoted || looks_like_sql) {
                names.push(*word);
            } else if !word.quoted {
                let error = Diagnostic::error(&word.span, format!("`{}` has no field `{text}`", draft.entity.name));
                self.report.add(error.help("SQL goes in double quotes, as in `@index \"lower(email)\" \"age DESC\"`"));
                return None;
            } else if text.trim().is_empty() || text.contains('\0') {
                self.report.error(&word.span, "a quoted part of an index is SQL, so it cannot be empty or hold a NUL");
                return None;
            } else {
                index.sql_parts.push((at, text.trim().into()));
            }
        }
        if !names.is_empty() {
            index.fields = self.field_list(draft, &names, Reach::Table, "`@index`", &index.span)?;
        }
        Some(index)
    }

    fn method(&mut self, word: &Word) -> Option<String> {
        let method = self.value(word)?;
        if !method.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            self.report
                .error(&word.span, format!("`using=` takes the name of a method, such as `gin`, not `{method}`"));
            return None;
        }
        Some(method.to_ascii_lowercase())
    }

    fn included(&mut self, draft: &Draft, word: &Word, list: &str) -> Vec<String> {
        let names: Vec<Word> =
            list.split(',').map(|name| Word { text: name.trim().into(), span: word.span.clone(), ..*word }).collect();
        // In `include=a, b`, the `b` would be taken for a part of the index.
        if names.iter().any(|name| name.text.is_empty()) {
            self.report.error(&word.span, "expected fields with commas and no spaces, as in `include=title,body`");
            return Vec::new();
        }
        let names: Vec<&Word> = names.iter().collect();
        self.field_list(draft, &names, Reach::Table, "`include=`", &word.span).unwrap_or_default()
    }
}
