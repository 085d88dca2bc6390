//! Field lines and `Id` lines.

use super::Builder;
use super::types::{BACKEND_KEY, DOUBLE_MAYBE, Site};
use crate::read::{KEYWORDS, Line, Word};
use crate::sql_text::PortableDefault;
use crate::{Action, Collation, Diagnostic, Field, Nullability, Presence, Scalar, Type, naming};

/// Attributes left over from early versions of Persistent, accepted in silence.
pub const OBSOLETE: [&str; 10] = ["Eq", "Ne", "Lt", "Le", "Gt", "Ge", "In", "Asc", "Desc", "Update"];
/// The attributes that are one word, but for the actions.
pub const WORDS: [&str; 7] =
    ["Maybe", "nullable", "MigrationOnly", "SafeToRemove", "noreference", "!anylayout", "!deferred"];
const KEYS: [&str; 9] =
    ["sql=", "sqltype=", "collate=", "default=", "maxlen=", "generated=", "reference=", "constraint=", "was="];
const ID_ATTRIBUTES: [&str; 8] =
    ["sql=", "sqltype=", "collate=", "default=", "maxlen=", "was=", "!force", "!anylayout"];

/// Reads `OnDeleteCascade` and the like: whether it is about deleting, and the action.
pub fn action(word: &str) -> Option<(bool, Action)> {
    let (on_delete, name) = word
        .strip_prefix("OnDelete")
        .map(|name| (true, name))
        .or_else(|| Some((false, word.strip_prefix("OnUpdate")?)))?;
    Action::ALL.into_iter().find(|action| action.name() == name).map(|action| (on_delete, action))
}

pub fn action_words() -> impl Iterator<Item = String> {
    Action::ALL.into_iter().flat_map(|action| ["OnDelete", "OnUpdate"].map(|event| format!("{event}{}", action.name())))
}

/// A field's name, without the mark that makes it strict or lazy in Haskell.
pub fn field_name(word: &Word) -> &str {
    word.text.strip_prefix(['!', '~']).unwrap_or(&word.text)
}

