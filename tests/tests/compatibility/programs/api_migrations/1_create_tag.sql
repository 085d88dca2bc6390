-- No `label`, or the data migration of another program here would take this table for its own.
CREATE TABLE tag (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
