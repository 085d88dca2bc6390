-- orm:allow-data-loss

-- orm:converts "VARCHAR" "INTEGER" changing Customer.points from varchar to integer
SELECT "points" FROM "client" WHERE "points" IS NOT NULL;

-- orm:converts "INTEGER" "NUMERIC(12,2)" changing Purchase.total from integer to numeric(12,2)
SELECT "total" FROM "purchase" WHERE "total" IS NOT NULL;

-- drop index purchase_client_id_total_idx on purchase (client_id, total)
DROP INDEX "purchase_client_id_total_idx";

-- rebuild table client: alter column client.points: type varchar to integer
-- orm:rebuild "client" ("id", "name", "points", "fax")
CREATE TABLE "_orm_new_client" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "name" VARCHAR NOT NULL,
    "points" INTEGER NOT NULL,
    "fax" VARCHAR,
    CONSTRAINT "unique_name" UNIQUE ("name")
);
INSERT INTO sqlite_sequence (name, seq) SELECT '_orm_new_client', seq FROM sqlite_sequence WHERE name = 'client';
INSERT OR ABORT INTO "_orm_new_client" ("id", "name", "points", "fax") SELECT "id", "name", "points", "fax" FROM "client";
DROP TABLE "client";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "_orm_new_client" RENAME TO "client";
PRAGMA legacy_alter_table = OFF;
-- orm:end-rebuild

-- rebuild table purchase: alter column purchase.total: type integer to numeric(12,2)
-- orm:rebuild "purchase" ("id", "client_id", "total", "note")
CREATE TABLE "_orm_new_purchase" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "client_id" INTEGER NOT NULL,
    "total" NUMERIC(12,2) NOT NULL,
    "note" VARCHAR,
    CONSTRAINT "purchase_client_id_fkey" FOREIGN KEY ("client_id") REFERENCES "client" ("id") ON DELETE RESTRICT ON UPDATE RESTRICT
);
INSERT INTO sqlite_sequence (name, seq) SELECT '_orm_new_purchase', seq FROM sqlite_sequence WHERE name = 'purchase';
INSERT OR ABORT INTO "_orm_new_purchase" ("id", "client_id", "total", "note") SELECT "id", "client_id", CASE typeof(CAST("total" AS NUMERIC)) WHEN 'real' THEN round(CAST("total" AS NUMERIC), 2) ELSE CAST("total" AS NUMERIC) END, "note" FROM "purchase";
DROP TABLE "purchase";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "_orm_new_purchase" RENAME TO "purchase";
PRAGMA legacy_alter_table = OFF;
-- orm:end-rebuild

-- add index purchase_customer_id_total_idx on purchase (client_id, total)
CREATE INDEX "purchase_customer_id_total_idx" /* orm */ ON "purchase" ("client_id", "total");

-- rename column client.name to full_name
ALTER TABLE "client" RENAME COLUMN "name" TO "full_name";

-- rename column purchase.client_id to customer_id
ALTER TABLE "purchase" RENAME COLUMN "client_id" TO "customer_id";

-- rename table client to customer
ALTER TABLE "client" RENAME TO "customer";