impl Builder<'_> {
    pub(super) fn field(&mut self, entity: &str, sum: bool, line: &Line) -> Option<Field> {
        let name = field_name(&line.first);
        if !self.check_name(name, naming::is_field_name, "a field", &line.first.span) {
            return None;
        }
        let owner = format!("{entity}.{name}");
        let is_declaration = KEYWORDS.contains(&name)
            && (name != "extension" && line.rest.iter().any(|word| word.text == "=")
                || matches!(name, "include" | "naming" | "extension")
                    && line
                        .rest
                        .first()
                        .is_some_and(|word| word.text.starts_with(|c: char| c.is_lowercase() || c == '.')));
        if is_declaration {
            let error = Diagnostic::error(
                &line.first.span,
                format!("this `{name}` line is indented, so it is read as a field of `{entity}`"),
            );
            self.report.add(error.help("start it in the same column as the entities"));
            return None;
        }
        let Some((ty, attributes)) = line.rest.split_first().filter(|(ty, _)| !is_valued_attribute(ty)) else {
            if !line.broken {
                let error = Diagnostic::error(&line.first.span, format!("the field `{owner}` has no type"));
                self.report.add(error.help(format!("write one after the name, as in `{name} Text`")));
            }
            return None;
        };
        // The words after the head of `age Maybe Int` or `tags Set Text` are part of the same mistake.
        let unbracketed = super::APPLIED.iter().any(|(head, _)| *head == ty.text && !self.scope.knows(head));
        let attributes = if unbracketed { &[] } else { attributes };
        let site = Site { span: &ty.span, owner: &owner, likely: likely_storage(attributes) };
        let (resolved, wrapped) = match self.scope.resolve(&ty.text, &site, self.report) {
            Type::Maybe(inner) => (*inner, true),
            other => (other, false),
        };
        let mut field = Field::new(name, self.naming.sql_name(name), resolved);
        (field.span, field.type_span, field.docs) = (line.first.span.clone(), ty.span.clone(), line.docs.clone());
        field.has_stand_in_type = self.scope.gave_stand_in;
        if let Some(reference) = &mut field.reference {
            reference.span = ty.span.clone();
        }
        for word in attributes {
            if !self.column_attribute(&mut field, word, &owner) && !self.field_attribute(&mut field, word, &owner) {
                let known = WORDS.into_iter().chain(KEYS).map(String::from).chain(action_words());
                self.unknown_attribute(word, &owner, known);
            }
        }
        if wrapped && field.nullability == Nullability::Maybe {
            let message = format!("`{}` cannot be the type of `{owner}`: {DOUBLE_MAYBE}", ty.text);
            self.report.add(Diagnostic::slip(&ty.span, message).help("one `Maybe` is enough"));
        }
        if wrapped || sum {
            field.nullability = Nullability::Maybe;
        }
        self.check_field(&mut field, &owner);
        Some(field)
    }

    /// `Id [Type] attribute…`.
    pub(super) fn id(&mut self, entity: &str, line: &Line) -> Field {
        let owner = format!("{entity}.id");
        let typed = line.rest.split_first().filter(|(ty, _)| !is_valued_attribute(ty) && !ty.text.starts_with('!'));
        let attributes = typed.map_or(line.rest.as_slice(), |(_, attributes)| attributes);
        let type_span = typed.map_or(&line.first.span, |(ty, _)| &ty.span);
        let site = Site { span: type_span, owner: &owner, likely: likely_storage(attributes) };
        let ty = match typed.map(|(ty, _)| self.scope.resolve(&ty.text, &site, self.report)) {
            Some(Type::Maybe(inner)) => {
                self.report.error(type_span, format!("the key of `{entity}` cannot be optional"));
                *inner
            }
            // In Persistent, an entity's own key type stands for the usual key.
            Some(Type::Key(target)) if target == entity => Scalar::Int.into(),
            ty => ty.unwrap_or(Scalar::Int.into()),
        };
        let mut field = Field::new("id", "id", ty);
        (field.span, field.type_span, field.docs) = (line.first.span.clone(), type_span.clone(), line.docs.clone());
        for word in attributes {
            if word.text == "Maybe" {
                let message = format!("the key of `{entity}` cannot be optional, so `Maybe` has no effect");
                self.report.add(Diagnostic::slip(&word.span, message));
            } else if !self.column_attribute(&mut field, word, &owner)
                && !["!force", BACKEND_KEY].contains(&word.text.as_str())
            {
                self.unknown_attribute(word, &owner, ID_ATTRIBUTES);
            }
        }
        if !attributes.iter().any(|word| word.text == "!force") {
            field.sql_type = None;
        }
        field
    }

    /// Applies an attribute that any column takes; false if `word` is not one.
    fn column_attribute(&mut self, field: &mut Field, word: &Word, owner: &str) -> bool {
        match word.attribute() {
            Some(("sql", _)) => field.column = self.value(word).unwrap_or_else(|| field.column.clone()),
            Some(("was", _)) => field.was = self.value(word),
            Some(("sqltype", _)) => field.sql_type = self.value(word),
            Some(("collate", "default")) => field.collation = Some(Collation::Default),
            Some(("collate", _)) => field.collation = self.value(word).map(Collation::Named),
            Some(("default", value)) if value.trim().is_empty() => {
                let slip = Diagnostic::slip(&word.span, "`default=` has no value");
                self.report.add(slip.help("empty text is `default=\"''\"`"));
            }
            Some(("default", value)) => {
                field.default = self.value(word);
                if matches!(field.ty, Type::Scalar(Scalar::Text) | Type::Enum(_)) && is_unquoted_text(value) {
                    let warning = Diagnostic::warning(
                        &word.span,
                        format!("the default of `{owner}` is SQL, where text needs single quotes"),
                    );
                    self.report.add(warning.help(format!("write `default=\"'{value}'\"`")));
                }
            }
            Some(("maxlen", value)) => {
                field.max_len = value.parse().ok().filter(|length| *length > 0);
                if field.max_len.is_none() {
                    self.report.error(&word.span, format!("`maxlen=` takes a whole number above zero, not `{value}`"));
                }
            }
            None if word.text == "!anylayout" => field.any_layout = true,
            _ => return false,
        }
        true
    }

    /// Applies an attribute that an `Id` line does not take; false if `word` is not one.
    fn field_attribute(&mut self, field: &mut Field, word: &Word, owner: &str) -> bool {
        match word.text.split_inclusive('=').next().unwrap_or_default() {
            "Maybe" => field.nullability = Nullability::Maybe,
            "nullable" if field.nullability == Nullability::Maybe => {}
            "nullable" => field.nullability = Nullability::Nullable,
            "MigrationOnly" if field.presence == Presence::SafeToRemove => {}
            "MigrationOnly" => field.presence = Presence::MigrationOnly,
            "SafeToRemove" => field.presence = Presence::SafeToRemove,
            "generated=" => field.generated = self.value(word),
            "noreference" => field.reference = None,
            name if OBSOLETE.contains(&name) => {}
            name if matches!(name, "reference=" | "constraint=" | "!deferred") || action(name).is_some() => {
                match (&mut field.reference, action(name)) {
                    (Some(reference), Some((true, action))) => reference.on_delete = action,
                    (Some(reference), Some((false, action))) => reference.on_update = action,
                    (Some(reference), None) if name == "reference=" => reference.table_override = self.value(word),
                    (Some(reference), None) if name == "!deferred" => reference.deferred = true,
                    (Some(reference), None) => reference.constraint = self.value(word),
                    // The type has an error of its own if it was meant to be a key.
                    (None, _) if self.scope.gave_stand_in => {}
                    (None, _) => self
                        .report
                        .warning(&word.span, format!("`{name}` is ignored, since `{owner}` has no foreign key")),
                }
            }
            _ => return false,
        }
        true
    }

    fn check_field(&mut self, field: &mut Field, owner: &str) {
        if field.ty == Type::Scalar(Scalar::Checkmark) {
            if field.nullability == Nullability::Maybe {
                let message = format!("`{owner}` cannot tell `None` from an inactive `Checkmark`: both are NULL");
                self.report.add(Diagnostic::warning(&field.type_span, message).help("write `Checkmark nullable`"));
            } else {
                field.nullability = Nullability::Nullable;
            }
        }
        let filled = field.is_nullable() || field.default.is_some() || field.generated.is_some();
        if field.presence == Presence::MigrationOnly && !filled {
            let warning =
                Diagnostic::warning(&field.span, format!("inserts will fail, since nothing gives `{owner}` a value"));
            self.report.add(warning.help("a `MigrationOnly` field needs `Maybe` or `default=`"));
        }
    }
}

