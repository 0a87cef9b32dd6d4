package work_test

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/bench/work"
)

func TestThePostedBodyHas120Bytes(t *testing.T) { assert.Len(t, work.NewBook, 120) }

func TestCheckRefusesWrongAnswers(t *testing.T) {
	book := work.Row{Status: 200, WantJSON: map[string]int{"id": 1}}
	invalid := work.Row{Status: 422, WantField: "title"}
	for _, c := range []struct {
		row                        work.Row
		status                     int
		mediaType, body, complaint string
	}{
		{book, 200, "application/json", `{ "id": 1 }`, ""},
		{book, 400, "application/json", `{"id":1}`, "want status 200"},
		{book, 200, "text/plain", `{"id":1}`, "want JSON"},
		{book, 200, "application/json", `{"id":1,"more":2}`, "want map[id:1]"},
		{work.Row{Status: 200, WantHeader: map[string]string{"X-A": "b"}}, 200, "", "", "want X-A: b"},
		{invalid, 400, "application/problem+json", `{"errors":[{"location":"body.title"}]}`, ""},
		{invalid, 422, "application/problem+json", `{"title":"Unprocessable"}`, "names title"},
	} {
		c.row.Method, c.row.Target = http.MethodGet, "/"
		e := work.NewExchange(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", c.mediaType)
			w.WriteHeader(c.status)
			_, _ = io.WriteString(w, c.body)
		}), c.row)
		e.Run(1)
		if c.complaint == "" {
			assert.NoError(t, e.Check())
		} else {
			assert.ErrorContains(t, e.Check(), c.complaint)
		}
	}
}

func TestAnExchangeAllocatesNothing(t *testing.T) {
	e := work.NewExchange(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.Copy(w, r.Body) }), work.Rows()[2])
	assert.Zero(t, testing.AllocsPerRun(10, func() { e.Run(1) }))
}
