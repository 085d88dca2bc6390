//! How to treat a column of each type of MySQL and MariaDB, for each kind of field.

use std::fmt::Write;

use super::binary_collation;
use super::raised::Raised;
use crate::convert::coerce;
use crate::data::table::{Adaptation, Handling, Limit, Order, OwnType, Template, X, Y};
use crate::data::type_name::type_arguments;
use crate::{ColumnDef, Kind, SqlDialect, Structure, Value};

/// A column's type.
#[derive(Clone, Debug, Default)]
pub struct ColumnType {
    /// As the catalog spells it: `bigint(20) unsigned`, `enum('a','b')`.
    pub sql: String,
    /// The character set and the collation, of a column that has them.
    pub collation: Option<(String, String)>,
    /// Whether we made its table, which we then know to hold only what we would store.
    pub is_ours: bool,
    /// Some of its values, if it [`needs_samples`](Self::needs_samples).
    pub samples: Vec<Value<'static>>,
}

const INTEGERS: [&str; 5] = ["tinyint", "smallint", "mediumint", "int", "bigint"];
const TEXTS: [&str; 8] = ["char", "varchar", "tinytext", "text", "mediumtext", "longtext", "enum", "set"];
const BINARIES: [&str; 6] = ["binary", "varbinary", "tinyblob", "blob", "mediumblob", "longblob"];
const TIMES: [&str; 3] = ["time", "datetime", "timestamp"];

impl ColumnType {
    /// As the schema alone tells it, for when no database can be asked.
    pub(crate) fn declared(column: &ColumnDef) -> Self {
        Self { sql: column.sql_type.unwrap_or_default().to_owned(), is_ours: true, ..Self::default() }
    }

    /// Whether only its values can tell how another tool writes such a field.
    pub fn needs_samples(&self, column: &ColumnDef) -> bool {
        column.kind == Kind::Uuid && self.collation.is_some() && !self.is_ours
    }

    /// What `column` needs, given that it has this type.
    pub fn adapt(&self, column: &ColumnDef, dialect: SqlDialect) -> Adaptation {
        let name = self.sql.split(['(', ' ']).next().unwrap_or_default().to_ascii_lowercase();
        let real = Real { name: &name, of: self, dialect };
        let limit = real.limit().map(|limit| limit.for_kind(column.kind));
        let has_no_truths = column.kind == Kind::Bool && name == "enum" && real.truth_labels().is_none();
        let limit = limit.filter(|limit| has_no_truths || !column.implies(limit));
        let handling = match column.kind {
            Kind::Text => real.as_text(column.structure),
            Kind::Bool => real.as_bool(),
            Kind::Uuid => real.as_uuid(),
            Kind::Int | Kind::Float | Kind::Decimal => real.as_number(column),
            Kind::Date | Kind::Time | Kind::DateTime | Kind::Timestamp => real.as_time(column.kind),
            Kind::Bytes => (!real.is(&BINARIES) && !name.is_empty()).then(|| Handling::converted(cast("BINARY"), X)),
            Kind::Json => real.as_json(),
        };
        let guard = limit.as_ref().filter(|_| column.kind == Kind::Text).and_then(|limit| real.guard(limit));
        Adaptation { guard, ..Adaptation::new(limit, handling) }
    }
}

struct Real<'a> {
    name: &'a str,
    of: &'a ColumnType,
    dialect: SqlDialect,
}

fn cast(sql: &str) -> String {
    format!("CAST({X} AS {sql})")
}

