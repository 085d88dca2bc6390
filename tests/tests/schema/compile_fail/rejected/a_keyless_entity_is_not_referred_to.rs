orm::schema! {
    Log !nokey
        line Text
    Note
        logId LogId //~ error: key
}
