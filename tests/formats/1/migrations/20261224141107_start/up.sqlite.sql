-- create table client
CREATE TABLE "client" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "name" VARCHAR NOT NULL,
    "points" VARCHAR NOT NULL,
    "fax" VARCHAR,
    CONSTRAINT "unique_name" UNIQUE ("name")
);

-- create table purchase
CREATE TABLE "purchase" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "client_id" INTEGER NOT NULL,
    "total" INTEGER NOT NULL,
    "note" VARCHAR,
    CONSTRAINT "purchase_client_id_fkey" FOREIGN KEY ("client_id") REFERENCES "client" ("id") ON DELETE RESTRICT ON UPDATE RESTRICT
);
CREATE INDEX "purchase_client_id_total_idx" /* orm */ ON "purchase" ("client_id", "total");
