-- create table user
CREATE TABLE "user" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "name" VARCHAR NOT NULL,
    "email" VARCHAR,
    "password_hash" VARCHAR,
    CONSTRAINT "unique_email" UNIQUE ("email")
);

-- create table session
CREATE TABLE "session" ( /* orm */
    "token_hash" VARCHAR NOT NULL,
    "user_id" INTEGER NOT NULL,
    "expires_at" TIMESTAMP NOT NULL,
    PRIMARY KEY ("token_hash"),
    CONSTRAINT "session_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "user" ("id") ON DELETE CASCADE ON UPDATE RESTRICT
);
CREATE INDEX "session_expires_at_idx" /* orm */ ON "session" ("expires_at");

-- create table post
CREATE TABLE "post" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "author_id" INTEGER NOT NULL,
    "title" VARCHAR NOT NULL,
    "slug" VARCHAR NOT NULL,
    "body" VARCHAR NOT NULL,
    "atom_id" VARCHAR NOT NULL,
    "published_at" TIMESTAMP NOT NULL,
    "updated_at" TIMESTAMP NOT NULL,
    CONSTRAINT "unique_slug" UNIQUE ("slug"),
    CONSTRAINT "unique_atom_id" UNIQUE ("atom_id"),
    CONSTRAINT "post_author_id_fkey" FOREIGN KEY ("author_id") REFERENCES "user" ("id") ON DELETE CASCADE ON UPDATE RESTRICT
);
CREATE INDEX "post_published_at_id_idx" /* orm */ ON "post" ("published_at", "id");

-- create table tag
CREATE TABLE "tag" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "label" VARCHAR NOT NULL,
    CONSTRAINT "unique_label" UNIQUE ("label")
);

-- create table post_tag
CREATE TABLE "post_tag" ( /* orm */
    "post_id" INTEGER NOT NULL,
    "tag_id" INTEGER NOT NULL,
    PRIMARY KEY ("post_id", "tag_id"),
    CONSTRAINT "post_tag_post_id_fkey" FOREIGN KEY ("post_id") REFERENCES "post" ("id") ON DELETE CASCADE ON UPDATE RESTRICT,
    CONSTRAINT "post_tag_tag_id_fkey" FOREIGN KEY ("tag_id") REFERENCES "tag" ("id") ON DELETE CASCADE ON UPDATE RESTRICT
);
CREATE INDEX "post_tag_tag_id_idx" /* orm */ ON "post_tag" ("tag_id");

-- create table comment
CREATE TABLE "comment" ( /* orm */
    "id" INTEGER PRIMARY KEY AUTOINCREMENT,
    "post_id" INTEGER NOT NULL,
    "author_id" INTEGER NOT NULL,
    "body" VARCHAR NOT NULL,
    "created_at" TIMESTAMP NOT NULL,
    CONSTRAINT "comment_post_id_fkey" FOREIGN KEY ("post_id") REFERENCES "post" ("id") ON DELETE CASCADE ON UPDATE RESTRICT,
    CONSTRAINT "comment_author_id_fkey" FOREIGN KEY ("author_id") REFERENCES "user" ("id") ON DELETE CASCADE ON UPDATE RESTRICT
);
CREATE INDEX "comment_post_id_idx" /* orm */ ON "comment" ("post_id");
