package framework_test

import (
	"bytes"
	"cmp"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

// inputTaker keeps the last input that it was given.
type inputTaker[T any] struct {
	controller.Base

	_ controller.Post `route:"/typed/:id" handler:"Take"`

	got *T
}

func (c *inputTaker[T]) Take(_ *framework.Request, in *T) error {
	c.got = in
	return nil
}

// inputApp binds a T in both ways: at /typed/:id by a controller, and at /bind/:id by Request.Bind.
func inputApp[T any](opts ...framework.Option) (*framework.App, *inputTaker[T]) {
	app, _ := newApp(opts...)
	taker := &inputTaker[T]{}
	controller.Register(app, taker)
	app.Handle(http.MethodPost, "/bind/:id", func(req *framework.Request) framework.Response {
		in := new(T)
		if err := req.Bind(in); err != nil {
			return framework.Error(err)
		}
		taker.got = in
		return framework.NoContent()
	})
	return app, taker
}

// inputCase is a request, with the input that it gives or else the problem.
type inputCase[T any] struct {
	id, query, body string   // id is the path value, 4 unless it is set
	media           string   // JSON unless it is set; "none" leaves the header out
	header          []string // names and values in turn

	want   T
	status int
	errors []string // each "field: message", or the message if it has no field
	detail string   // a part of the detail, in place of errors
}

type inputCases[T any] map[string]inputCase[T]

func (cases inputCases[T]) run(t *testing.T, opts ...framework.Option) {
	t.Helper()
	app, taker := inputApp[T](opts...)
	h := mustBuild(t, app)
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			header := c.header
			if c.media != "none" {
				header = append([]string{"Content-Type", cmp.Or(c.media, "application/json")}, header...)
			}
			for _, prefix := range []string{"/typed/", "/bind/"} {
				taker.got = nil
				w := call(h, http.MethodPost, prefix+cmp.Or(c.id, "4")+"?"+c.query, c.body, header...)
				if c.status == 0 {
					require.Equal(t, http.StatusNoContent, w.Code, w.Body.String())
					require.Equal(t, &c.want, taker.got)
					continue
				}
				problem := requireProblem(t, w, c.status)
				assert.Nil(t, taker.got, "the handler ran")
				if c.detail != "" {
					require.Contains(t, problem.Detail, c.detail)
				} else {
					require.Equal(t, c.errors, inputErrors(problem))
				}
			}
		})
	}
}

func inputErrors(p framework.Problem) []string {
	lines := make([]string, len(p.Errors))
	for i, e := range p.Errors {
		if lines[i] = e.Message; e.Field != "" {
			lines[i] = e.Field + ": " + e.Message
		}
	}
	return lines
}

const (
	inputForm      = "application/x-www-form-urlencoded"
	inputMultipart = "multipart/form-data; boundary=edge"
)

// inputPart is a part of a multipart body, and an upload if it has a file name.
type inputPart struct{ name, file, media, content string }

func inputParts(parts ...inputPart) string {
	var body bytes.Buffer
	w := multipart.NewWriter(&body)
	_ = w.SetBoundary("edge")
	for _, p := range parts {
		header := textproto.MIMEHeader{"Content-Disposition": {`form-data; name="` + p.name + `"`}}
		if p.file != "" {
			header.Set("Content-Disposition", multipart.FileContentDisposition(p.name, p.file))
		}
		if p.media != "" {
			header.Set("Content-Type", p.media)
		}
		part, _ := w.CreatePart(header) // a buffer cannot fail
		_, _ = part.Write([]byte(p.content))
	}
	_ = w.Close()
	return body.String()
}
