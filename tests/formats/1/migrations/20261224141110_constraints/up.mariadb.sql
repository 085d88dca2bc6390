-- orm:allow-data-loss

-- orm:converts "LONGTEXT" "VARCHAR(50)" changing Purchase.note from longtext to varchar(50)
SELECT CAST(`note` AS CHAR) FROM `purchase` WHERE `note` IS NOT NULL;

-- orm:refuse-if-any making Purchase.note required: {count} rows hold NULL; give them a value first, or keep it `Maybe`
SELECT count(*) FROM `purchase` AS t WHERE `note` IS NULL;

-- orm:refuse-if-any making Purchase (customerId, note) unique: {count} rows have duplicate values; change or delete the duplicates first
SELECT coalesce(sum(n), 0) FROM (SELECT count(*) AS n FROM (SELECT `customer_id`, CONVERT(`note` USING utf8mb4) COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ AS `note`, 1 AS `_orm_new_` FROM `purchase`) AS t WHERE `customer_id` IS NOT NULL AND `note` IS NOT NULL GROUP BY `customer_id`, `note` HAVING count(*) > 1) AS d;

-- orm:refuse-if-any adding the check purchase_total_orm to Purchase: {count} rows break it; change or delete them first
SELECT count(*) FROM `purchase` AS t WHERE NOT (total >= 0);

-- orm:refuse-if-any making Purchase.customerId refer to customer: {count} rows are orphans, with nothing to refer to; add the missing rows, or change or delete the orphans first
SELECT count(*) FROM `purchase` AS t WHERE t.`customer_id` IS NOT NULL AND NOT EXISTS (SELECT 1 FROM `customer` AS p WHERE p.`id` = t.`customer_id`);

-- drop foreign key from purchase (customer_id) to customer
ALTER TABLE `purchase` DROP FOREIGN KEY `purchase_customer_id_fkey`;

-- drop index purchase_customer_id_total_idx on purchase (customer_id, total)
ALTER TABLE `purchase` DROP INDEX `purchase_customer_id_total_idx`;

-- alter column customer.points: new default
ALTER TABLE `customer` ALTER COLUMN `points` SET DEFAULT 0;

-- add column customer.vip
ALTER TABLE `customer` ADD COLUMN `vip` TINYINT(1) NOT NULL DEFAULT false;

-- alter column purchase.note: type longtext to varchar(50), required
ALTER TABLE `purchase` MODIFY `note` VARCHAR(50) COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ NOT NULL;

-- add unique unique_note on purchase (customer_id, note)
ALTER TABLE `purchase` ADD UNIQUE KEY `unique_note` (`customer_id`, `note`) COMMENT 'orm';

-- add index purchase_total_idx on purchase (total)
ALTER TABLE `purchase` ADD KEY `purchase_total_idx` (`total`) COMMENT 'orm';

-- add check purchase_total_orm on purchase
ALTER TABLE `purchase` ADD CONSTRAINT `purchase_total_orm` CHECK (total >= 0);

-- create table coupon
CREATE TABLE `coupon` (
    `id` VARCHAR(20) COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ NOT NULL,
    `customer_id` BIGINT NULL,
    PRIMARY KEY (`id`),
    CONSTRAINT `coupon_customer_id_fkey` FOREIGN KEY (`customer_id`) REFERENCES `customer` (`id`) ON DELETE SET NULL ON UPDATE RESTRICT
) ENGINE=InnoDB ROW_FORMAT=DYNAMIC DEFAULT CHARSET=utf8mb4 COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/;

-- add foreign key from purchase (customer_id) to customer
ALTER TABLE `purchase` ADD CONSTRAINT `purchase_customer_id_fkey` FOREIGN KEY (`customer_id`) REFERENCES `customer` (`id`) ON DELETE CASCADE ON UPDATE RESTRICT;

-- drop column customer.fax
ALTER TABLE `customer` DROP COLUMN `fax`;
