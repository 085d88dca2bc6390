//! Telling from its words whether some code uses a table or a column.

use super::{Code, Removal};
use crate::Dialect;
use crate::flavour::flavour;
use crate::flavour::script::Grammar;
use crate::lexical::Lexical;
use crate::token::{self, Kind, Token};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Certainty {
    Likely,
    Sure,
}

/// Words that may follow a table, and are not its alias.
const KEYWORDS: [&str; 27] = [
    "where",
    "set",
    "on",
    "using",
    "join",
    "inner",
    "left",
    "right",
    "full",
    "cross",
    "natural",
    "straight_join",
    "group",
    "order",
    "having",
    "window",
    "limit",
    "union",
    "except",
    "intersect",
    "values",
    "value",
    "select",
    "default",
    "for",
    "into",
    "loop",
];

pub(super) struct Reader<'a> {
    code: &'a Code,
    namespace: &'a str,
    dialect: Dialect,
    grammar: Grammar,
    tokens: Vec<Token<'a>>,
    /// The strings that may be run as SQL.
    strings: Vec<String>,
}

/// A table where a statement reads or writes it.
struct Source<'t, 'a> {
    name: &'t Token<'a>,
    qualifier: Option<&'t Token<'a>>,
    alias: Option<&'t Token<'a>>,
    /// The word that leads to it: `FROM`, `INTO`.
    lead: &'t Token<'a>,
    rest: &'t [Token<'a>],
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
            _ => (is_passed(table) && column.is_none_or(is_passed)).then_some(Certainty::Likely),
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
        match qualifier {
            _ if !self.is(name, table) => None,
            Some(qualifier) => self.is(qualifier, self.namespace).then_some(Certainty::Sure),
            None if self.code.namesakes.iter().any(|own| own == table) => None,
            None => Some(if self.code.is_elsewhere { Certainty::Likely } else { Certainty::Sure }),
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
        let is_defined_here =
            tokens.windows(3).any(|run| self.is(&run[0], removal.table) && run[1].is("as") && run[2].is("("));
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
            let names =
                |run: &[Token<'_>]| self.is(&run[0], removal.table) && column.is_none_or(|name| self.is(&run[2], name));
            tokens.windows(5).any(|run| names(run) && run[1].is(".") && run[3].is("%") && run[4].is("type"))
        };
        let anchored = is_anchor(removal.column).then_some(Certainty::Sure);
        let Some(column) = removal.column else { return read.max(is_type.then_some(Certainty::Likely)).max(anchored) };
        let has_rows = read.is_some() || is_type;
        let in_statements =
            statements().filter_map(|statement| self.column_in(statement, removal, column, has_rows)).max();
        in_statements.map(|found| if is_defined_here { Certainty::Likely } else { found }).max(anchored)
    }

    /// `has_rows` says that a variable of the code may hold a row of the table.
    fn column_in(
        &self,
        statement: &[Token<'_>],
        removal: &Removal<'_>,
        column: &str,
        has_rows: bool,
    ) -> Option<Certainty> {
        let sources = sources(statement);
        let ours = |source: &Source<'_, '_>| self.is_table(source.name, source.qualifier, removal.table);
        let read = sources.iter().filter_map(ours).max();
        let is_alone = sources.iter().all(|source| ours(source).is_some());
        let is_on_table = self.is_trigger_on(removal.table);
        let mut found = None;
        for source in sources.iter().filter(|source| source.lead.is("into") && ours(source).is_some()) {
            let is_inserted = match token::closing(source.rest) {
                Some(end) => source.rest[..end].iter().any(|token| self.is(token, column)),
                // With no list, it counts on the number of columns.
                None => {
                    !removal.is_rename && source.rest.first().is_some_and(|next| next.is("values") || next.is("select"))
                }
            };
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
                        None => (has_rows && self.code.has_variables).then_some(Certainty::Likely),
                    }
                }
                (Some(word), _) if ["as", "::", "@", "into"].iter().any(|other| word.is(other)) => None,
                _ if is_alone && !self.code.has_variables => read,
                _ => read.map(|_| Certainty::Likely),
            };
            found = found.max(certainty);
        }
        found
    }
}

