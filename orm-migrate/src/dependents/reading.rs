//! Telling from its words whether some code uses a table or a column.

use super::sources::{Source, sources};
use super::{Code, Removal};
use crate::flavour::flavour;
use crate::flavour::script::Grammar;
use crate::lexical::Lexical;
use crate::token::{self, Kind, Token};
use crate::{Dialect, split_name};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Certainty {
    Likely,
    Sure,
}

pub(super) struct Reader<'a> {
    code: &'a Code,
    namespace: &'a str,
    dialect: Dialect,
    grammar: Grammar,
    tokens: Vec<Token<'a>>,
    /// The strings that may be run as SQL.
    strings: Vec<String>,
}

/// What the variables of some code may be.
#[derive(Clone, Copy)]
struct Doubts {
    /// One may hold a row of the table.
    has_rows: bool,
    /// One has the column's name.
    has_namesake: bool,
}

impl<'a> Reader<'a> {
    pub fn new(code: &'a Code, namespace: &'a str, dialect: Dialect) -> Self {
        let tokens = token::tokens(&code.body, dialect);
        let runs_strings = code.is_foreign || tokens.iter().any(|token| token.is("execute") || token.is("prepare"));
        let strings =
            tokens.iter().filter(|token| token.kind == Kind::String || (code.is_foreign && token.kind == Kind::Quoted));
        let strings = strings.filter(|_| runs_strings).map(|token| token.value().into_owned()).collect();
        Self { code, namespace, dialect, grammar: flavour(dialect).grammar(), tokens, strings }
    }

    pub fn uses(&self, removal: &Removal<'_>) -> Option<Certainty> {
        let Removal { table, column, .. } = *removal;
        let is_passed = |name: &str| self.code.arguments.iter().any(|argument| argument == name);
        let in_strings = self.strings.iter().any(|text| {
            let is_key = self.code.is_foreign && self.is_trigger_on(table) && Some(text.as_str()) == column;
            is_key || self.in_tokens(&token::tokens(text, self.dialect), removal).is_some()
        });
        let by_argument = match column {
            Some(column) if is_passed(column) && self.is_trigger_on(table) => Some(Certainty::Sure),
            _ => (is_passed(split_name(table).1) && column.is_none_or(is_passed)).then_some(Certainty::Likely),
        };
        let found = self.in_tokens(&self.tokens, removal).max(self.as_content(removal));
        // One function may serve the triggers of several tables, and ask which it is on.
        let is_shared = self
            .tokens
            .iter()
            .any(|token| ["tg_table_name", "tg_relname", "tg_relid"].iter().any(|name| token.is(name)));
        let found = found.map(|found| if is_shared || self.code.is_foreign { Certainty::Likely } else { found });
        found.max(by_argument).max(in_strings.then_some(Certainty::Likely))
    }

    fn is_trigger_on(&self, table: &str) -> bool {
        self.code
            .tables
            .iter()
            .any(|own| own == table || (self.grammar.trigger_table_ignores_case && own.eq_ignore_ascii_case(table)))
    }

    fn is(&self, token: &Token<'_>, name: &str) -> bool {
        match (Lexical::of(self.dialect).quoted_names_keep_case, token.kind) {
            (true, Kind::Word) => token.text.to_ascii_lowercase() == name,
            (true, Kind::Quoted) => token.value() == name,
            _ => token.is_name() && token.value().eq_ignore_ascii_case(name),
        }
    }

    /// How sure it is that a name with this qualifier is our table.
    fn is_table(&self, name: &Token<'_>, qualifier: Option<&Token<'_>>, table: &str) -> Option<Certainty> {
        let (schema, own) = split_name(table);
        match qualifier {
            _ if !self.is(name, own) => None,
            Some(qualifier) => self.is(qualifier, schema.unwrap_or(self.namespace)).then_some(Certainty::Sure),
            None if self.code.namesakes.iter().any(|other| other == table) => None,
            None => Some(if self.code.is_elsewhere || schema.is_some() { Certainty::Likely } else { Certainty::Sure }),
        }
    }

    /// A full-text index of SQLite with `content = table` reads that table's columns by their names.
    fn as_content(&self, removal: &Removal<'_>) -> Option<Certainty> {
        let names_table = |option: &[Token<'_>]| {
            option[0].is("content") && option[1].is("=") && option[2].value().eq_ignore_ascii_case(removal.table)
        };
        let names_column = |column: &str| self.tokens.iter().any(|token| token.value().eq_ignore_ascii_case(column));
        let is_virtual = self.tokens.get(1).is_some_and(|token| token.is("virtual"));
        (is_virtual && self.tokens.windows(3).any(names_table) && removal.column.is_none_or(names_column))
            .then_some(Certainty::Sure)
    }

