//! How to treat a column of each PostgreSQL type, for each kind of field.

use crate::data::table::{Adaptation, Handling, Limit, OwnType, Template, X, Y};
use crate::data::type_name::type_arguments;
use crate::{ColumnDef, Kind, Structure};

/// A column's type, with any domains taken off it and off its elements.
#[derive(Clone, Debug, Default)]
pub struct ColumnType {
    /// The catalog's name for the type, or for an array's elements: `varchar`, `int4`.
    pub name: String,
    /// That type as SQL, with no modifier.
    pub sql: String,
    /// That type as SQL, with its modifier: `numeric(8,2)`.
    pub modified: String,
    /// Whether the column is an array of it.
    pub is_array: bool,
    /// Whether a domain was taken off the column, or off its elements.
    pub is_domain: bool,
    /// Whether the type is made of fields.
    pub is_composite: bool,
    /// Whether the type can be sorted.
    pub has_order: bool,
    /// The labels of an enum.
    pub labels: Option<Vec<String>>,
    /// The column's collation as SQL, unless that sorts by code point.
    pub collation: Option<String>,
    /// Whether that collation takes different texts for equal.
    pub collation_folds: bool,
    /// How many decimal places `money` has.
    pub money_places: i32,
}

/// The text that our SQL fails to cast, to refuse a value. The server's error quotes it.
pub const WOULD_CHANGE: &str = "the column would cut or round the value";

const DEFAULT_COLLATION: &str = "pg_catalog.\"default\"";

/// Types whose values are numbers, and their usual names.
const NUMBERS: [&str; 6] = ["int2", "int4", "int8", "numeric", "float4", "float8"];
const TEXTS: [&str; 3] = ["text", "varchar", "bpchar"];
const TIMES: [&str; 4] = ["time", "timetz", "timestamp", "timestamptz"];
const HAS_MIN_AND_MAX: [&str; 9] = ["bpchar", "citext", "inet", "cidr", "interval", "money", "timetz", "pg_lsn", "oid"];

impl ColumnType {
    /// What `column` needs, given that it has this type.
    pub fn adapt(&self, column: &ColumnDef) -> Adaptation {
        let limit = self.limit().map(|limit| limit.for_kind(column.kind)).filter(|limit| !column.implies(limit));
        let handling = match (column.kind, column.structure) {
            (_, Structure::Array { element, .. }) if self.is_array => Some(self.array(element)),
            (Kind::Text, _) if self.is_array => Some(self.array_as_text()),
            _ if self.is_array => None,
            (Kind::Text, _) => self.as_text(column),
            (kind, _) if self.is(&TEXTS) || self.is(&["citext"]) => Some(self.kept_as_text(kind)),
            (kind, structure) => self.as_other(kind, structure),
        };
        Adaptation { guard: self.guard().filter(|_| column.kind == Kind::Text), ..Adaptation::new(limit, handling) }
    }

    /// These cut text, or the spaces at its end, with no error.
    fn guard(&self) -> Option<Template> {
        let changes = format!("CAST(CAST({X} AS {}) AS text) <> ({X} COLLATE \"C\")", self.modified);
        matches!(self.limit()?, Limit::Characters { .. } | Limit::Bytes { .. }).then(|| unless(&changes, X).into())
    }

    fn is(&self, names: &[&str]) -> bool {
        names.contains(&self.name.as_str())
    }

    fn limit(&self) -> Option<Limit> {
        let arguments = type_arguments(&self.modified);
        let first = arguments.map(|(first, _)| first);
        match self.name.as_str() {
            _ if self.is_array => None,
            "varchar" => first.map(|most| Limit::Characters { most: Some(most), pads: false }),
            "bpchar" => Some(Limit::Characters { most: first, pads: true }),
            "name" => Some(Limit::Bytes { most: 63, pads: false }),
            "char" => Some(Limit::Bytes { most: 1, pads: false }),
            "numeric" => {
                // The places can be negative.
                let (total, places) = self.modified.strip_suffix(')')?.split_once('(')?.1.split_once(',')?;
                Some(Limit::digits(total.trim().parse().ok(), places.trim().parse().ok()?))
            }
            "money" => Some(Limit::digits(None, self.money_places)),
            "int2" | "int4" | "int8" | "oid" => Some(Limit::digits(None, 0)),
            "float4" | "float8" => Some(Limit::Float { is_single: self.name == "float4", places: None }),
            "date" => Some(Limit::Day),
            _ if self.is(&TIMES) => Some(Limit::Fraction(first.unwrap_or(6))),
            _ => None,
        }
    }

