// Package tables serves 10,000 books from a database: as collections, by hand and with PocketBase.
package tables

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
)

// Author is a row of authors.
type Author struct {
	ID   int64  `json:"id"`
	Name string `json:"name"`
}

// Book is a row of books.
type Book struct {
	ID       int64   `json:"id"`
	Title    string  `json:"title" validate:"required,max=300"`
	Year     *int    `json:"year" validate:"omitempty,max=3000"`
	ISBN     *string `json:"isbn"`
	AuthorID *int64  `json:"authorId"`
	Author   *Author `json:"author,omitempty"`
}

// Library is what the tables hold at the start. Each row's key is its index plus one.
type Library struct {
	Source  string
	Authors []Author
	Books   []Book
}

// ReadLibrary reads a CSV file of title, author, year and isbn. Without the file it generates 10,000 books.
func ReadLibrary(path string) (*Library, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return Generate(10_000), nil
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.FieldsPerRecord = 4
	rows, err := reader.ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(rows) <= 1000 {
		return nil, fmt.Errorf("%s: the requests need 1,000 books or more", path)
	}
	return libraryOf("real", rows[1:]), nil
}

// Generate makes up n books, by two fifths as many authors.
func Generate(n int) *Library {
	rows := make([][]string, n)
	for i := range rows {
		rows[i] = []string{fmt.Sprint("The Story of Number ", i), fmt.Sprint("Author ", i*7%(n*2/5)), strconv.Itoa(1900 + i*13%118), strconv.Itoa(100_000_000 + i)}
	}
	return libraryOf("generated", rows)
}

func libraryOf(source string, rows [][]string) *Library {
	l := &Library{Source: fmt.Sprintf("%d %s books", len(rows), source)}
	ids := map[string]int64{}
	for i, row := range rows {
		if ids[row[1]] == 0 {
			ids[row[1]] = int64(len(l.Authors) + 1)
			l.Authors = append(l.Authors, Author{ids[row[1]], row[1]})
		}
		book := Book{ID: int64(i + 1), Title: row[0], AuthorID: new(ids[row[1]])}
		if year, err := strconv.Atoi(row[2]); err == nil {
			book.Year = &year
		}
		if row[3] != "" {
			book.ISBN = &row[3]
		}
		l.Books = append(l.Books, book)
	}
	return l
}