impl Real<'_> {
    fn is(&self, names: &[&str]) -> bool {
        names.contains(&self.name)
    }

    fn length(&self) -> Option<u32> {
        type_arguments(&self.of.sql).map(|(first, _)| first)
    }

    fn limit(&self) -> Option<Limit> {
        let places = type_arguments(&self.of.sql).and_then(|(_, places)| i32::try_from(places?).ok());
        let is_utf8 = self.of.collation.as_ref().is_some_and(|(charset, _)| charset.starts_with("utf8"));
        match self.name {
            "char" | "varchar" => Some(Limit::Characters { most: self.length(), pads: self.name == "char" }),
            "tinytext" | "text" | "mediumtext" => {
                let most = [("tinytext", 0xff), ("text", 0xffff)].iter().find(|(name, _)| *name == self.name);
                let most = most.map_or(0xff_ffff, |(_, most)| *most);
                Some(match is_utf8 {
                    true => Limit::Bytes { most: most.into(), pads: false },
                    false => Limit::Characters { most: Some(most), pads: false },
                })
            }
            "binary" => Some(Limit::Bytes { most: self.length().unwrap_or(1).into(), pads: true }),
            "enum" => self.labels().map(Limit::Labels),
            "set" => self.labels().map(Limit::Members),
            "decimal" => {
                Some(Limit::digits(self.length().and_then(|total| total.try_into().ok()), places.unwrap_or(0)))
            }
            "float" | "double" => Some(Limit::Float { is_single: self.name == "float", places }),
            "date" => Some(Limit::Day),
            "year" => Some(Limit::Year),
            _ if self.is(&TIMES) => Some(Limit::Fraction(self.length().unwrap_or(0))),
            _ if self.is(&INTEGERS) || self.name == "bit" => Some(Limit::digits(None, 0)),
            _ => None,
        }
    }

    /// The server drops spaces that do not fit, and takes a number or another case for a label, with no error.
    fn guard(&self, limit: &Limit) -> Option<Template> {
        let text = self.as_ours(X);
        let changes = match limit {
            Limit::Characters { most: Some(most), pads: false } => format!("char_length({X}) > {most}"),
            Limit::Characters { pads: true, .. } => format!("{text} LIKE '% '"),
            Limit::Bytes { most, pads: true } => format!("length({text}) <> {most}"),
            Limit::Labels(labels) => format!(
                "{text} NOT IN ({})",
                labels.iter().map(|label| self.literal(label)).collect::<Vec<_>>().join(", ")
            ),
            Limit::Members(members) => {
                let kept = members
                    .iter()
                    .map(|member| format!("IF(find_in_set({0}, {text}), {0}, NULL)", self.literal(member)));
                format!("{text} <> concat_ws(',', {})", kept.collect::<Vec<_>>().join(", "))
            }
            _ => return None,
        };
        Some(format!("IF(IF({changes}, {}, 0), NULL, {X})", Raised::TextWouldChange.sql()).into())
    }

    /// `None` if the catalog may have shown a label wrongly, as it does any emoji.
    fn labels(&self) -> Option<Vec<String>> {
        let mut letters = self.of.sql.split_once('(')?.1.chars().peekable();
        let mut labels = Vec::new();
        while letters.any(|letter| letter == '\'') {
            let mut label = String::new();
            loop {
                match letters.next()? {
                    '\'' if letters.next_if_eq(&'\'').is_none() => break,
                    '\\' => label.push(match letters.next()? {
                        'n' => '\n',
                        'r' => '\r',
                        '0' => '\0',
                        other => other,
                    }),
                    other => label.push(other),
                }
            }
            labels.push(label);
        }
        (!labels.iter().any(|label| label.contains('?'))).then_some(labels)
    }

    /// `text` as we keep ours.
    fn as_ours(&self, text: &str) -> String {
        format!("(CONVERT({text} USING utf8mb4) COLLATE {})", binary_collation(self.dialect))
    }

    /// `None` for our own collation.
    fn collated(&self) -> Option<OwnType> {
        let (charset, collation) =
            self.of.collation.as_ref().filter(|(_, name)| name != binary_collation(self.dialect))?;
        let (charset, collation) = (self.dialect.quote(charset), self.dialect.quote(collation));
        let converted = format!("CONVERT({X} USING {charset})");
        if charset.contains("utf8mb4") {
            let own = OwnType::new(self.as_ours(X), format!("({converted} COLLATE {collation})"));
            return Some(OwnType { precedence: 3, ..own.lossless().with_plain_parameters().read_as_it_is() });
        }
        // What the character set lacks would become `?`.
        let survives = format!("{} = {}", self.as_ours(&converted), self.as_ours(X));
        let own =
            OwnType::new(self.as_ours(X), format!("(CASE WHEN {survives} THEN {converted} END COLLATE {collation})"));
        // As on the server, the wider character set decides.
        let precedence = 1 + u8::from(charset.contains("utf"));
        Some(OwnType { bound: Template::default(), takes_expressions: true, precedence, ..own })
    }

    fn as_text(&self, structure: Structure) -> Option<Handling> {
        let plain = || self.collated().unwrap_or_else(|| OwnType::new(X, X).lossless());
        let own = match (structure, self.name) {
            (Structure::NativeEnum { labels, .. }, _) => {
                plain().ranked_by(labels.iter().map(|&label| label.to_owned()).collect(), |label| self.literal(label))
            }
            // The server would sort these by position, and compare them as text.
            (_, "enum" | "set") => {
                let has_element = format!("(find_in_set({}, {}) > 0)", self.as_ours(Y), self.as_ours(X));
                let order = Order::Ranked([format!("concat({X})").into(), Template::default()]);
                OwnType { order, has_element: (self.name == "set").then(|| has_element.into()), ..plain() }
            }
            _ if structure == Structure::Inet => {
                let own = if self.is(&TEXTS) || self.name.is_empty() { plain() } else { self.parsed() };
                OwnType { order: Order::Refused("Inet"), ..own }
            }
            (_, "") => return None,
            _ if self.is(&TEXTS) => self.collated()?,
            _ if self.is(&BINARIES) => OwnType::new(self.as_ours(X), cast("BINARY")).with_plain_parameters(),
            (_, "uuid" | "inet4" | "inet6") => self.parsed(),
            (_, "bit") => return Some(Handling::converted(self.as_ours(&format!("({X} + 0)")), cast("UNSIGNED"))),
            _ => {
                let text = self.as_ours(&self.printed());
                let is_exact = self.is(&INTEGERS) || self.name == "decimal";
                let found_by = is_exact.then(|| format!("({X} = {Y} AND {text} = {Y})").into());
                return Some(Handling { found_by, ..Handling::converted(text, X) });
            }
        };
        Some(Handling::of(own, X))
    }

    /// A number or a time as we write it: with a `T`, and no zeros at the end of a fraction.
    fn printed(&self) -> String {
        let text = if self.is(&TIMES) { format!("replace({}, ' ', 'T')", cast("CHAR")) } else { cast("CHAR") };
        let has_fraction = match type_arguments(&self.of.sql) {
            Some((digits, _)) if self.is(&TIMES) => digits > 0,
            arguments => arguments.and_then(|(_, places)| places).is_some_and(|places| places > 0),
        };
        if has_fraction { format!("TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM {text}))") } else { text }
    }

    /// One of MariaDB's types that are written as text, and have an order of their own.
    fn parsed(&self) -> OwnType {
        OwnType::new(self.as_ours(&cast("CHAR")), cast(self.name))
    }

    fn literal(&self, text: &str) -> String {
        let mut literal = String::from("_utf8mb4 x'");
        // Writing to a string cannot fail.
        text.bytes().for_each(|byte| _ = write!(literal, "{byte:02x}"));
        format!("{literal}' COLLATE {}", binary_collation(self.dialect))
    }

    /// Every number but zero reads as true.
    fn as_bool(&self) -> Option<Handling> {
        if self.is(&TEXTS) {
            let text = format!("lower(trim({X}))");
            let column = format!(
                "CASE WHEN {text} IN ('t', 'true') THEN TRUE WHEN {text} IN ('f', 'false') THEN FALSE ELSE {text} <> 0 END"
            );
            let stored = match self.truth_labels() {
                Some([no, yes]) => {
                    format!("CASE {X} WHEN FALSE THEN {} WHEN TRUE THEN {} END", self.literal(&no), self.literal(&yes))
                }
                None => cast("CHAR"),
            };
            return Some(Handling { is_read_as_stored: true, ..Handling::converted(column, stored) });
        }
        let found_by = match self.of.sql.eq_ignore_ascii_case("bit(1)") {
            true => format!("({X} = {Y})"),
            false => format!("(({Y} AND {X} <> 0) OR (NOT {Y} AND {X} = 0))"),
        };
        let handling = Handling { found_by: Some(found_by.into()), ..Handling::converted(format!("({X} <> 0)"), X) };
        (!self.of.is_ours || self.name == "bit").then_some(handling)
    }

    /// An enum's labels that read as false and as true. It would take a number for the position of one.
    fn truth_labels(&self) -> Option<[String; 2]> {
        let labels = self.labels().filter(|_| self.name == "enum")?;
        let reads_as = |truth: bool| {
            let is_it = |label: &&String| {
                coerce(Value::Text(label.as_str().into()), Kind::Bool).ok() == Some(Value::Bool(truth))
            };
            labels.iter().find(is_it).cloned()
        };
        Some([reads_as(false)?, reads_as(true)?])
    }

    fn as_uuid(&self) -> Option<Handling> {
        let hyphenated = |digits: &str| {
            let text =
                [21, 17, 13, 9].iter().fold(digits.to_owned(), |text, at| format!("insert({text}, {at}, 0, '-')"));
            self.as_ours(&format!("lower({text})"))
        };
        let digits = |uuid: &str| format!("replace({uuid}, '-', '')");
        let is_binary = self.is(&BINARIES) && self.length().is_none_or(|length| !(32..=36).contains(&length));
        let own = match self.name {
            _ if is_binary => OwnType::new(hyphenated(&format!("hex({X})")), format!("unhex({})", digits(X))),
            "uuid" => return Some(Handling::of(self.parsed().lossless(), X)),
            _ if self.of.is_ours && self.length() != Some(32) => return None,
            _ => {
                let has_sample = |test: fn(&str) -> bool| {
                    self.of.samples.iter().any(|sample| matches!(sample, Value::Text(text) if test(text)))
                };
                let is_short = self.length() == Some(32) || has_sample(|text| text.len() == 32);
                let stored = if is_short { digits(X) } else { X.into() };
                let has_capitals = has_sample(|text| text.bytes().any(|byte| byte.is_ascii_uppercase()));
                let stored = if has_capitals { format!("upper({stored})") } else { stored };
                if !is_short && self.of.collation.as_ref().is_some_and(|(_, name)| name.ends_with("_ci")) {
                    let own =
                        OwnType::new(self.as_ours(&format!("lower({X})")), format!("({})", self.in_own_collation(X)));
                    return Some(Handling::of(OwnType { sought: X.into(), ..own.lossless().read_as_it_is() }, stored));
                }
                // Capitals would sort and compare otherwise.
                let spellings = [Y.to_owned(), format!("upper({Y})"), digits(Y), format!("upper({})", digits(Y))];
                let spellings = spellings.map(|text| self.in_own_collation(&text)).join(", ");
                let column = hyphenated(&digits(&format!("CONVERT({X} USING utf8mb4)")));
                let found_by = Some(format!("({X} IN ({spellings}))").into());
                return Some(Handling { found_by, is_read_as_stored: true, ..Handling::converted(column, stored) });
            }
        };
        let stored = own.from_usual.clone();
        Some(Handling::of(own.lossless(), stored))
    }

    fn in_own_collation(&self, text: &str) -> String {
        match &self.of.collation {
            Some((charset, collation)) => {
                format!(
                    "CONVERT({text} USING {}) COLLATE {}",
                    self.dialect.quote(charset),
                    self.dialect.quote(collation)
                )
            }
            None => format!("CAST({text} AS BINARY)"),
        }
    }

    fn as_number(&self, column: &ColumnDef) -> Option<Handling> {
        let is_unsigned = self.of.sql.to_ascii_lowercase().contains("unsigned");
        let is_wide = (self.name == "bigint" && is_unsigned) || self.name == "decimal" || self.name == "bit";
        let widened = |usual: &str| Some(Handling::of(OwnType::new(cast(usual), X).lossless(), X));
        // A `BIT` comes out of a subquery or a function as bytes.
        let number = if self.name == "bit" { format!("({X} + 0)").into() } else { Template::default() };
        match column.kind {
            _ if self.is(&TEXTS) || self.is(&BINARIES) => {
                let usual =
                    [(Kind::Int, "SIGNED"), (Kind::Float, "DOUBLE")].into_iter().find(|(kind, _)| *kind == column.kind);
                let read = format!("CAST(concat({X}) AS {})", usual.map_or("DECIMAL(65,30)", |(_, usual)| usual));
                Some(Handling { is_read_as_stored: true, ..Handling::converted(read, cast("CHAR")) })
            }
            // A `u64` travels as its bits, and these columns hold its value.
            Kind::Int if column.structure == Structure::Unsigned && is_wide => {
                let value = format!("CAST(CAST({X} AS SIGNED) AS UNSIGNED)");
                let bits = format!(
                    "CASE WHEN {X} BETWEEN 9223372036854775808 AND 18446744073709551615 THEN CAST({X} AS DECIMAL(20,0)) - 18446744073709551616 ELSE {X} END"
                );
                Some(Handling { column: number, ..Handling::of(OwnType::new(bits, &value).lossless(), value) })
            }
            _ if self.name == "bit" => Some(Handling::converted(number, X)),
            // It would read 5 as 2005, also in a comparison.
            _ if self.name == "year" => {
                let found_by = Some(format!("({X} = {Y} AND {} = {Y})", cast("SIGNED")).into());
                Some(Handling { found_by, ..Handling::converted(cast("SIGNED"), X) })
            }
            // Arithmetic on these could give nothing negative.
            Kind::Int if is_unsigned && !is_wide => widened("SIGNED"),
            // Longer decimals can differ and be one float.
            Kind::Float if self.name == "decimal" && self.length().is_some_and(|digits| digits <= 15) => {
                widened("DOUBLE")
            }
            Kind::Float if self.name == "decimal" => Some(Handling::converted(cast("DOUBLE"), X)),
            // Its rounding can give a neighbour of the nearest float.
            Kind::Float if self.name == "double" && self.length().is_some() => {
                Some(Handling::converted(format!("CAST({} AS DOUBLE)", cast("CHAR")), X))
            }
            // It would be compared at its decimal places.
            Kind::Float if self.name == "float" && self.length().is_some() => {
                Some(Handling::converted(cast("DOUBLE"), X))
            }
            Kind::Float if self.name == "float" => widened("DOUBLE"),
            _ => None,
        }
    }

    fn as_time(&self, kind: Kind) -> Option<Handling> {
        let usual = match kind {
            Kind::Date => "DATE",
            Kind::Time => "TIME(6)",
            _ => "DATETIME(6)",
        };
        let is_moment = matches!(kind, Kind::DateTime | Kind::Timestamp);
        if self.is(&TEXTS) || self.is(&BINARIES) {
            let column = if is_moment { self.moment_in_text() } else { cast(usual) };
            return Some(Handling { is_read_as_stored: true, ..Handling::converted(column, X) });
        }
        if is_moment && self.is(&INTEGERS) {
            let epoch = "TIMESTAMP '1970-01-01 00:00:00'";
            let seconds = format!("(timestampdiff(MICROSECOND, {epoch}, {}) * 0.000001)", cast(usual));
            let own = OwnType::new(format!("CAST({epoch} + INTERVAL {X} SECOND AS {usual})"), &seconds).lossless();
            return Some(Handling::of(own, format!("floor({seconds})")));
        }
        // A computed time is cut, where MySQL would round it into the future.
        let digits =
            Some(self.length().unwrap_or(0)).filter(|digits| *digits < 6 && self.is(&TIMES) && kind != Kind::Date)?;
        let computed =
            format!("({} - INTERVAL (microsecond({X}) % {}) MICROSECOND)", cast(usual), 10_u32.pow(6 - digits));
        Some(Handling { computed: computed.into(), ..Handling::converted(X, X) })
    }

    /// A cast alone would round nanoseconds, and on MariaDB pass over an offset.
    fn moment_in_text(&self) -> String {
        let text = self.as_ours(X);
        let local = format!("regexp_substr({text}, '^[0-9-]{{10}}([T ][0-9:]{{5,8}}([.][0-9]{{1,6}}){{0,1}}){{0,1}}')");
        let offset = format!("time_to_sec(concat(right({text}, 5), ':00')) * IF({text} LIKE '%-__:__', -1, 1)");
        format!("(CAST({local} AS DATETIME(6)) - INTERVAL IF({text} REGEXP ':.*[+-]..:..$', {offset}, 0) SECOND)")
    }

    fn as_json(&self) -> Option<Handling> {
        let is_text = self.is(&TEXTS) || self.is(&BINARIES);
        let column = match self.dialect {
            // It would take the text for one JSON string.
            SqlDialect::MySql if is_text && !self.of.is_ours => format!("CAST({} AS JSON)", self.as_ours(X)),
            SqlDialect::Sqlite | SqlDialect::Postgres | SqlDialect::MySql | SqlDialect::MariaDb => return None,
        };
        Some(Handling { is_read_as_stored: true, ..Handling::converted(column, X) })
    }
}
