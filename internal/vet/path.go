package vet

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gibson/gibson/internal/route"
	"github.com/gibson/gibson/internal/suggest"
)

// parameters are the path values that a member's input can ask for.
type parameters struct {
	of    string // such as "GET /books/:id"
	names []string
}

// parametersOf returns nil if they cannot be known. It reports a route that does not parse.
func (c *checker) parametersOf(k *class, m member) *parameters {
	if k.path == resourcePath {
		return &parameters{"a resource action", []string{"resourceKey", "associatedKey"}}
	}
	path := "/"
	for _, f := range append(slices.Clone(k.bases), m.field) {
		if !k.isSound(f) {
			return nil
		}
		path = route.Join(path, f.tag.Get("route"))
	}
	name := strings.ToUpper(types.Unalias(m.Type()).(*types.Named).Obj().Name()) + " " + path
	pattern, err := route.Parse(path)
	if err != nil {
		c.reportf(c.place(m, "route"), "%s: %v", name, err)
	}
	if err != nil || k.abstract {
		return nil
	}
	return &parameters{name, pattern.Names()}
}

// checkPathFields reports the fields of input that no parameter fills: at their own tags or,
// if another package declares them, at the member's.
func (c *checker) checkPathFields(m member, input types.Type, params *parameters) {
	if params == nil {
		return
	}
	for _, f := range pathFields(structOf(input)) {
		if slices.Contains(params.names, f.name) {
			continue
		}
		d := analysis.Diagnostic{
			Pos: c.place(m, "route"),
			Message: fmt.Sprintf("field %s has the tag %s:%q, but %s has no such parameter%s",
				f.Name(), f.key, f.name, params.of, params.mend(f.name)),
		}
		if c.isLocal(f.field) {
			d.Pos = c.at(f.field, f.key)
		}
		c.report(d)
	}
}

func (p *parameters) mend(name string) string {
	if len(p.names) == 0 {
		return fmt.Sprintf("; add :%s to the route, or take the value from elsewhere", name)
	}
	return cmp.Or(suggest.Hint(name, p.names), "; it has only "+strings.Join(p.names, ", "))
}

// pathField is an input field that is read from the route's parameter of that name.
type pathField struct {
	field
	key, name string
}

// pathFields lists those of s and of the structs that it embeds. Enclosing holds the structs
// on the way to s, as one may embed a pointer to itself.
func pathFields(s *types.Struct, enclosing ...*types.Struct) (found []pathField) {
	if s == nil || slices.Contains(enclosing, s) {
		return nil
	}
	for _, f := range fieldsOf(s) {
		if p, ok := asPathField(f); ok {
			found = append(found, p)
		} else if embedsFields(f) {
			found = append(found, pathFields(structOf(f.Type()), append(enclosing, s)...)...)
		}
	}
	return found
}

func asPathField(f field) (pathField, bool) {
	for _, key := range []string{"path", "uri"} {
		if name, ok := wireName(f, key); ok && f.Exported() {
			return pathField{f, key, cmp.Or(name, f.Name())}, true
		}
	}
	return pathField{}, false
}

// embedsFields reports whether f is embedded, and has no name of its own on the wire.
func embedsFields(f field) bool {
	return f.Embedded() && !slices.ContainsFunc([]string{"query", "header", "cookie", "form", "json"}, func(key string) bool {
		name, ok := wireName(f, key)
		return ok && (key != "json" || name != "")
	})
}

func wireName(f field, key string) (name string, tagged bool) {
	value, ok := f.tag.Lookup(key)
	name, _, _ = strings.Cut(value, ",")
	return name, ok && value != "-"
}