    /// A field of text, or one that travels as text.
    fn as_text(&self, column: &ColumnDef) -> Option<Handling> {
        let structure = column.structure;
        if self.is(&["text", "varchar"]) {
            let own = match structure {
                Structure::NativeEnum { labels, .. } => {
                    OwnType::new(X, X).ranked_by(labels.iter().map(|&label| label.into()).collect(), literal)
                }
                _ => self.collated(OwnType::new(X, X).lossless(), self.collation.as_ref()?),
            };
            return Some(Handling::of(own, X));
        }
        let cast = format!("CAST({X} AS {})", self.sql);
        let stored = if self.limit().is_some() { cast.clone() } else { self.unless_changed(&cast, "") };
        let loads_as_text = stored == cast;
        if !self.has_order {
            let converted = Handling::converted(format!("CAST({X} AS text)"), stored);
            return Some(Handling { loads_as_text, has_own_null_test: self.is_composite, ..converted });
        }
        // A cast to text adds `/32` to an address.
        let usual = if self.is(&["inet"]) { format!("abbrev({X})") } else { format!("CAST({X} AS text)") };
        let is_typed = matches!(structure, Structure::Inet | Structure::Interval | Structure::Range { .. });
        let has_min_and_max = self.labels.is_some() || self.is(&HAS_MIN_AND_MAX) || self.is(&NUMBERS);
        let mut own = OwnType {
            list_type: Some(format!("{}[]", self.sql)),
            takes_any_value: is_typed || self.is(&["citext"]),
            takes_expressions: is_typed || self.is(&["citext", "bpchar"]),
            labels: self.labels.clone().unwrap_or_default(),
            extremes: if has_min_and_max { Default::default() } else { extremes_as_arrays() },
            folds: self.labels.is_none(),
            precedence: 2 * u8::from(self.is(&["citext"])) + u8::from(self.is(&["bpchar"])),
            ..OwnType::new(usual, &cast)
        };
        if let Some(collation) = &self.collation {
            own = self.collated(own, collation);
        }
        // Unless `sqltype=` asks for the server's text, these read in our own.
        if column.sql_type.is_none() && self.is(&["numeric", "float4", "float8", "timestamp", "timestamptz"]) {
            own.result = if self.is(&["numeric"]) { format!("CAST(trim_scale({X}) AS text)").into() } else { X.into() };
        }
        // No operator of enums takes a domain.
        let column = if self.is_domain && self.labels.is_some() { cast.into() } else { Template::default() };
        Some(Handling { column, loads_as_text, ..Handling::of(own, stored) })
    }

    /// A column's collation follows it by itself. Only the default one yields to any other, so the rest must be named.
    fn collated(&self, own: OwnType, collation: &str) -> OwnType {
        if collation == DEFAULT_COLLATION {
            return own;
        }
        let usual = format!("(CAST({X} AS text) COLLATE \"C\")").into();
        let from_usual = format!("(CAST({X} AS {}) COLLATE {collation})", self.sql).into();
        let precedence = if self.collation_folds { 2 } else { own.precedence };
        OwnType { usual, from_usual, precedence, folds: own.folds || self.collation_folds, ..own }
    }

    /// `value`, but an error if the modifier would change it. `brackets` make the types those of arrays.
    fn unless_changed(&self, value: &str, brackets: &str) -> String {
        if self.modified == self.sql {
            return value.to_owned();
        }
        let kept = format!("CAST(CAST({value} AS {}{brackets}) AS {}{brackets})", self.modified, self.sql);
        let changes = match self.has_order {
            true => format!("{value} <> {kept}"),
            false => format!("CAST({value} AS text) <> CAST({kept} AS text)"),
        };
        unless(&changes, value)
    }

    fn array_as_text(&self) -> Handling {
        let (cast, text) = (format!("CAST({X} AS {}[])", self.sql), format!("CAST({X} AS text)"));
        let stored = self.unless_changed(&cast, "[]");
        let loads_as_text = stored == cast;
        if !self.has_order {
            return Handling { loads_as_text, ..Handling::converted(text, stored) };
        }
        let has_element = Some(format!("(CAST({Y} AS text) = ANY(CAST({X} AS text[])))").into());
        let own = OwnType { folds: true, has_element, ..OwnType::new(text, &cast) };
        Handling { column: self.without_domain(), loads_as_text, ..Handling::of(own, stored) }
    }

