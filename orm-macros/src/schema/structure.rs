//! What a column's type is beyond its kind: a native enum, an array, an address, an interval or a range.

use orm_schema::{Entity, Enum, Field, Scalar, Storage, Type};
use proc_macro2::TokenStream;
use quote::quote;

use super::Context;

/// Whether the field's own type is `(Array T)`. Its Rust type does not tell, since a tagged list has the same.
pub(super) fn is_array(field: &Field) -> bool {
    matches!(field.ty, Type::Array(_))
}

/// The name of the `RowWriter`'s method for the field.
pub(super) fn push(field: &Field) -> TokenStream {
    if is_array(field) { quote!(push_array) } else { quote!(push) }
}

/// The name of the `RowReader`'s method for the field.
pub(super) fn read(field: &Field) -> TokenStream {
    if is_array(field) { quote!(read_array) } else { quote!(read) }
}

/// Adds the entity's arrays and tagged lists to those of the program.
pub(super) fn sequence_columns(entity: &Entity, fields: &[&Field]) -> Option<TokenStream> {
    let (table, module) = (&entity.table, quote!(::orm::__private::sequence_columns));
    let sequences = fields.iter().filter(|field| matches!(field.ty, Type::Array(_) | Type::List(_) | Type::Set(_)));
    let (names, are_arrays): (Vec<_>, Vec<_>) = sequences.map(|field| (&field.column, is_array(field))).unzip();
    (!names.is_empty()).then(|| {
        quote! {
            const _: () = {
                #[::orm::__private::linkme::distributed_slice(#module::ORM_0_1_SEQUENCE_COLUMNS)]
                #[linkme(crate = ::orm::__private::linkme)]
                static COLUMNS: &[#module::SequenceColumn] =
                    &[#(#module::SequenceColumn { table: #table, name: #names, is_array: #are_arrays }),*];
            };
        }
    })
}

/// The `Kind`, unless only the compiler knows it.
pub(super) fn kind(storage: Storage) -> Option<TokenStream> {
    let kind = match storage {
        Storage::Text | Storage::Inet | Storage::Interval | Storage::Range => quote!(Text),
        Storage::Bytes => quote!(Bytes),
        Storage::Bool => quote!(Bool),
        Storage::Int32 | Storage::Int64 => quote!(Int),
        Storage::Double => quote!(Float),
        Storage::Decimal { .. } => quote!(Decimal),
        Storage::Timestamp => quote!(Timestamp),
        Storage::DateTime => quote!(DateTime),
        Storage::Date => quote!(Date),
        Storage::Time => quote!(Time),
        Storage::Uuid => quote!(Uuid),
        Storage::Json | Storage::Array => quote!(Json),
        Storage::Unresolved => return None,
    };
    Some(quote!(::orm::__private::Kind::#kind))
}

impl<'a> Context<'a> {
    /// The column's `Structure`, unless it is plain.
    pub fn structure(&self, column: &'a Field) -> Option<TokenStream> {
        let structure = match (self.behind_keys(&column.ty), column.storage) {
            (Type::Array(element), _) => self.array(element, column),
            (Type::Enum(name), _) => {
                let declared = self.declared_enum(name)?;
                let (type_name, labels) = (native_name(declared)?, declared.variants.iter().map(|v| v.label()));
                quote!(NativeEnum { type_name: #type_name, labels: &[#(#labels),*] })
            }
            (Type::Range(bound), _) => {
                let type_name = range_name(bound.storage());
                quote!(Range { type_name: #type_name })
            }
            (Type::Scalar(Scalar::Word64), _) => quote!(Unsigned),
            // Only the compiler knows whether these hold a `u64`.
            (ty @ Type::Extern(_), Storage::Int64) | (ty @ Type::Key(_), Storage::Unresolved) => {
                let (ty, own) = (self.rust_type(ty, &column.type_span), quote!(::orm::__private::Structure));
                return Some(
                    quote!(if <#ty as ::orm::__private::Cell>::IS_UNSIGNED { #own::Unsigned } else { #own::Plain }),
                );
            }
            (_, Storage::Inet) => quote!(Inet),
            (_, Storage::Interval) => quote!(Interval),
            _ => return None,
        };
        Some(quote!(::orm::__private::Structure::#structure))
    }

    fn array(&self, element: &'a Type, column: &'a Field) -> TokenStream {
        let element = if let Type::Maybe(inner) = element { inner } else { element };
        let storage = column.element.unwrap_or(Storage::Unresolved);
        let kind = kind(storage).unwrap_or_else(|| {
            let ty = self.rust_type(element, &column.type_span);
            quote!(<#ty as ::orm::__private::Cell>::KIND)
        });
        let own_name = match (self.behind_keys(element), storage) {
            (Type::Enum(name), _) => self.declared_enum(name).and_then(native_name),
            (Type::Extern(name), _) => {
                self.model.extern_types.iter().find(|own| own.name == *name).and_then(|own| own.sql_type.clone())
            }
            (Type::Range(bound), _) => Some(range_name(bound.storage()).to_owned()),
            _ => None,
        };
        let narrower = match storage {
            Storage::Int32 => Some("int4"),
            Storage::Inet => Some("inet"),
            Storage::Interval => Some("interval"),
            _ => None,
        };
        match own_name.as_deref().or(narrower).map(|name| format!("{name}[]")) {
            Some(type_name) => quote!(Array { type_name: #type_name, element: #kind }),
            None => quote!(Array { type_name: ::orm::__private::array::type_name(#kind), element: #kind }),
        }
    }

    /// The type that a key of one column has in the end. Any other type is itself.
    fn behind_keys(&self, ty: &'a Type) -> &'a Type {
        let part = |ty: &&'a Type| {
            let Type::Key(name) = ty else { return None };
            match self.entity(name).map(Entity::key_fields)?[..] {
                [only] => Some(&only.ty),
                _ => None,
            }
        };
        // Keys that refer to each other in a circle are an error, but still get here.
        std::iter::successors(Some(ty), part).take(self.model.entities.len() + 1).last().unwrap_or(ty)
    }

    fn declared_enum(&self, name: &str) -> Option<&'a Enum> {
        self.model.enums.iter().find(|declared| declared.name == name)
    }
}

pub(super) fn native_name(declared: &Enum) -> Option<String> {
    let parts = declared.schema.iter().chain([declared.native.as_ref()?]);
    Some(parts.map(|part| format!("\"{}\"", part.replace('"', "\"\""))).collect::<Vec<_>>().join("."))
}

fn range_name(bound: Storage) -> &'static str {
    match bound {
        Storage::Int32 => "int4range",
        Storage::Int64 => "int8range",
        Storage::Date => "daterange",
        Storage::DateTime => "tsrange",
        Storage::Timestamp => "tstzrange",
        _ => "numrange",
    }
}
