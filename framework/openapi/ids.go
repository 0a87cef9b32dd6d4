package openapi

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/schema/names"
)

var pathParameter = regexp.MustCompile(`/[:*][^/]*`)

// hasOwnID reports whether p is the place that gets the ID of its endpoint's Doc.
func (p place) hasOwnID() bool {
	doc := p.endpoint.Doc
	return doc.ID != "" && (p.main || p.primary && doc.MainForm == framework.Form{})
}

// handlerID is booksCreate for a controller's method, and apiBooksCreate for a
// resource action, so that the two can stand side by side. It is empty if p is not named after its handler.
func (p place) handlerID() string {
	switch e := p.endpoint; {
	case p.hasOwnID():
		return e.Doc.ID
	case !p.primary:
	case e.Reach != framework.Routed:
		return names.Camel(pathParameter.ReplaceAllString(e.Path, ""))
	case e.Action != "":
		return names.Camel(e.Doc.Group, e.Action)
	}
	return ""
}

// nameOperations names each operation after its handler, then after its group of
// routes as well, and by its method and path where that is not enough. A handler
// outside all groups keeps its name when it joins one too.
func nameOperations(places []place) error {
	ungrouped := map[string]bool{}
	for _, p := range places {
		if p.endpoint.Doc.Prefix == "" {
			ungrouped[p.handlerID()] = true
		}
	}
	candidates := make([][]string, len(places))
	for i, p := range places {
		if id, prefix := p.handlerID(), p.endpoint.Doc.Prefix; id != "" {
			if prefix == "" || !ungrouped[id] || p.hasOwnID() {
				candidates[i] = []string{id}
			}
			if inGroup := names.Camel(pathParameter.ReplaceAllString(prefix, ""), id); inGroup != names.Camel(id) {
				candidates[i] = append(candidates[i], inGroup)
			}
		}
		if !p.hasOwnID() {
			candidates[i] = append(candidates[i], p.pathID())
		}
	}
	var mistakes []error
	for i, id := range names.Unique(candidates, func(i int) bool { return !places[i].hasOwnID() }) {
		p := &places[i]
		if p.id = id; p.hasOwnID() && !slices.Contains(candidates[i], id) {
			mistakes = append(mistakes, fmt.Errorf("%s %s: another operation has the id %q; give each its own", p.method, p.template, p.endpoint.Doc.ID))
		}
	}
	return errors.Join(mistakes...)
}

func (p place) pathID() string {
	words := []string{strings.ToLower(p.method)}
	for _, s := range p.pattern {
		if s.Kind != route.Static {
			words = append(words, "by")
		}
		words = append(words, s.Text)
	}
	return names.Camel(words...)
}
