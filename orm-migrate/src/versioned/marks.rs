//! The comments with which other tools divide a file and say how to run it.

use super::comment::{Comment, resembles, words};
use super::direction::Direction;

/// What such a comment says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// What follows is run to apply the migration, or to undo it.
    Half {
        direction: Direction,
        in_transaction: bool,
    },
    /// What follows is sent whole, up to `StatementEnd`.
    StatementBegin,
    StatementEnd,
    /// For the whole file.
    NoTransaction,
    /// It asks for something that we do not do, or is misspelt.
    Unsupported,
}

impl Mark {
    pub fn read(comment: &Comment) -> Option<Mark> {
        let rest = comment.letters_from(1);
        let has_sigil = comment.lead.ends_with(['+', '@', '!']);
        let has_colon = comment.after_first_word().trim_start().starts_with(':');
        match comment.words.first()?.as_str() {
            // goose, sql-migrate, and their ports.
            "goose" | "migrate" | "micrate" | "mig" if comment.lead.ends_with('+') => match rest.as_str() {
                "envsuboff" => None,
                command => Some(Mark::of_command(command).unwrap_or(Mark::Unsupported)),
            },
            // dbmate.
            "migrate" if has_colon => Mark::of_command(&rest).or_else(|| {
                let is_prose = comment.after_first_word().starts_with(": ") && comment.words.len() > 2;
                let is_half = comment.words.get(1).is_some_and(|word| word == "up" || resembles(word, "down"));
                (is_half && !is_prose).then_some(Mark::Unsupported)
            }),
            "goose" => Mark::of_command(&rest),
            "migrate" if comment.lead.contains('+') => Mark::of_command(&rest),
            // MyBatis and dbdeploy have `//@UNDO`, and Play has `!Ups` and `!Downs`.
            "up" | "ups" if has_sigil && rest.is_empty() => Mark::of_command("up"),
            "down" | "downs" | "undo" if has_sigil && rest.is_empty() => Mark::of_command("down"),
            // tern.
            "create" if rest == "abovedropbelow" => Mark::of_command("down"),
            "tern" if rest == "disabletx" => Some(Mark::NoTransaction),
            "atlas" if rest == "txmodenone" => Some(Mark::NoTransaction),
            // An archive holds further files, which may undo the migration.
            "atlas" if rest == "txtar" => Some(Mark::Unsupported),
            // yoyo.
            "transactional" if rest == "false" => Some(Mark::NoTransaction),
            _ => None,
        }
    }

    fn of_command(letters: &str) -> Option<Mark> {
        let half = |direction, options: &str| match options {
            "" | "transactiontrue" => Some(Mark::Half { direction, in_transaction: true }),
            "notransaction" | "transactionfalse" => Some(Mark::Half { direction, in_transaction: false }),
            _ => None,
        };
        match letters {
            "statementbegin" => Some(Mark::StatementBegin),
            "statementend" => Some(Mark::StatementEnd),
            "notransaction" => Some(Mark::NoTransaction),
            _ => match letters.strip_prefix("up") {
                Some(options) => half(Direction::Up, options),
                None => half(Direction::Down, letters.strip_prefix("down")?),
            },
        }
    }

    /// Whether the statement before it needs no semicolon.
    pub fn ends_statement(self) -> bool {
        matches!(self, Mark::Half { .. } | Mark::StatementBegin | Mark::StatementEnd)
    }
}

/// Whether it is a bare heading such as `-- Down`, which some tools take for a mark and an author may mean as prose.
pub fn heads_an_undoing(comment: &Comment) -> bool {
    let filler = ["migrate", "migration", "migrations", "script", "section", "sql", "add", "here", "begin", "start"];
    let consists_of = |text: &str, meant: &[&str]| {
        let mut words = words(text).filter(|word| !filler.contains(&word.as_str())).peekable();
        words.peek().is_some() && words.all(|word| meant.contains(&word.as_str()))
    };
    let undoing = ["down", "downs", "downgrade", "undo", "rollback", "revert", "reverse"];
    // `Down: drop the table`
    let label = comment.text.split([':', '(']).next().unwrap_or_default();
    // `tool:down` and `+tool down`, of a tool that we do not know
    let after = comment.after_first_word();
    let is_a_tools = comment.lead.ends_with(['+', '@']) || after.starts_with(':') && !after.starts_with(": ");
    consists_of(comment.text, &undoing) || consists_of(label, &["down"]) || is_a_tools && consists_of(after, &undoing)
}

/// Whether it is the line that makes a file Liquibase's.
pub fn announces_liquibase(comment: &Comment) -> bool {
    comment.letters_from(0).starts_with("liquibaseformattedsql")
}

/// Whether Liquibase would take it to say if, when or how the statements run. Its `--rollback` lines are only comments.
pub fn steers_liquibase(comment: &Comment) -> bool {
    match comment.words.first().map(String::as_str) {
        Some("changeset") => comment.text.to_lowercase().split_whitespace().skip(2).any(|attribute| {
            attribute.contains(':')
                && !attribute.starts_with("splitstatements")
                && !attribute.starts_with("stripcomments")
        }),
        word => matches!(word, Some("preconditions" | "precondition" | "ignorelines" | "property" | "include")),
    }
}
