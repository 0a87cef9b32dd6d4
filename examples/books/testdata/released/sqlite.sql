-- Made by the demo of commit 98bbaf8, with made-up rows. Each password is "long enough".
-- live token: eyJhbGciOiJIUzI1NiIsInR5cCI6IkpXVCJ9.eyJzdWIiOiIxIiwiZXhwIjoxNzk4MTk3OTE3LCJpYXQiOjE3OTgxMTE1MTcsImp0aSI6IkNLVVVBWlNGUUhLSks0UURaRFBBSktRMkVKIn0.Cia2th94XGEqmBOnTLZOp5tISBdek-fFLoCmfdGOQCY
-- ended token: eyJhbGciOiJIUzI1NiIsInR5cCI6IkpXVCJ9.eyJzdWIiOiIxIiwiZXhwIjoxNzk4MTk3OTE3LCJpYXQiOjE3OTgxMTE1MTcsImp0aSI6IkZWNEVXTE4yUDRVTVlTNklVSVNKNlFERVo2In0.y-cikcrDuKqK6_J0qCfMYH3Yap4T8l4nnvZWUD9VD3k
BEGIN TRANSACTION;
CREATE TABLE authors (
    id   INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE
);
INSERT INTO "authors" VALUES(1,'Author One');
INSERT INTO "authors" VALUES(2,'Author Two');
CREATE TABLE book_tags (
    book_id INTEGER NOT NULL REFERENCES books (id) ON DELETE CASCADE,
    tag_id  INTEGER NOT NULL REFERENCES tags (id) ON DELETE CASCADE,
    PRIMARY KEY (book_id, tag_id)
);
INSERT INTO "book_tags" VALUES(1,1);
INSERT INTO "book_tags" VALUES(1,2);
CREATE TABLE books (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    title     TEXT NOT NULL,
    year      INTEGER,
    isbn      TEXT NOT NULL DEFAULT '',
    author_id INTEGER REFERENCES authors (id)
);
INSERT INTO "books" VALUES(1,'The Lighthouse Keeper''s Ledger',1901,'0012345678',1);
INSERT INTO "books" VALUES(2,' Ἄστρα, 書 & 100% <b> 📚 ',-300,'',2);
INSERT INTO "books" VALUES(3,'Untitled Fragments',NULL,'',NULL);
CREATE TABLE goose_db_version (
		id INTEGER PRIMARY KEY AUTOINCREMENT,
		version_id INTEGER NOT NULL,
		is_applied INTEGER NOT NULL,
		tstamp TIMESTAMP DEFAULT (datetime('now'))
	);
INSERT INTO "goose_db_version" VALUES(1,0,1,'2026-12-24 11:25:16');
INSERT INTO "goose_db_version" VALUES(2,1,1,'2026-12-24 11:25:16');
INSERT INTO "goose_db_version" VALUES(3,2,1,'2026-12-24 11:25:16');
INSERT INTO "goose_db_version" VALUES(4,3,1,'2026-12-24 11:25:16');
CREATE TABLE profiles (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id INTEGER NOT NULL UNIQUE REFERENCES users (id) ON DELETE CASCADE,
    bio     TEXT NOT NULL DEFAULT ''
);
INSERT INTO "profiles" VALUES(1,1,'Reads on ferries.');
INSERT INTO "profiles" VALUES(2,2,'');
CREATE TABLE reviews (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    book_id INTEGER NOT NULL REFERENCES books (id) ON DELETE CASCADE,
    user_id INTEGER REFERENCES users (id),
    rating  INTEGER NOT NULL CHECK (rating BETWEEN 1 AND 5),
    body    TEXT NOT NULL DEFAULT ''
);
INSERT INTO "reviews" VALUES(1,1,1,4,'Salty, "and" slow.');
INSERT INTO "reviews" VALUES(2,2,NULL,1,'');
CREATE TABLE revoked_tokens (
    id         TEXT PRIMARY KEY,
    expires_at INTEGER NOT NULL -- Unix seconds
);
INSERT INTO "revoked_tokens" VALUES('FV4EWLN2P4UMYS6IUISJ6QDEZ6',1798197917);
CREATE TABLE secrets (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);
INSERT INTO "secrets" VALUES('signing-key','54CUUDLA2MSKLQPLH4VR2TVNHBW5XZ6SI3DW7ZMSSJXUHQXYMVVH');
CREATE TABLE tags (
    id   INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE
);
INSERT INTO "tags" VALUES(1,'sea');
INSERT INTO "tags" VALUES(2,'Sea');
CREATE TABLE users (
    id            INTEGER PRIMARY KEY AUTOINCREMENT,
    username      TEXT NOT NULL UNIQUE,
    password_hash TEXT NOT NULL DEFAULT ''
);
INSERT INTO "users" VALUES(1,'reader','$argon2id$v=19$m=19456,t=2,p=1$SzJBUzJEM0hZR0dZWkhNREVHR1NGTU01U0U$rgz6FPBiBGGRn8pq+FjFCYtqmfCn0tBKE/aDrqH/s+8');
INSERT INTO "users" VALUES(2,'Reader','$argon2id$v=19$m=19456,t=2,p=1$Qzc0MlJWSFo2QlVVVUdSQ1hORlpKWlMzRkw$T8rzuzK380IDY830Smj1dEtHIb64ISog6KOCibR85RE');
CREATE INDEX books_author_id ON books (author_id);
CREATE INDEX revoked_tokens_expires_at ON revoked_tokens (expires_at);
CREATE INDEX reviews_book_id ON reviews (book_id);
CREATE INDEX reviews_user_id ON reviews (user_id);
CREATE INDEX book_tags_tag_id ON book_tags (tag_id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('goose_db_version',4);
INSERT INTO "sqlite_sequence" VALUES('authors',2);
INSERT INTO "sqlite_sequence" VALUES('books',4);
INSERT INTO "sqlite_sequence" VALUES('tags',2);
INSERT INTO "sqlite_sequence" VALUES('users',2);
INSERT INTO "sqlite_sequence" VALUES('profiles',2);
INSERT INTO "sqlite_sequence" VALUES('reviews',2);
COMMIT;