    fn without_domain(&self) -> Template {
        if self.is_domain { format!("CAST({X} AS {}[])", self.sql).into() } else { Template::default() }
    }

    /// An `Array` field, which is JSON everywhere else.
    fn array(&self, element: Kind) -> Handling {
        let elements = if element == Kind::Json { "jsonb_array_elements" } else { "jsonb_array_elements_text" };
        let is_json_already = element == Kind::Json || self.is(&["int2", "int4", "int8", "bool"]);
        let exact = if is_json_already { X.to_owned() } else { format!("CAST({X} AS text[])") };
        // No `Vec` holds an array of another shape, so it becomes a string, which its reader refuses.
        let is_misshapen = format!("array_ndims({X}) > 1 OR array_lower({X}, 1) <> 1");
        let usual = format!("CASE WHEN {is_misshapen} THEN to_jsonb(CAST({X} AS text)) ELSE to_jsonb({exact}) END");
        let unpacked =
            |sql: &str| format!("CAST(CASE WHEN {X} IS NOT NULL THEN ARRAY(SELECT {elements}({X})) END AS {sql}[])");
        let own = unpacked(&self.sql);
        let stored = if self.is(&["float4"]) {
            let (given, wide) = (unpacked("float8"), |array: &str| format!("CAST({array} AS float8[])"));
            let printed = wide(&format!("CAST({own} AS text[])"));
            unless(&format!("{given} <> {} AND {given} <> {printed}", wide(&own)), &own)
        } else {
            self.unless_changed(&own, "[]")
        };
        if !self.has_order {
            return Handling::converted(usual, stored);
        }
        let singleton = format!("CASE WHEN {X} IS NOT NULL THEN ARRAY[CAST({X} AS {})] END", self.sql);
        let length = Some(format!("CAST(cardinality({X}) AS int8)").into());
        let own =
            OwnType { singleton: Some(singleton.into()), length, folds: true, ..OwnType::new(usual, own).lossless() };
        Handling { column: self.without_domain(), ..Handling::of(own, stored) }
    }

    /// A field that is no text, in a column of text. Many texts stand for one value, so each is read before it is compared.
    fn kept_as_text(&self, kind: Kind) -> Handling {
        let column = format!("CAST(CAST({X} AS text) AS {})", usual_type(kind));
        let is_short = type_arguments(&self.modified).map(|(most, _)| most);
        match kind {
            Kind::Uuid => {
                let (long, short) = (format!("CAST({Y} AS text)"), format!("replace(CAST({Y} AS text), '-', '')"));
                let spellings = [format!("upper({long})"), format!("upper({short})"), long, short];
                let spellings = spellings.map(|text| format!("CAST({text} AS {})", self.sql)).join(", ");
                let text = format!("CAST({X} AS text)");
                let stored = if is_short == Some(32) { format!("replace({text}, '-', '')") } else { text };
                Handling {
                    found_by: Some(format!("({X} IN ({spellings}))").into()),
                    ..Handling::converted(column, stored)
                }
            }
            Kind::Bytes => {
                Handling::converted(format!("convert_to({X}, 'UTF8')"), format!("convert_from({X}, 'UTF8')"))
            }
            Kind::Bool if is_short.is_some_and(|most| most < 5) => {
                Handling::converted(column, format!("left(CAST({X} AS text), 1)"))
            }
            _ => Handling::converted(column, format!("CAST({X} AS text)")),
        }
    }

