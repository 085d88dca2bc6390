-- orm:converts "NUMERIC(12,2)" "INTEGER" changing Purchase.total from numeric(12,2) to integer
SELECT "total" FROM "purchase" WHERE "total" IS NOT NULL;

-- drop index purchase_customer_id_total_idx on purchase (customer_id, total)
DROP INDEX "purchase_customer_id_total_idx";

-- rebuild table customer: alter column customer.points: type integer to varchar
-- orm:rebuild "customer" ("id", "full_name", "points", "fax")
CREATE TABLE "_orm_new_customer" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "full_name" VARCHAR NOT NULL,
    "points" VARCHAR NOT NULL,
    "fax" VARCHAR,
    CONSTRAINT "unique_name" UNIQUE ("full_name")
);
INSERT INTO sqlite_sequence (name, seq) SELECT '_orm_new_customer', seq FROM sqlite_sequence WHERE name = 'customer';
INSERT OR ABORT INTO "_orm_new_customer" ("id", "full_name", "points", "fax") SELECT "id", "full_name", "points", "fax" FROM "customer";
DROP TABLE "customer";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "_orm_new_customer" RENAME TO "customer";
PRAGMA legacy_alter_table = OFF;
-- orm:end-rebuild

-- rebuild table purchase: alter column purchase.total: type numeric(12,2) to integer
-- orm:rebuild "purchase" ("id", "customer_id", "total", "note")
CREATE TABLE "_orm_new_purchase" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "customer_id" INTEGER NOT NULL,
    "total" INTEGER NOT NULL,
    "note" VARCHAR,
    CONSTRAINT "purchase_customer_id_fkey" FOREIGN KEY ("customer_id") REFERENCES "customer" ("id") ON DELETE RESTRICT ON UPDATE RESTRICT
);
INSERT INTO sqlite_sequence (name, seq) SELECT '_orm_new_purchase', seq FROM sqlite_sequence WHERE name = 'purchase';
INSERT OR ABORT INTO "_orm_new_purchase" ("id", "customer_id", "total", "note") SELECT "id", "customer_id", CASE typeof("total") WHEN 'real' THEN CAST(round("total") AS INTEGER) ELSE "total" END, "note" FROM "purchase";
DROP TABLE "purchase";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "_orm_new_purchase" RENAME TO "purchase";
PRAGMA legacy_alter_table = OFF;
-- orm:end-rebuild

-- add index purchase_client_id_total_idx on purchase (customer_id, total)
CREATE INDEX "purchase_client_id_total_idx" /* orm */ ON "purchase" ("customer_id", "total");

-- rename column customer.full_name to name
ALTER TABLE "customer" RENAME COLUMN "full_name" TO "name";

-- rename column purchase.customer_id to client_id
ALTER TABLE "purchase" RENAME COLUMN "customer_id" TO "client_id";

-- rename table customer to client
ALTER TABLE "customer" RENAME TO "client";
