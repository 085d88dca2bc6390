CREATE UNLOGGED TABLE a (id integer PRIMARY KEY, n integer, body text); -- that a is UNLOGGED
ALTER TABLE a SET (fillfactor = 70); -- WITH (fillfactor=70) on a
ALTER TABLE a SET (toast.autovacuum_enabled = false); -- WITH (toast.autovacuum_enabled=false) on a
ALTER TABLE a ENABLE ROW LEVEL SECURITY; -- row security on a
CREATE POLICY own ON a USING (n = 1); -- policy own on table a
ALTER TABLE a REPLICA IDENTITY FULL; -- REPLICA IDENTITY FULL on a
ALTER TABLE a ALTER body SET STORAGE EXTERNAL; -- EXTERNAL on a.body
ALTER TABLE a ALTER body SET COMPRESSION pglz; -- COMPRESSION pglz on a.body
ALTER TABLE a ALTER n SET STATISTICS 7; -- STATISTICS 7 on a.n
ALTER TABLE a CLUSTER ON a_pkey; -- CLUSTER ON the key of a
COMMENT ON COLUMN a.n IS 'How many'; -- comment on column n of table a: How many
GRANT SELECT ON a TO PUBLIC; -- privileges on a
CREATE STATISTICS together ON id, n FROM a; -- statistics object together
CREATE RULE keep AS ON DELETE TO a DO INSTEAD NOTHING; -- rule keep on table a
CREATE TABLE b (n integer CONSTRAINT once UNIQUE NULLS NOT DISTINCT); -- NULLS NOT DISTINCT on once of b
CREATE UNIQUE INDEX twice ON b (n) NULLS NOT DISTINCT; -- NULLS NOT DISTINCT on twice of b
CREATE UNIQUE INDEX alone ON a (n) NULLS NOT DISTINCT; -- NULLS NOT DISTINCT on alone of a
CREATE TABLE c (n integer CONSTRAINT later UNIQUE DEFERRABLE); -- DEFERRABLE on later of c
CREATE TABLE d (n integer REFERENCES b (n) MATCH FULL); -- MATCH FULL on the foreign key from d
CREATE TABLE e (id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY); -- GENERATED ALWAYS on e.id
ALTER TABLE e ALTER id SET INCREMENT BY 2; -- that e.id counts from 1 by 2
ALTER TABLE e ALTER id SET CACHE 9; -- CACHE 9 on the counter of e.id
CREATE TABLE f (span int4range, EXCLUDE USING gist (span WITH &&)); -- EXCLUDE USING gist
CREATE TABLE g (n integer) PARTITION BY LIST (n); -- the partitioning of g
CREATE TABLE g1 PARTITION OF g DEFAULT; -- partition g1 of g
CREATE TABLE h () INHERITS (d); -- that h inherits from d
CREATE TABLE i (id integer CONSTRAINT its_key PRIMARY KEY); -- that the key of i is called its_key
CREATE TYPE pair AS (x integer, y text); -- composite type pair (x integer, y text)
CREATE TABLE j OF pair; -- that j is of the type pair
CREATE TABLE k (grid integer[][]); -- that k.grid has several dimensions
CREATE TABLE l ()
CREATE DOMAIN positive AS integer CHECK (VALUE > 0); -- domain positive: integer
CREATE TYPE floats AS RANGE (subtype = float8); -- range type floats
CREATE TYPE nothing AS ENUM (); -- enum type nothing
CREATE SEQUENCE ticket; -- sequence ticket
CREATE VIEW v AS SELECT 1 AS n; -- view v
CREATE MATERIALIZED VIEW w AS SELECT 1 AS n; -- materialized view w
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END'; -- function touch()
REVOKE ALL ON FUNCTION touch FROM PUBLIC; -- , touch()
CREATE TRIGGER touched BEFORE UPDATE ON a FOR EACH ROW EXECUTE FUNCTION touch(); -- trigger touched on table a
CREATE PROCEDURE tidy() LANGUAGE sql AS 'DELETE FROM b'; -- procedure tidy()
CREATE AGGREGATE total (integer) (sfunc = int4pl, stype = integer); -- aggregate total(integer)
CREATE OPERATOR === (leftarg = integer, rightarg = integer, function = int4pl); -- operator ===
CREATE CAST (pair AS text) WITH INOUT; -- cast from pair to text
CREATE COLLATION plain FROM "C"; -- collation plain
CREATE TEXT SEARCH CONFIGURATION words (COPY = simple); -- text search configuration words
CREATE FOREIGN DATA WRAPPER nowhere; -- foreign-data wrapper nowhere
CREATE SERVER far FOREIGN DATA WRAPPER nowhere; -- server far
CREATE USER MAPPING FOR PUBLIC SERVER far; -- user mapping for public on server far
CREATE FOREIGN TABLE remote (n integer) SERVER far; -- foreign table remote
CREATE PUBLICATION news; -- publication news
CREATE SCHEMA spare; -- schema spare
CREATE EXTENSION citext SCHEMA spare; -- that the extension citext is in the schema spare
ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC; -- default privileges