fn is_valued_attribute(word: &Word) -> bool {
    word.attribute().is_some_and(|(key, _)| naming::is_field_name(key))
}

/// Whether a default looks like text that lacks its quotes.
fn is_unquoted_text(sql: &str) -> bool {
    const SQL_WORDS: [&str; 7] = ["null", "true", "false", "user", "session_user", "localtime", "localtimestamp"];
    let lower = sql.to_lowercase();
    sql.starts_with(char::is_alphabetic)
        && sql.chars().all(|c| c.is_alphanumeric() || " _-.,!?/@".contains(c))
        && !SQL_WORDS.contains(&lower.as_str())
        && !lower.starts_with("current_")
}

/// How a field of an unknown type is probably stored, going by its `sqltype=` and `default=`.
fn likely_storage(attributes: &[Word]) -> Option<Scalar> {
    let value = |key| {
        attributes
            .iter()
            .rev()
            .filter_map(Word::attribute)
            .find(|(found, _)| *found == key)
            .map(|(_, value)| value.to_lowercase())
    };
    if let Some(sql_type) = value("sqltype") {
        return Some(match sql_type.split(['(', ' ']).next()? {
            "int" | "integer" | "bigint" | "smallint" | "tinyint" | "int2" | "int4" | "int8" => Scalar::Int,
            "bool" | "boolean" => Scalar::Bool,
            "real" | "float" | "double" | "float4" | "float8" => Scalar::Double,
            "numeric" | "decimal" => Scalar::Rational,
            "blob" | "bytea" | "binary" | "varbinary" | "longblob" | "mediumblob" => Scalar::Bytes,
            "json" | "jsonb" => Scalar::Value,
            "uuid" => Scalar::Uuid,
            "date" => Scalar::Day,
            "timestamp" | "timestamptz" | "datetime" => Scalar::UtcTime,
            _ => Scalar::Text,
        });
    }
    let default = value("default")?;
    match PortableDefault::find(&default) {
        Some((_, PortableDefault::Bool(_))) => Some(Scalar::Bool),
        Some((_, PortableDefault::Now)) => Some(Scalar::UtcTime),
        Some((_, PortableDefault::RandomUuid)) => Some(Scalar::Uuid),
        _ if default.ends_with("::json") || default.ends_with("::jsonb") => Some(Scalar::Value),
        _ if default.parse::<i64>().is_ok() => Some(Scalar::Int),
        _ if default.parse::<f64>().is_ok() => Some(Scalar::Double),
        _ => None,
    }
}
