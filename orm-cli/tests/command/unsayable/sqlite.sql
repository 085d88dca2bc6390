CREATE TABLE a (id INTEGER PRIMARY KEY, n INT) STRICT; -- STRICT on a
CREATE TABLE b (x INT, y INT, PRIMARY KEY (x, y DESC)); -- that the key of b has y DESC
CREATE TABLE c (id TEXT PRIMARY KEY) WITHOUT ROWID; -- WITHOUT ROWID on c
CREATE TABLE d (n INT UNIQUE ON CONFLICT REPLACE); -- ON CONFLICT REPLACE
CREATE TABLE e (n INT REFERENCES gone); -- foreign key from e (n) to gone
CREATE TABLE f (n INT, twice INT AS (n * 2)); -- that f.twice is computed on reading
CREATE VIEW v AS SELECT 1; -- view v
CREATE TRIGGER t AFTER DELETE ON a BEGIN SELECT 1; END; -- trigger t of a
CREATE VIRTUAL TABLE words USING fts5(body); -- virtual table words
PRAGMA user_version = 7; -- PRAGMA user_version = 7
