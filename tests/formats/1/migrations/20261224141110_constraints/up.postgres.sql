-- orm:allow-data-loss

-- orm:refuse-if-any making Purchase.note required: {count} rows hold NULL; give them a value first, or keep it `Maybe`
SELECT count(*) FROM "purchase" AS t WHERE "note" IS NULL;

-- orm:refuse-if-any making Purchase (customerId, note) unique: {count} rows have duplicate values; change or delete the duplicates first
SELECT coalesce(sum(n), 0) FROM (SELECT count(*) AS n FROM (SELECT "customer_id", "note", 1 AS "_orm_new_" FROM "purchase") AS t WHERE "customer_id" IS NOT NULL AND "note" IS NOT NULL GROUP BY "customer_id", "note" HAVING count(*) > 1) AS d;

-- orm:refuse-if-any adding the check purchase_total to Purchase: {count} rows break it; change or delete them first
SELECT count(*) FROM "purchase" AS t WHERE NOT (total >= 0);

-- orm:refuse-if-any making Purchase.customerId refer to customer: {count} rows are orphans, with nothing to refer to; add the missing rows, or change or delete the orphans first
SELECT count(*) FROM "purchase" AS t WHERE t."customer_id" IS NOT NULL AND NOT EXISTS (SELECT 1 FROM "customer" AS p WHERE p."id" = t."customer_id");

-- drop foreign key from purchase (customer_id) to customer
ALTER TABLE "purchase" DROP CONSTRAINT "purchase_customer_id_fkey";

-- drop index purchase_customer_id_total_idx on purchase (customer_id, total)
DROP INDEX "purchase_customer_id_total_idx";

-- alter column customer.points: new default
ALTER TABLE "customer" ALTER COLUMN "points" SET DEFAULT 0;

-- add column customer.vip
ALTER TABLE "customer" ADD COLUMN "vip" BOOLEAN NOT NULL DEFAULT false;

-- alter column purchase.note: required
ALTER TABLE "purchase" ALTER COLUMN "note" SET NOT NULL;

-- add unique unique_note on purchase (customer_id, note)
ALTER TABLE "purchase" ADD CONSTRAINT "unique_note" UNIQUE ("customer_id", "note");

-- add index purchase_total_idx on purchase (total)
CREATE INDEX "purchase_total_idx" ON "purchase" ("total");
COMMENT ON INDEX "purchase_total_idx" IS 'orm';

-- add check purchase_total on purchase
ALTER TABLE "purchase" ADD CONSTRAINT "purchase_total" CHECK (total >= 0);
COMMENT ON CONSTRAINT "purchase_total" ON "purchase" IS 'orm';

-- create table coupon
CREATE TABLE "coupon" (
    "id" VARCHAR COLLATE "C" NOT NULL,
    "customer_id" BIGINT,
    CONSTRAINT "coupon_pkey" PRIMARY KEY ("id"),
    CONSTRAINT "coupon_customer_id_fkey" FOREIGN KEY ("customer_id") REFERENCES "customer" ("id") ON DELETE SET NULL ON UPDATE RESTRICT
);

-- add foreign key from purchase (customer_id) to customer
ALTER TABLE "purchase" ADD CONSTRAINT "purchase_customer_id_fkey" FOREIGN KEY ("customer_id") REFERENCES "customer" ("id") ON DELETE CASCADE ON UPDATE RESTRICT;

-- drop column customer.fax
ALTER TABLE "customer" DROP COLUMN "fax";
