#[derive(Debug, Clone, PartialEq, orm::Field)]
pub struct Stars(i64);

orm::schema! {
    extern Stars = Text //~ error: `Stars` is stored as `i64`, but the schema says that it is stored as `String`

    Review
        stars Stars
}
