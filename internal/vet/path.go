package vet

import (
	"cmp"
	"fmt"
	"go/types"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/suggest"
	"github.com/gibson/gibson/internal/wire"
)

// parameters are the path values that a member's input can ask for.
type parameters struct {
	of    string // such as "GET /books/:id"
	names []string
	last  string // the parameter that ends the path, if any
}

// parametersOf returns nil if they cannot be known. It reports a route that does not parse.
func (c *checker) parametersOf(k *class, m member) *parameters {
	if k.path == resourcePath {
		return k.resourceKeys()
	}
	path := route.Join("/", k.prefix)
	for _, f := range append(slices.Clone(k.bases), m.field) {
		if k.mayHide(f, "route") {
			return nil
		}
		path = route.Join(path, f.tag.Get("route"))
	}
	name := m.verb() + " " + path
	pattern, err := route.Parse(path)
	if err != nil && k.placement != elsewhere {
		c.reportf(c.place(m, "route"), "%s: %v", name, err)
	}
	if err != nil || k.abstract || k.placement == elsewhere {
		return nil
	}
	_, last, _ := strings.Cut(path[strings.LastIndex(path, "/"):], "/:")
	return &parameters{name, pattern.Names(), last}
}

// resourceKeys returns the parameters of a resource, whose name says whether it is an association.
func (k *class) resourceKeys() *parameters {
	name, open := k.name(), k.abstract
	for _, base := range k.bases {
		open = open || k.mayHide(base, "name")
		name = cmp.Or(strings.TrimSpace(base.tag.Get("name")), name)
	}
	keys := &parameters{of: "the resource " + name, names: []string{"resourceKey"}}
	if open || strings.Contains(name, ".") {
		keys.names = append(keys.names, "associatedKey")
	}
	return keys
}

// checkPathFields reports the fields of input that no parameter fills: at their own tags or,
// if another package declares them, at the member's.
func (c *checker) checkPathFields(k *class, m member, input types.Type, params *parameters) {
	if params == nil {
		return
	}
	fields := pathFields(structOf(input))
	unread := slices.DeleteFunc(slices.Clone(params.names), func(name string) bool {
		return slices.ContainsFunc(fields, func(f pathField) bool { return f.source.Name == name })
	})
	for _, f := range fields {
		// Signs that the field is meant for a parameter of the controller's own, and not for one of a group.
		misnamed := k.path == resourcePath || k.mentions(f.source.Name) || suggest.Typo(f.source.Name, unread) != "" ||
			k.placement != inGroup && slices.Contains(unread, params.last)
		if slices.Contains(params.names, f.source.Name) || k.placement != known && !misnamed {
			continue
		}
		d := analysis.Diagnostic{
			Pos: c.place(m, "route"),
			Message: fmt.Sprintf("field %s has the tag %v, but %s has no such parameter%s",
				f.Name(), f.source, params.of, params.fix(f.source.Name)),
		}
		if c.isLocal(f.field) {
			key, _, _ := strings.Cut(f.source.String(), ":")
			d.Pos = c.at(f.field, key)
		} else if !d.Pos.IsValid() && !misnamed {
			d.Pos = k.call // the controller's own package could not tell
		}
		c.report(d)
	}
}

// mentions reports whether any route of the class has the parameter, which a group's prefix cannot have too.
func (k *class) mentions(parameter string) bool {
	pattern := regexp.MustCompile(`[:*]` + regexp.QuoteMeta(parameter) + `(/|$)`)
	return slices.ContainsFunc(k.members, func(m member) bool { return pattern.MatchString(m.tag.Get("route")) })
}

func (p *parameters) fix(name string) string {
	if len(p.names) == 0 {
		return fmt.Sprintf("; add :%s to the route, or take the value from elsewhere", name)
	}
	return cmp.Or(suggest.Hint(name, p.names), "; it has only "+strings.Join(p.names, ", "))
}

// pathField is an input field that is read from the route's parameter of that name.
type pathField struct {
	field
	source wire.Source
}

// pathFields lists those of s and of the structs that it embeds. Enclosing holds the structs
// on the way to s, as one may embed a pointer to itself.
func pathFields(s *types.Struct, enclosing ...*types.Struct) (found []pathField) {
	if s == nil || slices.Contains(enclosing, s) {
		return nil
	}
	for _, f := range fieldsOf(s) {
		// The binder's rules need to know of the type only whether it is a struct, which structOf sees to.
		shape := reflect.StructField{Name: f.Name(), Tag: f.tag, Anonymous: f.Embedded(), Type: reflect.TypeFor[struct{}]()}
		if wire.Flattened(shape) {
			found = append(found, pathFields(structOf(f.Type()), append(enclosing, s)...)...)
		} else if sources := wire.Sources(shape); f.Exported() && sources != nil && sources[0].In == "path" {
			found = append(found, pathField{f, sources[0]})
		}
	}
	return found
}
