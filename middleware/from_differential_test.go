package middleware_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testkit"
	"github.com/gibson/gibson/middleware"
)

var plays = flag.Int("plays", 500, "how many generated chains to compare with plain Gin and net/http")

// play is a generated chain: the host's middleware, two more, and a handler.
type play struct {
	method        string
	before, after [3][]step
	handler       []step
}

func (p play) String() string {
	text := p.method
	for i, steps := range [][]step{p.before[0], p.before[1], p.before[2], p.handler, p.after[2], p.after[1]} {
		text += "\n" + []string{"host", "outer", "inner", "handler", "inner, after", "outer, after"}[i] + ":"
		for _, s := range steps {
			text += " " + s.name + ";"
		}
	}
	return text
}

func newPlay(random *rand.Rand, withGin bool) play {
	headers := headerSteps()
	slices.SortFunc(headers, func(a, b step) int { return strings.Compare(a.name, b.name) })
	var own []step
	if withGin {
		own = ginSteps
	}
	draw := func(most int, groups ...[]step) (steps []step) {
		for range random.IntN(most + 1) {
			if group := groups[random.IntN(len(groups))]; len(group) > 0 {
				steps = append(steps, group[random.IntN(len(group))])
			}
		}
		return steps
	}
	p := play{method: []string{"GET", "POST", "HEAD"}[random.IntN(3)]}
	p.before[0] = draw(2, headers)
	streams := p.method != "HEAD" && random.IntN(5) == 0
	for i := 1; i < len(p.before); i++ {
		if streams {
			p.before[i] = draw(3, headers, requestSteps, inwardSteps)
			continue
		}
		p.before[i] = draw(3, headers, headers, headers, requestSteps, inwardSteps, own, own, writingSteps[:4])
		p.after[i] = draw(2, headers, writingSteps, own)
	}
	p.handler = draw(4, headers, headers, requestSteps, handlerSteps, writingSteps, own)
	if streams {
		p.handler = slices.Concat(p.handler, draw(2, streamingSteps), draw(2, writingSteps[:3]))
	}
	return p
}

// stage serves one play after another, as Gin code or as that of net/http.
type stage struct {
	current atomic.Pointer[performance]
}

type performance struct {
	play
	diary
	over chan struct{}
}

func (st *stage) perform(s *scene, steps func(p *play) []step) {
	p := st.current.Load()
	s.diary = &p.diary
	for _, step := range steps(&p.play) {
		if s.c != nil {
			s.w, s.r = s.c.Writer, s.c.Request
		}
		s.note(step.name)
		if step.do(s); s.c != nil {
			s.c.Request = s.r
		}
		s.look()
	}
}

func (st *stage) ginMiddleware(i int) gin.HandlerFunc {
	return func(c *gin.Context) {
		own := c.Writer
		st.perform(&scene{c: c}, func(p *play) []step { return p.before[i] })
		c.Next()
		c.Writer = own
		st.perform(&scene{c: c}, func(p *play) []step { return p.after[i] })
	}
}

func (st *stage) ginHandler(c *gin.Context) {
	st.perform(&scene{c: c}, func(p *play) []step { return p.handler })
}

func (st *stage) httpMiddleware(i int) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			s := &scene{w: w, r: r}
			st.perform(s, func(p *play) []step { return p.before[i] })
			next.ServeHTTP(s.w, s.r)
			st.perform(&scene{w: w, r: r}, func(p *play) []step { return p.after[i] })
		})
	}
}

func (st *stage) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	st.perform(&scene{w: w, r: r}, func(p *play) []step { return p.handler })
}

// open serves h on loopback, and returns a function that tells all about a play there.
func (st *stage) open(t *testing.T, h http.Handler) func(play) []string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer close(st.current.Load().over)
		h.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return func(p play) []string {
		now := &performance{play: p, over: make(chan struct{})}
		st.current.Store(now)
		req, err := http.NewRequest(p.method, server.URL+"/v1/books/7?q=x", strings.NewReader(map[string]string{"POST": "field=y"}[p.method]))
		require.NoError(t, err)
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		resp, err := server.Client().Transport.RoundTrip(req)
		require.NoError(t, err, p)
		defer resp.Body.Close()
		body := testkit.Rest(t, resp.Body)
		testkit.Await(t, now.over)
		dated := resp.Header["Date"] != nil
		resp.Header.Del("Date")
		resp.Header.Del("Content-Length")
		return append(now.lines, fmt.Sprint(resp.StatusCode, resp.Header, dated, resp.Trailer), body)
	}
}

func comparePlays(t *testing.T, withGin bool, plain, adapted func(play) []string) {
	random := rand.New(rand.NewPCG(5, 6))
	for range *plays {
		p := newPlay(random, withGin)
		require.Equal(t, plain(p), adapted(p), p.String())
	}
}

var passOn = rigFunc(func(_ *framework.Request, next framework.Next) framework.Response { return next() })

// underEachLayout puts middleware of Gibson's own around two adapted ones, between them, both or neither.
func underEachLayout(t *testing.T, test func(t *testing.T, chain func(outer, inner framework.Middleware) []framework.Middleware)) {
	for _, layout := range []string{"oi", "o-i", "-oi", "oi-", "-o-i-"} {
		t.Run(layout, func(t *testing.T) {
			test(t, func(outer, inner framework.Middleware) (chain []framework.Middleware) {
				for _, letter := range layout {
					chain = append(chain, map[rune]framework.Middleware{'o': outer, 'i': inner, '-': passOn}[letter])
				}
				return chain
			})
		})
	}
}

func TestAdaptedGinCodeDoesWhatItDoesUnderGin(t *testing.T) {
	underEachLayout(t, func(t *testing.T, chain func(outer, inner framework.Middleware) []framework.Middleware) {
		st := &stage{}
		plain, host, app := gin.New(), gin.New(), framework.New()
		plain.Group("/v1", st.ginMiddleware(0)).Any("/books/:id", st.ginMiddleware(1), st.ginMiddleware(2), st.ginHandler)
		app.Handle(framework.AnyMethod, "/books/:id", middleware.GinHandler(st.ginHandler),
			chain(middleware.FromGin(st.ginMiddleware(1)), middleware.FromGin(st.ginMiddleware(2)))...)
		require.NoError(t, app.Mount(host.Group("/v1", st.ginMiddleware(0))))
		comparePlays(t, true, st.open(t, plain), st.open(t, host))
	})
}

func TestAdaptedHTTPCodeDoesWhatItDoesUnderNetHTTP(t *testing.T) {
	underEachLayout(t, func(t *testing.T, chain func(outer, inner framework.Middleware) []framework.Middleware) {
		st := &stage{}
		plain, app := http.NewServeMux(), framework.New()
		plain.Handle("/v1/books/{id}", st.httpMiddleware(1)(st.httpMiddleware(2)(st)))
		app.Handle(framework.AnyMethod, "/v1/books/:id", middleware.HTTPHandler(st),
			chain(middleware.FromHTTP(st.httpMiddleware(1)), middleware.FromHTTP(st.httpMiddleware(2)))...)
		adapted, err := app.Build()
		require.NoError(t, err)
		comparePlays(t, false, st.open(t, st.httpMiddleware(0)(plain)), st.open(t, st.httpMiddleware(0)(adapted)))
	})
}
