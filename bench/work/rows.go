package work

import (
	"net/http"
	"strings"
)

// Row is one request with the answer that it must get.
type Row struct {
	Name, Title          string
	Method, Target, Body string
	OtherBody            string // takes turns with Body, and is as long
	Cancellable          bool   // its context is, as a server's
	Header               map[string]string
	Variant              bool // of another row, so it does not count in the mean
	// Before readies each request, or the state that it meets.
	Before func(*http.Request)

	Status     int
	WantJSON   any               // the whole body
	WantField  string            // or the invalid field that the body must name
	WantHeader map[string]string // among others
	// Verify returns what the answer to the body that was sent should have held, if it does not.
	Verify func(sent string, answer []byte) error
}

// NewBook is the 120-byte body of the POST row.
const NewBook = `{"title":"The Strange Case of Dr Jekyll & Mr Hyde","author":"Robert Louis Stevenson","year":1886,"isbn":"9780141439730"}`

// Rows returns the timed requests.
func Rows() []Row {
	s := NewStore()
	extra := layered("headers", "the 5 middleware, passing no value", ServiceToken, "no-store")
	extra.Variant = true
	return []Row{
		{Name: "get", Title: "GET one book", Method: http.MethodGet, Target: "/books/42", Status: http.StatusOK, WantJSON: s.Find(42)},
		layered("middleware", "through 5 middleware", UserToken, "private"),
		{
			Name: "post", Title: "POST, validated", Method: http.MethodPost, Target: "/books", Body: NewBook, Status: http.StatusCreated,
			WantJSON: s.Create("The Strange Case of Dr Jekyll & Mr Hyde", "Robert Louis Stevenson", 1886, "9780141439730"),
		},
		{
			Name: "list", Title: "query, 20 books", Method: http.MethodGet, Target: "/books?q=stories&page=2&perPage=20",
			Status: http.StatusOK, WantJSON: s.Search("stories", 2, 20),
		},
		// One field fails, since GoFrame stops at the first.
		invalidBook("invalid", "title", `"The Strange Case of Dr Jekyll & Mr Hyde"`, `""`),
		extra,
	}
}

func layered(name, title, token, policy string) Row {
	return Row{
		Name: name, Title: title, Method: http.MethodGet, Target: "/guarded/books/42",
		Header: map[string]string{RequestIDHeader: "r-1", TokenHeader: token, VersionHeader: "v2"},
		Status: http.StatusOK, WantJSON: NewStore().Find(42), WantHeader: map[string]string{RequestIDHeader: "r-1", CacheHeader: policy},
	}
}

// Probes returns requests that are never timed. They prove that no guard and no rule was left out.
func Probes() []Row {
	guarded := func(name string, status int, header map[string]string) Row {
		return Row{Name: name, Method: http.MethodGet, Target: "/guarded/books/42", Header: header, Status: status}
	}
	invalidQuery := func(field, query string) Row {
		return Row{Name: query, Method: http.MethodGet, Target: "/books?" + query, Status: http.StatusUnprocessableEntity, WantField: field}
	}
	return []Row{
		{Name: "missing book", Method: http.MethodGet, Target: "/books/999", Status: http.StatusNotFound},
		guarded("no token", http.StatusUnauthorized, nil),
		guarded("old version", http.StatusBadRequest, map[string]string{TokenHeader: UserToken, VersionHeader: OldVersion}),
		invalidBook("long title", "title", "Hyde", strings.Repeat("e", 300)),
		invalidBook("no author", "author", "Robert Louis Stevenson", ""),
		invalidBook("long author", "author", "Louis", strings.Repeat("s", 100)),
		invalidBook("early year", "year", "1886", "-3001"),
		invalidBook("late year", "year", "1886", "2101"),
		invalidBook("long isbn", "isbn", "978", "978978978"),
		invalidQuery("q", "page=1&perPage=20&q="+strings.Repeat("q", 101)),
		invalidQuery("page", "page=-1&perPage=20"),
		invalidQuery("perPage", "page=1&perPage=-1"),
		invalidQuery("perPage", "page=1&perPage=101"),
	}
}

func invalidBook(name, field, old, replacement string) Row {
	return Row{
		Name: name, Title: "POST, invalid", Method: http.MethodPost, Target: "/books", Body: strings.Replace(NewBook, old, replacement, 1),
		Status: http.StatusUnprocessableEntity, WantField: field,
	}
}
