-- +goose Up
CREATE TABLE authors (
    id   INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE
);

CREATE TABLE books (
    id        INTEGER PRIMARY KEY AUTOINCREMENT,
    title     TEXT NOT NULL,
    year      INTEGER,
    isbn      TEXT NOT NULL DEFAULT '',
    author_id INTEGER REFERENCES authors (id)
);
CREATE INDEX books_author_id ON books (author_id);
