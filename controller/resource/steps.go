package resource

import (
	"net/http"
	"reflect"

	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/etag"
	"github.com/gibson/gibson/internal/reach"
	"github.com/gibson/gibson/internal/tags"
)

const (
	attachTag  = "db2resource"
	restAPITag = "restApi"
)

// pin puts the API's steps at the front of the app's middleware. They run on
// every request, so each passes on at once what is not for this API.
func (t *builtAPI) pin(b *framework.Builder, cors framework.Middleware) {
	if cors == nil {
		cors = reach.Step(func(_ *framework.Request, next framework.Next) framework.Response { return next() })
	}
	b.Pin("cors", cors)
	b.Pin("bodyParser", reach.Step(t.parseBody))
	b.Pin("i18n", reach.Step(t.applyLocale))
	b.Pin("dataWrapping", reach.Step(t.wrapData))
	b.Pin(attachTag, reach.Step(t.attach))
	b.Pin(restAPITag, reach.Step(t.enter))
}

func isStep(l framework.Layer, tag string) bool {
	_, ok := l.Middleware.(reach.Step)
	return ok && l.Name == tag
}

// running returns the call of a request for one of this API's actions, or nil.
func (t *builtAPI) running(req *framework.Request) *call {
	if c := callOf(req); c != nil && c.api == t && c.action != nil {
		return c
	}
	return nil
}

// parseBody leaves the body of a guarded API until it is needed, so that a caller who is refused costs no decoding.
func (t *builtAPI) parseBody(req *framework.Request, next framework.Next) framework.Response {
	c := t.running(req)
	switch {
	case c == nil || tags.IsRead(req.Method()):
	case t.catalog.Grants != nil && !c.exposed.Load():
		c.deferred.Store(true)
	default:
		if err := c.decode(req); err != nil {
			return framework.Error(err)
		}
	}
	return next()
}

// envelope is the body of a success.
type envelope struct {
	Data any `json:"data"`
}

func (t *builtAPI) wrapData(req *framework.Request, next framework.Next) framework.Response {
	// A catch-all route further up may have taken what the API missed.
	c := callOf(req)
	if c == nil || c.api != t || c.action == nil && req.Pattern() != "" {
		return next()
	}
	resp := next()
	if status := resp.Status(); status >= http.StatusMultipleChoices || status == http.StatusNoContent || !resp.IsJSON() {
		return resp
	}
	if answer, ok := resp.LazyBody().(*engine.Answer); ok {
		if answer.Page {
			return resp
		}
		return retagged(resp, resp.WithLazyBody(answer.Wrapped(func(record any) any { return &envelope{record} })))
	}
	body := resp.Body()
	v := reflect.ValueOf(body)
	if page, ok := body.(pager); ok && (v.Kind() != reflect.Pointer || !v.IsNil()) {
		if c.public.Paging != engine.Counted {
			return resp.WithBody(page.shortened(c.public.Paging))
		}
		if blank, needed := page.blank(body); needed {
			return resp.WithBody(blank)
		}
		return resp
	}
	if v.Kind() == reflect.Slice && v.IsNil() {
		if _, custom := body.(interface{ MarshalJSON() ([]byte, error) }); !custom {
			body = []any{}
		}
	}
	return retagged(resp, resp.WithBody(&envelope{body}))
}

// retagged gives a wrapped record an ETag that stands for the answer as middleware has left it.
func retagged(resp, wrapped framework.Response) framework.Response {
	version, ok := etag.Version(resp.Header("Etag"))
	if !ok {
		return wrapped
	}
	_, data, _ := resp.Encode()
	return wrapped.WithHeader("Etag", etag.Of(version, data))
}

func (t *builtAPI) attach(req *framework.Request, next framework.Next) framework.Response {
	if c := t.running(req); c != nil {
		c.action.resource.attach(req)
		if c.deferred.Load() && !c.exposed.Load() {
			c.attached = true
		} else {
			c.prepareParts(req)
		}
	}
	return next()
}

func (r *resource) attach(req *framework.Request) {
	if r.stock != nil && r.stock.Attach != nil {
		r.stock.Attach(req)
	}
}

func (t *builtAPI) enter(req *framework.Request, next framework.Next) framework.Response {
	if c := t.running(req); c != nil {
		if c.load(req); c.fault != nil {
			return framework.Error(c.fault)
		}
		c.showKeys(req)
	}
	return next()
}
