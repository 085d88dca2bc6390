//! `schema=`.

use orm::ErrorKind;
use orm::migrate::Migrations;
use orm_tests::{Backend, assert_rejects, every_backend, script};

use super::project::*;
use crate::support::*;

every_backend!(a_table_in_another_schema_is_created_and_changed, a_table_moves_with_its_rows);
every_backend!(
    needs(Schemas): tables_of_one_name_are_kept_apart,
    a_namesake_is_not_taken_unasked,
    the_current_schema_may_be_spelled_out,
    code_that_uses_such_a_table_is_noticed,
    a_table_that_was_left_behind_returns,
    a_file_moves_a_table_to_whichever_schema_is_current,
);

const BILLING: &str = r#"
extension citext
Client
    name Text
Invoice schema=billing
    client ClientId
    total Int32
    code Text Maybe
    UniqueTotal total
    @index "total DESC"
    @check positive "total > 0"
"#;

async fn a_table_in_another_schema_is_created_and_changed(backend: Backend) {
    let invoice = backend.pick("invoice", "billing.invoice", "invoice");
    let rows = format!(
        "INSERT INTO client (name) VALUES ('a'); INSERT INTO {invoice} (client, total, code) VALUES (1, 5, 'x')"
    );
    for mode in MODES {
        let mut project = Project::at(backend, mode, BILLING, &rows).await;
        project.refuses(&BILLING.replace("    code Text Maybe\n", ""), ErrorKind::DataLoss, &["Invoice.code"]).await;
        project.refuses_edit("total > 0", "total > 5", &["positive", "break"]).await;
        for (old, new) in [
            ("total Int32", "total Double"),
            ("    UniqueTotal total\n    @index \"total DESC\"\n", "    @index code\n"),
            ("name Text", "name Text\n    last InvoiceId Maybe"),
        ] {
            project.edit(old, new).await;
            project.undo().await;
        }
        project.edit("client ClientId", "payer ClientId was=client").await;
        project.edit("Invoice schema", "Bill was=Invoice schema").await;
        assert_eq!(project.select(&format!("SELECT total FROM {}", invoice.replace("invoice", "bill"))).await, "5");
        if mode == Mode::Versioned {
            for _ in 0..3 {
                project.undo().await;
            }
        }
    }
}

async fn a_table_moves_with_its_rows(backend: Backend) {
    let text = "Invoice\n    total Int\n    @index total\nLine\n    invoice InvoiceId\n";
    for mode in MODES {
        let rows = "INSERT INTO invoice (total) VALUES (5); INSERT INTO line (invoice) VALUES (1)";
        let mut project = Project::at(backend, mode, text, rows).await;
        // A snapshot knows where the table was.
        let was = |place: &str| if mode == Mode::Automatic { format!(" was={place}") } else { String::new() };
        for (heading, name, table) in [
            (format!("Invoice schema=billing{}", was("public.invoice")), "Invoice", "billing.invoice"),
            (format!("Invoice schema=old{}", was("billing.invoice")), "Invoice", "old.invoice"),
            ("Bill was=old.invoice".into(), "Bill", "public.bill"),
        ] {
            project.go_to(&text.replacen("Invoice", &heading, 1).replace("InvoiceId", &format!("{name}Id"))).await;
            let table = if backend == Backend::Postgres { table } else { table.split_once('.').unwrap().1 };
            assert_eq!(
                project.select(&format!("SELECT total FROM {table} t JOIN line ON line.invoice = t.id")).await,
                "5"
            );
        }
        if mode == Mode::Versioned {
            for _ in 0..3 {
                project.undo().await;
            }
            assert_eq!(project.select("SELECT total FROM invoice").await, "5");
        }
    }
}

