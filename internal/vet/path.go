package vet

import (
	"cmp"
	"fmt"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gibson/gibson/internal/binding/sourcetag"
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
		return k.resourceKeys()
	}
	path := "/"
	for _, f := range append(slices.Clone(k.bases), m.field) {
		if k.mayHide(f, "route") {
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

// resourceKeys returns the parameters of a resource, whose name says whether it is an association.
func (k *class) resourceKeys() *parameters {
	name, open := k.name(), k.abstract
	for _, base := range k.bases {
		open = open || k.mayHide(base, "name")
		name = cmp.Or(strings.TrimSpace(base.tag.Get("name")), name)
	}
	keys := &parameters{"the resource " + name, []string{"resourceKey"}}
	if open || strings.Contains(name, ".") {
		keys.names = append(keys.names, "associatedKey")
	}
	return keys
}

// checkPathFields reports the fields of input that no parameter fills: at their own tags or,
// if another package declares them, at the member's.
func (c *checker) checkPathFields(m member, input types.Type, params *parameters) {
	if params == nil {
		return
	}
	for _, f := range pathFields(structOf(input)) {
		if slices.Contains(params.names, f.source.Name) {
			continue
		}
		d := analysis.Diagnostic{
			Pos: c.place(m, "route"),
			Message: fmt.Sprintf("field %s has the tag %v, but %s has no such parameter%s",
				f.Name(), f.source, params.of, params.mend(f.source.Name)),
		}
		if c.isLocal(f.field) {
			key, _, _ := strings.Cut(f.source.String(), ":")
			d.Pos = c.at(f.field, key)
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
	source sourcetag.Tag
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
		if sourcetag.Flattened(shape) {
			found = append(found, pathFields(structOf(f.Type()), append(enclosing, s)...)...)
		} else if sources := sourcetag.Of(shape); f.Exported() && sources != nil && sources[0].In == "path" {
			found = append(found, pathField{f, sources[0]})
		}
	}
	return found
}
