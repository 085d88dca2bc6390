//! Takes out of a definition what ties it to one database, and mends what the server showed wrongly.

use std::collections::HashSet;
use std::ops::Range;

use orm_migrate::{Table, lex};
use orm_schema::sql_text::{Kind, Token};

use crate::Dialect;
use crate::url::redact_message;

/// The database that the definitions come from.
pub(super) struct Origin {
    pub dialect: Dialect,
    pub database: String,
    /// Of its tables, views, sequences and routines, in lower case.
    pub names: HashSet<String>,
}

type Edit = (Range<usize>, String);

impl Origin {
    /// `sql` without its definer and the database's name. `table` is given if it defines one.
    pub fn portable(&self, sql: &str, table: Option<&Table>) -> String {
        let tokens: Vec<Token> = lex(sql, self.dialect).code().collect();
        let mut edits: Vec<Edit> = definer(&tokens).into_iter().chain(self.qualifiers(&tokens)).collect();
        if let Some(table) = table {
            edits.extend(counter(&tokens).into_iter().chain(exact_defaults(&tokens, table)));
            edits.extend(inherited_collations(&tokens, table));
        }
        edits.sort_by_key(|(range, _)| range.start);
        let (mut edited, mut copied) = (String::new(), 0);
        for (range, text) in edits {
            if let Some(before) = sql.get(copied..range.start) {
                edited.extend([before, &text]);
                copied = range.end;
            }
        }
        edited + &sql[copied..]
    }

    /// A table's definition with the password of its `CONNECTION='mysql://…'` masked, if it has one.
    pub fn without_password(&self, sql: &str) -> Option<String> {
        let tokens: Vec<Token> = lex(sql, self.dialect).code().collect();
        let [_, _, url] = tokens.windows(3).rfind(|three| three[0].is("CONNECTION") && three[1].is("="))? else {
            return None;
        };
        let masked = redact_message(url.text.strip_suffix('\'')?) + "'";
        (masked != url.text).then(|| format!("{}{masked}{}", &sql[..url.start], &sql[url.end()..]))
    }

    /// Each `database.` before one of its objects. Where a table has the database's name, `shop.id` is its column.
    fn qualifiers(&self, tokens: &[Token]) -> Vec<Edit> {
        let is_table_too = self.names.contains(&self.database.to_lowercase());
        let qualifier = |at: usize| {
            let [database, dot, object, after @ ..] = &tokens[at..] else { return None };
            let before = |back: usize, words: &[&str]| at.checked_sub(back).is_some_and(|at| tokens[at].is_any(words));
            let is_qualified =
                database.is_name() && dot.is(".") && database.value() == self.database && !before(1, &["."]);
            let is_no_column = || {
                let leading = ["FROM", "JOIN", "INTO", "UPDATE", "TABLE", "CALL", "TRIGGER", "VIEW"];
                after.first().is_some_and(|next| next.is_any(&[".", "(", "FOR", "BEFORE", "AFTER"]))
                    || (1..=at).find(|&back| !before(back, &["("])).is_some_and(|back| before(back, &leading))
                    || before(2, &["nextval", "lastval", "setval"])
            };
            (is_qualified && self.names.contains(&object.value().to_lowercase()) && (!is_table_too || is_no_column()))
                .then(|| (database.start..object.start, String::new()))
        };
        (0..tokens.len()).filter_map(qualifier).collect()
    }
}

/// `DEFINER=user@host`, or a role with no host.
fn definer(tokens: &[Token]) -> Option<Edit> {
    let kinds = ["TABLE", "VIEW", "TRIGGER", "FUNCTION", "PROCEDURE", "EVENT", "PACKAGE", "SEQUENCE"];
    let at = tokens.iter().take_while(|token| !token.is_any(&kinds)).position(|token| token.is("DEFINER"))?;
    match &tokens[at..] {
        [word, equals, _, sign, _, next, ..] if equals.is("=") && sign.is("@") => {
            Some((word.start..next.start, String::new()))
        }
        [word, equals, _, next, ..] if equals.is("=") => Some((word.start..next.start, String::new())),
        _ => None,
    }
}

