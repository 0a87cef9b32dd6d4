package inspect

import (
	"slices"
	"sync"
	"time"

	"github.com/gibson/gibson/framework"
)

// trace is one request's way through its chain. It keeps no header, body, query
// or error text. A timeout may leave the inner layers running in another
// goroutine while it is read.
type trace struct {
	expires time.Time

	mu                    sync.Mutex
	began                 time.Time
	method, path, pattern string
	layers                []framework.Layer
	spans                 []span // nil until the ticket is used
	sent                  int    // the status on the wire
}

// span is one layer's part. A time is zero until that moment has come.
type span struct {
	entered, called, resumed, left time.Time
	panicked                       bool
	status                         int // that it returned, as the layer around it saw it
}

// begin reports whether the ticket was still unused.
func (t *trace) begin(req *framework.Request, layers []framework.Layer) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.spans != nil {
		return false
	}
	t.method, t.path, t.pattern = req.Method(), req.HTTP().URL.EscapedPath(), req.Pattern()
	t.layers, t.spans, t.began = layers, make([]span, len(layers)), time.Now()
	return true
}

func (t *trace) update(change func(now time.Time)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change(time.Now())
}

func (t *trace) enter(i int) { t.update(func(now time.Time) { t.spans[i].entered = now }) }

func (t *trace) leave(i int, panicked bool) {
	t.update(func(now time.Time) { t.spans[i].left, t.spans[i].panicked = now, panicked })
}

// callNext and resume count the first call only, as a second one runs nothing.
func (t *trace) callNext(i int) {
	t.update(func(now time.Time) {
		if s := &t.spans[i]; s.called.IsZero() && s.left.IsZero() {
			s.called = now
		}
	})
}

func (t *trace) resume(i, status int) {
	t.update(func(now time.Time) {
		if s := &t.spans[i]; !s.called.IsZero() && s.resumed.IsZero() {
			s.resumed = now
			t.spans[min(i+1, len(t.spans)-1)].status = status
		}
	})
}

// conclude takes the outermost layer's status, and later the one that was sent.
// They differ for an error that the app maps, or a body that cannot be encoded.
func (t *trace) conclude(status int, sent bool) {
	t.update(func(time.Time) {
		if t.sent = status; !sent || t.spans[0].panicked || len(t.spans) > 1 && t.spans[0].status != t.spans[1].status {
			t.spans[0].status = status
		}
	})
}

// report is a trace as JSON. Its times are in nanoseconds.
type report struct {
	State      string        `json:"state"` // waiting, running or done
	Method     string        `json:"method,omitempty"`
	Path       string        `json:"path,omitempty"`
	Route      string        `json:"route,omitempty"` // empty when no listed route matched
	Status     int           `json:"status,omitempty"`
	AnsweredBy string        `json:"answeredBy,omitempty"`
	Total      time.Duration `json:"total"`
	Layers     []layerReport `json:"layers,omitempty"`
}

type layerReport struct {
	Name     string        `json:"name"`
	Origin   string        `json:"origin"`
	Ran      bool          `json:"ran"`
	Answered bool          `json:"answered,omitempty"`
	Panicked bool          `json:"panicked,omitempty"`
	Running  bool          `json:"running,omitempty"`
	Status   int           `json:"status,omitempty"`
	Start    time.Duration `json:"start"`
	Before   time.Duration `json:"before"` // until it called next
	Own      time.Duration `json:"own"`    // outside next
	Total    time.Duration `json:"total"`
}

func (t *trace) report(endpoints []framework.Endpoint) report {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.spans == nil {
		return report{State: "waiting"}
	}
	r := report{State: "running", Method: t.method, Path: t.path, Route: t.route(endpoints), Status: t.sent}
	now := time.Now()
	for i, s := range t.spans {
		layer := s.report(t.began, now)
		layer.Name, layer.Origin = t.layers[i].Name, t.layers[i].Origin
		if layer.Origin == originHandler {
			layer.Before, layer.Own = layer.Total, layer.Total // its next is the handler itself
		}
		r.Layers = append(r.Layers, layer)
	}
	if r.Total = r.Layers[0].Total; t.sent != 0 {
		decider := &r.Layers[t.decider()]
		r.State, r.AnsweredBy, decider.Answered = "done", decider.Name, true
	}
	return r
}

func (s span) report(began, now time.Time) layerReport {
	if s.entered.IsZero() {
		return layerReport{}
	}
	end := earliest(now, s.left)
	called, resumed := earliest(end, s.called), earliest(end, s.resumed)
	return layerReport{
		Ran: true, Panicked: s.panicked, Running: s.left.IsZero(), Status: s.status,
		Start: s.entered.Sub(began), Total: end.Sub(s.entered),
		Before: called.Sub(s.entered), Own: called.Sub(s.entered) + end.Sub(resumed),
	}
}

func earliest(limit, moment time.Time) time.Time {
	if moment.IsZero() || moment.After(limit) {
		return limit
	}
	return moment
}

// decider is the outermost layer that did not pass on the status that next gave it.
func (t *trace) decider() int {
	last := len(t.spans) - 1
	for i, s := range t.spans[:last] {
		if s.resumed.IsZero() || s.resumed.After(s.left) || s.status != t.spans[i+1].status {
			return i
		}
	}
	return last
}

// route finds the listed endpoint whose chain ran. One with the request's own method comes first.
func (t *trace) route(endpoints []framework.Endpoint) string {
	layers, handler := t.layers[:len(t.layers)-1], t.layers[len(t.layers)-1]
	var found string
	for _, e := range endpoints {
		same := e.Path == t.pattern && e.Name == handler.Name &&
			slices.EqualFunc(e.Layers, layers, func(a, b framework.Layer) bool { return a.Name == b.Name })
		if same && (found == "" || e.Method == t.method) {
			found = keyOf(e)
		}
	}
	return found
}
