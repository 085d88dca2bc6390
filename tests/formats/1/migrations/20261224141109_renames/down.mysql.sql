-- orm:converts "NUMERIC(12,2)" "INT" changing Purchase.total from numeric(12,2) to int
SELECT CAST(`total` AS CHAR) FROM `purchase` WHERE `total` IS NOT NULL;

-- orm:refuse-if-any making Purchase.clientId refer to customer: {count} rows are orphans, with nothing to refer to; add the missing rows, or change or delete the orphans first
SELECT count(*) FROM `purchase` AS t WHERE t.`customer_id` IS NOT NULL AND NOT EXISTS (SELECT 1 FROM `customer` AS p WHERE p.`id` = t.`customer_id`);

-- drop foreign key from purchase (customer_id) to customer
ALTER TABLE `purchase` DROP FOREIGN KEY `purchase_customer_id_fkey`;

-- rename purchase_customer_id_total_idx on purchase to purchase_client_id_total_idx
ALTER TABLE `purchase` RENAME INDEX `purchase_customer_id_total_idx` TO `purchase_client_id_total_idx`;

-- alter column customer.points: type bigint to longtext
-- orm:guarded 3904152a
ALTER TABLE `customer` MODIFY `points` LONGTEXT COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ NOT NULL;

-- alter column purchase.total: type numeric(12,2) to int
-- orm:guarded dc1c48f8
ALTER TABLE `purchase` MODIFY `total` INT NOT NULL;

-- add foreign key from purchase (customer_id) to customer
ALTER TABLE `purchase` ADD CONSTRAINT `purchase_client_id_fkey` FOREIGN KEY (`customer_id`) REFERENCES `customer` (`id`) ON DELETE RESTRICT ON UPDATE RESTRICT;

-- rename column customer.full_name to name
ALTER TABLE `customer` RENAME COLUMN `full_name` TO `name`;

-- rename column purchase.customer_id to client_id
ALTER TABLE `purchase` RENAME COLUMN `customer_id` TO `client_id`;

-- rename table customer to client
ALTER TABLE `customer` RENAME TO `client`;
