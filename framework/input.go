package framework

import (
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
func (r *Request) Bind(v any) error {
	return r.problemOf(r.app().binder.Bind((*source)(r), v))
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
	v, pairs, err := r.app().binder.Values((*source)(r))
	if err != nil || len(pairs) == 0 {
		return v, r.problemOf(err)
	}
	form := url.Values{}
	for _, p := range pairs {
		form.Add(p.Key, p.Value)
	}
	return form, nil
}

func (r *Request) topLevel() map[string]string {
	s := r.current()
	if !hasBody(s.http) {
		return nil
	}
	b := r.bodyOf(s)
	b.mu.Lock()
	top := b.top
	b.mu.Unlock()
	if top == nil {
		top = r.app().binder.TopLevel((*source)(r))
		b.mu.Lock()
		b.top = top
		b.mu.Unlock()
	}
	return top
}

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
	if bodiless := plan.BodilessWarnings(); bodiless != nil {
		b.Finally(func(endpoints []Endpoint) {
			routes := slices.DeleteFunc(endpoints, func(e Endpoint) bool { return e.Doc.Input != t })
			if len(routes) > 0 && !slices.ContainsFunc(routes, expectsBody) {
				b.Warn(routes[0].where(), bodiless)
			}
		})
	}
	return &Input{plan}, nil
}

// expectsBody reports whether e is meant for any method but GET and HEAD.
func expectsBody(e Endpoint) bool {
	forms := e.Doc.Forms
	if len(forms) == 0 {
		forms = []Form{{Method: e.Method}}
	}
	return slices.ContainsFunc(forms, func(f Form) bool { return f.Method != http.MethodGet && f.Method != http.MethodHead })
}

// CheckRules returns the mistakes in the validate tags of a struct type that
// will be passed to [Request.Validate], and warns of the rules that cannot give
// a true verdict.
func (b *Builder) CheckRules(t reflect.Type) error {
	warnings, err := b.build.app.binder.CheckRules(t)
	b.Warn("input", warnings)
	return err
}

// Bind is [Request.Bind] for a pointer to the planned type.
func (in *Input) Bind(req *Request, v any) error {
	return req.problemOf(in.plan.Bind((*source)(req), v))
}

// source shows a Request to the binder.
type source Request

func (s *source) Path(name string) string { return (*Request)(s).Path(name) }
func (s *source) RawQuery() string        { return (*Request)(s).raw().URL.RawQuery }
func (s *source) Headers() http.Header    { return (*Request)(s).raw().Header }
func (s *source) Body() ([]byte, error)   { return (*Request)(s).Body() }

func (s *source) Warn(warnings error) {
	(&Builder{build: &build{app: (*Request)(s).app()}}).Warn("input", warnings)
}

// Values finds what a resource has set under its key. Only this module can implement the interface.
func (s *source) Values() binding.Values {
	for e := (*Request)(s).values.Load(); e != nil; e = e.prev {
		if values, ok := e.value.(binding.Values); ok {
			return values
		}
	}
	return nil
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
