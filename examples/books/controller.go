package books

import (
	"fmt"
	"net/http"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

// Books serves /books. Every route runs the middleware that Base names, unless
// it skips one, so a route that is added later is the admin's until it says otherwise.
type Books struct {
	controller.Base `route:"/books" middleware:"version-supported, admin-only"`

	_ controller.Get    `route:"/"    handler:"List"    summary:"List or search the books" skip:"admin-only"`
	_ controller.Get    `route:"/:id" handler:"Show"    summary:"Show a book"    errors:"404" skip:"admin-only"`
	_ controller.Get    `route:"/:id/reviews" handler:"Reviews" summary:"List a book's reviews, with their writers' names" errors:"404" skip:"admin-only" middleware:"live(reviews)"`
	_ controller.Post   `route:"/"    handler:"Create"  summary:"Add a book"     status:"201"`
	_ controller.Put    `route:"/:id" handler:"Replace" summary:"Replace a book" errors:"404"`
	_ controller.Patch  `route:"/:id" handler:"Change"  summary:"Change a book"  errors:"404"`
	_ controller.Delete `route:"/:id" handler:"Remove"  summary:"Remove a book"  errors:"404"`

	Store *store `inject:"store"`
}

// Entry is a book as /books shows it, with its author by name.
type Entry struct {
	ID     int64  `json:"id"`
	Title  string `json:"title"`
	Author string `json:"author"`
	Year   *int64 `json:"year"   example:"1872"`
	ISBN   string `json:"isbn"`
}

// Search selects a page of books. Like every input, it is filled and validated before the handler runs.
type Search struct {
	Q       string `query:"q"       validate:"max=300,no_nul" doc:"Words of the title, or parts of them, in any order and letter case"`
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

// Opinion is a review with its writer's name, which is empty for the admin's.
type Opinion struct {
	Review
	Username string `json:"username"`
}

// ReviewsOf selects a page of a book's reviews.
type ReviewsOf struct {
	ByID
	Page int `query:"page" validate:"min=1,max=1000000" default:"1"`
}

// Reviews answers with ten of them, the latest first.
func (b *Books) Reviews(req *framework.Request, in *ReviewsOf) (*resource.Page[Opinion], error) {
	return b.Store.reviews(req.Context(), in)
}

// Draft is a whole book as a client sends it.
type Draft struct {
	Title  string `json:"title"  validate:"required,max=300,no_nul" example:"Middlemarch"`
	Author string `json:"author" validate:"required,max=300,no_nul" example:"George Eliot"`
	Year   *int64 `json:"year"   example:"1871"`
	ISBN   string `json:"isbn"   validate:"max=300,no_nul" doc:"Free text, as real ones have lost their leading zeros"`
}

// Create adds a book, and says where it is.
func (b *Books) Create(req *framework.Request, in *Draft) (framework.Reply[*Entry], error) {
	entry, err := b.Store.create(req.Context(), in)
	return framework.Reply[*Entry]{Body: entry, Header: http.Header{"Location": {fmt.Sprint("/books/", entry.ID)}}}, err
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
	Title  framework.Optional[string] `json:"title"  validate:"notnull,min=1,max=300,no_nul" example:"Middlemarch"`
	Author framework.Optional[string] `json:"author" validate:"notnull,min=1,max=300,no_nul"`
	Year   framework.Optional[*int64] `json:"year"   example:"1872"`
	ISBN   framework.Optional[string] `json:"isbn"   validate:"max=300,no_nul"`
}

// Change sets the fields that were sent.
func (b *Books) Change(req *framework.Request, in *Changes) (*Entry, error) {
	return b.Store.update(req.Context(), in)
}

// Remove deletes a book with its reviews.
func (b *Books) Remove(req *framework.Request, in *ByID) error {
	return b.Store.remove(req.Context(), in.ID)
}
