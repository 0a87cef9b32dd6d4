package tables

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/gibson/gibson/bench/work"
)

const (
	shown    = 500 // the key of the book that is read
	edited   = 900
	fromYear = 2000
	newTitle = "The Strange Case of Dr Jekyll & Mr Hyde"
)

// Rows returns the timed requests. The writes come last, so that the reads meet the library as it was loaded.
func Rows(l *Library) []work.Row {
	recent := slices.DeleteFunc(slices.Clone(l.Books), func(b Book) bool { return b.Year == nil || *b.Year < fromYear })
	slices.SortFunc(recent, func(a, b Book) int { return cmp.Or(cmp.Compare(*b.Year, *a.Year), cmp.Compare(b.ID, a.ID)) })
	for i, b := range recent {
		recent[i].Author = &l.Authors[*b.AuthorID-1]
	}
	rows := []work.Row{
		{
			Name: "get", Title: "get by key", Method: http.MethodGet, Target: fmt.Sprint("/api/books/", shown),
			Status: http.StatusOK, Verify: holds(0, l.Books[shown-1]),
		},
		{
			Name: "list", Title: "list of 20, counted", Method: http.MethodGet, Target: "/api/books?page=2&pageSize=20",
			Status: http.StatusOK, Verify: holds(len(l.Books), l.Books[20:40]...),
		},
		{
			Name: "filter", Title: "100 filtered, sorted, with author", Method: http.MethodGet,
			Target: "/api/books?sort=-year&pageSize=100&appends=author&filter=" + url.QueryEscape(fmt.Sprintf(`{"year":{"$gte":%d}}`, fromYear)),
			Status: http.StatusOK, Verify: holds(len(recent), recent[:100]...),
		},
		{
			Name: "create", Title: "create", Method: http.MethodPost, Target: "/api/books",
			Body:   fmt.Sprintf(`{"title":%q,"year":1886,"isbn":"9780141439730","authorId":7}`, newTitle),
			Status: http.StatusCreated, Verify: holds(0, Book{Title: newTitle}),
		},
		{
			// Two bodies take turns, as a write that changes nothing may be left out.
			Name: "update", Title: "update one field", Method: http.MethodPatch, Target: fmt.Sprint("/api/books/", edited),
			Body: `{"year":1901}`, OtherBody: `{"year":1902}`,
			Status: http.StatusOK, Verify: holds(0, l.Books[edited-1]),
		},
	}
	for i := range rows {
		rows[i].Cancellable = true
	}
	return rows
}

// record is a book as any of the peers sends it.
type record struct {
	ID     any
	Title  string
	Year   int
	Author json.RawMessage
	Expand struct{ Author struct{ Name string } }
}

// holds checks the count of an answer and its books, whose year is the one that was sent, if any.
func holds(count int, want ...Book) func(sent string, answer []byte) error {
	return func(sent string, answer []byte) error {
		got, total, err := readAnswer(answer)
		if err != nil || total != count || len(got) != len(want) {
			return cmp.Or(err, fmt.Errorf("%d books of %d", len(want), count))
		}
		for i, book := range want {
			var expected record
			if book.Year != nil {
				expected.Year = *book.Year
			}
			if sent != "" {
				err = json.Unmarshal([]byte(sent), &expected)
			}
			author := got[i].Expand.Author
			if book.Author != nil && author.Name == "" {
				err = json.Unmarshal(got[i].Author, &author)
			}
			if err != nil || got[i].ID == nil || got[i].ID == 0.0 || got[i].Title != book.Title || got[i].Year != expected.Year ||
				book.Author != nil && author.Name != book.Author.Name {
				return fmt.Errorf("%q of %d, with a key and any author, at place %d", book.Title, expected.Year, i)
			}
		}
		return nil
	}
}

func readAnswer(answer []byte) (books []record, count int, err error) {
	var whole struct {
		Data, Items json.RawMessage
		Meta        struct{ Count int }
		TotalItems  int
	}
	if err := json.Unmarshal(answer, &whole); err != nil {
		return nil, 0, err
	}
	list := cmp.Or(string(whole.Data), string(whole.Items), string(answer))
	if list[0] != '[' {
		list = "[" + list + "]"
	}
	err = json.Unmarshal([]byte(list), &books)
	return books, whole.Meta.Count + whole.TotalItems, err
}
