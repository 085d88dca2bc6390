//! Tests on the elements of an array. Each compares them exactly, and as values of their type, not as JSON.
//!
//! A tagged list is an array of JSON here. A test of a NULL array may give NULL, but never true.

use std::collections::HashSet;

use super::scope::Scope;
use super::{Renderer, invalid, spelling};
use crate::data::table::OwnType;
use crate::sql::postgres;
use crate::tree::{Func, Node, Rows};
use crate::types::{array, literal};
use crate::{Error, ErrorKind, FieldError, Kind, Result, SqlDialect, Value};

struct Test<'a> {
    array: &'a Node,
    wanted: Wanted<'a>,
    kind: Kind,
    /// PostgreSQL's type for the elements, where it has several spellings for one of them.
    own_type: Option<&'a str>,
}

enum Wanted<'a> {
    /// What an expression gives.
    One(&'a Node),
    /// Any or all of these, which all differ.
    Values { values: Vec<Value<'static>>, all: bool },
}

impl Renderer<'_, '_> {
    pub(super) fn array_test(&mut self, scope: &Scope<'_>, func: Func, args: &[Node]) -> Result<()> {
        let [array, operand, own_type @ ..] = args else { return Err(invalid("a function lacks an operand")) };
        let wanted = match operand.as_value() {
            Some(Value::List(_, values)) => Wanted::Values { values: distinct(values), all: func == Func::ArrayHasAll },
            _ => Wanted::One(operand),
        };
        let own_type = match own_type.first().and_then(Node::as_value) {
            Some(Value::Text(name)) => Some(&**name),
            _ => None,
        };
        let test = &Test { array, wanted, kind: operand.shape.kind, own_type };
        self.check_size()?;
        self.between("(", ")", |r| match r.dialect {
            SqlDialect::Sqlite => r.array_function(scope, test),
            SqlDialect::Postgres => r.array_operator(scope, test),
            SqlDialect::MariaDb => r.array_count(scope, test),
            SqlDialect::MySql => r.array_overlap(scope, test),
        })
    }

    /// A value of a type that only PostgreSQL has.
    pub(super) fn native_value(&mut self, args: &[Node]) -> Result<()> {
        let [Some(value), Some(Value::Text(name))] = [0, 1].map(|at| args.get(at).and_then(Node::as_value)) else {
            return Err(invalid("a function lacks an operand"));
        };
        match (self.dialect, value) {
            (SqlDialect::Postgres, _) => self.between("CAST(", &format!(" AS {name})"), |r| r.bind(value)),
            (SqlDialect::Sqlite | SqlDialect::MySql | SqlDialect::MariaDb, Value::List(_, items)) => {
                self.bind(&as_array(items)?)
            }
            (SqlDialect::Sqlite | SqlDialect::MySql | SqlDialect::MariaDb, _) => self.bind(value),
        }
    }

    /// SQLite's driver has the functions.
    fn array_function(&mut self, scope: &Scope<'_>, test: &Test<'_>) -> Result<()> {
        self.push(match test.wanted {
            Wanted::One(_) => "orm_array_has(",
            Wanted::Values { all: true, .. } => "orm_array_has_all(",
            Wanted::Values { all: false, .. } => "orm_array_has_any(",
        });
        self.value(scope, test.array)?;
        self.push(", ");
        match &test.wanted {
            Wanted::One(element) => self.value(scope, element)?,
            Wanted::Values { values, .. } => self.bind(&as_array(values)?)?,
        }
        self.numbered(", ", test.kind as usize).push(")");
        Ok(())
    }

    /// A native array has `@>` and `&&`, which can use an index but never find a NULL.
    fn array_operator(&mut self, scope: &Scope<'_>, test: &Test<'_>) -> Result<()> {
        let Some(own @ OwnType { singleton: Some(singleton), .. }) = test.array.own_type() else {
            return self.array_count(scope, test);
        };
        let (values, all) = match &test.wanted {
            Wanted::Values { values, all } => (values, *all),
            Wanted::One(element) => {
                self.value(scope, test.array)?;
                return self.push(" @> ").spelled(singleton, |r, _| r.value(scope, element));
            }
        };
        let (nulls, present): (Vec<_>, Vec<_>) = values.iter().cloned().partition(Value::is_null);
        if !present.is_empty() {
            let wanted = as_array(&present)?;
            self.value(scope, test.array)?;
            self.push(if all { " @> " } else { " && " }).spelled(&own.sought, |r, _| r.bind(&wanted))?;
        }
        if nulls.is_empty() {
            return Ok(());
        }
        if !present.is_empty() {
            self.push(if all { " AND " } else { " OR " });
        }
        let array = &Node::call(Func::Spelled(&own.usual), vec![test.array.clone()], test.array.shape);
        self.array_count(scope, &Test { array, wanted: Wanted::Values { values: nulls, all }, ..*test })
    }

    /// Unpacks the array, and counts the different elements that are wanted.
    fn array_count(&mut self, scope: &Scope<'_>, test: &Test<'_>) -> Result<()> {
        let (values, all) = match &test.wanted {
            Wanted::Values { values, all } => (values, *all),
            Wanted::One(element) => {
                return self.count_elements(scope, test, 1, |r| {
                    let (open, close) = r.comparable(test);
                    r.push(" = ").between(&open, &close, |r| r.value(scope, element))
                });
            }
        };
        let present: Vec<_> = values.iter().filter(|value| !value.is_null()).cloned().collect();
        let wants_null = present.len() < values.len();
        if wants_null {
            self.count_elements(scope, test, 0, |r| Ok(_ = r.push(" IS NULL")))?;
        }
        if present.is_empty() {
            return Ok(());
        }
        if wants_null {
            self.push(if all { " AND " } else { " OR " });
        }
        self.count_elements(scope, test, if all { present.len() } else { 1 }, |r| {
            let ((open, close), list) = (r.comparable(test), Rows { kinds: vec![test.kind], values: present });
            if open.is_empty() {
                return r.between(" IN (", ")", |r| r.list_items(&list, &[]));
            }
            r.push(" IN (SELECT ").push(&open).push("c0").push(&close);
            r.between(" FROM (", ") AS orm_wanted)", |r| r.rows(&list, "SELECT ", &[]))
        })
    }

    /// Whether `least` different elements pass the test that `rest` completes; with 0, whether any does, NULL or not.
    fn count_elements(
        &mut self,
        scope: &Scope<'_>,
        test: &Test<'_>,
        least: usize,
        rest: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (element, source) = match self.dialect {
            SqlDialect::Postgres => postgres_elements(test),
            SqlDialect::Sqlite | SqlDialect::MySql | SqlDialect::MariaDb => mariadb_elements(test.kind),
        };
        self.push("(SELECT count(");
        if least > 1 {
            self.push("DISTINCT ").push(&element)
        } else {
            self.push("*")
        };
        self.push(") FROM ").template(scope, source, std::slice::from_ref(test.array), None)?;
        rest(self.push(" WHERE ").push(&element))?;
        self.numbered(") >= ", least.max(1));
        Ok(())
    }

    /// What goes around a wanted value, so that it compares with an unpacked element.
    fn comparable(&self, test: &Test<'_>) -> (String, String) {
        match (self.dialect, test.kind, test.own_type) {
            (SqlDialect::Postgres, Kind::Json, _) => ("CAST(".into(), " AS jsonb)".into()),
            (SqlDialect::Postgres, _, Some(name)) => ("CAST(".into(), format!(" AS {name})")),
            (SqlDialect::MariaDb, Kind::Json, _) => {
                let (open, close) = spelling::MARIADB_CANONICAL.split_once("«0»").unwrap_or_default();
                (open.into(), close.into())
            }
            (SqlDialect::Sqlite | SqlDialect::Postgres | SqlDialect::MySql | SqlDialect::MariaDb, ..) => {
                Default::default()
            }
        }
    }

    /// MySQL cannot unpack a column of a subquery, but unlike MariaDB it compares JSON exactly.
    fn array_overlap(&mut self, scope: &Scope<'_>, test: &Test<'_>) -> Result<()> {
        let call = |r: &mut Self, function: &str, values: &[Value<'static>]| {
            r.between(function, ", ", |r| r.value(scope, test.array))?;
            r.between("", ")", |r| r.bind(&as_array(values)?))
        };
        match &test.wanted {
            Wanted::One(element) => {
                let args = [test.array.clone(), Node::clone(element)];
                self.template(scope, "«1» IS NOT NULL AND json_overlaps(«0», json_array(", &args, None)?;
                self.between("", "))", |r| r.template(scope, mysql_element(test.kind), &args, None))
            }
            Wanted::Values { values, all: false } => call(self, "json_overlaps(", values),
            // An array or an object contains each part of itself.
            Wanted::Values { values, all: true } if test.kind == Kind::Json => {
                self.each(values.chunks(1), " AND ", |r, value| call(r, "json_overlaps(", value))
            }
            Wanted::Values { values, all: true } => call(self, "json_contains(", values),
        }
    }
}

/// In an array, JSON's null is NULL.
fn distinct(values: &[Value<'static>]) -> Vec<Value<'static>> {
    let mut seen = HashSet::new();
    let plain = values.iter().map(|value| match value {
        Value::Json(json) if json == "null" => Value::Null(Kind::Json),
        Value::Float(number) => Value::Float(number + 0.0),
        other => other.clone(),
    });
    plain.filter(|value| seen.insert(literal::write(value).map(String::from))).collect()
}

fn as_array(values: &[Value<'static>]) -> Result<Value<'static>> {
    let refused = |cause: FieldError| Error::new(ErrorKind::InvalidValue, format!("cannot bind a value: {cause}"));
    array::write(values.iter().map(|value| Ok(value.borrowed()))).map_err(refused)
}

/// One element, and the template of the source that has a row for each.
fn postgres_elements(test: &Test<'_>) -> (String, &'static str) {
    match (test.kind, test.own_type) {
        (Kind::Json, _) if test.array.shape.kind == Kind::Text => {
            ("NULLIF(orm_each.v, 'null')".into(), "jsonb_array_elements(CAST(«0» AS jsonb)) AS orm_each(v)")
        }
        (Kind::Json, _) => ("NULLIF(orm_each.v, 'null')".into(), "jsonb_array_elements(to_jsonb(«0»)) AS orm_each(v)"),
        (kind, own_type) => {
            let element = match own_type {
                None if kind == Kind::Text => "orm_each.v COLLATE \"C\"".into(),
                _ => format!("CAST(orm_each.v AS {})", own_type.unwrap_or(postgres::usual_type(kind))),
            };
            (element, "jsonb_array_elements_text(to_jsonb(«0»)) AS orm_each(v)")
        }
    }
}

/// As [`postgres_elements`].
fn mariadb_elements(kind: Kind) -> (String, &'static str) {
    let element = match kind {
        Kind::Json => {
            let source = "JSON_TABLE(«0», '$[*]' COLUMNS (v JSON PATH '$')) AS orm_each";
            return (format!("NULLIF({}, 'null')", spelling::MARIADB_CANONICAL.replace("«0»", "orm_each.v")), source);
        }
        Kind::Text => "orm_each.v COLLATE utf8mb4_nopad_bin",
        Kind::Uuid => "lower(orm_each.v) COLLATE utf8mb4_nopad_bin",
        Kind::Bool => "(orm_each.v NOT IN ('false', '0'))",
        Kind::Int | Kind::Decimal => "CAST(orm_each.v AS DECIMAL(65,30))",
        Kind::Float => "CAST(orm_each.v AS DOUBLE)",
        Kind::Bytes => "unhex(substring(orm_each.v, 3))",
        Kind::Date => "CAST(orm_each.v AS DATE)",
        Kind::Time => "CAST(orm_each.v AS TIME(6))",
        Kind::DateTime | Kind::Timestamp => "CAST(TRIM(TRAILING 'Z' FROM orm_each.v) AS DATETIME(6))",
    };
    (element.into(), "JSON_TABLE(«0», '$[*]' COLUMNS (v LONGTEXT CHARACTER SET utf8mb4 PATH '$')) AS orm_each")
}

/// The second operand as it stands in an array.
fn mysql_element(kind: Kind) -> &'static str {
    macro_rules! trimmed {
        ($text:literal) => {
            concat!("TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ", $text, "))")
        };
    }
    match kind {
        Kind::Int | Kind::Float => "«1»",
        Kind::Json => "CAST(«1» AS JSON)",
        Kind::Bool => "CAST(IF(«1», 'true', 'false') AS JSON)",
        Kind::Text | Kind::Uuid | Kind::Date => "CAST(«1» AS CHAR)",
        Kind::Bytes => "concat(CHAR(92 USING utf8mb4), 'x', lower(hex(«1»)))",
        Kind::Decimal => trimmed!("CAST(CAST(«1» AS DECIMAL(65,30)) AS CHAR)"),
        Kind::Time => trimmed!("time_format(«1», '%H:%i:%s.%f')"),
        Kind::DateTime => trimmed!("date_format(«1», '%Y-%m-%dT%H:%i:%s.%f')"),
        Kind::Timestamp => concat!("concat(", trimmed!("date_format(«1», '%Y-%m-%dT%H:%i:%s.%f')"), ", 'Z')"),
    }
}
