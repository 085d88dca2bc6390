//! The operators and functions of the tree. How each is spelled is the renderer's business.

use crate::data::table::{OwnType, Template};

/// An operator, or a function of one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Func {
    And,
    Or,
    Not,
    Eq,
    Lt,
    Le,
    Gt,
    Ge,
    Between,
    IsNull,
    Contains,
    StartsWith,
    EndsWith,
    Like,
    ILike,
    /// The operands are an array, and a list of the elements to look for.
    ArrayHasAll,
    ArrayHasAny,
    /// The operands are an array and one element.
    ArrayHas,
    JsonContains,

    /// Conditions and results in turn, then the fallback if there is one.
    Case,
    Coalesce,
    /// The operand in the widest type of its kind, as the columns of a recursive query need.
    Widest,
    /// The operand, never written as a bare column.
    Same,
    /// Text that compares by code point, whatever its column's collation.
    Exact,
    /// A conversion that a column's real type needs.
    Spelled(&'static Template),
    /// The operand, which is of this type and needs no help to be compared or sorted.
    Own(&'static OwnType),
    Cast,
    /// A Rust value in hand-written SQL, and the name of the type that it has on PostgreSQL.
    Native,
    ParseInt,
    /// The number that the bits of a `u64` stand for, as a decimal.
    Unsigned,
    /// The way back, which fails for a number that is no `u64`.
    Bits,
    /// A cast of such a number that the user did not ask for.
    Narrowed,

    Add,
    Sub,
    Mul,
    Div,
    /// The division of whole decimals, toward zero.
    Quotient,
    Rem,
    Neg,
    Abs,
    Round,
    RoundTo,
    Floor,
    Ceil,
    Random,

    Concat,
    Lower,
    Upper,
    Trim,
    TrimStart,
    TrimEnd,
    Length,
    Left,
    Right,
    Substring,
    Replace,
    Chr,

    Now,
    Year,
    Month,
    Day,
    Weekday,
    Hour,
    Minute,
    Second,
    Date,
    StartOfWeek,
    StartOfMonth,
    StartOfYear,
    AddDays,
    AddSeconds,
    DaysSince,
    SecondsSince,

    /// The operands are the document, the key or index, and the same as a path.
    JsonKey,
    JsonIndex,
    JsonRemoveKey,
    JsonRemoveIndex,
    JsonRemovePath,
    JsonScalar,
    JsonLength,
    JsonMerge,
    /// A document as text that is the same for all documents of the same value.
    JsonCanonical,
}

impl Func {
    /// Whether the result may be operand `at` of `count`, unchanged.
    pub(crate) fn may_give(self, at: usize, count: usize) -> bool {
        match self {
            Self::Coalesce => true,
            Self::Same => at == 0,
            Self::Case => at % 2 == 1 || at + 1 == count,
            _ => false,
        }
    }

    /// Whether SQL may answer NULL where the builder means false.
    pub fn is_predicate(self) -> bool {
        use Func::*;
        matches!(self, And | Or | Not | Eq | Lt | Le | Gt | Ge | Between | IsNull)
            || matches!(self, Contains | StartsWith | EndsWith | Like | ILike)
            || matches!(self, ArrayHasAll | ArrayHasAny | ArrayHas | JsonContains)
    }
}

/// A function of many rows: an aggregate, or a function that needs a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Agg {
    CountRows,
    Count,
    Sum,
    Avg,
    Min,
    Max,
    Join,
    Collect,
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    CumeDist,
    Ntile(u32),
    Lag(u32),
    Lead(u32),
    FirstValue,
    LastValue,
    NthValue(u32),
}

impl Agg {
    /// Whether a window's frame matters to it. MariaDB rejects a frame where it does not.
    pub fn uses_frame(self) -> bool {
        use Agg::*;
        !matches!(self, RowNumber | Rank | DenseRank | PercentRank | CumeDist | Ntile(_) | Lag(_) | Lead(_))
    }
}
