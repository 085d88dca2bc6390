//! Picks the half of a file that is to run, where another tool's marks divide it.

use super::comment::Comment;
use super::direction::Direction;
use super::marks::{Mark, announces_liquibase, steers_liquibase};
use super::split::{Piece, Pieces};

/// The part of a file that runs in one direction.
#[derive(Default)]
pub struct Half<'a> {
    /// With the marks that start it, and no others.
    pub pieces: Pieces<'a>,
    /// Whether the file has such a part, if only an empty one.
    pub exists: bool,
    /// Whether the file marks a part that undoes it.
    pub marks_down: bool,
    pub no_transaction: bool,
    /// What makes the marks untrustworthy, each at its offset.
    pub faults: Vec<(usize, String)>,
}

impl<'a> Half<'a> {
    /// What comes before any mark runs in the direction that the file's name gives, `own`.
    pub fn of(pieces: Pieces<'a>, own: Direction, wanted: Direction) -> Self {
        let mut half = Half::default();
        let (mut current, mut first_mark, mut block) = (own, None, None);
        let (mut unmarked, mut has_own, mut is_liquibase) = (None, false, false);
        for (offset, piece) in pieces {
            let comment = piece.comment().map(Comment::read);
            let mark = comment.as_ref().and_then(Mark::read);
            is_liquibase |= comment.as_ref().is_some_and(announces_liquibase);
            match mark {
                Some(Mark::Half { direction, .. }) => {
                    half.require_closed(block.take());
                    if let Some(statement) = unmarked.filter(|_| first_mark.is_none() && direction == own) {
                        half.fault(statement, "this statement comes before the file's first mark; move it below");
                    }
                    first_mark.get_or_insert(offset);
                    has_own |= direction == own;
                    half.exists |= direction == wanted;
                    half.marks_down |= direction == Direction::Down;
                    current = direction;
                }
                Some(Mark::StatementBegin) => half.require_closed(block.replace(offset)),
                Some(Mark::StatementEnd) if block.take().is_none() => {
                    half.fault(offset, "StatementEnd has no StatementBegin before it");
                }
                Some(Mark::StatementEnd) => {}
                Some(Mark::NoTransaction) => half.no_transaction = true,
                Some(Mark::Unsupported) => half.unsupported(offset),
                None if is_liquibase && comment.as_ref().is_some_and(steers_liquibase) => half.unsupported(offset),
                None if matches!(piece, Piece::Statement(_)) && first_mark.is_none() => {
                    unmarked.get_or_insert(offset);
                }
                None => {}
            }
            if current == wanted && mark.is_none_or(|mark| matches!(mark, Mark::Half { .. })) {
                half.pieces.push((offset, piece));
            }
        }
        half.require_closed(block);
        if let Some(mark) = first_mark.filter(|_| !has_own && unmarked.is_none()) {
            half.fault(mark, "this mark gives all of the file to the other direction than its name does");
        }
        half.exists |= own == wanted;
        half
    }

    fn fault(&mut self, offset: usize, message: &str) {
        self.faults.push((offset, message.to_owned()));
    }

    fn require_closed(&mut self, block: Option<usize>) {
        block.into_iter().for_each(|offset| self.fault(offset, "StatementBegin has no StatementEnd after it"));
    }

    fn unsupported(&mut self, offset: usize) {
        let message = "this mark of another tool is misspelt, or asks for something that orm does not do; \
                       orm obeys those for up, down, StatementBegin, StatementEnd and no transaction";
        self.fault(offset, message);
    }
}
