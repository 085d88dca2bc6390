-- create table client
CREATE TABLE `client` (
    `id` BIGINT NOT NULL AUTO_INCREMENT,
    `name` VARCHAR(768) COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ NOT NULL,
    `points` LONGTEXT COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ NOT NULL,
    `fax` LONGTEXT COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ NULL,
    PRIMARY KEY (`id`),
    UNIQUE KEY `unique_name` (`name`) COMMENT 'orm'
) ENGINE=InnoDB ROW_FORMAT=DYNAMIC DEFAULT CHARSET=utf8mb4 COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/;

-- create table purchase
CREATE TABLE `purchase` (
    `id` BIGINT NOT NULL AUTO_INCREMENT,
    `client_id` BIGINT NOT NULL,
    `total` INT NOT NULL,
    `note` LONGTEXT COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/ NULL,
    PRIMARY KEY (`id`),
    KEY `purchase_client_id_total_idx` (`client_id`, `total`) COMMENT 'orm',
    CONSTRAINT `purchase_client_id_fkey` FOREIGN KEY (`client_id`) REFERENCES `client` (`id`) ON DELETE RESTRICT ON UPDATE RESTRICT
) ENGINE=InnoDB ROW_FORMAT=DYNAMIC DEFAULT CHARSET=utf8mb4 COLLATE /*!80017 utf8mb4_0900_bin*/ /*M! utf8mb4_nopad_bin*/;
