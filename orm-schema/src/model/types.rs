//! Field types, and the columns that they are stored in.

/// A field's type, with aliases resolved.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Type {
    /// A built-in type with no arguments.
    Scalar(Scalar),
    /// An enum of this schema, by name.
    Enum(String),
    /// The user's own type, by its name in [`Model::extern_types`](crate::Model::extern_types).
    Extern(String),
    /// The key of the entity with this name, which may be an `extern` one.
    Key(String),
    /// The record of the entity with this name, stored as tagged JSON.
    Embedded(String),
    /// `(Json T)`: holds `T` as Rust source, such as `Settings` or `::std::vec::Vec<my::Item>`.
    Json(String),
    /// `[a]`, and `(Vector a)`.
    List(Box<Type>),
    /// `(Array a)`: a native array on PostgreSQL, and plain JSON elsewhere.
    Array(Box<Type>),
    /// `(Range a)`.
    Range(Scalar),
    /// `(Set a)`.
    Set(Box<Type>),
    /// `(Map Text a)`: holds the type of the values.
    Map(Box<Type>),
    /// `(IntMap a)`.
    IntMap(Box<Type>),
    /// `(Maybe a)` inside another type. An optional field has [`Nullability::Maybe`](crate::Nullability) instead.
    Maybe(Box<Type>),
}

impl Type {
    /// The type directly inside a list, set, map or option.
    pub fn element(&self) -> Option<&Type> {
        match self {
            Type::List(inner)
            | Type::Array(inner)
            | Type::Set(inner)
            | Type::Map(inner)
            | Type::IntMap(inner)
            | Type::Maybe(inner) => Some(inner),
            _ => None,
        }
    }

    /// The type at the bottom of any lists, sets, maps and options.
    pub fn innermost(&self) -> &Type {
        self.element().map_or(self, Type::innermost)
    }

    /// The type itself, or `a` for `(Maybe a)`.
    pub(crate) fn without_maybe(&self) -> &Type {
        if let Type::Maybe(inner) = self { inner } else { self }
    }

    pub(crate) fn innermost_mut(&mut self) -> &mut Type {
        match self {
            Type::List(inner)
            | Type::Array(inner)
            | Type::Set(inner)
            | Type::Map(inner)
            | Type::IntMap(inner)
            | Type::Maybe(inner) => inner.innermost_mut(),
            _ => self,
        }
    }
}

impl From<Scalar> for Type {
    fn from(scalar: Scalar) -> Self {
        Type::Scalar(scalar)
    }
}

macro_rules! scalars {
    ($($name:literal $variant:ident $storage:expr, $rust:literal;)*) => {
        /// A built-in type. Synonyms are one variant: `String`, `Html` and `Textarea` are [`Scalar::Text`], `Int64`
        /// is [`Scalar::Int`], `Word` is [`Scalar::Word64`], and `Decimal` is [`Scalar::Rational`].
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        pub enum Scalar {
            $(#[doc = concat!("`", $name, "`, which is `", $rust, "` in Rust.")] $variant,)*
        }

        impl Scalar {
            /// Every built-in type.
            pub const ALL: &[Scalar] = &[$(Scalar::$variant),*];

            /// The name in a schema.
            pub fn name(self) -> &'static str {
                match self { $(Scalar::$variant => $name,)* }
            }

            /// The column that holds it.
            pub fn storage(self) -> Storage {
                match self { $(Scalar::$variant => $storage,)* }
            }

            /// The Rust type, as a path that a user of `orm` can name anywhere.
            pub fn rust_type(self) -> &'static str {
                match self { $(Scalar::$variant => $rust,)* }
            }
        }
    };
}

