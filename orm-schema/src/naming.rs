//! How SQL names and Rust names follow from the names in a schema.

/// The longest name, in bytes, that PostgreSQL keeps.
pub const MAX_SQL_NAME: usize = 63;

/// The `naming` line.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Naming {
    /// `GameTag` is stored in `game_tag`.
    #[default]
    LowerCase,
    /// `GameTag` is stored in `GameTag`.
    UpperCase,
}

impl Naming {
    /// The SQL name of an entity, field or unique that has no `sql=`.
    ///
    /// ```
    /// assert_eq!(orm_schema::Naming::LowerCase.sql_name("destUID"), "dest_u_i_d");
    /// ```
    pub fn sql_name(self, name: &str) -> String {
        if self == Naming::UpperCase {
            return name.to_owned();
        }
        let mut snake = String::with_capacity(name.len() + 4);
        for c in name.chars() {
            if c.is_uppercase() {
                snake.push('_');
                snake.extend(c.to_lowercase().next());
            } else {
                snake.push(c);
            }
        }
        snake.trim_start_matches('_').to_owned()
    }
}

/// A name as PostgreSQL keeps it: the whole characters in its first 63 bytes.
pub fn cut(name: &str) -> &str {
    cut_to(name, MAX_SQL_NAME)
}

fn cut_to(name: &str, bytes: usize) -> &str {
    &name[..name.floor_char_boundary(bytes)]
}

/// Persistent's name for the foreign key of a field: the longer part is shortened until the whole fits.
pub fn foreign_key_name(table: &str, column: &str) -> String {
    let (mut table, mut column) = (cut(table).to_owned(), cut(column).to_owned());
    while table.len() + column.len() + "__fkey".len() > MAX_SQL_NAME {
        if table.len() > column.len() { &mut table } else { &mut column }.pop();
    }
    format!("{table}_{column}_fkey")
}

/// `name`, shortened to fit and ended with a hash of `identity`. Databases hold these names, so the hash (32-bit
/// FNV-1a) never changes.
pub fn with_hash(name: &str, identity: &str) -> String {
    let hash = identity.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    format!("{}_{hash:08x}", cut_to(name, MAX_SQL_NAME - 9))
}

/// The SQL names that `was=` may stand for, but for the present one.
pub(crate) fn former(was: Option<&str>, present: &str) -> Vec<String> {
    let mut names: Vec<String> =
        was.into_iter().flat_map(|was| [Naming::LowerCase.sql_name(was), was.into()]).collect();
    names.dedup();
    names.retain(|name| name != present);
    names
}

/// The Rust name of an entity, unique, enum or variant.
pub fn rust_type(name: &str) -> String {
    if name == "Self" { "Self_".into() } else { name.replace('\'', "_") }
}

/// The Rust name of a field: snake case with acronyms kept whole, and `r#` before a keyword.
///
/// ```
/// use orm_schema::naming::rust_field;
/// assert_eq!(rust_field("rawHTMLBody"), "raw_html_body");
/// assert_eq!(rust_field("type"), "r#type");
/// ```
pub fn rust_field(name: &str) -> String {
    let chars: Vec<char> = name.chars().map(|c| if c == '\'' { '_' } else { c }).collect();
    let mut snake = String::with_capacity(name.len() + 4);
    for (at, &c) in chars.iter().enumerate() {
        if c.is_uppercase() && at > 0 && !snake.ends_with('_') {
            let lower = |offset: usize| chars.get(at + offset).is_some_and(|c| c.is_lowercase());
            // The `s` of `userIDs` belongs to the acronym; it does not make `Ds` a word.
            let plural = chars.get(at + 1) == Some(&'s') && !lower(2);
            if !chars[at - 1].is_uppercase() || (lower(1) && !plural) {
                snake.push('_');
            }
        }
        snake.extend(c.to_lowercase());
    }
    match snake.as_str() {
        "self" | "super" | "crate" => snake + "_",
        word if KEYWORDS.split(' ').any(|keyword| keyword == word) => format!("r#{snake}"),
        _ => snake,
    }
}

const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern false final fn \
    for gen if impl in let loop macro match mod move mut override priv pub ref return static struct trait true try \
    type typeof unsafe unsized use virtual where while yield";

/// Whether `name` can name a field: a letter that is not a capital, then letters, digits, `_` and `'`.
pub fn is_field_name(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_uppercase()) && is_name(name)
}

/// Whether `name` can name an entity, unique, enum or variant: a capital, then letters, digits, `_` and `'`.
pub fn is_type_name(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && is_name(name)
}

fn is_name(name: &str) -> bool {
    name.starts_with(unicode_ident::is_xid_start)
        && name.chars().all(|c| unicode_ident::is_xid_continue(c) || c == '\'')
}
