package framework_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
)

// echoRoutes declares routes such as "GET /books/:id". Each answers with itself and its parameters.
func echoRoutes(routes ...string) *framework.App {
	app, _ := newApp()
	for _, declared := range routes {
		method, path, _ := strings.Cut(declared, " ")
		app.Handle(method, path, func(req *framework.Request) framework.Response {
			text := declared
			for segment := range strings.SplitSeq(path, "/") {
				if strings.HasPrefix(segment, ":") || strings.HasPrefix(segment, "*") {
					text += " " + segment[1:] + "=" + req.Path(segment[1:])
				}
			}
			return framework.Text(200, text).WithHeader("X-Route", text)
		})
	}
	return app
}

func TestRoutingTable(t *testing.T) {
	app := echoRoutes(
		"GET /", "GET /rooms/:id", "DELETE /rooms/:room", "GET /rooms/:slug/keys", "POST /rooms/new",
		"POST /jobs:pause", "POST /jobs:resume", "GET /files/:name/size", "GET /status",
		"GET /static/*path", "GET /static/version", "GET /static/:dir/index", "GET /café", "* /any", "GET /any",
		"GET /own", "HEAD /own", "OPTIONS /own", "GET /slash/",
	)
	host := gin.New()
	host.NoRoute(app.Fallback())

	for _, tc := range []struct {
		request string
		status  int
		want    string // the route, or Allow
	}{
		{"GET /", 200, "GET /"},
		{"GET /rooms/1", 200, "GET /rooms/:id id=1"},
		{"DELETE /rooms/1", 200, "DELETE /rooms/:room room=1"},
		{"GET /rooms/blue/keys", 200, "GET /rooms/:slug/keys slug=blue"},
		{"GET /rooms/blue/keys/", 200, "GET /rooms/:slug/keys slug=blue"},
		{"GET /rooms/new", 200, "GET /rooms/:id id=new"},
		{"GET /rooms//keys", 404, ""},
		{"GET /rooms/", 404, ""},
		{"GET /status//", 404, ""},
		{"GET /STATUS", 404, ""},
		{"GET /slash", 200, "GET /slash/"},
		{"PUT /rooms/1", 405, "DELETE, GET, HEAD, OPTIONS"},
		{"PUT /rooms/new", 405, "DELETE, GET, HEAD, OPTIONS, POST"},
		{"BREW /status", 405, "GET, HEAD, OPTIONS"},
		{"HEAD /jobs:pause", 405, "OPTIONS, POST"},
		{"OPTIONS /status", 204, "GET, HEAD, OPTIONS"},
		{"OPTIONS /missing", 404, ""},
		{"HEAD /own", 200, "HEAD /own"},
		{"OPTIONS /own", 200, "OPTIONS /own"},
		{"POST /jobs:pause", 200, "POST /jobs:pause"},
		{"POST /jobs:resume", 200, "POST /jobs:resume"},
		{"POST /jobsxyz", 404, ""},
		{"GET /files/a%2Fb/size", 200, "GET /files/:name/size name=a/b"},
		{"GET /files/a+b/size", 200, "GET /files/:name/size name=a+b"},
		{"GET /files/a%252Fb/size", 200, "GET /files/:name/size name=a%2Fb"},
		{"GET /files/%25%2F+%20/size", 200, "GET /files/:name/size name=%/+ "},
		{"GET /rooms/blue%2Fkeys", 200, "GET /rooms/:id id=blue/keys"},
		{"GET /caf%C3%A9", 200, "GET /café"},
		{"GET /static/version", 200, "GET /static/version"},
		{"GET /static/a/index", 200, "GET /static/:dir/index dir=a"},
		{"GET /static/version/2", 200, "GET /static/*path path=/version/2"},
		{"GET /static", 200, "GET /static/*path path=/"},
		{"GET /any", 200, "GET /any"},
		{"PATCH /any", 200, "* /any"},
	} {
		method, target, _ := strings.Cut(tc.request, " ")
		for _, h := range []http.Handler{mustBuild(t, app), host} {
			w := call(h, method, target, "")
			assert.Equal(t, tc.status, w.Code, tc.request)
			assert.Equal(t, tc.want, w.Header().Get("X-Route")+w.Header().Get("Allow"), tc.request)
			if tc.status >= 400 && method != http.MethodHead {
				requireProblem(t, w, tc.status)
			}
		}
	}
}

