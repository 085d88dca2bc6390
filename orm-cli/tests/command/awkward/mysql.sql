CREATE TABLE `Order Details` (
    `Order ID` INT UNSIGNED AUTO_INCREMENT PRIMARY KEY,
    `Unit Price` DECIMAL(8, 2) UNSIGNED NOT NULL DEFAULT 0 CHECK (`Unit Price` < 1000),
    unit_price FLOAT,
    `type` VARCHAR(10) CHARACTER SET latin1 DEFAULT 'it''s "n\\w"' COMMENT 'What it is',
    `2nd` BOOL DEFAULT FALSE,
    mood ENUM('so so', 'it''s fine') DEFAULT 'so so', size ENUM('Small', 'Large'), tags SET('x', 'y'),
    huge BIGINT UNSIGNED, tiny TINYINT UNSIGNED, medium MEDIUMINT(5) ZEROFILL, flag BIT(1) DEFAULT b'1', flags BIT(12), made YEAR,
    settings JSON, initials CHAR(3), raw VARBINARY(4), story MEDIUMTEXT, place POINT, opens TIME, seen DATETIME,
    changed TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP,
    doubled DECIMAL(9, 2) AS (`Unit Price` * 2) VIRTUAL,
    UNIQUE KEY name (story(20)), KEY by_price (`Unit Price` DESC), FULLTEXT KEY by_words (story)
);
INSERT INTO `Order Details` VALUES
    (1, 1.25, 0.5, 'é', 1, 'it''s fine', 'Large', 'x,y', 7, 255, 42, 1, 4095, 1999, '{"b": 2}', 'ab', x'00ff',
     'once', POINT(1, 2), '09:30', '2024-02-29 10:00', DEFAULT, DEFAULT);
INSERT INTO `Order Details` (`Order ID`, huge) VALUES (2, 18446744073709551615);

CREATE TABLE audit_log (message TEXT, at DATETIME) ENGINE = MyISAM;
CREATE TRIGGER audited AFTER DELETE ON `Order Details` FOR EACH ROW INSERT INTO audit_log (message) VALUES ('gone');
CREATE VIEW cheap_orders AS SELECT `Order ID` FROM `Order Details` WHERE `Unit Price` < 2;

CREATE TABLE country (code CHAR(2) NOT NULL, name VARCHAR(40), UNIQUE KEY name (code), KEY by_name (name(5)));
INSERT INTO country VALUES ('fr', 'France');
CREATE TABLE result (id BIGINT AUTO_INCREMENT, day DATE, PRIMARY KEY (id, day))
    PARTITION BY RANGE COLUMNS (day) (PARTITION result_2024 VALUES LESS THAN ('2025-01-01'));
INSERT INTO result VALUES (1, '2024-02-29');
CREATE TABLE `user` (
    id VARCHAR(20) PRIMARY KEY, boss VARCHAR(30), `self` INT UNSIGNED, country CHAR(2), KEY by_name (boss, `self`),
    FOREIGN KEY (boss) REFERENCES `user` (id) ON DELETE SET NULL, FOREIGN KEY (`self`) REFERENCES `Order Details` (`Order ID`),
    FOREIGN KEY (country) REFERENCES country (code)
);
INSERT INTO `user` VALUES ('ann', NULL, 1, 'fr');
CREATE TABLE user_id (`user` VARCHAR(20) PRIMARY KEY, FOREIGN KEY (`user`) REFERENCES `user` (id));

CREATE TABLE event (id INT PRIMARY KEY, at TIMESTAMP(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3));
INSERT INTO event VALUES
    (1, '2024-02-29 09:00'), (2, '2024-02-29 10:00'), (3, '2024-02-29 11:00'), (4, '2024-02-29 11:00:00.5');
INSERT INTO event VALUES (5, '2024-02-29 10:00'), (6, '2024-02-29 18:00');
