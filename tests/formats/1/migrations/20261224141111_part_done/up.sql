CREATE TABLE journal (line VARCHAR(40));
-- A line break inside a string.
INSERT INTO journal VALUES ('one
two');
COMMIT;
CREATE TABLE obstacle (id INTEGER);
INSERT INTO journal VALUES ('three');
