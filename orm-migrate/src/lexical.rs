//! The lexical rules of each dialect, side by side. Catalogs and flavours both read SQL, so these lie beneath them.

use orm_query::{Dialect, Language, SqlDialect};
use orm_schema::sql_text::{Lexer, Rules};

pub(crate) struct Lexical {
    /// For whole statements, as the server and its client read them.
    statements: Rules,
    /// Whether a name in quotes keeps its case, while one without is folded to lower case. Otherwise case is ignored.
    pub quoted_names_keep_case: bool,
}

impl Lexical {
    pub fn of(dialect: Dialect) -> Lexical {
        match dialect.language() {
            Language::Sql(SqlDialect::Sqlite) => Lexical {
                statements: Rules { backtick_names: true, bracket_names: true, ..Rules::STANDARD },
                quoted_names_keep_case: false,
            },
            Language::Sql(SqlDialect::Postgres) => Lexical {
                statements: Rules {
                    escape_strings: true,
                    dollar_quoted_strings: true,
                    nested_comments: true,
                    ..Rules::STANDARD
                },
                quoted_names_keep_case: true,
            },
            Language::Sql(SqlDialect::MySql | SqlDialect::MariaDb) => Lexical {
                statements: Rules {
                    backslash_escapes: true,
                    double_quoted_strings: true,
                    backtick_names: true,
                    hash_comments: true,
                    dashes_need_a_space: true,
                    executable_comments: true,
                    ..Rules::STANDARD
                },
                quoted_names_keep_case: false,
            },
        }
    }

    /// A schema is written for every back end, so in its expressions a word in double quotes is always a name. The
    /// body of a routine is read in the same way, since the code within its dollar quotes is what matters.
    pub fn expressions(&self) -> Rules {
        let Rules { backslash_escapes, bracket_names, .. } = self.statements;
        Rules { backslash_escapes, bracket_names, ..Rules::EXPRESSION }
    }
}

/// The tokens of statements in `dialect`.
pub fn lex(sql: &str, dialect: Dialect) -> Lexer<'_> {
    Lexer::new(sql, Lexical::of(dialect).statements)
}
