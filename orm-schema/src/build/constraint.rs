//! `Primary`, unique, `Foreign` and `@check` lines.

use super::Builder;
use super::entity::Draft;
use super::field::{action, action_words};
use crate::limits::{MAX_KEY_FIELDS, MAX_NAME};
use crate::naming::{is_field_name, is_type_name};
use crate::read::{Line, Word};
use crate::{Check, Diagnostic, ForeignKey, Key, Nullability, Presence, Span, Unique};

/// Which columns a line may name.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// Only fields of the record, since a Rust value is made from them.
    Record,
    Table,
}

/// The names on a line, and its attributes.
fn split(words: &[Word]) -> (Vec<&Word>, Vec<&Word>) {
    words.iter().partition(|word| word.attribute().is_none() && !word.text.starts_with('!'))
}

impl Builder<'_> {
    pub(super) fn constraint(&mut self, draft: &mut Draft, line: &Line) {
        match line.first.text.as_str() {
            "Foreign" => {
                let foreign = self.foreign(draft, line);
                draft.entity.foreigns.extend(foreign);
            }
            "@index" => self.index(draft, line),
            "@check" => self.check(draft, line),
            word if word.starts_with('@') => {
                let error = Diagnostic::error(&line.first.span, format!("unknown member `{word}`"));
                self.report.suggest(
                    error.help("the members with an `@` are `@index` and `@check`"),
                    word,
                    ["@index", "@check"],
                );
            }
            _ => self.unique(draft, line),
        }
    }

    /// The fields that `words` name, unless any of them cannot be used.
    pub(super) fn field_list(
        &mut self,
        draft: &Draft,
        words: &[&Word],
        reach: Reach,
        what: &str,
        span: &Span,
    ) -> Option<Vec<String>> {
        if words.is_empty() || words.len() > MAX_KEY_FIELDS {
            self.report.error(span, format!("{what} must name from 1 to {MAX_KEY_FIELDS} fields"));
            return None;
        }
        let entity = &draft.entity;
        let mut names = Vec::new();
        for Word { text: name, span, .. } in words {
            let is_id = name == "id" && entity.id().is_some();
            match draft.field(name).map(|field| field.presence).or(is_id.then_some(Presence::MigrationOnly)) {
                _ if names.contains(name) => self.report.error(span, format!("{what} names `{name}` twice")),
                Some(Presence::SafeToRemove) => {
                    self.report.error(span, format!("{what} names `{name}`, which is `SafeToRemove`"))
                }
                _ if draft.failed.contains(name) && draft.field(name).is_none() => {}
                Some(Presence::MigrationOnly) if reach == Reach::Record => {
                    let error =
                        Diagnostic::error(span, format!("{what} names `{name}`, which is not a field of the record"));
                    self.report.add(error.help("`@index … !unique` takes any column"));
                }
                Some(_) => names.push(name.clone()),
                None if name == "id" && entity.key == Key::None => {
                    self.report.error(span, format!("{what} names `id`, but `{}` is `!nokey`", entity.name))
                }
                None => {
                    let error = Diagnostic::error(span, format!("`{}` has no field `{name}`", entity.name));
                    match entity.fields.iter().find(|field| field.column == *name) {
                        Some(field) => self
                            .report
                            .add(error.help(format!("that is the column's name; the field is `{}`", field.name))),
                        None => self.report.suggest(error, name, entity.fields.iter().map(|field| &field.name)),
                    }
                }
            }
        }
        (names.len() == words.len()).then_some(names)
    }

    pub(super) fn primary(&mut self, draft: &mut Draft, line: &Line) {
        if !self.claim_key(draft, line) || line.broken {
            return;
        }
        let (words, attributes) = split(&line.rest);
        for word in attributes {
            self.unknown_attribute::<&str>(word, "Primary", []);
        }
        let Some(fields) = self.field_list(draft, &words, Reach::Record, "`Primary`", &line.first.span) else { return };
        match words.iter().find(|word| draft.field(&word.text).is_some_and(|field| field.is_nullable())) {
            Some(word) => {
                self.report.error(&word.span, format!("`{}` is optional, so it cannot be part of the key", word.text))
            }
            None => draft.entity.key = Key::Primary { fields, span: line.first.span.clone() },
        }
    }

    fn unique(&mut self, draft: &mut Draft, line: &Line) {
        let (word, name, rest) = match line.rest.split_first() {
            Some((word, rest)) if line.first.text == "Unique" && is_type_name(&word.text) => {
                (word, format!("{}{}", draft.entity.name, word.text), rest)
            }
            Some((ty, _))
                if ty.text.starts_with(|c: char| c.is_uppercase() || c == '[')
                    && self.scope.knows(ty.text.trim_matches(['[', ']'])) =>
            {
                let message =
                    format!("`{}` cannot name a field: it must start with a lower-case letter", line.first.text);
                return self.report.error(&line.first.span, message);
            }
            _ => (&line.first, line.first.text.clone(), line.rest.as_slice()),
        };
        if !self.check_name(&name, is_type_name, "a unique", &word.span) {
            return;
        }
        let (words, attributes) = split(rest);
        let Some(fields) = self.field_list(draft, &words, Reach::Record, &format!("`{name}`"), &word.span) else {
            return;
        };
        if matches!(name.as_str(), "Index" | "Check") {
            let warning =
                Diagnostic::warning(&word.span, format!("this line declares a unique constraint called `{name}`"));
            self.report.add(warning.help(format!("did you mean `@{}`?", name.to_lowercase())));
        }
        let mut unique = Unique::new(&name, self.naming.sql_name(&name), fields);
        (unique.span, unique.docs) = (word.span.clone(), line.docs.clone());
        for word in &attributes {
            match word.attribute() {
                Some(("sql", _)) => unique.sql_name = self.value(word).unwrap_or(unique.sql_name),
                None if word.text == "!force" => {}
                _ => self.unknown_attribute(word, &name, ["sql=", "!force"]),
            }
        }
        // The fields of a sum entity are optional only in the table, so Persistent asks nothing of them.
        let optional =
            |word: &&&Word| draft.field(&word.text).is_some_and(|field| field.nullability != Nullability::Required);
        // Persistent asks for `!force` only where an attribute makes the field optional.
        let is_unasked = |word: &&&Word| word.span.is_in_models_file() && draft.nullable_by_type.contains(&word.text);
        if let Some(word) = words
            .iter()
            .find(|word| optional(word) && !is_unasked(word))
            .filter(|_| !draft.entity.sum && !attributes.iter().any(|word| word.text == "!force"))
        {
            let message = format!(
                "`{name}` covers the optional field `{}`, and any number of rows may hold NULL there",
                word.text
            );
            self.report.add(
                Diagnostic::error(&word.span, message).help("if that is what you want, end the line with `!force`"),
            );
        }
        draft.entity.uniques.push(unique);
    }

    /// `Foreign Target [actions] name field… [References field…] [constraint=…] [!deferred]`.
    fn foreign(&mut self, draft: &Draft, line: &Line) -> Option<ForeignKey> {
        let (words, attributes) = split(&line.rest);
        let (actions, words): (Vec<&Word>, Vec<&Word>) =
            words.into_iter().partition(|word| action(&word.text).is_some());
        let [target, name, rest @ ..] = words.as_slice() else {
            self.report.error(
                &line.first.span,
                "expected an entity, a name and fields, as in `Foreign City fkCity country name`",
            );
            return None;
        };
        if !self.scope.is_entity(&target.text) {
            let error = Diagnostic::error(&target.span, format!("there is no entity `{}`", target.text))
                .help(format!("if another block has it, add `extern {}`", target.text));
            self.report.suggest(error, &target.text, self.scope.entities());
            return None;
        }
        if let Some(meant) = self.report.closest(&name.text, action_words().filter(|_| is_type_name(&name.text))) {
            self.report.add(
                Diagnostic::error(&name.span, format!("unknown action `{}`", name.text))
                    .help(format!("did you mean `{meant}`?")),
            );
            return None;
        }
        if !self.check_name(&name.text, is_field_name, "a foreign key", &name.span) {
            return None;
        }
        let mut halves = rest.splitn(2, |word| word.text == "References");
        let what = format!("the foreign key `{}`", name.text);
        let fields = self.field_list(draft, halves.next().unwrap_or_default(), Reach::Table, &what, &name.span)?;
        let mut foreign = ForeignKey { span: name.span.clone(), ..ForeignKey::new(&name.text, fields, &target.text) };
        if let Some(referred) = halves.next() {
            if referred.len() != foreign.fields.len() {
                let (ours, theirs) = (foreign.fields.len(), referred.len());
                self.report.error(
                    &name.span,
                    format!("{what} has {ours} before `References` and {theirs} after; the fields must pair up"),
                );
                return None;
            }
            // `Id` is Persistent's name for the key column.
            let name = |word: &Word| if word.text == "Id" { "id".to_owned() } else { word.text.clone() };
            if !referred.iter().all(|word| self.check_name(&name(word), is_field_name, "a field", &word.span)) {
                return None;
            }
            foreign.target_fields = referred.iter().map(|word| name(word)).collect();
        }
        for (on_delete, action) in actions.iter().filter_map(|word| action(&word.text)) {
            *if on_delete { &mut foreign.on_delete } else { &mut foreign.on_update } = action;
        }
        for word in attributes {
            match word.attribute() {
                Some(("constraint", _)) => foreign.constraint = self.value(word),
                None if word.text == "!deferred" => foreign.deferred = true,
                _ => self.unknown_attribute(word, &name.text, ["constraint=", "!deferred"]),
            }
        }
        Some(foreign)
    }

    fn check(&mut self, draft: &mut Draft, line: &Line) {
        let usable = |word: &Word| !word.text.trim().is_empty() && !word.text.contains('\0');
        match line.rest.as_slice() {
            [name, sql] if usable(name) && name.text.len() <= MAX_NAME && usable(sql) && sql.mark.is_some() => {
                draft.entity.checks.push(Check { span: name.span.clone(), ..Check::new(&name.text, &sql.text) });
            }
            _ => self
                .report
                .error(&line.first.span, "expected a name and quoted SQL, as in `@check in_stock \"stock >= 0\"`"),
        }
    }
}
