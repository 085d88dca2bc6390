//! How to treat a SQLite column, which can hold a value of any type whatever it is declared as.
//!
//! The driver registers the functions whose names start with `orm_`.

use uuid::Uuid;

use crate::convert::{coerce, cut, stored_text};
use crate::data::table::{Adaptation, Handling, Limit, Order, OwnType, X, Y};
use crate::{ColumnDef, Kind, Structure, Value};

/// What is known of a column.
#[derive(Clone, Debug, Default)]
pub struct ColumnType {
    /// The type that it is declared with.
    pub declared: String,
    /// Its collation, unless that is `BINARY`.
    pub collation: Option<&'static str>,
    /// Some of its values, if it [`needs_samples`](Self::needs_samples).
    pub samples: Vec<Value<'static>>,
    /// Whether we made its table, which we then know to hold only what we would store.
    pub is_ours: bool,
}

/// What a column turns its values into, where it can.
#[derive(Clone, Copy, PartialEq)]
enum Affinity {
    Text,
    Number,
    Float,
    Nothing,
}

impl ColumnType {
    /// As the schema alone tells it, for when no database can be asked.
    pub(crate) fn declared(column: &ColumnDef) -> Self {
        let usual = match column.kind {
            Kind::Bool | Kind::Int | Kind::Decimal => "NUMERIC",
            Kind::Float => "REAL",
            Kind::Bytes => "BLOB",
            _ => "TEXT",
        };
        Self { declared: column.sql_type.unwrap_or(usual).to_owned(), is_ours: true, ..Self::default() }
    }

    /// Whether only its values can tell how another tool writes such a field.
    pub fn needs_samples(column: &ColumnDef) -> bool {
        matches!(column.kind, Kind::Uuid | Kind::Date | Kind::Time | Kind::DateTime | Kind::Timestamp)
    }

    fn affinity(&self) -> Affinity {
        let declared = self.declared.to_ascii_uppercase();
        let has = |parts: &[&str]| parts.iter().any(|part| declared.contains(part));
        match declared.as_str() {
            _ if has(&["INT"]) => Affinity::Number,
            _ if has(&["CHAR", "CLOB", "TEXT"]) => Affinity::Text,
            "" | "ANY" => Affinity::Nothing,
            _ if has(&["BLOB"]) => Affinity::Nothing,
            _ if has(&["REAL", "FLOA", "DOUB"]) => Affinity::Float,
            _ => Affinity::Number,
        }
    }

    /// What `column` needs, given all this.
    pub fn adapt(&self, column: &ColumnDef) -> Adaptation {
        let affinity = self.affinity();
        let converted = |function: &str, stored: &str| Handling {
            is_read_as_stored: true,
            ..Handling::converted(format!("{function}({X})"), stored)
        };
        let limit = match (column.kind, affinity) {
            (Kind::Text | Kind::Json, Affinity::Number | Affinity::Float) => Some(Limit::NumericAffinity),
            (Kind::Int | Kind::Decimal, Affinity::Float) => Some(Limit::Float { is_single: false, places: None }),
            _ => None,
        };
        let is_loose = affinity == Affinity::Text || (affinity == Affinity::Nothing && !self.is_ours);
        // Left to the column, a float would become text of 15 digits.
        let number = if affinity == Affinity::Text { format!("orm_text({X})") } else { X.to_owned() };
        let handling = match column.kind {
            Kind::Text => self.as_text(column.structure, affinity),
            Kind::Bool => (is_loose || !self.is_ours).then(|| converted("orm_bool", X)),
            Kind::Int => is_loose.then(|| converted("orm_whole", X)),
            Kind::Float => is_loose.then(|| converted("orm_float", &number)),
            Kind::Decimal => is_loose.then(|| converted("orm_decimal", &number)),
            Kind::Uuid => (!self.is_ours).then(|| self.as_uuid()),
            Kind::Bytes => (!self.is_ours).then(|| Handling {
                found_by: Some(format!("({X} IN ({Y}, CAST({Y} AS TEXT)))").into()),
                is_read_as_stored: true,
                ..Handling::converted(format!("CAST({X} AS BLOB)"), X)
            }),
            Kind::Json => None,
            _ if !column.any_time_layout && !self.has_other_layout(column.kind) => None,
            Kind::Date => Some(converted("orm_date", X)),
            Kind::Time => Some(converted("orm_time", X)),
            Kind::DateTime | Kind::Timestamp => Some(converted("orm_datetime", X)),
        };
        let is_guarded = column.kind == Kind::Text && limit == Some(Limit::NumericAffinity);
        Adaptation {
            guard: is_guarded.then(|| format!("orm_kept_text({X})").into()),
            ..Adaptation::new(limit, handling)
        }
    }