scalars! {
    "Text" Text Storage::Text, "::std::string::String";
    "ByteString" Bytes Storage::Bytes, "::std::vec::Vec<u8>";
    "Bool" Bool Storage::Bool, "bool";
    "Checkmark" Checkmark Storage::Bool, "::orm::Checkmark";
    "Int" Int Storage::Int64, "i64";
    "Int8" Int8 Storage::Int32, "i8";
    "Int16" Int16 Storage::Int32, "i16";
    "Int32" Int32 Storage::Int32, "i32";
    "Word8" Word8 Storage::Int32, "u8";
    "Word16" Word16 Storage::Int32, "u16";
    "Word32" Word32 Storage::Int64, "u32";
    "Word64" Word64 Storage::Int64, "u64";
    "Double" Double Storage::Double, "f64";
    "Float" Float Storage::Double, "f32";
    "Rational" Rational Storage::Decimal { precision: 32, scale: 20 }, "::orm::Decimal";
    "Deci" Deci Storage::Decimal { precision: 11, scale: 1 }, "::orm::Decimal";
    "Centi" Centi Storage::Decimal { precision: 12, scale: 2 }, "::orm::Decimal";
    "Milli" Milli Storage::Decimal { precision: 13, scale: 3 }, "::orm::Decimal";
    "Micro" Micro Storage::Decimal { precision: 16, scale: 6 }, "::orm::Decimal";
    "Nano" Nano Storage::Decimal { precision: 19, scale: 9 }, "::orm::Decimal";
    "Pico" Pico Storage::Decimal { precision: 22, scale: 12 }, "::orm::Decimal";
    "UTCTime" UtcTime Storage::Timestamp, "::orm::jiff::Timestamp";
    "LocalTime" LocalTime Storage::DateTime, "::orm::jiff::civil::DateTime";
    "Day" Day Storage::Date, "::orm::jiff::civil::Date";
    "TimeOfDay" TimeOfDay Storage::Time, "::orm::jiff::civil::Time";
    "UUID" Uuid Storage::Uuid, "::orm::Uuid";
    "Value" Value Storage::Json, "::orm::serde_json::Value";
    "Inet" Inet Storage::Inet, "::orm::Inet";
    "Interval" Interval Storage::Interval, "::orm::Interval";
}

impl Scalar {
    /// Other names for the built-in types.
    pub(crate) const SYNONYMS: &[(&str, Scalar)] = &[
        ("String", Scalar::Text),
        ("Html", Scalar::Text),
        ("Textarea", Scalar::Text),
        ("Int64", Scalar::Int),
        ("Word", Scalar::Word64),
        ("Decimal", Scalar::Rational),
    ];

    /// The built-in type with this name or synonym.
    pub fn from_name(name: &str) -> Option<Scalar> {
        let synonym = || Scalar::SYNONYMS.iter().find(|(synonym, _)| *synonym == name).map(|(_, scalar)| *scalar);
        Scalar::ALL.iter().copied().find(|scalar| scalar.name() == name).or_else(synonym)
    }
}

/// The kind of column that holds a field, before `sqltype=` and `maxlen=`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Storage {
    /// Text: also enums, and the tagged JSON of collections and embedded entities.
    Text,
    /// Bytes.
    Bytes,
    /// A boolean.
    Bool,
    /// A 32-bit integer.
    Int32,
    /// A 64-bit integer.
    Int64,
    /// A 64-bit float.
    Double,
    /// `NUMERIC(precision, scale)`.
    Decimal {
        /// Digits in all.
        precision: u32,
        /// Digits after the point.
        scale: u32,
    },
    /// An instant.
    Timestamp,
    /// A date and time with no zone.
    DateTime,
    /// A date.
    Date,
    /// A time of day.
    Time,
    /// A UUID.
    Uuid,
    /// Plain JSON.
    Json,
    /// An array of [`Field::element`](crate::Field::element).
    Array,
    /// An IP address, with or without a network's length.
    Inet,
    /// Months, days and microseconds.
    Interval,
    /// A range of [`Field::element`](crate::Field::element).
    Range,
    /// Not known yet: the key of an `extern` entity. A linked model has none.
    Unresolved,
}