async fn tables_of_one_name_are_kept_apart(backend: Backend) {
    let text = r#"
Invoice
    total Int
    @index total
Old sql=invoice schema="Last year"
    total Int Maybe
    new InvoiceId Maybe
    @index total
"#;
    for mode in MODES {
        let rows = r#"INSERT INTO invoice (total) VALUES (1); INSERT INTO "Last year".invoice (total) VALUES (NULL)"#;
        let mut project = Project::at(backend, mode, text, rows).await;
        let names = "SELECT indexname::text FROM pg_indexes WHERE tablename = 'invoice' ORDER BY 1";
        assert_eq!(project.select(names).await, "invoice_pkey; invoice_pkey; invoice_total_idx; invoice_total_idx");
        assert_rejects(&project.db, r#"UPDATE "Last year".invoice SET new = 7"#, ErrorKind::ForeignKeyViolation).await;
        project.refuses_edit("total Int Maybe", "total Int", &["Old.total", "NULL"]).await;
        project.edit("InvoiceId Maybe\n    @index total\n", "InvoiceId Maybe\n").await;
        assert_eq!(
            project.select("SELECT schemaname::text FROM pg_indexes WHERE indexname = 'invoice_total_idx'").await,
            "public"
        );
        project.undo().await;
        let plan = plan(&project.db, &text.replace("new InvoiceId", "newer InvoiceId was=new")).await;
        assert_eq!(summaries(&plan), ["rename column Last year.invoice.new to newer"]);
    }
}

async fn a_namesake_is_not_taken_unasked(backend: Backend) {
    let mut project =
        Project::at(backend, Mode::Automatic, "Invoice\n    n Int\n", "INSERT INTO invoice (n) VALUES (1)").await;
    let notes = project.edit("Invoice", "Invoice schema=billing").await;
    assert!(notes.contains("starts empty") && notes.contains("`Invoice was=public.invoice`"), "{notes}");
    assert_eq!(project.select("SELECT count(*), (SELECT count(*) FROM billing.invoice) FROM invoice").await, "1,0");
}

async fn the_current_schema_may_be_spelled_out(backend: Backend) {
    let text = "enum Size native=size schema=public = S\nBox schema=public\n    size Size\nItem\n    box BoxId\n";
    for mode in MODES {
        let mut project = Project::at(backend, mode, text, "INSERT INTO box (size) VALUES ('S')").await;
        project.edit("size Size", "size Size Maybe").await;
        project.edit(" schema=public", "").await;
        project.undo().await;
        assert_eq!(project.select("SELECT size::text FROM box").await, "S");
    }
    let mut project = Project::on(backend, Mode::Automatic, "").await;
    project.refuses("A\nB sql=a schema=public\n", ErrorKind::Migration, &["two entities"]).await;
}

async fn code_that_uses_such_a_table_is_noticed(backend: Backend) {
    let text = "Invoice schema=billing\n    total Int\nDraft sql=invoice\n    total Int Maybe\n";
    let function = |name: &str, table: &str| {
        format!("CREATE FUNCTION {name}() RETURNS numeric LANGUAGE sql AS 'SELECT sum(total) FROM {table}'")
    };
    for mode in MODES {
        let mut project = Project::at(backend, mode, text, &function("owed", "billing.invoice")).await;
        let (old, new) = ("total Int\n", "amount Int was=total\n");
        project.refuses_edit(old, new, &["billing.invoice.total", "function owed"]).await;
        project.run(&format!("DROP FUNCTION owed; {}", function("drafted", "invoice"))).await;
        project.edit(old, new).await;
    }
}

async fn a_table_that_was_left_behind_returns(backend: Backend) {
    let (kept, leaving) =
        ("Invoice\n    n Int\n", "enum Size native=size = S\nOld sql=invoice schema=old\n    size Size\n");
    for mode in MODES {
        let text = format!("{kept}{leaving}");
        let mut project = Project::at(backend, mode, &text, "INSERT INTO old.invoice (size) VALUES ('S')").await;
        project.go_to(kept).await;
        project.go_to(&text).await;
        assert_eq!(project.select("SELECT size::text FROM old.invoice").await, "S");
    }
}

async fn a_file_moves_a_table_to_whichever_schema_is_current(backend: Backend) {
    let (created, folder) = (backend.empty().await, tempfile::tempdir().unwrap());
    script(&created, "CREATE SCHEMA own").await;
    let db = reconnect_with(&created, "search_path = own").await;
    for text in ["Invoice schema=billing\n", "Invoice\n"] {
        generate(folder.path(), text, backend);
    }
    db.migrate(Migrations::from_folder(folder.path()).unwrap()).await.unwrap();
    let tables = "SELECT concat(schemaname, '.', tablename) FROM pg_tables WHERE schemaname IN ('own', 'billing', 'public') ORDER BY tablename";
    assert_eq!(table(&db, tables).await, "own._orm_migrations; own.invoice");
}
