-- orm:data-loss-if-any dropping Customer.vip: {count} values would be lost
SELECT count(*) FROM "customer" AS t WHERE "vip" IS NOT NULL;

-- orm:refuse-if-any making Purchase.customerId refer to customer: {count} rows are orphans, with nothing to refer to; add the missing rows, or change or delete the orphans first
SELECT count(*) FROM "purchase" AS t WHERE t."customer_id" IS NOT NULL AND NOT EXISTS (SELECT 1 FROM "customer" AS p WHERE p."id" = t."customer_id");

-- drop table coupon
DROP TABLE "coupon";

-- drop foreign key from purchase (customer_id) to customer
ALTER TABLE "purchase" DROP CONSTRAINT "purchase_customer_id_fkey";

-- drop check purchase_total on purchase
ALTER TABLE "purchase" DROP CONSTRAINT "purchase_total";

-- drop unique unique_note on purchase (customer_id, note)
-- orm:refuse-if-any {count} unique to drop is missing: purchase has none called unique_note; put its name in this file
SELECT 1 - count(*) FROM pg_index WHERE indexrelid = to_regclass('"unique_note"') AND indrelid = to_regclass('"purchase"');
ALTER TABLE "purchase" DROP CONSTRAINT IF EXISTS "unique_note";
DROP INDEX IF EXISTS "unique_note";

-- drop index purchase_total_idx on purchase (total)
DROP INDEX "purchase_total_idx";

-- alter column customer.points: no default
ALTER TABLE "customer" ALTER COLUMN "points" DROP DEFAULT;

-- add column customer.fax
ALTER TABLE "customer" ADD COLUMN "fax" VARCHAR COLLATE "C";

-- alter column purchase.note: optional
ALTER TABLE "purchase" ALTER COLUMN "note" DROP NOT NULL;

-- add index purchase_customer_id_total_idx on purchase (customer_id, total)
CREATE INDEX "purchase_customer_id_total_idx" ON "purchase" ("customer_id", "total");
COMMENT ON INDEX "purchase_customer_id_total_idx" IS 'orm';

-- add foreign key from purchase (customer_id) to customer
ALTER TABLE "purchase" ADD CONSTRAINT "purchase_customer_id_fkey" FOREIGN KEY ("customer_id") REFERENCES "customer" ("id") ON DELETE RESTRICT ON UPDATE RESTRICT;

-- drop column customer.vip
-- orm:guarded 6878e9b5
ALTER TABLE "customer" DROP COLUMN "vip";
