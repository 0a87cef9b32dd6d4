package live

import (
	"errors"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/net/http/httpguts"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/route"
)

// maxRuns is how many streams of one route run at once, so that a change does not flood the database.
const maxRuns = 64

// use is a Hub with the topics of one route.
type use struct {
	hub    *Hub
	topics [][]string // in segments
	runs   chan struct{}
}

func newUse(h *Hub, topics []string) (*use, error) {
	u := &use{hub: h, runs: make(chan struct{}, maxRuns)}
	for _, topic := range topics {
		segments := strings.Split(topic, "/")
		if slices.Contains(segments, "") || slices.Contains(segments, ":") || strings.ContainsAny(topic, " *{") {
			return nil, fmt.Errorf("%q is not a topic; give topics such as orders/:id, with commas between them", topic)
		}
		u.topics = append(u.topics, segments)
	}
	return u, nil
}

func describe() framework.Info { return framework.Info{Name: "live", Produces: []string{eventStream}} }

func (*use) Describe() framework.Info { return describe() }

type checkKey struct{}

func (u *use) Prepare(b *framework.Builder) (framework.Middleware, error) {
	b.Shared(checkKey{}, new(sync.Once)).(*sync.Once).Do(func() {
		b.Finally(func(endpoints []framework.Endpoint) {
			for _, e := range endpoints {
				b.Report(e.Method+" "+e.Path, mistakesIn(e))
			}
		})
	})
	return u, u.hub.err
}

// mistakesIn finds what could never work. A use that a whole controller or group has may fit only some of its routes.
func mistakesIn(e framework.Endpoint) error {
	var mistakes []error
	for _, l := range e.Layers {
		u, ok := l.Middleware.(*use)
		if !ok || e.Reach != framework.Routed || l.Origin != "method" && l.Origin != "route" {
			continue
		}
		if e.Method != http.MethodGet && e.Method != framework.AnyMethod {
			mistakes = append(mistakes, fmt.Errorf("%s is for GET routes; remove it, and have this handler call Hub.Changed", l.Name))
		}
		pattern, _ := route.Parse(e.Path) // Build has reported a path that is wrong
		for _, segment := range slices.Concat(u.topics...) {
			if name, isParam := strings.CutPrefix(segment, ":"); isParam && pattern.Index(name) < 0 {
				mistakes = append(mistakes, fmt.Errorf("%s names %s, but the route has no such parameter; name one of its path", l.Name, segment))
			}
		}
	}
	return errors.Join(mistakes...)
}

// topicsOf fills in the path. A topic ends ahead of a parameter that the request lacks, and so covers all its values.
func (u *use) topicsOf(req *framework.Request) (topics []string) {
	for _, segments := range u.topics {
		var topic string
		for _, segment := range segments {
			if name, isParam := strings.CutPrefix(segment, ":"); isParam {
				segment = req.Path(name)
			}
			if segment == "" {
				break
			}
			topic += "/" + segment
		}
		topics = append(topics, topic)
	}
	return topics
}

// streamKey holds the stream in its request and in each of its runs.
var streamKey = framework.NewKey[*stream]("live stream")

func (u *use) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if s, ok := streamKey.Get(req); ok {
		s.watch(u.hub, u.topicsOf(req))
		return next()
	}
	if req.Method() != http.MethodGet && req.Method() != http.MethodHead {
		return next()
	}
	if req.Method() == http.MethodHead || !asksForEvents(req.Header("Accept")) {
		return varyByAccept(next())
	}
	if u.hub.streams.Add(1) > int64(u.hub.opts.MaxStreams) {
		u.hub.streams.Add(-1)
		// Not through Error, which would log each one.
		return framework.BadRequest("too many streams are open; try again shortly").WithStatus(http.StatusServiceUnavailable).WithHeader("Retry-After", "5")
	}
	s := &stream{use: u, req: req, woken: make(alarm, 1)}
	req.OnFinish(func(framework.Outcome) {
		s.end()
		u.hub.streams.Add(-1)
	})
	s.watch(u.hub, u.topicsOf(req))
	streamKey.Set(req, s)

	// This answer only says whether there is one to stream. The layers outside have yet to change it.
	first := next()
	if first.Status() != http.StatusOK || !isJSON(first.Header("Content-Type")) {
		return varyByAccept(first)
	}
	resp := framework.Events(s.produce).WithHeader("Cache-Control", "private, no-cache")
	for name, values := range first.Headers() {
		if name == "Set-Cookie" || name == "Vary" || strings.HasPrefix(name, "Access-Control-") {
			for _, value := range values {
				resp = resp.AddHeader(name, value)
			}
		}
	}
	return varyByAccept(resp)
}

func asksForEvents(accept string) bool {
	if !strings.Contains(strings.ToLower(accept), eventStream) {
		return false
	}
	for choice := range strings.SplitSeq(accept, ",") {
		if kind, params, _ := mime.ParseMediaType(choice); kind == eventStream {
			weight, err := strconv.ParseFloat(params["q"], 64)
			return err != nil || weight > 0
		}
	}
	return false
}

const eventStream = "text/event-stream"

func isJSON(contentType string) bool {
	kind, _, _ := strings.Cut(strings.ToLower(contentType), ";")
	return kind == "application/json" || strings.HasSuffix(kind, "+json")
}

func varyByAccept(resp framework.Response) framework.Response {
	if resp.Header("Vary") != "" && httpguts.HeaderValuesContainsToken(resp.Headers()["Vary"], "Accept") {
		return resp
	}
	return resp.AddHeader("Vary", "Accept")
}
