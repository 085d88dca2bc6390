//! Hand-written SQL as tokens, and the calls among them.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use orm_migrate::lex;
use orm_query::{Dialect, Sql};
use orm_schema::sql_text::{Kind, Token};

/// Names in lower case, which may stand before a bracket and leave the session alone.
pub(super) type Harmless = LazyLock<BTreeSet<&'static str>>;

/// The keywords, types and functions that the two servers have in common.
pub(super) const STANDARD: &str = "all and any as between by case cast char character check coalesce columns cube \
    dec decimal distinct double else except exists filter float from group having in int integer intersect join \
    lateral like limit not nullif numeric offset on or over partition precision returning rollup row select set some \
    then time timestamp union using values varchar when where window \
    avg bit_and bit_or bit_xor count cume_dist dense_rank first_value lag last_value lead max min nth_value ntile \
    percent_rank percentile_cont percentile_disc rank row_number stddev stddev_pop stddev_samp sum var_pop var_samp \
    variance abs acos asin atan atan2 ceil ceiling cos cot degrees exp floor greatest least ln log log10 mod pi pow \
    power radians round sign sin sqrt tan ascii bit_length char_length character_length chr concat concat_ws convert \
    format left length lower lpad ltrim md5 octet_length position regexp_instr regexp_like regexp_replace \
    regexp_substr repeat replace reverse right rpad rtrim substr substring trim upper current_time current_timestamp \
    date extract interval localtime localtimestamp now json_array json_arrayagg json_exists json_object \
    json_objectagg json_query json_table json_value nextval lastval setval version";

pub(super) struct Words<'a> {
    dialect: Dialect,
    /// The first word of the whole statement, in lower case.
    pub verb: String,
    hand_written: &'a str,
    tokens: OnceCell<Vec<Token<'a>>>,
}

impl<'a> Words<'a> {
    pub fn of(sql: &'a Sql<'_>, dialect: Dialect) -> Self {
        let verb = code(&sql.text, dialect).find(|token| token.kind == Kind::Word);
        let verb = verb.map(|token| token.text.to_ascii_lowercase()).unwrap_or_default();
        Self { dialect, verb, hand_written: &sql.hand_written, tokens: OnceCell::new() }
    }

    /// The body of a routine, all of which is the user's.
    pub fn of_body(body: &'a str, dialect: Dialect) -> Self {
        Self { dialect, verb: String::new(), hand_written: body, tokens: OnceCell::new() }
    }

    /// The statement that starts at this token.
    pub fn starting_at(&self, start: usize) -> Self {
        let tokens = self.tokens().get(start..).unwrap_or_default().to_vec();
        let verb = tokens.iter().find(|token| token.kind == Kind::Word);
        let verb = verb.map(|token| token.text.to_ascii_lowercase()).unwrap_or_default();
        Self { dialect: self.dialect, verb, hand_written: self.hand_written, tokens: tokens.into() }
    }

    /// The user's part of the statement. Unless the verb is one that the builder writes, that is all of it.
    pub fn tokens(&self) -> &[Token<'a>] {
        self.tokens.get_or_init(|| code(self.hand_written, self.dialect).skip_while(|token| token.is(";")).collect())
    }

    /// Whether the token at `at` is one of these keywords or symbols.
    pub fn is(&self, at: usize, texts: &[&str]) -> bool {
        self.tokens().get(at).is_some_and(|token| token.is_any(texts))
    }

    /// Whether the token at `at` is `name`, quoted or not.
    pub fn names(&self, at: usize, name: &str) -> bool {
        self.tokens().get(at).is_some_and(|token| without_quotes(token).eq_ignore_ascii_case(name))
    }

    pub fn anywhere(&self, holds: impl Fn(usize) -> bool) -> bool {
        (0..self.tokens().len()).any(holds)
    }

    /// Whether it says `CREATE TEMPORARY` or the like, or names something in the schema of temporary objects.
    pub fn has_temporary(&self, schema: Option<&str>) -> bool {
        self.anywhere(|at| {
            (self.is(at, &["CREATE", "REPLACE", "LOCAL", "GLOBAL", "INTO"]) && self.is(at + 1, &["TEMP", "TEMPORARY"]))
                || schema.is_some_and(|schema| self.names(at, schema) && self.is(at + 1, &["."]))
        })
    }

    /// Whether it calls a function whose name starts like one of these.
    pub fn calls(&self, prefixes: &[&str]) -> bool {
        let starts =
            |name: &str, prefix: &str| name.get(..prefix.len()).is_some_and(|it| it.eq_ignore_ascii_case(prefix));
        self.called().any(|(_, name)| prefixes.iter().any(|prefix| starts(name, prefix)))
    }

    /// The schema and the name of each call that is not among the `harmless`.
    pub fn calls_other_than(&self, harmless: &Harmless) -> impl Iterator<Item = (Option<&str>, &str)> {
        self.called().filter(|(schema, name)| {
            schema.is_some_and(|schema| schema != "pg_catalog") || !harmless.contains(&*name.to_ascii_lowercase())
        })
    }

    /// Whether the body of a routine calls nothing but the `harmless`.
    pub fn body_calls_only(&self, harmless: &Harmless) -> bool {
        const KEYWORDS: [&str; 5] = ["return", "if", "elsif", "elseif", "while"];
        self.calls_other_than(harmless)
            .all(|(schema, name)| schema.is_none() && KEYWORDS.iter().any(|word| word.eq_ignore_ascii_case(name)))
    }

    /// The positions from `start` on that are in no further bracket, up to the statement's end.
    pub fn outermost(&self, start: usize) -> impl Iterator<Item = usize> {
        let mut depth = 0_i32;
        (start..self.tokens().len()).take_while(|&at| !self.is(at, &[";"])).filter(move |&at| {
            depth += i32::from(self.is(at, &["("])) - i32::from(self.is(at, &[")"]));
            depth == 0
        })
    }

    /// The schema and the name of all that stands before a bracket, and is no table, alias or type.
    fn called(&self) -> impl Iterator<Item = (Option<&str>, &str)> {
        self.tokens().iter().enumerate().filter_map(|(at, token)| {
            if !token.is_name() || !self.is(at + 1, &["("]) {
                return None;
            }
            let start = at.checked_sub(2).filter(|_| self.is(at - 1, &["."]));
            let before = start.unwrap_or(at).wrapping_sub(1);
            let is_type = self.is(before, &[":"]) && self.is(before.wrapping_sub(1), &[":"]);
            let is_no_call = is_type || self.is(before, &["INTO", "AS", "WITH", "RECURSIVE", "INSERT", "IGNORE"]);
            (!is_no_call)
                .then(|| (start.and_then(|start| self.tokens().get(start)).map(without_quotes), without_quotes(token)))
        })
    }
}

fn without_quotes<'a>(token: &Token<'a>) -> &'a str {
    token.text.trim_matches(['"', '`', '\'', '[', ']'])
}

/// The tokens that the server runs, those in MySQL's `/*! … */` included.
fn code(text: &str, dialect: Dialect) -> impl Iterator<Item = Token<'_>> {
    lex(text, dialect).code().flat_map(move |token| {
        let inside = token.text.strip_prefix("/*!").or_else(|| token.text.strip_prefix("/*M!"));
        let inside = inside.map(|text| text.trim_start_matches(|c: char| c.is_ascii_digit()).trim_end_matches("*/"));
        inside.is_none().then_some(token).into_iter().chain(lex(inside.unwrap_or_default(), dialect).code())
    })
}
