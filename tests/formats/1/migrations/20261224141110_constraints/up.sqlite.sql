-- orm:allow-data-loss

-- orm:refuse-if-any making Purchase.note required: {count} rows hold NULL; give them a value first, or keep it `Maybe`
SELECT count(*) FROM "purchase" AS t WHERE "note" IS NULL;

-- orm:refuse-if-any making Purchase (customerId, note) unique: {count} rows have duplicate values; change or delete the duplicates first
SELECT coalesce(sum(n), 0) FROM (SELECT count(*) AS n FROM (SELECT "customer_id", "note", 1 AS "_orm_new_" FROM "purchase") AS t WHERE "customer_id" IS NOT NULL AND "note" IS NOT NULL GROUP BY "customer_id", "note" HAVING count(*) > 1) AS d;

-- orm:refuse-if-any adding the check purchase_total to Purchase: {count} rows break it; change or delete them first
SELECT count(*) FROM "purchase" AS t WHERE NOT (total >= 0);

-- orm:refuse-if-any making Purchase.customerId refer to customer: {count} rows are orphans, with nothing to refer to; add the missing rows, or change or delete the orphans first
SELECT count(*) FROM "purchase" AS t WHERE t."customer_id" IS NOT NULL AND NOT EXISTS (SELECT 1 FROM "customer" AS p WHERE p."id" = t."customer_id");

-- drop index purchase_customer_id_total_idx on purchase (customer_id, total)
DROP INDEX "purchase_customer_id_total_idx";

-- create table coupon
CREATE TABLE "coupon" ( /* orm */
    "id" VARCHAR NOT NULL,
    "customer_id" INTEGER,
    PRIMARY KEY ("id"),
    CONSTRAINT "coupon_customer_id_fkey" FOREIGN KEY ("customer_id") REFERENCES "customer" ("id") ON DELETE SET NULL ON UPDATE RESTRICT
);

-- rebuild table customer: alter column customer.points: new default; add column customer.vip
-- orm:rebuild "customer" ("id", "full_name", "points", "fax")
CREATE TABLE "_orm_new_customer" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "full_name" VARCHAR NOT NULL,
    "points" INTEGER NOT NULL DEFAULT 0,
    "vip" BOOLEAN NOT NULL DEFAULT false,
    "fax" BLOB,
    CONSTRAINT "unique_name" UNIQUE ("full_name")
);
INSERT INTO sqlite_sequence (name, seq) SELECT '_orm_new_customer', seq FROM sqlite_sequence WHERE name = 'customer';
INSERT OR ABORT INTO "_orm_new_customer" ("id", "full_name", "points", "vip") SELECT "id", "full_name", "points", false FROM "customer";
DROP TABLE "customer";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "_orm_new_customer" RENAME TO "customer";
PRAGMA legacy_alter_table = OFF;
-- orm:end-rebuild

-- rebuild table purchase: alter column purchase.note: required; drop foreign key from purchase (customer_id) to customer; add unique unique_note on purchase (customer_id, note); add check purchase_total on purchase; add foreign key from purchase (customer_id) to customer
-- orm:rebuild "purchase" ("id", "customer_id", "total", "note", CONSTRAINT "purchase_customer_id_fkey" FOREIGN KEY ("customer_id") REFERENCES "customer" ("id") ON DELETE RESTRICT ON UPDATE RESTRICT)
CREATE TABLE "_orm_new_purchase" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "customer_id" INTEGER NOT NULL,
    "total" NUMERIC(12,2) NOT NULL,
    "note" VARCHAR NOT NULL,
    CONSTRAINT "unique_note" UNIQUE ("customer_id", "note"),
    CONSTRAINT "purchase_total" CHECK /* orm */ (total >= 0),
    CONSTRAINT "purchase_customer_id_fkey" FOREIGN KEY ("customer_id") REFERENCES "customer" ("id") ON DELETE CASCADE ON UPDATE RESTRICT
);
INSERT INTO sqlite_sequence (name, seq) SELECT '_orm_new_purchase', seq FROM sqlite_sequence WHERE name = 'purchase';
INSERT OR ABORT INTO "_orm_new_purchase" ("id", "customer_id", "total", "note") SELECT "id", "customer_id", "total", "note" FROM "purchase";
DROP TABLE "purchase";
PRAGMA legacy_alter_table = ON;
ALTER TABLE "_orm_new_purchase" RENAME TO "purchase";
PRAGMA legacy_alter_table = OFF;
-- orm:end-rebuild

-- add index purchase_total_idx on purchase (total)
CREATE INDEX "purchase_total_idx" /* orm */ ON "purchase" ("total");

-- drop column customer.fax
ALTER TABLE "customer" DROP COLUMN "fax";
