-- What stays SQL, around the tables of language.sql.
CREATE DOMAIN billing.cents AS bigint CHECK (VALUE >= 0);
CREATE DOMAIN good_mood AS mood CHECK (VALUE <> 'very_angry');
CREATE TYPE address AS (street text, number integer);
CREATE SEQUENCE ticket START 100;
CREATE FUNCTION shout(text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT upper($1)';
CREATE FUNCTION shout_twice(text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT shout($1) || shout($1)';
CREATE UNLOGGED TABLE cache (
    key text CONSTRAINT cache_key PRIMARY KEY, price billing.cents, prices billing.cents[], mood good_mood, home address,
    ticket bigint DEFAULT nextval('ticket')
) WITH (fillfactor = 70);
CREATE INDEX cache_loud ON cache (shout_twice(key));
COMMENT ON TABLE cache IS 'Lost in a crash';

CREATE FUNCTION members() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM member';
CREATE PROCEDURE forget() BEGIN ATOMIC DELETE FROM cache; DELETE FROM visit; END;
CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.created_at = now(); RETURN NEW; END $$;
CREATE TRIGGER touched BEFORE UPDATE ON member FOR EACH ROW EXECUTE FUNCTION touch();
CREATE VIEW billing.open_invoice AS SELECT id FROM billing.invoice WHERE state = 'Open';
CREATE MATERIALIZED VIEW head_count AS SELECT count(*) FROM member;
CREATE RULE keep AS ON DELETE TO "v1.log" DO INSTEAD NOTHING;
ALTER TABLE billing.invoice ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON billing.invoice USING (member = 1);
