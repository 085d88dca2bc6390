orm::schema! {
    Grid
        cells (Array (Array Int)) //~ error: Array
}