/// The tables that one statement names.
fn sources<'t, 'a>(statement: &'t [Token<'a>]) -> Vec<Source<'t, 'a>> {
    let mut found = Vec::new();
    // For each open parenthesis, the word that began a list of tables in it, while that list goes on.
    let mut lists: Vec<Option<&Token<'_>>> = vec![None];
    for (at, word) in statement.iter().enumerate() {
        let previous = at.checked_sub(1).and_then(|at| statement.get(at));
        let follows = |words: &[&str]| previous.is_some_and(|previous| words.iter().any(|word| previous.is(word)));
        let is_any = |words: &[&str]| words.iter().any(|other| word.is(other));
        if word.is("(") {
            lists.push(lists.last().copied().flatten().filter(|_| follows(&["from", "join", "("])));
        } else if word.is(")") && lists.len() > 1 {
            lists.pop();
        }
        let Some(list) = lists.last_mut() else { break };
        let starts = is_any(&["join", "straight_join", "truncate"])
            || (word.is("from") && !follows(&["distinct"]))
            || (word.is("update") && !follows(&["before", "after", "of", "key", "do", "for"]))
            || (word.is("into") && follows(&["insert", "replace", "ignore", "merge", "abort", "fail", "rollback"]))
            || (word.is("table") && follows(&["lock", "truncate", "alter"]))
            || (word.is("using") && list.is_some());
        if starts {
            *list = Some(word);
        } else if is_any(&["where", "set", "select", "group", "order", "having", "values", "returning", "into", "loop"])
        {
            *list = None;
        }
        let lead = list.filter(|lead| starts || (word.is(",") && !lead.is("into")));
        found.extend(lead.and_then(|lead| source(lead, &statement[at + 1..])));
    }
    found
}

fn source<'t, 'a>(lead: &'t Token<'a>, mut rest: &'t [Token<'a>]) -> Option<Source<'t, 'a>> {
    // MySQL prints the joins of a view in parentheses.
    let is_filler = |token: &Token<'_>| ["only", "ignore", "or", "replace", "abort"].iter().any(|word| token.is(word));
    while rest.first().is_some_and(|token| is_filler(token) || (token.is("(") && !lead.is("using"))) {
        rest.split_off_first();
    }
    let is_free = |token: &&Token<'_>| token.is_name() && !KEYWORDS.iter().any(|word| token.is(word));
    let (mut name, mut qualifier) = (rest.split_off_first().filter(is_free).filter(|name| !name.is("table"))?, None);
    if let [dot, last, after @ ..] = rest
        && dot.is(".")
    {
        (qualifier, name, rest) = (Some(name), last, after);
    }
    if rest.first().is_some_and(|next| next.is("(")) && !lead.is("into") {
        return None;
    }
    let alias = rest.iter().find(|token| !token.is("as")).filter(is_free);
    Some(Source { name, qualifier, alias, lead, rest })
}

#[cfg(test)]
mod tests {
    use super::Certainty::{Likely, Sure};
    use super::*;

    fn uses(body: &str, column: Option<&str>, dialect: Dialect) -> Option<Certainty> {
        let code = Code { body: body.into(), has_variables: dialect == Dialect::Postgres, ..Code::default() };
        Reader::new(&code, "shop", dialect).uses(&Removal { table: "memo", column, is_rename: false })
    }

    #[test]
    fn a_column_is_told_from_its_namesakes() {
        for (body, expected) in [
            ("SELECT m.title FROM book b, shop.memo AS m", Some(Sure)),
            ("SELECT b.title FROM book b JOIN memo m ON m.id = b.id", None),
            ("SELECT title FROM memo", Some(Likely)),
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
