-- orm:converts "NUMERIC(12,2)" "INTEGER" changing Purchase.total from numeric(12,2) to integer
SELECT "total"::text FROM "purchase" WHERE "total" IS NOT NULL;

-- rename customer_pkey on customer to client_pkey
ALTER INDEX "customer_pkey" RENAME TO "client_pkey";

-- rename purchase_customer_id_total_idx on purchase to purchase_client_id_total_idx
ALTER INDEX "purchase_customer_id_total_idx" RENAME TO "purchase_client_id_total_idx";

-- rename purchase_customer_id_fkey on purchase to purchase_client_id_fkey
ALTER TABLE "purchase" RENAME CONSTRAINT "purchase_customer_id_fkey" TO "purchase_client_id_fkey";

-- alter column customer.points: type bigint to varchar
-- orm:guarded 1d14bf82
ALTER TABLE "customer" ALTER COLUMN "points" TYPE VARCHAR COLLATE "C" USING "points"::text;

-- alter column purchase.total: type numeric(12,2) to integer
-- orm:guarded e99cd9df
ALTER TABLE "purchase" ALTER COLUMN "total" TYPE INTEGER USING "total"::INTEGER;

-- rename column customer.full_name to name
ALTER TABLE "customer" RENAME COLUMN "full_name" TO "name";

-- rename column purchase.customer_id to client_id
ALTER TABLE "purchase" RENAME COLUMN "customer_id" TO "client_id";

-- rename table customer to client
ALTER TABLE "customer" RENAME TO "client";
