package books

import (
	"net/http"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

// Books serves /books.
type Books struct {
	controller.Base `route:"/books" middleware:"version-supported"`

	_ controller.Get    `route:"/"    handler:"List"    summary:"List or search the books"`
	_ controller.Get    `route:"/:id" handler:"Show"    summary:"Show a book"`
	_ controller.Post   `route:"/"    handler:"Create"  summary:"Add a book"     middleware:"admin-only,location" status:"201"`
	_ controller.Put    `route:"/:id" handler:"Replace" summary:"Replace a book" middleware:"admin-only"`
	_ controller.Patch  `route:"/:id" handler:"Change"  summary:"Change a book"  middleware:"admin-only"`
	_ controller.Delete `route:"/:id" handler:"Remove"  summary:"Remove a book"  middleware:"admin-only"`

	Store *store `inject:"store"`
}

// Entry is a book as /books shows it, with its author by name.
type Entry struct {
	ID     int64  `json:"id"`
	Title  string `json:"title"`
	Author string `json:"author"`
	Year   *int64 `json:"year"`
	ISBN   string `json:"isbn"`
}

// Search selects a page of books.
type Search struct {
	Q       string `query:"q"       validate:"max=300,no_nul" doc:"A literal part of the title, in any letter case"`
	Page    int    `query:"page"    validate:"min=1"          default:"1"`
	PerPage int    `query:"perPage" validate:"min=1,max=1000" default:"20"`
}

// List answers with a page of books, in id order.
func (b *Books) List(req *framework.Request, in *Search) (*resource.Page[Entry], error) {
	return b.Store.search(req.Context(), in)
}

// ByID names a book.
type ByID struct {
	ID int64 `path:"id" example:"1"`
}

// Show answers with one book.
func (b *Books) Show(req *framework.Request, in *ByID) (*Entry, error) {
	return b.Store.find(req.Context(), in.ID)
}

// Draft is a whole book as a client sends it.
type Draft struct {
	Title  string `json:"title"  validate:"required,max=300,no_nul" example:"Middlemarch"`
	Author string `json:"author" validate:"required,max=300,no_nul" example:"George Eliot"`
	Year   *int64 `json:"year"   example:"1871"`
	ISBN   string `json:"isbn"   validate:"max=300,no_nul" doc:"Free text, as real ones have lost their leading zeros"`
}

// Create adds a book.
func (b *Books) Create(req *framework.Request, in *Draft) (*Entry, error) {
	return b.Store.create(req.Context(), in)
}

// Replacement is a whole book for an id.
type Replacement struct {
	ByID
	Draft
}

// Replace sets every field of a book.
func (b *Books) Replace(req *framework.Request, in *Replacement) (*Entry, error) {
	return b.Store.update(req.Context(), &Changes{
		ByID: in.ByID, Title: sent(in.Title), Author: sent(in.Author), Year: sent(in.Year), ISBN: sent(in.ISBN),
	})
}

func sent[T any](v T) framework.Optional[T] { return framework.Optional[T]{Value: v, Set: true} }

// Changes are some fields of a book. An absent one stays, and null clears the year or the ISBN.
type Changes struct {
	ByID
	Title  framework.Optional[string] `json:"title"  validate:"min=1,max=300,no_nul"`
	Author framework.Optional[string] `json:"author" validate:"min=1,max=300,no_nul"`
	Year   framework.Optional[*int64] `json:"year"`
	ISBN   framework.Optional[string] `json:"isbn"   validate:"max=300,no_nul"`
}

// Change sets the fields that were sent.
func (b *Books) Change(req *framework.Request, in *Changes) (*Entry, error) {
	var cleared []framework.FieldError
	if in.Title.Null {
		cleared = append(cleared, framework.FieldError{Field: "title", Message: "title cannot be null"})
	}
	if in.Author.Null {
		cleared = append(cleared, framework.FieldError{Field: "author", Message: "author cannot be null"})
	}
	if cleared != nil {
		return nil, &framework.Problem{Status: http.StatusUnprocessableEntity, Errors: cleared}
	}
	return b.Store.update(req.Context(), in)
}

// Remove deletes a book with its reviews.
func (b *Books) Remove(req *framework.Request, in *ByID) error {
	return b.Store.remove(req.Context(), in.ID)
}
