package openapi

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/route"
)

// place is one method and path at which an endpoint is described.
type place struct {
	endpoint *framework.Endpoint
	method   string
	pattern  route.Pattern // as the endpoint declares it
	shown    route.Pattern // with the names that the path has in the document
	template string
	shape    string // the template without the names
	spread   bool   // the method is one of the many that the endpoint takes
	primary  bool   // the first of the endpoint's places
	main     bool   // its Doc's MainForm
	id       string
}

// methods are those that OpenAPI 3.1 has a word for, in the order of the document.
func methods() []string {
	return []string{
		http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete,
		http.MethodHead, http.MethodOptions, http.MethodTrace,
	}
}

// placesOf lists the operations by path and method, whatever the order of registration.
func placesOf(endpoints []framework.Endpoint) ([]place, error) {
	var places []place
	var mistakes []error
	for i := range endpoints {
		own, err := formsOf(&endpoints[i])
		places, mistakes = append(places, own...), append(mistakes, err)
	}
	slices.SortStableFunc(places, func(a, b place) int {
		return cmp.Or(
			cmp.Compare(a.shape, b.shape),
			cmp.Compare(slices.Index(methods(), a.method), slices.Index(methods(), b.method)),
			cmp.Compare(a.rank(), b.rank()),
		)
	})
	places = slices.CompactFunc(places, func(a, b place) bool { return a.shape == b.shape && a.method == b.method })
	places = slices.DeleteFunc(places, func(p place) bool { return p.endpoint.Doc.Hidden })

	// OpenAPI refuses two paths that differ only in the names of their parameters.
	for i := range places {
		p := &places[i]
		if p.shown = p.pattern; i > 0 && places[i-1].shape == p.shape {
			p.shown = places[i-1].shown
		}
		p.template = pathTemplate(p.shown)
	}
	mistakes = append(mistakes, nameOperations(places))
	return places, errors.Join(mistakes...)
}

// mainForms keeps one place of each endpoint that has a main form: that one, unless a route stands in its way.
func mainForms(places []place) []place {
	kept := map[*framework.Endpoint]string{}
	for _, p := range places {
		if p.main || kept[p.endpoint] == "" {
			kept[p.endpoint] = p.id
		}
	}
	return slices.DeleteFunc(places, func(p place) bool { return p.endpoint.Doc.MainForm != framework.Form{} && kept[p.endpoint] != p.id })
}

func formsOf(e *framework.Endpoint) ([]place, error) {
	forms := e.Doc.Forms
	if len(forms) == 0 {
		forms = []framework.Form{{Method: e.Method, Path: e.Path}}
	}
	var places []place
	for _, form := range forms {
		pattern, err := route.Parse(form.Path)
		if err != nil && e.Reach != framework.Routed && !e.Doc.Hidden { // the router reports the paths that it takes
			return nil, fmt.Errorf("%s: the path %q of its Doc: %w", e.Name, form.Path, err)
		}
		spread := form.Method == framework.AnyMethod
		for i, method := range methods() {
			if err == nil && (method == form.Method || spread && i < slices.Index(methods(), http.MethodHead)) {
				places = append(places, place{
					endpoint: e, method: method, pattern: pattern, shape: shapeOf(pattern), spread: spread,
					primary: places == nil, main: form == e.Doc.MainForm,
				})
			}
		}
	}
	return places, nil
}

// rank is lowest for the place that the router prefers among those of one shape and method.
func (p place) rank() int {
	rank := 0
	if p.spread {
		rank++
	}
	if slices.ContainsFunc(p.pattern, func(s route.Segment) bool { return s.Kind == route.CatchAll }) {
		rank += 2
	}
	if p.endpoint.Reach != framework.Routed {
		rank += 4
	}
	return rank
}

func shapeOf(pattern route.Pattern) string {
	nameless := slices.Clone(pattern)
	for i, s := range nameless {
		if s.Kind != route.Static {
			nameless[i].Text = ""
		}
	}
	return pathTemplate(nameless)
}

func pathTemplate(pattern route.Pattern) string {
	segments := make([]string, len(pattern))
	for i, s := range pattern {
		if segments[i] = url.PathEscape(s.Text); s.Kind != route.Static {
			segments[i] = "{" + s.Text + "}"
		}
	}
	return "/" + strings.Join(segments, "/")
}
