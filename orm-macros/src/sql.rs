//! `sql!`.

use orm_schema::sql_text::ends_in_quotes_or_comment;
use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::{Error, LitStr, Result};

enum Piece {
    Text(String),
    /// What stands between a pair of braces.
    Hole(String),
}

pub(crate) fn expand(input: TokenStream) -> TokenStream {
    pushes(input).map_or_else(
        |error| {
            // With a stand-in, the one mistake gives one message.
            let error = error.into_compile_error();
            quote!({ #error <::orm::query::RawSql as ::core::default::Default>::default() })
        },
        |(sql, pushes)| {
            quote!({
                #[allow(unused_imports)]
                use ::orm::query::Interpolate as _;
                let mut #sql = <::orm::query::RawSql as ::core::default::Default>::default();
                #(#pushes)*
                #sql
            })
        },
    )
}

fn pushes(input: TokenStream) -> Result<(Ident, Vec<TokenStream>)> {
    let (template, mut arguments) = split_arguments(input)?;
    let (sql, span) = (Ident::new("sql", Span::mixed_site()), template.span());
    let item = Ident::new("item", Span::mixed_site());
    let mut pushes = Vec::new();
    for piece in pieces(&template.value()).map_err(|problem| Error::new(span, problem))? {
        let hole = match piece {
            Piece::Text(text) => {
                pushes.push(quote!(#sql.push_text(#text);));
                continue;
            }
            Piece::Hole(hole) => hole,
        };
        let mut operand = |source: &str| match source.trim() {
            "" => arguments.next().ok_or_else(|| Error::new(span, "there are more `{}` than arguments")),
            // The literal's span lets the expression see the caller's variables.
            source => LitStr::new(source, span).parse::<TokenStream>(),
        };
        let mut enclosed = |source: &str| operand(source).map(|tokens| Group::new(Delimiter::Parenthesis, tokens));
        pushes.push(if let Some(list) = hole.strip_prefix("..") {
            let list = enclosed(list)?;
            quote_spanned!(span=> #sql.push_list(#list.iter(), |#item, #sql| #item.interpolate(#sql));)
        } else if let Some(table) = hole.strip_suffix(".*") {
            let table = operand(table)?;
            quote_spanned!(span=> #sql.push_columns(#table);)
        } else {
            let value = enclosed(&hole)?;
            quote_spanned!(span=> #value.interpolate(&mut #sql);)
        });
    }
    match arguments.next() {
        Some(unused) => Err(Error::new_spanned(unused, "this argument has no `{}`; to name a value, write `{name}`")),
        None => Ok((sql, pushes)),
    }
}

fn split_arguments(input: TokenStream) -> Result<(LitStr, impl Iterator<Item = TokenStream>)> {
    let tokens: Vec<TokenTree> = input.into_iter().collect();
    let is_comma = |token: &TokenTree| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ',');
    let mut parts = tokens.split(is_comma).filter(|part| !part.is_empty()).map(|part| part.iter().cloned().collect());
    let template = syn::parse2(parts.next().unwrap_or_default()).map_err(|error| {
        Error::new(
            error.span(),
            "`sql!` takes a string literal, so that no value can be pasted into the SQL; write `{value}` to bind one",
        )
    })?;
    Ok((template, parts.collect::<Vec<TokenStream>>().into_iter()))
}

fn pieces(template: &str) -> std::result::Result<Vec<Piece>, &'static str> {
    let (mut pieces, mut text) = (Vec::new(), String::new());
    let mut letters = template.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '{' | '}' if letters.next_if_eq(&letter).is_some() => text.push(letter),
            '}' => return Err("this `}` closes nothing; write `}}` for a brace"),
            '{' if ends_in_quotes_or_comment(&text) => {
                return Err("a value cannot be bound inside quotes or a comment: write `= {name}`, not `= '{name}'`; \
                            write `{{` for a brace");
            }
            '{' => {
                let hole: String = std::iter::from_fn(|| letters.next_if(|&next| next != '}')).collect();
                letters.next().ok_or("a `{` is not closed; write `{{` for a brace")?;
                pieces.extend([Piece::Text(std::mem::take(&mut text)), Piece::Hole(hole.trim().to_owned())]);
            }
            _ => text.push(letter),
        }
    }
    pieces.push(Piece::Text(text));
    pieces.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
    Ok(pieces)
}