    fn has_other_layout(&self, kind: Kind) -> bool {
        let is_ours = |sample: &Value<'_>| match (sample, coerce(sample.borrowed(), kind)) {
            (Value::Text(text), Ok(time)) => stored_text(&cut(time)).is_some_and(|ours| ours == *text),
            _ => false,
        };
        !self.is_ours && (self.samples.is_empty() || !self.samples.iter().all(is_ours))
    }

    fn as_text(&self, structure: Structure, affinity: Affinity) -> Option<Handling> {
        let collated = self.collation.map(|collation| OwnType {
            is_lost_in_calls: true,
            precedence: 1,
            ..OwnType::new(format!("({X} COLLATE BINARY)"), format!("({X} COLLATE {collation})"))
                .lossless()
                .with_plain_parameters()
                .read_as_it_is()
        });
        let plain = || collated.clone().unwrap_or_else(|| OwnType::new(X, X).lossless());
        let own = match structure {
            Structure::NativeEnum { labels, .. } => {
                plain().ranked_by(labels.iter().map(|&label| label.to_owned()).collect(), literal)
            }
            Structure::Inet => OwnType { order: Order::Refused("Inet"), ..plain() },
            // Numbers and bytes read as text too.
            _ if affinity != Affinity::Text && !self.is_ours && collated.is_none() => {
                let forms = format!("{X} IN ({Y}, CAST({Y} AS BLOB), CAST({Y} AS NUMERIC))");
                let found_by = Some(format!("({forms} AND orm_string({X}) = {Y})").into());
                let column = format!("orm_string({X})");
                return Some(Handling { found_by, is_read_as_stored: true, ..Handling::converted(column, X) });
            }
            _ => collated?,
        };
        Some(Handling::of(own, X))
    }

    /// A UUID is found however it is written, and written as the column's others are, so that its unique holds.
    fn as_uuid(&self) -> Handling {
        let digits = |uuid: &str| format!("replace({uuid}, '-', '')");
        let spellings = |uuid: &str| {
            let bytes = format!("unhex({uuid}, '-')");
            [uuid.to_owned(), format!("upper({uuid})"), digits(uuid), format!("upper({})", digits(uuid)), bytes]
        };
        let is_capital = |text: &str| text.bytes().any(|byte| byte.is_ascii_uppercase());
        let declared = self.declared.to_ascii_uppercase();
        let layout = match self.samples.first() {
            Some(Value::Bytes(_)) => 4,
            Some(Value::Text(text)) if Uuid::try_parse(text).is_ok() => {
                let has_capitals =
                    self.samples.iter().any(|sample| matches!(sample, Value::Text(text) if is_capital(text)));
                2 * usize::from(text.len() == 32) + usize::from(has_capitals)
            }
            _ if declared.contains("BLOB") || declared.contains("BINARY") => 4,
            _ if declared.contains("(32)") => 2,
            _ => 0,
        };
        let stored = spellings(X).into_iter().nth(layout).unwrap_or_default();
        Handling {
            found_by: Some(format!("({X} IN ({}))", spellings(Y).join(", ")).into()),
            is_read_as_stored: true,
            ..Handling::converted(format!("orm_uuid({X})"), stored)
        }
    }
}

fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''").replace('\0', "' || char(0) || '"))
}
