//! `Field` for an entity that another one embeds.

use orm_schema::Entity;
use proc_macro2::TokenStream;
use quote::quote;

use super::Context;

pub(super) fn expand(context: &Context<'_>, entity: &Entity) -> TokenStream {
    let record = context.type_name(&entity.name, "");
    let (keys, members): (Vec<_>, Vec<_>) =
        entity.record_fields().map(|field| (&field.name, context.field_name(field))).unzip();
    let tagged = quote!(::orm::__private::tagged);
    let pairs = quote!([#((#keys, &self.#members as &dyn #tagged::Nested)),*]);
    quote! {
        #[automatically_derived]
        impl ::orm::Field for #record {
            type Stored = ::std::string::String;
            fn to_stored(&self) -> ::orm::__private::Converted<Self::Stored> {
                #tagged::column_text(|out| #tagged::write_pairs(#pairs, out))
            }
            fn from_stored(text: Self::Stored) -> ::orm::__private::Converted<Self> {
                #tagged::parse(&text)
            }
            fn write_tagged(&self, out: &mut ::std::string::String) -> ::orm::__private::Converted<()> {
                #tagged::write_object(#pairs, out)
            }
            fn from_tagged(tree: #tagged::Tree) -> ::orm::__private::Converted<Self> {
                let _fields = &mut #tagged::Fields::new(tree)?;
                ::core::result::Result::Ok(Self { #(#members: _fields.take(#keys)?),* })
            }
        }
        #[automatically_derived]
        impl ::orm::Element for #record {}
    }
}