    fn as_other(&self, kind: Kind, structure: Structure) -> Option<Handling> {
        let cast = |sql: &str| format!("CAST({X} AS {sql})");
        // A float becomes a decimal of only 15 digits, unless it goes by its text.
        let float_as_decimal = format!("CAST(CAST(CAST({X} AS float8) AS text) AS numeric)");
        let handling = match (kind, self.name.as_str()) {
            (Kind::Bool, "int2" | "int4" | "int8" | "numeric") => {
                Handling::converted(format!("({X} <> 0)"), cast("int4"))
            }
            (Kind::Bool, "bit" | "varbit") => Handling::converted(
                format!("(position(B'1' IN {X}) > 0)"),
                format!("CAST(CAST({X} AS int4) AS bit(1))"),
            ),
            (Kind::Int, "bool") => {
                Handling::converted(cast("int4"), unless(&format!("{X} NOT IN (0, 1)"), &format!("{X} = 1")))
            }
            (Kind::Int, "numeric") if structure == Structure::Unsigned => unsigned_in_numeric(),
            // A bulk load would take -1 for the greatest.
            (Kind::Int, "oid") => Handling { loads_as_text: false, ..Handling::converted(cast("int8"), X) },
            (Kind::Float, "numeric") => Handling::converted(cast("float8"), float_as_decimal),
            (Kind::Float | Kind::Int | Kind::Decimal, "money") => {
                let column =
                    format!("CAST(CAST({X} AS numeric) AS {})", if kind == Kind::Float { "float8" } else { "numeric" });
                Handling::converted(column, format!("CAST(CAST({X} AS text) AS numeric)"))
            }
            (Kind::Float, "float4") => Handling::of(OwnType::new(cast("float8"), X).lossless(), X),
            (Kind::Decimal, "float4" | "float8") => Handling::converted(float_as_decimal, X),
            (Kind::Float | Kind::Decimal, "int2" | "int4" | "int8") => {
                let own = OwnType::new(cast(usual_type(kind)), X).lossless();
                Handling { loads_as_text: false, ..Handling::of(own, X) }
            }
            (Kind::Int, "numeric" | "float4" | "float8")
            | (Kind::Date, "timestamp" | "timestamptz")
            | (Kind::DateTime | Kind::Timestamp, "date") => {
                Handling::of(OwnType::new(cast(usual_type(kind)), X).lossless().read_as_it_is(), X)
            }
            (Kind::DateTime | Kind::Timestamp, "int4" | "int8") => Handling::converted(
                format!("CAST(to_timestamp({X}) AS {})", usual_type(kind)),
                format!("floor(extract(epoch FROM {X}))"),
            ),
            (Kind::Uuid, "bytea") => {
                let own =
                    OwnType::new(format!("CAST(encode({X}, 'hex') AS uuid)"), format!("uuid_send({X})")).lossless();
                let (extremes, stored) = ([own.usual.clone(), own.from_usual.clone()], own.from_usual.clone());
                Handling::of(OwnType { extremes, ..own }, stored)
            }
            (Kind::Json, "json") => Handling { is_read_as_stored: true, ..Handling::converted(cast("jsonb"), X) },
            (Kind::Time | Kind::DateTime | Kind::Timestamp, name) if TIMES.contains(&name) => self.coarse_time(kind)?,
            _ => return None,
        };
        Some(handling)
    }

    /// A computed time is cut, where the column would round it into the future.
    fn coarse_time(&self, kind: Kind) -> Option<Handling> {
        let digits = type_arguments(&self.modified).map(|(digits, _)| digits).filter(|digits| *digits < 6)?;
        let rest = format!("CAST(extract(microseconds FROM {X}) AS int8) % {}", 10_u32.pow(6 - digits));
        let computed = format!("(CAST({X} AS {}) - {rest} * interval '1 microsecond')", usual_type(kind)).into();
        Some(Handling { computed, ..Handling::converted(X, X) })
    }
}

/// A `u64` travels as its bits, and a `numeric` column holds its value.
fn unsigned_in_numeric() -> Handling {
    let value = format!("mod(CAST({X} AS numeric) + 18446744073709551616, 18446744073709551616)");
    let bits = format!(
        "CASE WHEN {X} BETWEEN 9223372036854775808 AND 18446744073709551615 THEN {X} - 18446744073709551616 ELSE {X} END"
    );
    Handling::of(OwnType::new(bits, &value).lossless(), value)
}

/// `value`, or else an error if `changes` holds. A cast that fails is the only way to raise one from an expression.
fn unless(changes: &str, value: &str) -> String {
    let verdict = format!("CASE WHEN {changes} THEN '{WOULD_CHANGE}' ELSE 'true' END");
    format!("CASE WHEN CAST({verdict} AS boolean) THEN {value} END")
}

/// Every type with an order has `min` and `max` for its arrays.
fn extremes_as_arrays() -> [Template; 2] {
    [format!("CASE WHEN {X} IS NOT NULL THEN ARRAY[{X}] END").into(), format!("({X})[1]").into()]
}

fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''").replace('\0', ""))
}

/// The type that we would give a column of this kind.
pub(crate) fn usual_type(kind: Kind) -> &'static str {
    match kind {
        Kind::Bool => "boolean",
        Kind::Int => "int8",
        Kind::Float => "float8",
        Kind::Decimal => "numeric",
        Kind::Text => "text",
        Kind::Bytes => "bytea",
        Kind::Date => "date",
        Kind::Time => "time",
        Kind::DateTime => "timestamp",
        Kind::Timestamp => "timestamptz",
        Kind::Uuid => "uuid",
        Kind::Json => "jsonb",
    }
}
