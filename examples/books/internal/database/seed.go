package database

import (
	"context"
	"database/sql"
)

func insertClassics(ctx context.Context, tx *sql.Tx, driver string) error {
	addAuthor := `INSERT INTO authors (name) VALUES ($1) ON CONFLICT DO NOTHING`
	addBook := `INSERT INTO books (title, year, author_id) VALUES ($1, $2, (SELECT id FROM authors WHERE name = $3))`
	if driver == "mysql" {
		addAuthor = `INSERT INTO authors (name) VALUES (?) ON DUPLICATE KEY UPDATE id = id`
		addBook = `INSERT INTO books (title, year, author_id) VALUES (?, ?, (SELECT id FROM authors WHERE name = ?))`
	}
	for _, book := range []struct {
		title, author string
		year          int
	}{
		{"The Odyssey", "Homer", -700},
		{"Don Quixote", "Miguel de Cervantes", 1605},
		{"Pride and Prejudice", "Jane Austen", 1813},
		{"Emma", "Jane Austen", 1815},
		{"Frankenstein", "Mary Shelley", 1818},
		{"Jane Eyre", "Charlotte Brontë", 1847},
		{"Moby-Dick", "Herman Melville", 1851},
		{"Great Expectations", "Charles Dickens", 1861},
		{"Les Misérables", "Victor Hugo", 1862},
		{"Alice's Adventures in Wonderland", "Lewis Carroll", 1865},
		{"War and Peace", "Leo Tolstoy", 1869},
		{"Dracula", "Bram Stoker", 1897},
	} {
		if _, err := tx.ExecContext(ctx, addAuthor, book.author); err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, addBook, book.title, book.year, book.author); err != nil {
			return err
		}
	}
	return nil
}