func TestHeadIsGetWithoutTheBody(t *testing.T) {
	h := mustBuild(t, echoRoutes("GET /status"))
	get, head := call(h, "GET", "/status", ""), call(h, "HEAD", "/status", "")
	assert.Equal(t, 200, head.Code)
	assert.Equal(t, get.Header(), head.Header())
	assert.Empty(t, head.Body.String())
}

func TestBuildPrintsNothingAndKeepsGinsMode(t *testing.T) {
	var printed bytes.Buffer
	mode, writer := gin.Mode(), gin.DefaultWriter
	t.Cleanup(func() { gin.SetMode(mode); gin.DefaultWriter = writer })
	gin.SetMode(gin.DebugMode)
	gin.DefaultWriter = &printed

	h := mustBuild(t, echoRoutes("GET /a", "POST /a:b"))
	call(h, "GET", "/a/", "")
	call(h, "GET", "/missing", "")
	assert.Empty(t, printed.String())
	assert.Equal(t, gin.DebugMode, gin.Mode())
}

// naiveRoute tries every route, and takes the one that is the most specific from the left.
func naiveRoute(routes []string, method string, segments []string) (route string, status int) {
	best, status := "9", http.StatusNotFound
	for _, declared := range routes {
		m, path, _ := strings.Cut(declared, " ")
		parts, rank, values, ok := strings.Split(path[1:], "/"), "", "", true
		for i, part := range parts {
			switch {
			case part[0] == '*':
				rank, values = rank+"2", values+" "+part[1:]+"=/"+strings.Join(segments[min(i, len(segments)):], "/")
			case i >= len(segments):
				ok = false
			case part[0] == ':':
				rank, values = rank+"1", values+" "+part[1:]+"="+segments[i]
			default:
				rank, ok = rank+"0", ok && part == segments[i]
			}
		}
		if !ok || len(parts) < len(segments) && !strings.HasSuffix(rank, "2") {
			continue
		}
		if status == http.StatusNotFound {
			status = http.StatusMethodNotAllowed
		}
		if m == method && rank < best {
			best, route, status = rank, declared+values, http.StatusOK
		}
	}
	return route, status
}

func TestRoutingAgreesWithANaiveMatcher(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pick := func(from ...string) string { return from[random.IntN(len(from))] }
	for range 300 {
		var routes, shapes []string
		for range 1 + random.IntN(12) {
			shape := pick("GET ", "POST ")
			declared := shape
			for i, n := 0, 1+random.IntN(3); i < n; i++ {
				part := pick("a", "ab", "b", "a:b", ":", ":")
				if i == n-1 && random.IntN(6) == 0 {
					part = "*"
				}
				shape += "/" + part
				if part == ":" || part == "*" {
					part += fmt.Sprint(pick("x", "y"), i)
				}
				declared += "/" + part
			}
			if !slices.Contains(shapes, shape) {
				shapes, routes = append(shapes, shape), append(routes, declared)
			}
		}
		h := mustBuild(t, echoRoutes(routes...))
		for range 60 {
			var segments []string
			method, target := pick("GET", "POST"), ""
			for range 1 + random.IntN(4) {
				segment := pick("a", "ab", "b", "a:b", "abc", "a/b", "%", ":0")
				segments, target = append(segments, segment), target+"/"+url.PathEscape(segment)
			}
			want, status := naiveRoute(routes, method, segments)
			w := call(h, method, target, "")
			require.Equal(t, status, w.Code, "%s %s in %q", method, target, routes)
			require.Equal(t, want, w.Header().Get("X-Route"), "%s %s in %q", method, target, routes)
		}
	}
}
