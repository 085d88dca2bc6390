CREATE TABLE m (id INT PRIMARY KEY) WITH SYSTEM VERSIONING; -- WITH SYSTEM VERSIONING on m
CREATE TABLE n (since DATE, until DATE, PERIOD FOR stay (since, until)); -- in n: PERIOD FOR `stay`
CREATE TABLE o (n INT, KEY hidden (n) IGNORED); -- IGNORED on hidden of o
CREATE SEQUENCE ticket; -- sequence ticket
CREATE TABLE p (body TEXT COMPRESSED); -- COMPRESSED on p.body
