//! Persistent's tagged JSON: the text that a list, a map or an embedded entity is stored as.
//!
//! The first character of every string says what the rest is. The layout is fixed to the byte, since Haskell services
//! share these columns and compare them as text.

use super::depth::check_depth;
pub use crate::data::tagged_scalar::Tree;
use crate::data::tagged_scalar::{write_scalar, write_string};
use crate::{Field, FieldError, Kind, Value};

/// What can stand inside tagged JSON: a [`Field`], or an `Option` of one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be stored inside a list, a set, a map or an embedded entity",
    note = "for a type of your own, add `#[derive(orm::Field)]` or implement `orm::Field`"
)]
pub trait Nested: Send + Sync + 'static {
    /// Appends the value's JSON.
    #[doc(hidden)]
    fn write_nested(&self, out: &mut String) -> Result<(), FieldError>;

    /// The value that `tree` stands for.
    #[doc(hidden)]
    fn read_nested(tree: Tree) -> Result<Self, FieldError>
    where
        Self: Sized;
}

#[diagnostic::do_not_recommend]
impl<T: Field> Nested for T {
    fn write_nested(&self, out: &mut String) -> Result<(), FieldError> {
        self.write_tagged(out)
    }

    fn read_nested(tree: Tree) -> Result<Self, FieldError> {
        T::from_tagged(tree)
    }
}

impl<T: Field> Nested for Option<T> {
    fn write_nested(&self, out: &mut String) -> Result<(), FieldError> {
        match self {
            Some(value) => value.write_tagged(out),
            None => write_scalar(&Value::Null(Kind::Text), out),
        }
    }

    fn read_nested(tree: Tree) -> Result<Self, FieldError> {
        if tree.is_null() { Ok(None) } else { T::from_tagged(tree).map(Some) }
    }
}

/// The text of a column, as `write` makes it.
pub fn column_text(write: impl FnOnce(&mut String) -> Result<(), FieldError>) -> Result<String, FieldError> {
    let mut text = String::new();
    write(&mut text)?;
    check_depth(&text)?;
    Ok(text)
}

/// Reads the text of a column.
pub fn parse<T: Field>(text: &str) -> Result<T, FieldError> {
    T::from_tagged(serde_json::from_str(text).map_err(|cause| format!("the text is not JSON: {cause}"))?)
}

/// Writes an array.
pub fn write_list<'a>(items: impl IntoIterator<Item = &'a dyn Nested>, out: &mut String) -> Result<(), FieldError> {
    write_each(['[', ']'], items, out, |item, out| item.write_nested(out))
}

/// Writes `[["key",value],…]`: a map or an entity that is a whole column.
pub fn write_pairs<'a>(
    pairs: impl IntoIterator<Item = (&'a str, &'a dyn Nested)>,
    out: &mut String,
) -> Result<(), FieldError> {
    write_each(['[', ']'], pairs, out, |(key, value), out| {
        out.push('[');
        write_string("", key, out)?;
        out.push(',');
        value.write_nested(out)?;
        out.push(']');
        Ok(())
    })
}

/// Writes `{"key":value,…}`, sorted by key: a map or an entity inside another value.
pub fn write_object<'a>(
    pairs: impl IntoIterator<Item = (&'a str, &'a dyn Nested)>,
    out: &mut String,
) -> Result<(), FieldError> {
    let mut pairs: Vec<_> = pairs.into_iter().collect();
    pairs.sort_by_key(|&(key, _)| key);
    write_each(['{', '}'], pairs, out, |(key, value), out| {
        write_string("", key, out)?;
        out.push(':');
        value.write_nested(out)
    })
}

pub(super) fn write_each<T>(
    [open, close]: [char; 2],
    items: impl IntoIterator<Item = T>,
    out: &mut String,
    write: impl Fn(T, &mut String) -> Result<(), FieldError>,
) -> Result<(), FieldError> {
    out.push(open);
    for (position, item) in items.into_iter().enumerate() {
        if position > 0 {
            out.push(',');
        }
        write(item, out)?;
    }
    out.push(close);
    Ok(())
}

/// The items of an array.
pub(super) fn read_list(tree: Tree) -> Result<Vec<Tree>, FieldError> {
    match tree {
        Tree::Array(items) => Ok(items),
        _ => Err("found something else where a JSON array is required".into()),
    }
}

