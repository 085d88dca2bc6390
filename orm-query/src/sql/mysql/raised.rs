//! Errors that our own SQL raises, where the server would go on with a wrong value.
//!
//! Only a stored program can `SIGNAL`. But the error for an overflow quotes its expression, so ours carries a name.

/// The largest `max_sort_length` that the servers take.
pub const LONGEST_SORT: usize = 8 << 20;

/// What went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Raised {
    /// A sort would look at only the start of a key. The driver then tries again with a larger `max_sort_length`.
    LongSortKey,
    /// A time was moved out of the years 1 to 9999.
    TimeOutOfRange,
    /// `chr` was given a number that is no code point.
    NoCharacter,
    /// A column would cut or respell a text that SQL computed.
    TextWouldChange,
}

impl Raised {
    /// The name that stands in the SQL, and in the server's message.
    pub const fn name(self) -> &'static str {
        match self {
            Self::LongSortKey => "'orm_long_sort_key'",
            Self::TimeOutOfRange => "'orm_time_out_of_range'",
            Self::NoCharacter => "'orm_no_character'",
            Self::TextWouldChange => "'orm_text_would_change'",
        }
    }

    /// A number that fails the statement if it is ever computed.
    pub(crate) fn sql(self) -> String {
        format!("exp(1000 + length({}))", self.name())
    }

    /// The one that the server's message for an overflow names, if any.
    pub fn named_in(message: &str) -> Option<Self> {
        // Another overflow may quote an expression that has one of ours inside it.
        let (_, quoted) = message.split_once('\'').filter(|(_, quoted)| quoted.starts_with("exp("))?;
        let all = [Self::LongSortKey, Self::TimeOutOfRange, Self::NoCharacter, Self::TextWouldChange];
        all.into_iter().find(|raised| quoted.contains(raised.name()))
    }
}
