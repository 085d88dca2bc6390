CREATE TABLE m (body TEXT, FULLTEXT (body) WITH PARSER ngram); -- WITH PARSER `ngram`
CREATE TABLE n (n INT, KEY hidden (n) INVISIBLE); -- INVISIBLE on hidden of n
CREATE TABLE o (n INT, CONSTRAINT lax CHECK (n > 0) NOT ENFORCED); -- check lax of o, which is NOT ENFORCED