/// The items of an array that must have `N` of them: a pair, or the parts of a key.
pub fn read_parts<const N: usize>(tree: Tree) -> Result<[Tree; N], FieldError> {
    read_list(tree)?.try_into().map_err(|_| format!("found a JSON array that does not have {N} items").into())
}

/// The entries of a map or an entity, in either of its two forms.
pub(super) fn read_entries(tree: Tree) -> Result<Vec<(String, Tree)>, FieldError> {
    if let Tree::Object(entries) = tree {
        return Ok(entries.into_iter().collect());
    }
    let entry = |pair| match read_parts(pair)? {
        [Tree::String(key), value] => Ok((key, value)),
        _ => Err("found a key that is not a string".into()),
    };
    read_list(tree)?.into_iter().map(entry).collect()
}

/// The stored fields of an embedded entity.
pub struct Fields(Vec<(String, Tree)>);

impl Fields {
    /// Takes an entity apart.
    pub fn new(tree: Tree) -> Result<Self, FieldError> {
        read_entries(tree).map(Self)
    }

    /// Reads one field. As in Persistent, a missing one is NULL, so an optional field can be added later.
    pub fn take<T: Nested>(&mut self, name: &str) -> Result<T, FieldError> {
        let tree = self.0.iter_mut().find(|(key, _)| key == name).map(|(_, tree)| tree.take());
        T::read_nested(tree.unwrap_or_default()).map_err(|cause| format!("in `{name}`: {cause}").into())
    }
}

#[cfg(test)]
mod tests {
    use rust_decimal::Decimal;

    use super::*;

    #[track_caller]
    fn stored_as<T: Field + PartialEq + std::fmt::Debug>(value: T, text: &str) {
        assert_eq!(column_text(|out| value.write_tagged(out)).unwrap(), text);
        assert_eq!(parse::<T>(text).unwrap(), value);
    }

    #[test]
    fn doubles_are_laid_out_as_haskell_does() {
        stored_as(vec![0.1, 2.0, -1e-7, 1.5e15, 0.0], "[0.1,2,-1.0e-7,1500000000000000,0]");
        stored_as(vec![0.05, 9_999_999.5, 12_345_678.5], "[5.0e-2,9999999.5,1.23456785e7]");
        stored_as(1.5e300, &format!("15{}", "0".repeat(299)));
        assert!(vec![f64::NAN].to_stored().is_err());
    }

    #[test]
    fn decimals_are_ratios_in_lowest_terms() {
        let decimals = ["0.750", "-2.5", "3", "0.00"].map(|text| text.parse::<Decimal>().unwrap());
        stored_as(decimals.to_vec(), r#"["r3 % 4","r(-5) % 2","r3 % 1","r0 % 1"]"#);
    }

    #[test]
    fn control_characters_are_escaped_as_aeson_does() {
        stored_as("\u{8}\u{c}\u{1f}\0\t/\u{7f}é".to_owned(), "\"s\\u0008\\u000c\\u001f\\u0000\\t/\u{7f}é\"");
    }

    #[test]
    fn what_is_not_exact_or_not_tagged_is_refused() {
        for ratio in ["r1 % 3", "r1 % 0", "r1 % -2", "r1", "r170141183460469231731687303715884105727 % 2"] {
            assert!(parse::<Decimal>(&format!("\"{ratio}\"")).is_err(), "{ratio}");
        }
        for text in ["", "[", "{}", r#"[""]"#, r#"["é"]"#, r#"["xyz"]"#, "[null]", "[[]]", r#"["b!"]"#] {
            assert!(parse::<Vec<String>>(text).is_err(), "{text}");
        }
        assert!(parse::<Vec<i64>>("[1.5]").is_err());
        assert!(parse::<Vec<i64>>("[9223372036854775808]").is_err());
        assert!(parse::<Vec<i64>>(&"[".repeat(100_000)).is_err());
    }

    #[test]
    fn any_finite_double_or_decimal_comes_back() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..2000 {
            let double = vec![f64::from_bits(random.u64(..)), random.i64(..) as f64];
            if double[0].is_finite() {
                assert_eq!(Vec::<f64>::from_stored(double.to_stored().unwrap()).unwrap(), double);
            }
            let mantissa = random.i128(-(1 << 95)..1 << 95) >> random.u32(..96);
            let decimal = vec![Decimal::from_i128_with_scale(mantissa, random.u32(..=28))];
            assert_eq!(Vec::<Decimal>::from_stored(decimal.to_stored().unwrap()).unwrap(), decimal);
        }
    }
}
