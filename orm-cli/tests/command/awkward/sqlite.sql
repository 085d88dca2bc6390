CREATE TABLE "Order Details" (
    "Order ID" INTEGER PRIMARY KEY,
    "Unit Price" DECIMAL(8, 2) NOT NULL DEFAULT 0 CHECK ("Unit Price" >= 0),
    [unit_price] REAL,
    "type" TEXT COLLATE NOCASE DEFAULT 'it''s "new"',
    "2nd" BOOL DEFAULT FALSE,
    untyped,
    counted,
    label STRING,
    doubled AS ("Unit Price" * 2)
);
INSERT INTO "Order Details" VALUES (1, 1.25, 0.5, 'a', 1, 'text', 7, 'seven'), (2, 3, NULL, NULL, NULL, 5, NULL, '8');
CREATE UNIQUE INDEX one_type ON "Order Details" ("type") WHERE "2nd";
CREATE INDEX by_lower_type ON "Order Details" (lower("type"));
CREATE INDEX by_price ON "Order Details" ("Unit Price" DESC);

CREATE TABLE audit_log (message TEXT, at DATETIME);
CREATE TRIGGER audited AFTER DELETE ON "Order Details" BEGIN INSERT INTO audit_log VALUES ('gone', 0); END;
CREATE VIEW cheap_orders AS SELECT * FROM "Order Details" WHERE "Unit Price" < 2;
CREATE VIRTUAL TABLE search USING fts5(body);

CREATE TABLE country (code TEXT NOT NULL UNIQUE, name TEXT);
INSERT INTO country VALUES ('fr', 'France');
CREATE TABLE result (
    id INT, day DATE, country TEXT REFERENCES country (code) DEFERRABLE INITIALLY DEFERRED, lost INT REFERENCES nowhere,
    PRIMARY KEY (id, day)
) WITHOUT ROWID;
CREATE TABLE "user" (
    id INTEGER PRIMARY KEY AUTOINCREMENT, boss REFERENCES "USER" ON DELETE SET NULL, "self" BLOB, UNIQUE (boss), UNIQUE (id, boss)
);
INSERT INTO "user" VALUES (1, NULL, x'00ff'), (2, 1, NULL);
CREATE TABLE user_id ("user" INTEGER PRIMARY KEY REFERENCES "user" (id), data ANY, n INT NOT NULL ON CONFLICT IGNORE) STRICT;
INSERT INTO user_id VALUES (1, 2.5, 1);

CREATE TABLE event (id INTEGER PRIMARY KEY, at DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP);
INSERT INTO event VALUES
    (1, '2024-02-29 09:00'), (2, '2024-02-29T12:00:00.000+02:00'), (3, '2024-02-29 11:00:00'), (4, '2024-02-29T11:00:00.5Z');
INSERT INTO event VALUES (5, unixepoch('2024-02-29 10:00')), (6, julianday('2024-02-29 18:00'));
