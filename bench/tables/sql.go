package tables

import (
	"context"
	"database/sql"
	"errors"
	"net/http"

	"gorm.io/gorm"
)

type sqlStore struct {
	one, page, count, pageSince, countSince, insert, update *sql.Stmt
}

func withSQL(db *gorm.DB) (http.Handler, error) {
	pool, err := db.DB()
	if err != nil {
		return nil, err
	}
	prepare := func(query string) *sql.Stmt {
		stmt, failure := pool.Prepare(query)
		err = errors.Join(err, failure)
		return stmt
	}
	const columns = "books.id, title, year, isbn, author_id"
	s := sqlStore{
		one:   prepare("SELECT " + columns + " FROM books WHERE id = $1"),
		page:  prepare("SELECT " + columns + " FROM books ORDER BY id LIMIT $1 OFFSET $2"),
		count: prepare("SELECT count(*) FROM books"),
		pageSince: prepare("SELECT " + columns + ", name FROM books LEFT JOIN authors ON authors.id = author_id " +
			"WHERE year >= $1 ORDER BY year DESC, books.id DESC LIMIT $2 OFFSET $3"),
		countSince: prepare("SELECT count(*) FROM books WHERE year >= $1"),
		insert:     prepare("INSERT INTO books (title, year, isbn, author_id) VALUES ($1, $2, $3, $4) RETURNING id"),
		update:     prepare("UPDATE books SET year = $1 WHERE id = $2 RETURNING " + columns),
	}
	return byHand(s), err
}

func (b *Book) places() []any { return []any{&b.ID, &b.Title, &b.Year, &b.ISBN, &b.AuthorID} }

func (s sqlStore) get(ctx context.Context, id int64) (*Book, error) {
	var book Book
	return &book, s.one.QueryRowContext(ctx, id).Scan(book.places()...)
}

func (s sqlStore) list(ctx context.Context, limit, offset int) (books []Book, count int64, err error) {
	books, err = scanBooks(ctx, s.page, false, limit, offset)
	err = errors.Join(err, s.count.QueryRowContext(ctx).Scan(&count))
	return books, count, err
}

func (s sqlStore) since(ctx context.Context, year, limit, offset int) (books []Book, count int64, err error) {
	books, err = scanBooks(ctx, s.pageSince, true, year, limit, offset)
	err = errors.Join(err, s.countSince.QueryRowContext(ctx, year).Scan(&count))
	return books, count, err
}

func scanBooks(ctx context.Context, stmt *sql.Stmt, withAuthor bool, args ...any) (books []Book, err error) {
	rows, err := stmt.QueryContext(ctx, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var book Book
	var name *string
	places := book.places()
	if withAuthor {
		places = append(places, &name)
	}
	for rows.Next() {
		book = Book{}
		if err := rows.Scan(places...); err != nil {
			return nil, err
		}
		if name != nil {
			book.Author = &Author{*book.AuthorID, *name}
		}
		books = append(books, book)
	}
	return books, rows.Err()
}

func (s sqlStore) create(ctx context.Context, b *Book) error {
	return s.insert.QueryRowContext(ctx, b.Title, b.Year, b.ISBN, b.AuthorID).Scan(&b.ID)
}

func (s sqlStore) setYear(ctx context.Context, id int64, year *int) (*Book, error) {
	var book Book
	return &book, s.update.QueryRowContext(ctx, year, id).Scan(book.places()...)
}