/// The table option `AUTO_INCREMENT=7`.
fn counter(tokens: &[Token]) -> Option<Edit> {
    tokens.windows(4).find_map(|window| match window {
        [before, word, equals, number] if word.is("AUTO_INCREMENT") && equals.is("=") => {
            Some((before.end()..number.end(), String::new()))
        }
        _ => None,
    })
}

/// MySQL shows a column that has its table's collation with `COLLATE` alone, and one that asked for it with
/// `CHARACTER SET` too. Repeating the first would make it the second.
fn inherited_collations(tokens: &[Token], table: &Table) -> Vec<Edit> {
    let (mut edits, mut depth) = (Vec::new(), 0_i64);
    for (at, token) in tokens.iter().enumerate() {
        depth += i64::from(token.is("(")) - i64::from(token.is(")"));
        let ([.., set, before], [_, name, ..]) = tokens.split_at(at) else { continue };
        if depth == 1 && token.is("COLLATE") && !set.is("SET") && table.collation.as_deref() == Some(name.text) {
            edits.push((before.end()..name.end(), String::new()));
        }
    }
    edits
}

/// The server shows a default in its own character set, which lacks emoji and most bytes.
fn exact_defaults(tokens: &[Token], table: &Table) -> Vec<Edit> {
    let (mut edits, mut depth, mut column) = (Vec::new(), 0_i64, None);
    for pair in tokens.windows(2) {
        let (token, next) = (&pair[0], &pair[1]);
        depth += i64::from(token.is("(")) - i64::from(token.is(")"));
        if depth == 1 && token.is_any(&["(", ","]) {
            column = table.column(&next.value()).filter(|_| next.kind == Kind::Quoted);
        } else if depth == 1
            && token.is("DEFAULT")
            && next.kind == Kind::String
            && next.text.contains(['?', '\u{fffd}'])
        {
            let exact = column.and_then(|column| column.exact_default.as_ref());
            edits.extend(exact.map(|exact| (next.start..next.end(), exact.replace('\\', r"\\"))));
        }
    }
    edits
}

#[cfg(test)]
mod tests {
    use super::*;

    fn portable(names: &[&str], sql: &str) -> String {
        let names = names.iter().map(|name| name.to_string()).collect();
        Origin { dialect: Dialect::MySql, database: "shop".into(), names }.portable(sql, None)
    }

    #[test]
    fn a_table_with_the_database_s_name_keeps_its_columns() {
        let sql = "CREATE DEFINER=`a`@`%` SQL SECURITY DEFINER VIEW `shop`.`v` AS \
                   select `shop`.`item`, `shop`.`shop`.`id`, shop.f('shop.item') from (`shop`.`item` join shop.shop)";
        let expected = "CREATE SQL SECURITY DEFINER VIEW `v` AS \
                        select `shop`.`item`, `shop`.`id`, f('shop.item') from (`item` join shop)";
        assert_eq!(portable(&["shop", "item", "v", "f"], sql), expected);
    }

    #[test]
    fn a_remote_table_s_password_is_masked() {
        let origin = Origin { dialect: Dialect::MySql, database: "shop".into(), names: HashSet::new() };
        let table = |url: &str| format!("CREATE TABLE t (`connection` int) ENGINE=FEDERATED CONNECTION='{url}'");
        assert_eq!(origin.without_password(&table("mysql://a:it''s@db/s/t")), Some(table("mysql://a:***@db/s/t")));
        assert_eq!(origin.without_password(&table("mysql://a@db/s/t")), None);
    }

    #[test]
    fn other_databases_and_aliases_keep_their_names() {
        let sql = "CREATE DEFINER=`role` PROCEDURE p() SELECT shop.id, definer = 1 FROM other.item, shop.item AS shop";
        let expected = "CREATE PROCEDURE p() SELECT shop.id, definer = 1 FROM other.item, item AS shop";
        assert_eq!(portable(&["item"], sql), expected);
    }
}
