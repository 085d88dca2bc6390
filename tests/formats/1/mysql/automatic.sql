SET foreign_key_checks = 0, sql_mode = 'NO_AUTO_VALUE_ON_ZERO';
CREATE TABLE `_orm_migrations` (
  `kind` varchar(16) COLLATE utf8mb4_bin NOT NULL,
  `name` varchar(255) COLLATE utf8mb4_bin NOT NULL,
  `checksum` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `position` bigint NOT NULL,
  `applied_at` varchar(32) COLLATE utf8mb4_bin NOT NULL,
  `state` varchar(16) COLLATE utf8mb4_bin NOT NULL,
  `statements_done` bigint NOT NULL,
  `done_checksum` varchar(64) COLLATE utf8mb4_bin NOT NULL,
  `in_doubt` smallint NOT NULL,
  PRIMARY KEY (`kind`,`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin;
INSERT INTO `_orm_migrations` VALUES ('data','add_first_address','',1,'2026-12-24T14:11:09Z','applied',0,'',0);
CREATE TABLE `address` (
  `id` bigint NOT NULL AUTO_INCREMENT,
  `street_name` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `house_number` bigint DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `address` VALUES (1,'First',1);
CREATE TABLE `an_entity_whose_name_leaves_little_room_for_the_rest` (
  `id` bigint NOT NULL AUTO_INCREMENT,
  `the_author_who_wrote_the_very_first_draft_of_it` bigint NOT NULL,
  `the_author_who_wrote_the_very_first_draft_of_all` bigint NOT NULL,
  PRIMARY KEY (`id`),
  KEY `an_entity_whose_name_leaves_little_room_for_the_rest_t_2543d73d` (`the_author_who_wrote_the_very_first_draft_of_it`,`the_author_who_wrote_the_very_first_draft_of_all`) COMMENT 'orm',
  KEY `an_entity_whose_name_leaves_little_room_for_the_rest_t_11585330` (`the_author_who_wrote_the_very_first_draft_of_it`,`id`) COMMENT 'orm',
  KEY `an_entity_whose_name_leaves_l_the_author_who_wrote_the_ff4bc6ee` (`the_author_who_wrote_the_very_first_draft_of_all`),
  CONSTRAINT `an_entity_whose_name_leaves_l_the_author_who_wrote_the_1aacfcf6` FOREIGN KEY (`the_author_who_wrote_the_very_first_draft_of_it`) REFERENCES `author` (`id`) ON DELETE RESTRICT ON UPDATE RESTRICT,
  CONSTRAINT `an_entity_whose_name_leaves_l_the_author_who_wrote_the_ff4bc6ee` FOREIGN KEY (`the_author_who_wrote_the_very_first_draft_of_all`) REFERENCES `author` (`id`) ON DELETE RESTRICT ON UPDATE RESTRICT
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
CREATE TABLE `article` (
  `id` bigint NOT NULL AUTO_INCREMENT,
  `author_id` bigint NOT NULL,
  `editor_id` bigint DEFAULT NULL,
  `city_country` varchar(384) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `city_name` varchar(384) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `words` bigint NOT NULL,
  `pages` bigint GENERATED ALWAYS AS ((`words` + 1)) STORED NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `article_words_city_name_idx` (`words`,`city_name`) COMMENT 'orm',
  KEY `article_author_id_words_idx` (`author_id`,`words`) COMMENT 'orm',
  KEY `article_editor_id_words_idx` (`editor_id`,`words`) COMMENT 'orm',
  KEY `articlefk_city` (`city_country`,`city_name`),
  CONSTRAINT `article_author_id_fkey` FOREIGN KEY (`author_id`) REFERENCES `author` (`id`) ON DELETE CASCADE ON UPDATE RESTRICT,
  CONSTRAINT `article_editor_id_fkey` FOREIGN KEY (`editor_id`) REFERENCES `author` (`id`) ON DELETE SET NULL ON UPDATE RESTRICT,
  CONSTRAINT `articlefk_city` FOREIGN KEY (`city_country`, `city_name`) REFERENCES `city` (`country`, `name`)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `article` (`id`, `author_id`, `editor_id`, `city_country`, `city_name`, `words`) VALUES (1,1,NULL,'NO','Tromsø',30);
INSERT INTO `article` (`id`, `author_id`, `editor_id`, `city_country`, `city_name`, `words`) VALUES (2,1,2,'NO','Tromsø',10);
INSERT INTO `article` (`id`, `author_id`, `editor_id`, `city_country`, `city_name`, `words`) VALUES (3,2,NULL,'NO','Tromsø',20);
INSERT INTO `article` (`id`, `author_id`, `editor_id`, `city_country`, `city_name`, `words`) VALUES (4,1,NULL,'NO','Tromsø',0);
CREATE TABLE `author` (
  `id` bigint NOT NULL AUTO_INCREMENT,
  `email` varchar(768) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `dest_u_i_d` bigint NOT NULL DEFAULT '7',
  `role` varchar(766) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL DEFAULT (_utf8mb4'Reader'),
  `active` tinyint(1) NOT NULL DEFAULT '1',
  `joined_at` datetime(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6),
  PRIMARY KEY (`id`),
  UNIQUE KEY `unique_email` (`email`) COMMENT 'orm',
  UNIQUE KEY `author_dest` (`dest_u_i_d`,`role`) COMMENT 'orm',
  CONSTRAINT `author_positive_author_orm` CHECK ((`dest_u_i_d` >= 0))
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `author` VALUES (1,'ada@example.com',1,'SiteAdmin',0,'2026-01-31 12:00:00.250000');
INSERT INTO `author` VALUES (2,'ADA@example.com',2,'SiteAdmin',0,'2026-01-31 12:00:00.250000');
INSERT INTO `author` VALUES (3,'bob@example.com',3,'SiteAdmin',0,'2026-01-31 12:00:00.250000');
CREATE TABLE `city` (
  `country` varchar(384) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `name` varchar(384) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`country`,`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `city` VALUES ('NO','Oslo');
INSERT INTO `city` VALUES ('NO','Tromsø');
INSERT INTO `city` VALUES ('PE','a,b~c');
CREATE TABLE `collection` (
  `id` bigint NOT NULL AUTO_INCREMENT,
  `texts` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `gaps` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `octets` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `blobs` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `flags` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `doubles` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `decimals` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `instants` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `locals` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `clocks` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `uuids` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `documents` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `roles` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `number_ids` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `nested` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `int_set` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `day_map` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `int_map` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `address` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `addresses` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `collection` VALUES (1,'[]','[]','[]','[]','[]','[]','[]','[]','[]','[]','[]','[]','[]','[]','[]','[]','[]','[]','[[\"streetName\",\"s\"],[\"houseNumber\",null]]','[]');
INSERT INTO `collection` VALUES (2,'[\"s\",\"sZebra\",\"sit\'s \\\"é\\\" 🦀 \\\\N \\\\ %_ ?$1;\\r\\n\\ttrailing \"]','[null,\"s\",null]','[0,255,128]','[\"b\",\"b//79/Pv6+fj39vX08/Lx8O/u7ezr6uno5+bl5OPi4eDf3t3c29rZ2NfW1dTT0tHQz87NzMvKycjHxsXEw8LBwL++vby7urm4t7a1tLOysbCvrq2sq6qpqKempaSjoqGgn56dnJuamZiXlpWUk5KRkI+OjYyLiomIh4aFhIOCgYB/fn18e3p5eHd2dXRzcnFwb25tbGtqaWhnZmVkY2JhYF9eXVxbWllYV1ZVVFNSUVBPTk1MS0pJSEdGRURDQkFAPz49PDs6OTg3NjU0MzIxMC8uLSwrKikoJyYlJCMiISAfHh0cGxoZGBcWFRQTEhEQDw4NDAsKCQgHBgUEAwIBAA==\",\"bACdcDQo=\"]','[false,true,true]','[-2.5e-300,1500000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000,0.30000000000000004]','[\"r(-999999999999) % 100\",\"r999999999999 % 100\",\"r25 % 2\"]','[\"u0001-01-01 00:00:00 UTC\",\"u9999-12-30 00:00:00.5 UTC\",\"u1969-12-31 23:59:59.999999 UTC\"]','[\"s0001-01-01T00:00:00\",\"s9999-12-31T23:59:59.999999\",\"s2024-03-31T02:30:00.12\"]','[\"t00:00:00\",\"t23:59:59.999999\",\"t12:00:00.5\"]','[\"s00000000-0000-0000-0000-000000000000\",\"sffffffff-ffff-ffff-ffff-ffffffffffff\",\"s0f8fad5b-d9cb-469f-a165-70867728950e\"]','[\"s\\\"007\\\"\",\"s9223372036854775807\",\"s{\\\"aa\\\":\\\"it\'s \\\\\\\"é\\\\\\\" 🦀 \\\\\\\\N \\\\\\\\ %_ ?$1;\\\\r\\\\n\\\\ttrailing \\\",\\\"b\\\":[1,2.5,null,{}]}\"]','[\"sReader\",\"sSiteAdmin\",\"sReader\"]','[1,2,3]','[[],[-1],[-1,-1]]','[-9223372036854775808,9007199254740993,9223372036854775807]','[[\"\",\"d0001-01-01\"],[\"Zebra\",\"d9999-12-31\"],[\"it\'s \\\"é\\\" 🦀 \\\\N \\\\ %_ ?$1;\\r\\n\\ttrailing \",\"d2024-02-29\"]]','[[-9223372036854775808,\"sit\'s \\\"é\\\" 🦀 \\\\N \\\\ %_ ?$1;\\r\\n\\ttrailing \"],[9007199254740993,\"sit\'s \\\"é\\\" 🦀 \\\\N \\\\ %_ ?$1;\\r\\n\\ttrailing \"],[9223372036854775807,\"sit\'s \\\"é\\\" 🦀 \\\\N \\\\ %_ ?$1;\\r\\n\\ttrailing \"]]','[[\"streetName\",\"sit\'s \\\"é\\\" 🦀 \\\\N \\\\ %_ ?$1;\\r\\n\\ttrailing \"],[\"houseNumber\",-1]]','[{\"houseNumber\":null,\"streetName\":\"s007\"},{\"houseNumber\":0,\"streetName\":\"sNULL\"},{\"houseNumber\":null,\"streetName\":\"s🦀 \"}]');
CREATE TABLE `extreme` (
  `id` bigint NOT NULL AUTO_INCREMENT,
  `double` double NOT NULL,
  `text` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `rational` decimal(32,20) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `extreme` VALUES (1,1.7976931348623157e308,'a\0b',12345678.12345678901234567891);
CREATE TABLE `number` (
  `id` bigint NOT NULL AUTO_INCREMENT,
  `flag` tinyint(1) NOT NULL,
  `int` bigint NOT NULL,
  `int8` int NOT NULL,
  `int16` int NOT NULL,
  `int32` int NOT NULL,
  `word8` int NOT NULL,
  `word16` int NOT NULL,
  `word32` bigint NOT NULL,
  `word64` bigint NOT NULL,
  `double` double NOT NULL,
  `single` double NOT NULL,
  `rational` decimal(32,20) NOT NULL,
  `deci` decimal(11,1) NOT NULL,
  `centi` decimal(12,2) NOT NULL,
  `milli` decimal(13,3) NOT NULL,
  `micro` decimal(16,6) NOT NULL,
  `nano` decimal(19,9) NOT NULL,
  `pico` decimal(22,12) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `number` VALUES (1,0,-9223372036854775808,-128,-32768,-2147483648,0,0,0,0,-2.5e-300,1.1754943508222875e-38,-999999999999.00000000000000000000,-9999999999.9,-9999999999.99,-1.000,-1.000000,-1.000000000,-1.000000000000);
INSERT INTO `number` VALUES (2,1,9223372036854775807,127,32767,2147483647,255,65535,4294967295,-1,1.5e300,3.4028234663852886e38,999999999999.00000000000000000000,9999999999.9,9999999999.99,9999999999.999,100.000000,100.000000000,100.000000000000);
INSERT INTO `number` VALUES (3,1,9007199254740993,0,0,0,128,32768,2147483648,-9223372036854775808,0.30000000000000004,0.10000000149011612,0.00000000000000000001,0.1,12.50,0.001,0.000001,0.000000001,0.000000000001);
CREATE TABLE `scalar` (
  `id` bigint NOT NULL AUTO_INCREMENT,
  `text` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `short` varchar(20) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `html` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `bytes` longblob NOT NULL,
  `instant` datetime(6) NOT NULL,
  `local` datetime(6) NOT NULL,
  `day` date NOT NULL,
  `clock` time(6) NOT NULL,
  `uuid` char(36) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `value` json NOT NULL,
  `settings` json NOT NULL,
  `mark` tinyint(1) DEFAULT NULL,
  `role` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `body` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `status` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `maybe_text` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin,
  `maybe_int` bigint DEFAULT NULL,
  `maybe_value` json DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `scalar` VALUES (1,'','007','',_binary '','0001-01-01 00:00:00.000000','0001-01-01 00:00:00.000000','0001-01-01','00:00:00.000000','00000000-0000-0000-0000-000000000000','\"007\"','{\"theme\": \"\", \"visits\": 0}',NULL,'Reader','','Draft',NULL,NULL,NULL);
INSERT INTO `scalar` VALUES (2,'Zebra','NULL','<b>&amp;</b>',0xFFFEFDFCFBFAF9F8F7F6F5F4F3F2F1F0EFEEEDECEBEAE9E8E7E6E5E4E3E2E1E0DFDEDDDCDBDAD9D8D7D6D5D4D3D2D1D0CFCECDCCCBCAC9C8C7C6C5C4C3C2C1C0BFBEBDBCBBBAB9B8B7B6B5B4B3B2B1B0AFAEADACABAAA9A8A7A6A5A4A3A2A1A09F9E9D9C9B9A999897969594939291908F8E8D8C8B8A898887868584838281807F7E7D7C7B7A797877767574737271706F6E6D6C6B6A696867666564636261605F5E5D5C5B5A595857565554535251504F4E4D4C4B4A494847464544434241403F3E3D3C3B3A393837363534333231302F2E2D2C2B2A292827262524232221201F1E1D1C1B1A191817161514131211100F0E0D0C0B0A09080706050403020100,'9999-12-30 00:00:00.500000','9999-12-31 23:59:59.999999','9999-12-31','23:59:59.999999','ffffffff-ffff-ffff-ffff-ffffffffffff','9223372036854775807','{\"theme\": \"dark\", \"visits\": 18446744073709551615}',1,'SiteAdmin','# Hi','live','',0,'null');
INSERT INTO `scalar` VALUES (3,'it\'s \"é\" 🦀 \\N \\ %_ ?$1;\r\n	trailing ','🦀 ','é',0x00275C0D0A,'1969-12-31 23:59:59.999999','2024-03-31 02:30:00.120000','2024-02-29','12:00:00.500000','0f8fad5b-d9cb-469f-a165-70867728950e','{\"b\": [1, 2.5, null, {}], \"aa\": \"it\'s \\\"é\\\" 🦀 \\\\N \\\\ %_ ?$1;\\r\\n\\ttrailing \"}','{\"theme\": \"it\'s \\\"é\\\" 🦀 \\\\N \\\\ %_ ?$1;\\r\\n\\ttrailing \", \"visits\": 1}',NULL,'Reader','it\'s \"é\" 🦀 \\N \\ %_ ?$1;\r\n	trailing ','Draft',NULL,NULL,'[]');
CREATE TABLE `slug` (
  `id` varchar(40) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  `label` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `slug` VALUES ('A','<A>');
INSERT INTO `slug` VALUES ('a','<a>');
INSERT INTO `slug` VALUES ('a ','<a >');
INSERT INTO `slug` VALUES ('é/🦀','<é/🦀>');
CREATE TABLE `token` (
  `id` char(36) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL DEFAULT (lower(concat(hex(random_bytes(4)),_utf8mb4'-',hex(random_bytes(2)),_utf8mb4'-4',substr(hex(random_bytes(2)),2),_utf8mb4'-',hex((8 + (ascii(random_bytes(1)) & 3))),substr(hex(random_bytes(2)),2),_utf8mb4'-',hex(random_bytes(6))))),
  `label` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `token` VALUES ('00000000-0000-0000-0000-000000000001','1');
INSERT INTO `token` VALUES ('00000000-0000-0001-0000-000000000000','10000000000000000');
INSERT INTO `token` VALUES ('ffffffff-ffff-ffff-ffff-ffffffffffff','ffffffffffffffffffffffffffffffff');
CREATE TABLE `vehicle` (
  `id` bigint NOT NULL AUTO_INCREMENT,
  `bike` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin,
  `car` bigint DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_bin ROW_FORMAT=DYNAMIC;
INSERT INTO `vehicle` VALUES (1,'BMX',NULL);
INSERT INTO `vehicle` VALUES (2,NULL,4);
