package middleware_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/gin-gonic/gin/binding"
)

// scene is what a step of a generated middleware or handler works on.
type scene struct {
	*diary
	w http.ResponseWriter
	r *http.Request
	c *gin.Context // nil under net/http
}

// diary holds what the steps of one request have seen.
type diary struct {
	lines   []string
	written bool // under net/http, which does not tell
}

func (s *scene) note(seen ...any) { s.lines = append(s.lines, fmt.Sprintln(seen...)) }

func (s *scene) isWritten() bool {
	if s.c != nil {
		return s.c.Writer.Written()
	}
	return s.written
}

func (s *scene) write(text string) {
	_, err := io.WriteString(s.w, text)
	s.written = true
	if !errors.Is(err, http.ErrBodyNotAllowed) { // an outer layer's status is not known further in
		s.note(err)
	}
}

type step struct {
	name string
	do   func(s *scene)
}

// early keeps a step from changing headers that have left, which only adapted middleware can.
func early(name string, do func(s *scene)) step {
	return step{name, func(s *scene) {
		if !s.isWritten() {
			do(s)
		}
	}}
}

type stepKey struct{}

func headerSteps() (steps []step) {
	for name, values := range map[string][2]string{
		"Content-Type": {"application/json", "text/csv"}, "Cache-Control": {"no-store", "public"},
		"Set-Cookie": {"a=1", "b=2"}, "Vary": {"Origin", "Cookie"}, "X-Request-Id": {"1", "2"},
	} {
		for _, value := range values {
			steps = append(steps,
				early("set "+name+" "+value, func(s *scene) { s.w.Header().Set(name, value) }),
				early("add "+name+" "+value, func(s *scene) { s.w.Header().Add(name, value) }))
		}
		steps = append(steps,
			early("delete "+name, func(s *scene) { s.w.Header().Del(name) }),
			early("withhold "+name, func(s *scene) { s.w.Header()[name] = nil }))
	}
	return steps
}

// look notes all that can be read without changing it. It runs after every step.
func (s *scene) look() {
	h, r := s.w.Header(), s.r
	s.note(h["Cache-Control"], h["Set-Cookie"], h["Vary"], h["X-Request-Id"], r.Header["X-Passed"])
	if !s.isWritten() {
		s.note(h["Content-Type"])
	}
	if c := s.c; c != nil {
		s.note(c.Writer.Status(), c.Writer.Written(), c.Writer.Size(), c.IsAborted(), c.Keys, c.Errors.Errors(), c.Params, c.FullPath())
		s.note(c.ClientIP(), c.Request.Context().Value(stepKey{}), c.Request.Context().Err(), c.NegotiateFormat("text/html", "text/plain"))
	}
}

