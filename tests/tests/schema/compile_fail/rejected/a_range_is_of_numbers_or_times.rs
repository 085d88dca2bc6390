orm::schema! {
    Shelf
        letters (Range Text) //~ error: Range
}
