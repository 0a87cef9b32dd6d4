// Package work defines what every framework is asked to do, and checks its answers.
package work

import (
	"fmt"
	"sync/atomic"
)

// Book is the record that the rows answer with.
type Book struct {
	ID     int    `json:"id"`
	Title  string `json:"title"`
	Author string `json:"author"`
	Year   int    `json:"year"`
	ISBN   string `json:"isbn"`
}

// Page is the answer to a search.
type Page struct {
	Data    []Book `json:"data"`
	Query   string `json:"q"`
	Page    int    `json:"page"`
	PerPage int    `json:"perPage"`
}

// What the five middleware read and write. In order, they echo the request's ID, check the token and pass its
// user on, refuse an old version, set the cache policy for that user, and count the request before and after
// the handler.
const (
	RequestIDHeader = "X-Request-Id"
	TokenHeader     = "Authorization"
	UserToken       = "Bearer user"
	ServiceToken    = "Bearer service" // it has no user, so no value passes between the layers
	VersionHeader   = "X-Api-Version"
	OldVersion      = "v1"
	CacheHeader     = "Cache-Control"
)

// User is whom a token stands for.
type User struct{ CachePolicy string }

var reader = &User{"private"}

// Caller checks a token, and returns its user if it has one.
func Caller(token string) (user *User, ok bool) {
	if token == UserToken {
		return reader, true
	}
	return nil, token == ServiceToken
}

// CachePolicy shows in the answer whether the user arrived.
func CachePolicy(user *User) string {
	if user == nil {
		return "no-store"
	}
	return user.CachePolicy
}

// Store stands in for a database at almost no cost, so that the framework is what is measured.
type Store struct {
	Entered, Left atomic.Int64 // kept by the fifth middleware

	books []Book
}

const shelf = 100

// NewStore returns a store of 100 books.
func NewStore() *Store {
	s := &Store{}
	for id := 1; id <= shelf; id++ {
		s.books = append(s.books, Book{
			ID: id, Title: fmt.Sprintf("The Collected Stories, Volume %d", id), Author: "Anton Chekhov",
			Year: 1880 + id%25, ISBN: fmt.Sprintf("9780140447%03d", id),
		})
	}
	return s
}

// Find returns a book, or nil.
func (s *Store) Find(id int) *Book {
	if id < 1 || id > shelf {
		return nil
	}
	return &s.books[id-1]
}

// Create returns the book as it would be stored.
func (s *Store) Create(title, author string, year int, isbn string) *Book {
	return &Book{ID: shelf + 1, Title: title, Author: author, Year: year, ISBN: isbn}
}

// Search returns a page of books with the query echoed, which proves that it was bound.
func (s *Store) Search(query string, page, perPage int) *Page {
	from := min((page-1)*perPage, shelf)
	return &Page{Data: s.books[from:min(from+perPage, shelf)], Query: query, Page: page, PerPage: perPage}
}
