-- orm:allow-data-loss

-- orm:converts "LONGTEXT" "BIGINT" changing Customer.points from longtext to bigint
SELECT CAST(`points` AS CHAR) FROM `client` WHERE `points` IS NOT NULL;

-- orm:converts "INT" "NUMERIC(12,2)" changing Purchase.total from int to numeric(12,2)
SELECT CAST(`total` AS CHAR) FROM `purchase` WHERE `total` IS NOT NULL;

-- orm:refuse-if-any making Purchase.customerId refer to client: {count} rows are orphans, with nothing to refer to; add the missing rows, or change or delete the orphans first
SELECT count(*) FROM `purchase` AS t WHERE t.`client_id` IS NOT NULL AND NOT EXISTS (SELECT 1 FROM `client` AS p WHERE p.`id` = t.`client_id`);

-- drop foreign key from purchase (client_id) to client
ALTER TABLE `purchase` DROP FOREIGN KEY `purchase_client_id_fkey`;

-- rename purchase_client_id_total_idx on purchase to purchase_customer_id_total_idx
ALTER TABLE `purchase` RENAME INDEX `purchase_client_id_total_idx` TO `purchase_customer_id_total_idx`;

-- alter column client.points: type longtext to bigint
ALTER TABLE `client` MODIFY `points` BIGINT NOT NULL;

-- alter column purchase.total: type int to numeric(12,2)
ALTER TABLE `purchase` MODIFY `total` NUMERIC(12,2) NOT NULL;

-- add foreign key from purchase (client_id) to client
ALTER TABLE `purchase` ADD CONSTRAINT `purchase_customer_id_fkey` FOREIGN KEY (`client_id`) REFERENCES `client` (`id`) ON DELETE RESTRICT ON UPDATE RESTRICT;

-- rename column client.name to full_name
ALTER TABLE `client` RENAME COLUMN `name` TO `full_name`;

-- rename column purchase.client_id to customer_id
ALTER TABLE `purchase` RENAME COLUMN `client_id` TO `customer_id`;

-- rename table client to customer
ALTER TABLE `client` RENAME TO `customer`;
