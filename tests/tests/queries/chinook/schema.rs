//! Chinook's tables, without the columns that no report reads.

orm::schema! {
    Artist
        Id sql=artist_id
        name Text Maybe
    Album
        Id sql=album_id
        title Text
        artistId ArtistId
    Genre
        Id sql=genre_id
        name Text Maybe
    MediaType
        Id sql=media_type_id
        name Text Maybe
    Track
        Id sql=track_id
        name Text
        albumId AlbumId Maybe
        mediaTypeId MediaTypeId
        genreId GenreId Maybe
        composer Text Maybe
        milliseconds Int
        bytes Int Maybe
        unitPrice Centi
    Playlist
        Id sql=playlist_id
        name Text Maybe
    PlaylistTrack
        playlistId PlaylistId
        trackId TrackId
        Primary playlistId trackId
    Employee
        Id sql=employee_id
        lastName Text
        reportsTo EmployeeId Maybe
        hireDate LocalTime Maybe !anylayout
        city Text Maybe
    Customer
        Id sql=customer_id
        firstName Text
        lastName Text
        company Text Maybe
        city Text Maybe
        state Text Maybe
        country Text Maybe
        postalCode Text Maybe
        email Text
        supportRepId EmployeeId Maybe
    Invoice
        Id sql=invoice_id
        customerId CustomerId
        invoiceDate LocalTime !anylayout
        billingCountry Text Maybe
        total Centi
    InvoiceLine
        Id sql=invoice_line_id
        invoiceId InvoiceId
        trackId TrackId
        unitPrice Centi
        quantity Int
}

/// Tables of our own beside Chinook's, which has no unique and no JSON.
pub mod added {
    orm::schema! {
        Takings
            country Text maxlen=40
            total Centi
            UniqueCountry country
        Sleeve
            album Int
            details Value
    }
}
