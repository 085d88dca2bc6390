//! The application that wrote `formats/1`. `examples/record_format.rs` runs it; the tests say what it left.

pub mod orders;
pub mod rows;
pub mod schema;

/// The application that the recorded folder belongs to, as of its last snapshot.
pub mod shop {
    orm::schema! { include "formats/1/steps/4_constraints.orm" }

    #[orm::data_migration]
    async fn add_house_account(tx: &mut orm::Tx) -> orm::Result<()> {
        tx.execute(orm::sql!("INSERT INTO customer (full_name, points) VALUES ('House', 0)")).await.map(drop)
    }
}