    fn in_tokens(&self, tokens: &[Token<'_>], removal: &Removal<'_>) -> Option<Certainty> {
        let statements = || tokens.split(|token| token.is(";"));
        let as_source = |source: &Source<'_, '_>| self.is_table(source.name, source.qualifier, removal.table);
        let is_defined_here = tokens
            .windows(3)
            .any(|run| self.is(&run[0], split_name(removal.table).1) && run[1].is("as") && run[2].is("("));
        let read = statements().flat_map(sources).filter_map(|source| as_source(&source)).max();
        let read = read.map(|read| if is_defined_here { Certainty::Likely } else { read });
        // As the type of a variable: `memo%ROWTYPE`, `row memo`, `SETOF memo`.
        let is_type = self.code.has_variables
            && tokens.windows(3).enumerate().any(|(at, run)| {
                let qualifier = at.checked_sub(1).filter(|_| run[0].is(".")).and_then(|at| tokens.get(at));
                let ends_declaration =
                    [";", ",", ")"].iter().any(|end| run[2].is(end)) && (run[0].is_name() || run[0].is("."));
                let is_declared =
                    run[2].is("%") || (ends_declaration && self.grammar.tables_are_types && removal.column.is_some());
                is_declared && self.is_table(&run[1], qualifier, removal.table).is_some()
            });
        let is_anchor = |column: Option<&str>| {
            let names = |run: &[Token<'_>]| {
                self.is(&run[0], split_name(removal.table).1) && column.is_none_or(|name| self.is(&run[2], name))
            };
            tokens.windows(5).any(|run| names(run) && run[1].is(".") && run[3].is("%") && run[4].is("type"))
        };
        let anchored = is_anchor(removal.column).then_some(Certainty::Sure);
        let Some(column) = removal.column else { return read.max(is_type.then_some(Certainty::Likely)).max(anchored) };
        let has_rows = read.is_some() || is_type;
        // A variable is declared, and a parameter listed, in a statement that reads no table.
        let is_declared = |statement: &[Token<'_>]| {
            sources(statement).is_empty()
                && statement.windows(2).any(|pair| !pair[0].is(".") && self.is(&pair[1], column))
                || statement.first().is_some_and(|first| self.is(first, column))
        };
        let doubts = Doubts { has_rows, has_namesake: self.code.has_variables && statements().any(is_declared) };
        let in_statement =
            |statement| self.column_in(statement, removal, column, doubts).max(self.by_count(statement, removal));
        let in_statements = statements().filter_map(in_statement).max();
        in_statements.map(|found| if is_defined_here { Certainty::Likely } else { found }).max(anchored)
    }

    /// Whether a statement counts on the number of the table's columns.
    fn by_count(&self, statement: &[Token<'_>], removal: &Removal<'_>) -> Option<Certainty> {
        if removal.is_rename || removal.is_mirrored {
            return None;
        }
        let sources = sources(statement);
        let ours = |source: &Source<'_, '_>| self.has_rows_of(source, removal.table);
        let lists_no_columns = |source: &&Source<'_, '_>| {
            source.lead.is("into") && source.rest.first().is_some_and(|next| next.is("values") || next.is("select"))
        };
        let written = sources.iter().filter(lists_no_columns).filter_map(ours).max();
        let read = sources.iter().filter(|source| !source.lead.is("into")).filter_map(ours).max();
        let takes_all =
            |run: &[Token<'_>]| run[3].is("*") && !run[0].is("exists") && (run[2].is("select") || run[2].is(","));
        let starts_with_all = matches!(statement, [select, all, ..] if select.is("select") && all.is("*"));
        let of_owner = statement.windows(3).filter(|run| run[1].is(".") && run[2].is("*")).filter_map(|run| {
            let named = sources.iter().find(|source| self.is(source.alias.unwrap_or(source.name), &run[0].value()));
            let is_row = (run[0].is("new") || run[0].is("old")) && self.is_trigger_on(removal.table);
            named.map_or(is_row.then_some(Certainty::Sure), ours)
        });
        let all = read.filter(|_| starts_with_all || statement.windows(4).any(takes_all)).max(of_owner.max());
        let has = |words: [&str; 2]| self.tokens.windows(2).any(|pair| pair[0].is(words[0]) && pair[1].is(words[1]));
        let is_copied = sources.iter().any(|source| source.lead.is("into")) && written.is_none();
        let names_columns = statement.windows(3).any(|run| run[0].is("view") && run[2].is("("));
        let fixed = if is_copied || names_columns || statement.iter().any(|token| token.is("union")) {
            all
        } else {
            all.filter(|_| has(["returns", "table"])).map(|_| Certainty::Likely)
        };
        // A table that is filled from itself narrows on both sides.
        if all.is_some() { fixed } else { written }
    }

    /// How sure it is that a statement's table has the rows of ours.
    fn has_rows_of(&self, source: &Source<'_, '_>, table: &str) -> Option<Certainty> {
        let is_transition =
            self.is_trigger_on(table) && self.code.transition_tables.iter().any(|name| self.is(source.name, name));
        self.is_table(source.name, source.qualifier, table).max(is_transition.then_some(Certainty::Sure))
    }

    fn column_in(
        &self,
        statement: &[Token<'_>],
        removal: &Removal<'_>,
        column: &str,
        doubts: Doubts,
    ) -> Option<Certainty> {
        let sources = sources(statement);
        let ours = |source: &Source<'_, '_>| self.has_rows_of(source, removal.table);
        let read = sources.iter().filter_map(ours).max();
        let is_alone = sources.iter().all(|source| ours(source).is_some());
        let is_on_table = self.is_trigger_on(removal.table);
        let mut found = None;
        for source in sources.iter().filter(|source| source.lead.is("into") && ours(source).is_some()) {
            let listed = &source.rest[..token::closing(source.rest).unwrap_or_default()];
            let is_inserted = listed.iter().any(|token| self.is(token, column));
            found = found.max(ours(source).filter(|_| is_inserted));
        }
        let listed = statement.windows(2).position(|pair| pair[0].is("update") && pair[1].is("of"));
        let watched = listed.map_or(&[][..], |at| &statement[at..]).iter().take_while(|token| !token.is("on"));
        found = found.max((is_on_table && { watched }.any(|token| self.is(token, column))).then_some(Certainty::Sure));

        for at in (0..statement.len()).filter(|&at| self.is(&statement[at], column)) {
            let before = |distance: usize| at.checked_sub(distance).and_then(|at| statement.get(at));
            if statement.get(at + 1).is_some_and(|next| next.is("(") || next.is(".")) {
                continue;
            }
            let certainty = match (before(1), before(2)) {
                (Some(dot), Some(owner)) if dot.is(".") => {
                    let is_called = |source: &&Source<'_, '_>| {
                        source.alias.unwrap_or(source.name).value().eq_ignore_ascii_case(&owner.value())
                    };
                    let mut named = sources.iter().filter(is_called).peekable();
                    match named.peek() {
                        Some(_) => named.filter_map(ours).max(),
                        None if ["new", "old"].iter().any(|row| owner.value().eq_ignore_ascii_case(row)) => {
                            is_on_table.then_some(Certainty::Sure)
                        }
                        None => (doubts.has_rows && self.code.has_variables).then_some(Certainty::Likely),
                    }
                }
                (Some(word), _) if ["as", "::", "@", "into"].iter().any(|other| word.is(other)) => None,
                _ if is_alone && !doubts.has_namesake => read,
                _ => read.map(|_| Certainty::Likely),
            };
            found = found.max(certainty);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::Certainty::{Likely, Sure};
    use super::*;

    fn uses(body: &str, column: Option<&str>, dialect: Dialect) -> Option<Certainty> {
        let code = Code { body: body.into(), has_variables: dialect == Dialect::Postgres, ..Code::default() };
        Reader::new(&code, "shop", dialect).uses(&Removal {
            table: "memo",
            column,
            is_rename: false,
            is_mirrored: false,
        })
    }

    #[test]
    fn a_column_is_told_from_its_namesakes() {
        for (body, expected) in [
            ("SELECT m.title FROM book b, shop.memo AS m", Some(Sure)),
            ("SELECT b.title FROM book b JOIN memo m ON m.id = b.id", None),
            ("SELECT title FROM memo", Some(Sure)),
            ("(title text); SELECT title FROM memo", Some(Likely)),
            ("DECLARE n int; title text; BEGIN SELECT title FROM memo; END", Some(Likely)),
            ("INSERT INTO log SELECT * FROM memo", Some(Sure)),
            ("INSERT INTO log SELECT b.* FROM book b JOIN memo m ON true", None),
            ("INSERT INTO log SELECT count(*) FROM memo WHERE EXISTS (SELECT * FROM memo)", None),
            ("INSERT INTO memo SELECT * FROM memo", None),
            ("() RETURNS TABLE(a int); SELECT * FROM memo", Some(Likely)),
            ("() RETURNS SETOF book; SELECT * FROM memo", None),
            ("SELECT title FROM book; DELETE FROM memo", None),
            ("SELECT m.title FROM other.memo m", None),
            ("SELECT id AS title FROM memo -- title", None),
            ("INSERT INTO memo (id, title) VALUES (1, 'a')", Some(Sure)),
            ("INSERT INTO memo VALUES (1, 'a')", Some(Sure)),
            ("INSERT INTO memo (id) VALUES (new.title)", None),
            ("DECLARE r memo; BEGIN RETURN r.title; END", Some(Likely)),
            ("DECLARE t memo.title%TYPE; BEGIN END", Some(Sure)),
            ("EXECUTE 'UPDATE memo SET title = 1'", Some(Likely)),
            ("RAISE NOTICE 'UPDATE memo SET title = 1'", None),
            ("SELECT \"Title\" FROM memo", None),
        ] {
            assert_eq!(uses(body, Some("title"), Dialect::Postgres), expected, "{body}");
        }
    }

    #[test]
    fn a_table_is_found_wherever_a_statement_reads_it() {
        for (body, expected) in [
            ("select 1 from ((`shop`.`memo` `m` join `shop`.`book` on(1)) join `shop`.`tag`)", Some(Sure)),
            ("select (select count(0) from book, MEMO) from tag", Some(Sure)),
            ("update ignore memo set a = 1", Some(Sure)),
            ("select memo, a from book where a is distinct from memo", None),
            ("select 1 into memo from book", None),
            ("with memo as (select 1) select * from memo", Some(Likely)),
        ] {
            assert_eq!(uses(body, None, Dialect::MariaDb), expected, "{body}");
        }
    }
}
