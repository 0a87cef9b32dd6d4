package work

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"reflect"
	"regexp"
	"strings"
)

// Exchange sends one row's request to a handler any number of times, and allocates nothing itself.
type Exchange struct {
	row      Row
	handler  http.Handler
	template *http.Request
	request  http.Request
	body     body
	sent     string
	answer   recorder
	cancel   context.CancelFunc // never called
}

// NewExchange prepares the request of row for h.
func NewExchange(h http.Handler, row Row) *Exchange {
	e := &Exchange{row: row, handler: h, answer: recorder{header: http.Header{}}}
	ctx := context.Background()
	if row.Cancellable {
		ctx, e.cancel = context.WithCancel(ctx)
	}
	e.template = httptest.NewRequestWithContext(ctx, row.Method, row.Target, http.NoBody)
	if row.Body != "" {
		e.template.Header.Set("Content-Type", "application/json")
		e.template.Body, e.template.ContentLength = &e.body, int64(len(row.Body))
	}
	for name, value := range row.Header {
		e.template.Header.Set(name, value)
	}
	return e
}

// Run serves the request n times.
func (e *Exchange) Run(n int) {
	for range n {
		e.request = *e.template // drops whatever a framework cached there, such as a parsed form
		if e.sent != e.row.Body || e.row.OtherBody == "" {
			e.sent = e.row.Body
		} else {
			e.sent = e.row.OtherBody
		}
		e.body.Reset(e.sent)
		if e.row.Before != nil {
			e.row.Before(&e.request)
		}
		clear(e.answer.header)
		e.answer.status, e.answer.body = 0, e.answer.body[:0]
		e.handler.ServeHTTP(&e.answer, &e.request)
	}
}

// Check compares the last answer with what the row expects.
func (e *Exchange) Check() error {
	if want := e.row.unmet(e.sent, &e.answer); want != "" {
		return fmt.Errorf("%s: want %s, got %d %v %.500s", e.row.Name, want, e.answer.status, e.answer.header, e.answer.body)
	}
	return nil
}

// unmet returns the first expectation that got fails, or "".
func (r Row) unmet(sent string, got *recorder) string {
	// Frameworks differ on whether invalid input is 400 or 422.
	if got.status != r.Status && (r.WantField == "" || got.status != http.StatusBadRequest) {
		return fmt.Sprint("status ", r.Status)
	}
	for name, value := range r.WantHeader {
		if got.header.Get(name) != value {
			return name + ": " + value
		}
	}
	if r.Verify != nil {
		if err := r.Verify(sent, got.body); err != nil {
			return err.Error()
		}
	}
	switch {
	case r.WantJSON == nil && r.WantField == "":
	case !strings.Contains(got.header.Get("Content-Type"), "json") || !json.Valid(got.body):
		return "JSON"
	case r.WantJSON != nil && !sameJSON(r.WantJSON, got.body):
		return fmt.Sprintf("%+v", r.WantJSON)
	case r.WantField != "" && !names(got.body, r.WantField):
		return "an error that names " + r.WantField
	}
	return ""
}

func sameJSON(want any, got []byte) bool {
	var a, b any
	encoded, err := json.Marshal(want)
	return err == nil && json.Unmarshal(encoded, &a) == nil && json.Unmarshal(got, &b) == nil && reflect.DeepEqual(a, b)
}

// names looks for field at the end of a string value. A key does not count: every problem has a "title".
func names(body []byte, field string) bool {
	return regexp.MustCompile(`(?i)[".]` + regexp.QuoteMeta(field) + `"[,}]`).Match(body)
}

type body struct{ strings.Reader }

func (*body) Close() error { return nil }

// recorder is a ResponseWriter that keeps its memory between requests.
type recorder struct {
	header http.Header
	status int
	body   []byte
}

func (r *recorder) Header() http.Header { return r.header }

func (r *recorder) WriteHeader(status int) {
	if r.status == 0 {
		r.status = status
	}
}

func (r *recorder) Write(b []byte) (int, error) {
	r.WriteHeader(http.StatusOK)
	r.body = append(r.body, b...)
	return len(b), nil
}

func (r *recorder) WriteString(s string) (int, error) {
	r.WriteHeader(http.StatusOK)
	r.body = append(r.body, s...)
	return len(s), nil
}

func (*recorder) Flush() {}
