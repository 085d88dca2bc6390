//! How SQL must treat a column whose real type is not the one that its field asks for.
//!
//! A value is in one of three forms. It is *stored* in the column, it is *usual* in the type that we would have given
//! the column, and it is *own* in a type with an equality and an order of its own, which an index on the column follows.

/// Where a [`Template`]'s first operand goes. No name in a catalog can hold a NUL.
pub(crate) const X: &str = "\u{0}0";
/// Where its second operand goes.
pub(crate) const Y: &str = "\u{0}1";

/// Self-delimiting SQL around one or two operands. The default is the first operand as it stands.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Template(Option<Box<str>>);

/// One part of a [`Template`].
pub enum Piece<'a> {
    Text(&'a str),
    Operand(usize),
}

impl<T: AsRef<str>> From<T> for Template {
    fn from(sql: T) -> Self {
        Self((sql.as_ref() != X).then(|| sql.as_ref().into()))
    }
}

impl Template {
    #[inline]
    pub fn changes_nothing(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn pieces(&self) -> impl Iterator<Item = Piece<'_>> {
        let mut parts = self.0.as_deref().unwrap_or(X).split('\0');
        let first = parts.next().map(Piece::Text);
        first.into_iter().chain(parts.flat_map(|part| {
            [Piece::Operand(usize::from(part.starts_with('1'))), Piece::Text(part.get(1..).unwrap_or_default())]
        }))
    }
}

/// All that differs for one column.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Handling {
    /// From the stored form to the own one if there is one, and otherwise to the usual one.
    pub column: Template,
    /// Whether the stored form can be sent to the client, whose reader then names the field if it fails.
    pub is_read_as_stored: bool,
    /// Whether the stored form equals a usual value, asked so that an index can answer.
    pub found_by: Option<Template>,
    /// Whether `IS NULL` means something else for the stored form.
    pub has_own_null_test: bool,
    /// From a Rust value to the stored form. It has its operand once, but on PostgreSQL.
    pub stored: Template,
    /// From a usual value that SQL computed to the stored form.
    pub computed: Template,
    /// Whether the usual text of a value can be stored by a bulk load, which has no room for `stored`.
    pub loads_as_text: bool,
    pub own: Option<OwnType>,
}

/// A type in which values are compared, grouped and sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct OwnType {
    /// To the usual form.
    pub usual: Template,
    /// To what the client reads.
    pub result: Template,
    /// From the usual form. It may give NULL for what the type cannot hold.
    pub from_usual: Template,
    /// From a Rust value that is tested for equality.
    pub sought: Template,
    /// From a Rust value that is tested for order.
    pub bound: Template,
    /// The type of a list of such values, where a bound list of usual ones can be cast to it.
    pub list_type: Option<String>,
    /// Whether every value of the field's Rust type is the same value in this type.
    pub takes_any_value: bool,
    /// Whether `from_usual` can be applied to any expression, for a test of equality.
    pub takes_expressions: bool,
    /// The only texts that it takes, if it is an enum.
    pub labels: Vec<String>,
    pub order: Order,
    /// Around the operand of `min` or `max`, and around its result.
    pub extremes: [Template; 2],
    /// Whether values that differ in Rust can be equal.
    pub folds: bool,
    /// Where two types meet, the one with more is used for both. With none, or as much, both become usual.
    pub precedence: u8,
    /// Whether the result of a function loses the type, so that `from_usual` must give it back.
    pub is_lost_in_calls: bool,
    /// Whether a collection has an element.
    pub has_element: Option<Template>,
    /// Makes an array of one usual element.
    pub singleton: Option<Template>,
    /// How many elements an array has.
    pub length: Option<Template>,
}

/// How values of an [`OwnType`] are ordered.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Order {
    /// As the server does it.
    #[default]
    Own,
    /// By the number or text that the first gives for a usual value. The second undoes it.
    Ranked([Template; 2]),
    /// Not at all, since the answer would differ between back ends. It holds the name of the field's type.
    Refused(&'static str),
}

impl Handling {
    /// A column that is converted to the usual form wherever it is used.
    pub(crate) fn converted(column: impl Into<Template>, stored: impl Into<Template>) -> Self {
        let stored = stored.into();
        let loads_as_text = stored.changes_nothing();
        Self { column: column.into(), computed: stored.clone(), stored, loads_as_text, ..Self::default() }
    }

    /// A column that is stored in `own`.
    pub(crate) fn of(own: OwnType, stored: impl Into<Template>) -> Self {
        Self { own: Some(own), ..Self::converted(X, stored) }
    }

    /// Whether one value can be stored in forms that a constraint takes for different.
    pub fn has_spellings(&self) -> bool {
        self.own.is_none() && !self.column.changes_nothing()
    }

    /// Whether a row is found by `column = value`, with nothing around either.
    pub fn is_found_plainly(&self) -> bool {
        let is_sought_plainly = self.own.as_ref().is_none_or(|own| own.sought.changes_nothing());
        self.column.changes_nothing() && self.found_by.is_none() && is_sought_plainly
    }
}

impl OwnType {
    /// A type that is converted in one way out and in one way in.
    pub(crate) fn new(usual: impl Into<Template>, from_usual: impl Into<Template>) -> Self {
        let (usual, from_usual) = (usual.into(), from_usual.into());
        let (result, sought, bound) = (usual.clone(), from_usual.clone(), from_usual.clone());
        Self { usual, result, from_usual, sought, bound, ..Self::default() }
    }

    /// The same type, for which neither way loses anything.
    pub(crate) fn lossless(self) -> Self {
        Self { takes_any_value: true, takes_expressions: true, ..self }
    }

    /// The same type, read by the client as it stands, so that its reader refuses what the field cannot hold.
    pub(crate) fn read_as_it_is(self) -> Self {
        Self { result: Template::default(), ..self }
    }

    /// The same type, which the server gives to a parameter by itself.
    pub(crate) fn with_plain_parameters(self) -> Self {
        Self { sought: Template::default(), bound: Template::default(), ..self }
    }

    /// The same type, ordered by the position of `labels`. `literal` spells one of them.
    pub(crate) fn ranked_by(self, labels: Vec<String>, literal: impl Fn(&str) -> String) -> Self {
        let arms = |arm: fn(usize, String) -> String| {
            let arms: String = labels.iter().enumerate().map(|(at, label)| arm(at + 1, literal(label))).collect();
            format!("CASE {X}{arms}")
        };
        // Text that is no label goes first, as the empty value of MySQL's enums does.
        let rank = arms(|at, label| format!(" WHEN {label} THEN {at}"));
        let rank = format!("{rank} ELSE CASE WHEN {X} IS NOT NULL THEN 0 END END");
        let label = format!("{} WHEN 0 THEN '' END", arms(|at, label| format!(" WHEN {at} THEN {label}")));
        Self { order: Order::Ranked([rank.into(), label.into()]), labels, ..self }
    }
}
