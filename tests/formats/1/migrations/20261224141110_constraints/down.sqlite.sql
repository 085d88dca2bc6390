-- orm:data-loss-if-any dropping Customer.vip: {count} values would be lost
SELECT count(*) FROM "customer" AS t WHERE "vip" IS NOT NULL;

-- orm:refuse-if-any making Purchase.customerId refer to customer: {count} rows are orphans, with nothing to refer to; add the missing rows, or change or delete the orphans first
SELECT count(*) FROM "purchase" AS t WHERE t."customer_id" IS NOT NULL AND NOT EXISTS (SELECT 1 FROM "customer" AS p WHERE p."id" = t."customer_id");

-- drop table coupon
DROP TABLE "coupon";

-- drop index purchase_total_idx on purchase (total)
DROP INDEX "purchase_total_idx";

-- rebuild table customer: alter column customer.points: no default; add column customer.fax
-- orm:rebuild "customer" ("id", "full_name", "points", "vip")
CREATE TABLE "_orm_new_customer" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "full_name" VARCHAR NOT NULL,
    "points" INTEGER NOT NULL,
    "fax" VARCHAR,
    "vip" BLOB,
    CONSTRAINT "unique_name" UNIQUE ("full_name")
);
INSERT INTO sqlite_sequence (name, seq) SELECT '_orm_new_customer', seq FROM sqlite_sequence WHERE name = 'customer';
INSERT OR ABORT INTO "_orm_new_customer" ("id", "full_name", "points", "fax") SELECT "id", "full_name", "points", NULL FROM "customer";
DROP TABLE "customer";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "_orm_new_customer" RENAME TO "customer";
PRAGMA legacy_alter_table = OFF;
-- orm:end-rebuild

-- rebuild table purchase: alter column purchase.note: optional; drop unique unique_note on purchase (customer_id, note); drop check purchase_total on purchase; drop foreign key from purchase (customer_id) to customer; add foreign key from purchase (customer_id) to customer
-- orm:rebuild "purchase" ("id", "customer_id", "total", "note", CONSTRAINT "unique_note" UNIQUE ("customer_id", "note"), CONSTRAINT "purchase_customer_id_fkey" FOREIGN KEY ("customer_id") REFERENCES "customer" ("id") ON DELETE CASCADE ON UPDATE RESTRICT, CHECK (total >= 0))
CREATE TABLE "_orm_new_purchase" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "customer_id" INTEGER NOT NULL,
    "total" NUMERIC(12,2) NOT NULL,
    "note" VARCHAR,
    CONSTRAINT "purchase_customer_id_fkey" FOREIGN KEY ("customer_id") REFERENCES "customer" ("id") ON DELETE RESTRICT ON UPDATE RESTRICT
);
INSERT INTO sqlite_sequence (name, seq) SELECT '_orm_new_purchase', seq FROM sqlite_sequence WHERE name = 'purchase';
INSERT OR ABORT INTO "_orm_new_purchase" ("id", "customer_id", "total", "note") SELECT "id", "customer_id", "total", "note" FROM "purchase";
DROP TABLE "purchase";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "_orm_new_purchase" RENAME TO "purchase";
PRAGMA legacy_alter_table = OFF;
-- orm:end-rebuild

-- add index purchase_customer_id_total_idx on purchase (customer_id, total)
CREATE INDEX "purchase_customer_id_total_idx" /* orm */ ON "purchase" ("customer_id", "total");

-- drop column customer.vip
-- orm:guarded 6878e9b5
ALTER TABLE "customer" DROP COLUMN "vip";
