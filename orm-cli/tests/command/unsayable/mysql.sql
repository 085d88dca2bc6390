CREATE TABLE a (id INT PRIMARY KEY) COMMENT 'Its rows'; -- comment on table a: Its rows
CREATE TABLE b (id INT PRIMARY KEY) ENGINE = MyISAM; -- ENGINE=MyISAM on b
CREATE TABLE c (id INT PRIMARY KEY) ROW_FORMAT = COMPACT; -- row_format=COMPACT on c
CREATE TABLE d (id INT PRIMARY KEY) COLLATE latin1_bin; -- the default collation latin1_bin of d
CREATE TABLE e (id INT PRIMARY KEY) PARTITION BY HASH (id); -- the partitioning of e
CREATE TABLE f (name VARCHAR(20), PRIMARY KEY (name(3))); -- that the key of f has name(3)
CREATE TABLE g (id INT PRIMARY KEY, n INT INVISIBLE); -- INVISIBLE on g.n
CREATE TABLE h (n INT, KEY (n) COMMENT 'Fast'); -- comments on 1 keys
CREATE VIEW v AS SELECT 1; -- view v
CREATE TRIGGER t BEFORE INSERT ON a FOR EACH ROW SET NEW.id = 1; -- trigger t of a
CREATE FUNCTION one() RETURNS INT DETERMINISTIC RETURN 1; -- function one
CREATE PROCEDURE tidy() DELETE FROM a; -- procedure tidy
CREATE EVENT nightly ON SCHEDULE EVERY 1 DAY DISABLE DO DELETE FROM a; -- event nightly
CREATE TABLE i (face ENUM('🙂', 'no')) CHARSET utf8mb4; -- the labels of i.face
