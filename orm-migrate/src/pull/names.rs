//! Schema names for SQL names, which may hold anything.

use std::collections::HashSet;

use orm_schema::naming::{is_field_name, is_type_name, rust_field, rust_type};
use orm_schema::{Model, Naming};

/// The same tables under another `naming` line. A unique whose SQL name was ours to choose follows the line.
pub fn with_naming(model: &Model, naming: Naming) -> Model {
    let mut renamed = Model { naming, ..model.clone() };
    for unique in renamed.entities.iter_mut().flat_map(|entity| &mut entity.uniques) {
        if unique.sql_name == model.naming.sql_name(&unique.name) {
            unique.sql_name = naming.sql_name(&unique.name);
        }
    }
    renamed
}

/// `order items`, `order_items`, `ORDER_ITEMS` and `OrderItems` all give `OrderItems`.
pub fn pascal_case(sql_name: &str) -> String {
    let is_letter = |letter: char| letter != '_' && letter != '\'' && is_field_name(&format!("a{letter}"));
    let mut name = String::new();
    for word in sql_name.split(|letter| !is_letter(letter)) {
        let shouts = !word.contains(char::is_lowercase);
        let mut letters = word.chars();
        name.extend(letters.next().into_iter().flat_map(char::to_uppercase));
        name.push_str(&if shouts { letters.as_str().to_lowercase() } else { letters.as_str().to_owned() });
    }
    name
}

/// `HTMLBody` gives `htmlBody`.
fn camel_case(sql_name: &str) -> String {
    let letters: Vec<char> = pascal_case(sql_name).chars().collect();
    let capitals = letters.iter().take_while(|letter| letter.is_uppercase()).count();
    let (head, tail) = letters.split_at(if capitals > 1 && capitals < letters.len() { capitals - 1 } else { capitals });
    head.iter().flat_map(|letter| letter.to_lowercase()).chain(tail.iter().copied()).collect()
}

/// `base`, or the first of `base2`, `base3`, … for which none of the `claims` is taken. It takes them.
fn first_free(base: &str, taken: &mut HashSet<String>, claims: impl Fn(&str) -> Vec<String>) -> String {
    let mut name = base.to_owned();
    let mut number = 1;
    while claims(&name).iter().any(|claim| taken.contains(claim)) {
        number += 1;
        name = format!("{base}{number}");
    }
    taken.extend(claims(&name));
    name
}

/// The names of the Rust items that a schema generates.
pub struct TypeNames(HashSet<String>);

impl TypeNames {
    pub fn new() -> Self {
        // The language's own words, and Rust's, which the module around the block could no longer use.
        let reserved =
            ["Self", "Maybe", "Key", "Builtin", "Some", "None", "Ok", "Err", "Option", "Result", "String", "Vec"];
        Self(reserved.map(String::from).into())
    }

    pub fn entity(&mut self, schema: Option<&str>, table: &str) -> String {
        let claims =
            |name: &str| vec![name.to_owned(), format!("{name}Id"), format!("{name}Cols"), format!("New{name}")];
        self.take(schema, Self::valid(pascal_case(table), "Table"), "Row", claims)
    }

    pub fn enumeration(&mut self, schema: Option<&str>, sql_name: &str) -> String {
        self.take(schema, Self::valid(pascal_case(sql_name), "Enum"), "Enum", |name| vec![name.to_owned()])
    }

    /// A name that is taken gets its schema before it, or else `suffix` after it.
    fn take(&mut self, schema: Option<&str>, name: String, suffix: &str, claims: fn(&str) -> Vec<String>) -> String {
        let base = match schema {
            _ if !claims(&name).iter().any(|claim| self.0.contains(claim)) => name,
            Some(schema) => Self::valid(pascal_case(schema) + &name, "Schema"),
            None => name + suffix,
        };
        first_free(&base, &mut self.0, claims)
    }

    /// For a column's own enum, or a unique. `prefix` goes before a name that does not start with a capital.
    pub fn other(&mut self, name: String, prefix: &str) -> String {
        first_free(&Self::valid(name, prefix), &mut self.0, |name| vec![name.to_owned()])
    }

    fn valid(name: String, prefix: &str) -> String {
        if is_type_name(&name) { name } else { format!("{prefix}{name}") }
    }
}

/// The names of one entity's fields.
pub struct FieldNames(HashSet<String>);

impl FieldNames {
    /// With `has_id`, the name `id` belongs to the key beside the record.
    pub fn new(has_id: bool) -> Self {
        Self(has_id.then(|| "id".to_owned()).into_iter().collect())
    }

    pub fn field(&mut self, column: &str) -> String {
        let name = match camel_case(column) {
            name if is_field_name(&name) => name,
            name => format!("column{name}"),
        };
        first_free(&name, &mut self.0, |name| vec![rust_field(name)])
    }
}

/// The names of one enum's variants.
pub struct VariantNames(HashSet<String>);

impl VariantNames {
    /// A label that is a valid name keeps it.
    pub fn new(labels: &[String]) -> Self {
        Self(labels.iter().filter(|label| is_variant(label)).cloned().chain(["Self".to_owned()]).collect())
    }

    pub fn variant(&mut self, label: &str) -> String {
        let name = match pascal_case(label) {
            _ if is_variant(label) => return label.to_owned(),
            _ if label.is_empty() => "Empty".to_owned(),
            name if is_variant(&name) => name,
            name => format!("Label{name}"),
        };
        first_free(&name, &mut self.0, |name| vec![name.to_owned()])
    }
}

fn is_variant(label: &str) -> bool {
    is_type_name(label) && rust_type(label) == label
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_column_gets_a_valid_name_of_its_own() {
        let mut names = FieldNames::new(true);
        let columns = ["Unit Price", "unit_price", "HTMLBody", "ZIP_CODE", "2nd", "%", "ID", "名前", "é'xy"];
        let expected = ["unitPrice", "unitPrice2", "htmlBody", "zipCode", "column2nd", "column", "id2", "名前", "éXy"];
        assert_eq!(columns.map(|column| names.field(column)), expected);
    }

    #[test]
    fn entities_avoid_each_other_s_generated_names() {
        let mut names = TypeNames::new();
        let tables = ["user", "user_id", "new_user", "USER", "result", "2020 sales"];
        let expected = ["User", "UserIdRow", "NewUserRow", "UserRow2", "ResultRow", "Table2020Sales"];
        assert_eq!(tables.map(|table| names.entity(None, table)), expected);
        assert_eq!(["user", "invoice"].map(|table| names.entity(Some("billing"), table)), ["BillingUser", "Invoice"]);
    }

    #[test]
    fn any_label_gets_a_variant_of_its_own() {
        let labels = ["very angry", "VeryAngry", "", "<", ">", "2nd", "self", "NEW", "new"].map(String::from);
        let expected = ["VeryAngry2", "VeryAngry", "Empty", "Label", "Label2", "Label2nd", "LabelSelf", "NEW", "New"];
        let mut names = VariantNames::new(&labels);
        assert_eq!(labels.map(|label| names.variant(&label)), expected);
    }
}
