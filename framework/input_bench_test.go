package framework_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

type inputBenchBook struct {
	Title  string `json:"title"  validate:"required,max=300"`
	Author string `json:"author" validate:"required,max=100"`
	Year   int    `json:"year"   validate:"min=-3000,max=2100"`
	ISBN   string `json:"isbn"   validate:"max=17"`
}

type inputBenchSearch struct {
	Q       string `query:"q"       validate:"max=100"`
	Page    int    `query:"page"    validate:"min=1"`
	PerPage int    `query:"perPage" validate:"min=1,max=100"`
}

// inputSink is a ResponseWriter that costs nothing.
type inputSink struct {
	header http.Header
	status int
}

func (s *inputSink) Header() http.Header         { return s.header }
func (s *inputSink) WriteHeader(status int)      { s.status = status }
func (s *inputSink) Write(p []byte) (int, error) { return len(p), nil }

func benchmarkInput[T any](query, body string, status int) func(*testing.B) {
	return func(b *testing.B) {
		app, _ := inputApp[T]()
		h, reader := mustBuild(b, app), strings.NewReader(body)
		r, w := httptest.NewRequest(http.MethodPost, "/typed/4"+query, reader), &inputSink{header: http.Header{}}
		r.Body = io.NopCloser(reader)
		r.Header.Set("Content-Type", "application/json")
		b.ReportAllocs()
		for b.Loop() {
			reader.Reset(body)
			clear(w.header)
			if h.ServeHTTP(w, r); w.status != status {
				b.Fatalf("status %d", w.status)
			}
		}
	}
}

func BenchmarkInput(b *testing.B) {
	const book = `{"title":"The Strange Case of Dr Jekyll and Mr Hyde","author":"Robert Louis Stevenson","year":1886,"isbn":"014143973X"}`
	b.Run("nothing", benchmarkInput[struct{}]("", "", 204))
	b.Run("body", benchmarkInput[inputBenchBook]("", book, 204))
	b.Run("query", benchmarkInput[inputBenchSearch]("?q=stories&page=2&perPage=20", "", 204))
	b.Run("invalid", benchmarkInput[inputBenchBook]("", `{"title":"","author":"Robert Louis Stevenson","year":3000,"isbn":"014143973X"}`, 422))
}

// BenchmarkLargeBadInput shows that ten times the input takes about ten times as long to refuse.
func BenchmarkLargeBadInput(b *testing.B) {
	type in struct {
		Books []inputBenchBook `json:"books"`
	}
	const item = `{"title":"a","author":"b"},`
	for size, items := range map[string]int{"400kB": 400_000 / len(item), "4MB": 4_000_000 / len(item)} {
		start := `{"books":[` + strings.Repeat(item, items)
		b.Run("rule/"+size, benchmarkInput[in]("", start+`{}]}`, 422))
		b.Run("type/"+size, benchmarkInput[in]("", start+`1]}`, 400))
		b.Run("syntax/"+size, benchmarkInput[in]("", start, 400))
	}
}