var (
	writingSteps = []step{
		{"write text", func(s *scene) { s.write("text") }},
		{"write html", func(s *scene) { s.write("<html>") }},
		{"write nothing", func(s *scene) { s.write("") }},
		early("status 201", func(s *scene) { s.w.WriteHeader(201); s.written = true }),
		early("status 404", func(s *scene) { s.w.WriteHeader(404); s.written = true }),
		early("http.Error", func(s *scene) { http.Error(s.w, "no", http.StatusConflict); s.written = true }),
		early("http.Redirect", func(s *scene) { http.Redirect(s.w, s.r, "/there", http.StatusSeeOther); s.written = true }),
	}
	requestSteps = []step{
		{"deadlines", func(s *scene) {
			conn, later := http.NewResponseController(s.w), time.Now().Add(time.Hour)
			s.note(conn.SetReadDeadline(later), conn.SetWriteDeadline(later))
			if s.r.Method != http.MethodPost { // net/http itself panics if a body is then left unread
				s.note(conn.EnableFullDuplex())
			}
		}},
		{"request header", func(s *scene) { s.r.Header.Add("X-Passed", "1") }},
		{"form", func(s *scene) { s.note(s.r.FormValue("q"), s.r.PostFormValue("field")) }},
		{"context", func(s *scene) { s.r = s.r.WithContext(context.WithValue(s.r.Context(), stepKey{}, len(s.lines))) }},
		{"withhold Date", func(s *scene) {
			if !s.isWritten() {
				s.w.Header()["Date"] = nil
			}
		}},
	}
	// inwardSteps are for middleware, ahead of its handler.
	inwardSteps = []step{
		{"rewrite", func(s *scene) { s.r.URL.Path, s.r.Host = "/rewritten", "other.example" }},
		{"limit", func(s *scene) { s.r.Body = http.MaxBytesReader(nil, s.r.Body, 100) }},
		{"path value", func(s *scene) {
			if s.c == nil {
				s.r.SetPathValue("id", "8")
			}
		}},
		{"shout", func(s *scene) {
			if s.c != nil {
				s.c.Writer = ginShouter{s.c.Writer}
			} else {
				s.w = httpShouter{s.w}
			}
		}},
	}
	handlerSteps = []step{
		{"request", func(s *scene) {
			s.note(s.r.Method, s.r.URL, s.r.Proto, s.r.ContentLength, s.r.Host == "other.example", s.r.Context().Value(stepKey{}))
			if s.c == nil {
				s.note(s.r.PathValue("id"))
			}
		}},
		early("no content", func(s *scene) { s.w.WriteHeader(204); s.write("") }),
	}
	// streamingSteps send the answer round the middleware, which has returned by then.
	streamingSteps = []step{
		{"flush", func(s *scene) { s.note(http.NewResponseController(s.w).Flush()); s.written = true }},
		{"trailer", func(s *scene) {
			s.write("body")
			s.note(http.NewResponseController(s.w).Flush())
			s.w.Header().Set(http.TrailerPrefix+"X-Sum", "7")
		}},
	}
	ginSteps = []step{
		{"Status", func(s *scene) { s.c.Status(418) }},
		{"WriteHeaderNow", func(s *scene) { s.c.Writer.WriteHeaderNow() }},
		early("JSON", func(s *scene) { s.c.JSON(202, gin.H{"a": 1}) }),
		early("String", func(s *scene) { s.c.String(200, "%s", s.c.Query("q")) }),
		early("SecureJSON", func(s *scene) { s.c.SecureJSON(-1, []int{1}) }),
		early("Redirect", func(s *scene) { s.c.Redirect(302, "/login") }),
		early("SetCookie", func(s *scene) { s.c.SetCookie("c", "3", 0, "", "", false, false) }),
		early("AbortWithStatusJSON", func(s *scene) { s.c.AbortWithStatusJSON(403, "no") }),
		{"AbortWithError", func(s *scene) { _ = s.c.AbortWithError(401, io.EOF) }},
		{"Abort", func(s *scene) { s.c.Abort() }},
		{"Error", func(s *scene) { _ = s.c.Error(io.ErrNoProgress) }},
		{"clear Errors", func(s *scene) { s.c.Errors = nil }},
		{"Set", func(s *scene) { s.c.Set("user", len(s.lines)) }},
		{"Delete", func(s *scene) { s.c.Delete("user") }},
		{"SetSameSite", func(s *scene) { s.c.SetSameSite(http.SameSiteStrictMode) }},
		{"SetAccepted", func(s *scene) { s.c.SetAccepted("text/plain") }},
		{"AddParam", func(s *scene) {
			if s.c.Param("more") == "" {
				s.c.AddParam("more", "1")
			}
		}},
		{"bind", func(s *scene) {
			var in struct {
				ID    int    `uri:"id"`
				Field string `form:"field"`
			}
			s.note(s.c.ShouldBindUri(&in), s.c.ShouldBindWith(&in, binding.Form), in, s.c.PostForm("field"))
		}},
	}
)

type (
	ginShouter  struct{ gin.ResponseWriter }
	httpShouter struct{ http.ResponseWriter }
)

func (w ginShouter) Write(p []byte) (int, error)       { return w.ResponseWriter.Write(bytes.ToUpper(p)) }
func (w ginShouter) WriteString(s string) (int, error) { return w.Write([]byte(s)) }
func (w ginShouter) Unwrap() http.ResponseWriter       { return w.ResponseWriter }
func (w httpShouter) Write(p []byte) (int, error)      { return w.ResponseWriter.Write(bytes.ToUpper(p)) }
func (w httpShouter) Unwrap() http.ResponseWriter      { return w.ResponseWriter }
