package framework

import (
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"

	"github.com/gibson/gibson/internal/binding"
)

// Bind fills the struct that v points to from the request, by its path, query,
// header, cookie, json, form and body tags, and validates it. Any other target is
// decoded from a JSON body. The error carries its status and the failing
// fields, so it can go straight to [Error].
//
// An empty body leaves a field with the tag body:"" absent, so give it the rule
// required where a nil list would erase something. An embedded pointer is
// allocated. With a collection_format a blank item is kept, as the zero value.
// In a nested query, filter[tags]=a,b is split at its commas, while the items of
// filter[tags][] and of a JSON array stay whole, and indexes give only the order.
// A form's JSON part may have a file name, and a list may have a part for each
// item. The body is not read for an input with no json, form or body field.
func (r *Request) Bind(v any) error {
	return r.bound(r.app().binder.Bind((*source)(r), v))
}

// Validate checks a struct against its validate tags. The error is a 422 in
// the caller's language that names fields by their JSON names.
func (r *Request) Validate(v any) error {
	return r.problemOf(r.app().binder.Validate((*source)(r), v))
}

// BodyValue decodes a body whose shape is not known. JSON gives the values of
// encoding/json, with numbers as json.Number; a URL-encoded form gives
// url.Values. An empty body, or one of another media type, gives nil.
func (r *Request) BodyValue() (any, error) {
	generic, err := r.app().binder.Generic((*source)(r))
	if generic.Used > 0 {
		r.bodyOf(r.current()).held.Store(generic.Used)
	}
	if err != nil || len(generic.Form) == 0 {
		return generic.JSON, r.problemOf(err)
	}
	form := url.Values{}
	for _, p := range generic.Form {
		form.Add(p.Key, p.Value)
	}
	return form, nil
}

// Values stand in for the query and the body of a request in [Request.Bind]. They are for a plug-in that merges
// what a client sends with values of its own, as resources do. A value is generic JSON, or encodes as JSON.
type Values interface {
	// Query returns the value of a query parameter, or nil.
	Query(name string) any
	// Body returns the value that replaces the body, for an input of that type. Where replaces is false, the body is
	// read as it was sent, but that the members of value take the place of a form's fields.
	Body(input reflect.Type) (value any, replaces bool, err error)
}

type valuesKey struct{}

// SetValues makes the rest of the request bind its input from v.
func (r *Request) SetValues(v Values) { r.push(valuesKey{}, v) }

// Input binds one struct type by a plan made in Build.
type Input struct{ plan *binding.Plan }

// Input plans the binding of a struct type. It returns the mistakes in its
// tags, and warns of those that will have no effect. Give the type to [Doc] as
// well, so that it is checked against its routes.
func (b *Builder) Input(t reflect.Type) (*Input, error) {
	plan, err := b.build.app.binder.Plan(t)
	if err != nil {
		return nil, err
	}
	b.Warn("input", plan.Warnings())
	if fields := plan.Fields(); len(fields) > 0 && !slices.ContainsFunc(fields, func(f binding.Field) bool { return f.In != binding.InJSON }) {
		b.Finally(func(endpoints []Endpoint) { b.requireBody(t, fields[0], endpoints) })
	}
	return &Input{plan}, nil
}

// requireBody refuses an input of nothing but JSON members, such as first, that only plain GET routes take.
func (b *Builder) requireBody(t reflect.Type, first binding.Field, endpoints []Endpoint) {
	routes := slices.DeleteFunc(slices.Clone(endpoints), func(e Endpoint) bool { return e.Doc.Input != t })
	mayHaveBody := func(e Endpoint) bool {
		return len(e.Doc.Forms) > 0 || e.Method != http.MethodGet && e.Method != http.MethodHead
	}
	if len(routes) > 0 && !slices.ContainsFunc(routes, mayHaveBody) {
		b.Report(routes[0].where(), fmt.Errorf("%v: field %s: json:%q reads a body, which a GET does not have; write query:%[3]q", t, first.GoName, first.Name))
	}
}

// CheckRules returns the mistakes in the validate tags of a struct type that
// will be passed to [Request.Validate].
func (b *Builder) CheckRules(t reflect.Type) error {
	_, err := b.build.app.binder.Rules().Plan(t)
	return err
}

// Bind is [Request.Bind] for a pointer to the planned type.
func (in *Input) Bind(req *Request, v any) error {
	return req.bound(in.plan.Bind((*source)(req), v))
}

// bound returns the outcome of binding, which may have read a body that no guard has seen.
func (r *Request) bound(err error) error {
	if err != nil {
		return r.problemOf(err)
	}
	if s := r.scope.Load(); s != nil && r.mayStream(*s) {
		return r.checkParams()
	}
	return nil
}

// source shows a Request to the binder.
type source Request

func (s *source) Method() string          { return (*Request)(s).Method() }
func (s *source) Path(name string) string { return (*Request)(s).Path(name) }
func (s *source) RawQuery() string        { return (*Request)(s).raw().URL.RawQuery }
func (s *source) Headers() http.Header    { return (*Request)(s).raw().Header }
func (s *source) Body() ([]byte, error)   { return (*Request)(s).Body() }

func (s *source) Warn(warnings error) {
	(&Builder{build: &build{app: (*Request)(s).app()}}).Warn("input", warnings)
}

// Memory leaves out what the generic values of the body take, where they stand in for it and so are kept meanwhile.
func (s *source) Memory(form bool) int64 {
	r := (*Request)(s)
	limit := r.app().limits.Body
	if form || r.scope.Load() != nil { // else the Content-Type need not be looked up again
		limit = r.bodyLimit(r.current())
	}
	memory := binding.MemoryFor(limit)
	if s.Values() != nil && hasBody(r.raw()) {
		memory -= r.bodyOf(r.current()).held.Load()
	}
	return max(memory, binding.MemoryFor(0))
}

func (s *source) Values() binding.Values {
	found, _ := (*Request)(s).lookup(valuesKey{})
	values, _ := found.(binding.Values)
	return values
}

func (r *Request) problemOf(err error) error {
	failed, ok := err.(*binding.Error) //nolint:errorlint // the binder returns it unwrapped
	if !ok {
		return err
	}
	failed = failed.Reword(func(cause error) (int, string) {
		if p := declaredProblem(cause); p != nil {
			return p.Status, p.Detail
		}
		if p := r.mapError(cause); p != nil {
			return p.Status, p.Detail
		}
		return 0, ""
	})
	p := &Problem{Title: title(failed.Status), Status: failed.Status, Detail: failed.Detail, Errors: make([]FieldError, len(failed.Fields))}
	for i, f := range failed.Fields {
		p.Errors[i] = FieldError{Field: f.Field, Message: f.Message, Rule: f.Rule, Param: f.Param}
	}
	return p.complete()
}
