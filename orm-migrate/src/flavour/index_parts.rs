//! Reading and writing the parts of an index, such as `lower(email)` and `name COLLATE "C" text_pattern_ops DESC`.

use crate::lexical::Lexical;
use crate::token::{self, Kind, Token};
use crate::{Column, Dialect, Index, IndexPart};

impl IndexPart {
    /// Reads a part of an index on a table with these `columns`. What it cannot take apart is an expression.
    pub fn parse(sql: &str, columns: &[Column], dialect: Dialect) -> Self {
        let tokens = token::tokens(sql, dialect);
        let (mut part, mut rest) = (Self::default(), tokens.as_slice());
        let mut nulls_first = None;
        if let [before @ .., nulls, end] = rest
            && !before.is_empty()
            && nulls.is("nulls")
            && end.is_any(&["first", "last"])
        {
            (nulls_first, rest) = (Some(end.is("first")), before);
        }
        if let [before @ .., order] = rest
            && !before.is_empty()
            && order.is_any(&["asc", "desc"])
        {
            (part.descending, rest) = (order.is("desc"), before);
        }
        part.moves_nulls = nulls_first.is_some_and(|first| first != part.descending);

        let (subject, after) = rest.split_at(operand_length(rest));
        let (collation, class) = after.split_at(collation_length(after));
        let is_class = class.first().is_none_or(Token::is_name) && operand_length(class) == class.len();
        let mut subject = if is_class && !class.first().is_some_and(|word| word.is_any(&["isnull", "notnull"])) {
            part.collation = collation.get(1..).map(|name| token::source(sql, name).into());
            part.class = (!class.is_empty()).then(|| token::source(sql, class).into());
            token::unwrapped(subject)
        } else {
            rest
        };
        // A collation of the whole is the part's, on whichever side of the parenthesis it stands.
        if let (operand, after @ [_, name @ ..]) = subject.split_at(operand_length(subject))
            && part.collation.is_none()
            && collation_length(after) == after.len()
        {
            (part.collation, subject) = (Some(token::source(sql, name).into()), token::unwrapped(operand));
        }
        match subject {
            [name] => part.column = column_called(name, columns, dialect),
            [name, open, length, close] if open.is("(") && length.kind == Kind::Number && close.is(")") => {
                part.prefix = length.text.parse().ok();
                part.column = column_called(name, columns, dialect).filter(|_| part.prefix.is_some());
            }
            _ => {}
        }
        if part.column.is_none() {
            (part.expression, part.prefix) = (Some(token::source(sql, subject).into()), None);
        }
        part
    }

    /// As a schema writes it between quotes: with no more parentheses than it needs.
    pub fn to_sql(&self, dialect: Dialect) -> String {
        self.spelled(dialect, |sql| {
            let tokens = token::tokens(sql, dialect);
            operand_length(&tokens) < tokens.len()
        })
    }

    /// As a definition has it.
    pub(crate) fn to_ddl(&self, dialect: Dialect) -> String {
        self.spelled(dialect, |_| true)
    }

    fn spelled(&self, dialect: Dialect, needs_parentheses: impl Fn(&str) -> bool) -> String {
        let subject = match (&self.column, self.prefix, self.expression.as_deref().unwrap_or_default()) {
            (Some(name), Some(length), _) => format!("{}({length})", dialect.quote(name)),
            (Some(name), None, _) => dialect.quote(name),
            (None, _, sql) if needs_parentheses(sql) => format!("({sql})"),
            (None, _, sql) => sql.into(),
        };
        let words = [
            Some(subject),
            self.collation.as_ref().map(|name| format!("COLLATE {name}")),
            self.class.clone(),
            self.descending.then(|| "DESC".into()),
            self.moves_nulls.then(|| if self.descending { "NULLS LAST" } else { "NULLS FIRST" }.into()),
        ];
        words.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

impl Index {
    /// Takes its method and its parts from a `CREATE INDEX` on a table with these `columns`.
    pub fn read_parts(&mut self, definition: &str, columns: &[Column], dialect: Dialect) {
        let tokens = token::tokens(definition, dialect);
        let Some((head, list)) = tokens.iter().position(|token| token.is("(")).map(|at| tokens.split_at(at)) else {
            return;
        };
        if let [.., using, method] = head
            && using.is("using")
        {
            self.method = Some(method.value().to_ascii_lowercase()).filter(|method| method != "btree");
        }
        let list = token::closing(list).and_then(|end| list.get(1..end)).unwrap_or_default();
        let mut depth = 0_i64;
        let items = list.split(|token| {
            depth += i64::from(token.is("(")) - i64::from(token.is(")"));
            depth == 0 && token.is(",")
        });
        self.parts = items.map(|item| IndexPart::parse(token::source(definition, item), columns, dialect)).collect();
    }
}

/// How many tokens make up the name, the call or the group that `tokens` start with.
fn operand_length(tokens: &[Token<'_>]) -> usize {
    let name = name_length(tokens);
    name + token::closing(&tokens[name..]).map_or(0, |end| end + 1)
}

fn name_length(tokens: &[Token<'_>]) -> usize {
    match tokens {
        [schema, dot, name, ..] if schema.is_name() && dot.is(".") && name.is_name() => 3,
        [name, ..] if name.is_name() => 1,
        _ => 0,
    }
}

fn collation_length(tokens: &[Token<'_>]) -> usize {
    match tokens {
        [word, name @ ..] if word.is("collate") && name_length(name) > 0 => 1 + name_length(name),
        _ => 0,
    }
}

fn column_called(name: &Token<'_>, columns: &[Column], dialect: Dialect) -> Option<String> {
    let (value, keeps_case) = (name.value(), name.kind == Kind::Quoted && Lexical::of(dialect).quoted_names_keep_case);
    let in_any_case = || columns.iter().find(|column| !keeps_case && column.name.eq_ignore_ascii_case(&value));
    let found = columns.iter().find(|column| column.name == value).or_else(in_any_case);
    found.filter(|_| name.is_name()).map(|column| column.name.clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_is_taken_apart_and_put_together() {
        let columns = ["name", "Due"].map(|name| Column { name: name.into(), ..Column::default() });
        for (written, expected) in [
            ("NAME asc nulls last", r#""name""#),
            (r#""Due" desc NULLS LAST"#, r#""Due" DESC NULLS LAST"#),
            ("(name)", r#""name""#),
            ("name(32) DESC", r#""name"(32) DESC"#),
            ("((lower(name)))", "lower(name)"),
            (r#"(lower(name) COLLATE "C") text_pattern_ops"#, r#"lower(name) COLLATE "C" text_pattern_ops"#),
            ("name public.gist_trgm_ops (siglen='32')", r#""name" public.gist_trgm_ops (siglen='32')"#),
            ("name || 'x' DESC", "(name || 'x') DESC"),
            ("name IS NULL", "(name IS NULL)"),
            ("(name ->> 'a') nulls first", "(name ->> 'a') NULLS FIRST"),
            ("", ""),
        ] {
            let part = IndexPart::parse(written, &columns, Dialect::Postgres);
            assert_eq!(part.to_sql(Dialect::Postgres), expected);
            assert_eq!(IndexPart::parse(&part.to_ddl(Dialect::Postgres), &columns, Dialect::Postgres), part);
        }
    }
}
