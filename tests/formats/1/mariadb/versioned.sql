SET foreign_key_checks = 0, sql_mode = 'NO_AUTO_VALUE_ON_ZERO';
CREATE TABLE `_orm_migrations` (
  `kind` varchar(16) NOT NULL,
  `name` varchar(255) NOT NULL,
  `checksum` varchar(64) NOT NULL,
  `position` bigint(20) NOT NULL,
  `applied_at` varchar(32) NOT NULL,
  `state` varchar(16) NOT NULL,
  `statements_done` bigint(20) NOT NULL,
  `done_checksum` varchar(64) NOT NULL,
  `in_doubt` smallint(6) NOT NULL,
  PRIMARY KEY (`kind`,`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
INSERT INTO `_orm_migrations` VALUES ('data','add_house_account','',1,'2026-12-24T14:11:08Z','applied',0,'',0);
INSERT INTO `_orm_migrations` VALUES ('sql','20261224141107_start','96bbff082e32c544615ea68d6a5dc1b1e0e1818c76af43a679a75de25c58c1c0',1,'2026-12-24T14:11:08Z','applied',0,'',0);
INSERT INTO `_orm_migrations` VALUES ('sql','20261224141108_seed','9a671cdf8c8cf6a2d6e080df2d4b8e9b1a8c8c44f67f2db7a1fe5a340204639c',2,'2026-12-24T14:11:08Z','applied',0,'',0);
INSERT INTO `_orm_migrations` VALUES ('sql','20261224141109_renames','803e8a24122c28fa5a5ad4809d247104d1d16b1e1e32a514eb8deb4c68de8988',3,'2026-12-24T14:11:08Z','applied',0,'',0);
INSERT INTO `_orm_migrations` VALUES ('sql','20261224141110_constraints','06d1eaf95675e7daf46392f78521efef3a3c1eeb8624e1c366cfa99c4bd671de',4,'2026-12-24T14:11:08Z','applied',0,'',0);
INSERT INTO `_orm_migrations` VALUES ('sql','20261224141111_part_done','29ed4f6a5894f210d2ebad6bbff56c11cb9076cb8701a2c985b3dd704b11cf33',5,'2026-12-24T14:11:09Z','applying',2,'cfc18d3bff19964e23cd75e7d33e6a978d0e58b5943bccc16984963b0ed57188',0);
CREATE TABLE `coupon` (
  `id` varchar(20) NOT NULL,
  `customer_id` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `coupon_customer_id_fkey` (`customer_id`),
  CONSTRAINT `coupon_customer_id_fkey` FOREIGN KEY (`customer_id`) REFERENCES `customer` (`id`) ON DELETE SET NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
CREATE TABLE `customer` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `full_name` varchar(768) NOT NULL,
  `points` bigint(20) NOT NULL DEFAULT 0,
  `vip` tinyint(1) NOT NULL DEFAULT 0,
  PRIMARY KEY (`id`),
  UNIQUE KEY `unique_name` (`full_name`) COMMENT 'orm'
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `customer` VALUES (1,'Ada',12,0);
INSERT INTO `customer` VALUES (2,'Zoë',-3,0);
INSERT INTO `customer` VALUES (3,'House',0,0);
CREATE TABLE `journal` (
  `line` varchar(40) DEFAULT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `journal` VALUES ('one\ntwo');
CREATE TABLE `purchase` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `customer_id` bigint(20) NOT NULL,
  `total` decimal(12,2) NOT NULL,
  `note` varchar(50) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `unique_note` (`customer_id`,`note`) COMMENT 'orm',
  KEY `purchase_total_idx` (`total`) COMMENT 'orm',
  CONSTRAINT `purchase_customer_id_fkey` FOREIGN KEY (`customer_id`) REFERENCES `customer` (`id`) ON DELETE CASCADE,
  CONSTRAINT `purchase_total_orm` CHECK (`total` >= 0)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `purchase` VALUES (1,1,250.00,'a; b');
INSERT INTO `purchase` VALUES (2,2,5.00,'-- c');
