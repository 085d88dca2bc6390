-- orm:allow-data-loss

-- orm:converts "VARCHAR" "BIGINT" changing Customer.points from varchar to bigint
SELECT "points"::text FROM "client" WHERE "points" IS NOT NULL;

-- orm:converts "INTEGER" "NUMERIC(12,2)" changing Purchase.total from integer to numeric(12,2)
SELECT "total"::text FROM "purchase" WHERE "total" IS NOT NULL;

-- rename client_pkey on client to customer_pkey
ALTER INDEX "client_pkey" RENAME TO "customer_pkey";

-- rename purchase_client_id_total_idx on purchase to purchase_customer_id_total_idx
ALTER INDEX "purchase_client_id_total_idx" RENAME TO "purchase_customer_id_total_idx";

-- rename purchase_client_id_fkey on purchase to purchase_customer_id_fkey
ALTER TABLE "purchase" RENAME CONSTRAINT "purchase_client_id_fkey" TO "purchase_customer_id_fkey";

-- alter column client.points: type varchar to bigint
ALTER TABLE "client" ALTER COLUMN "points" TYPE BIGINT USING "points"::BIGINT;

-- alter column purchase.total: type integer to numeric(12,2)
ALTER TABLE "purchase" ALTER COLUMN "total" TYPE NUMERIC(12,2) USING "total"::NUMERIC(12,2);

-- rename column client.name to full_name
ALTER TABLE "client" RENAME COLUMN "name" TO "full_name";

-- rename column purchase.client_id to customer_id
ALTER TABLE "purchase" RENAME COLUMN "client_id" TO "customer_id";

-- rename table client to customer
ALTER TABLE "client" RENAME TO "customer";
