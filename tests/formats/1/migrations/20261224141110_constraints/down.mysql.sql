-- MariaDB has a file of its own for this migration: edit both.

-- orm:data-loss-if-any dropping Customer.vip: {count} values would be lost
SELECT count(*) FROM `customer` AS t WHERE `vip` IS NOT NULL;

-- orm:refuse-if-any making Purchase.customerId refer to customer: {count} rows are orphans, with nothing to refer to; add the missing rows, or change or delete the orphans first
SELECT count(*) FROM `purchase` AS t WHERE t.`customer_id` IS NOT NULL AND NOT EXISTS (SELECT 1 FROM `customer` AS p WHERE p.`id` = t.`customer_id`);

-- drop table coupon
DROP TABLE `coupon`;

-- drop foreign key from purchase (customer_id) to customer
ALTER TABLE `purchase` DROP FOREIGN KEY `purchase_customer_id_fkey`;

-- drop check purchase_total_purchase_orm on purchase
ALTER TABLE `purchase` DROP CONSTRAINT `purchase_total_purchase_orm`;

-- drop unique unique_note on purchase (customer_id, note)
ALTER TABLE `purchase` DROP INDEX `unique_note`;

-- drop index purchase_total_idx on purchase (total)
ALTER TABLE `purchase` DROP INDEX `purchase_total_idx`;

-- alter column customer.points: no default
-- orm:guarded a0c2132c
ALTER TABLE `customer` MODIFY `points` BIGINT NOT NULL;

-- add column customer.fax
ALTER TABLE `customer` ADD COLUMN `fax` LONGTEXT COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ NULL;

-- alter column purchase.note: type varchar(50) to longtext, optional
-- orm:guarded fc86e47e
ALTER TABLE `purchase` MODIFY `note` LONGTEXT COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ NULL;

-- add index purchase_customer_id_total_idx on purchase (customer_id, total)
ALTER TABLE `purchase` ADD KEY `purchase_customer_id_total_idx` (`customer_id`, `total`) COMMENT 'orm';

-- add foreign key from purchase (customer_id) to customer
ALTER TABLE `purchase` ADD CONSTRAINT `purchase_customer_id_fkey` FOREIGN KEY (`customer_id`) REFERENCES `customer` (`id`) ON DELETE RESTRICT ON UPDATE RESTRICT;

-- drop column customer.vip
-- orm:guarded 4bbf0063
ALTER TABLE `customer` DROP COLUMN `vip`;
