// Package derive describes Go types in JSON Schema, as the binder reads them, their rules check them and the
// encoder writes them.
package derive

import (
	"cmp"
	"encoding/json"
	"errors"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/schema"
	"github.com/gibson/gibson/internal/schema/names"
	"github.com/gibson/gibson/internal/validation"
)

// Set makes the schemas of one document, and holds the components that they refer to.
type Set struct {
	rules      validation.Describer
	components []*component
	known      map[variant]*component
	inline     []reflect.Type // being described in place, inside the current component
	mistakes   []error
}

// NewSet returns an empty Set for an app with the given rules.
func NewSet(rules *validation.Engine) *Set {
	return &Set{rules: rules.Describer(), known: map[variant]*component{}}
}

// mode is a way in which a type is used. One type has another schema in each.
type mode uint8

const (
	input     mode = 1 << iota // read from a request, so rules and defaults count
	partial                    // any member may be left out
	unchecked                  // inside a field that validation does not enter
	bodyOnly                   // an input without its parameters
	text                       // read from a parameter or form, and not from JSON
)

func (m mode) has(flag mode) bool { return m&flag != 0 }

func (m mode) suffix() string {
	var suffix string
	for _, part := range []struct {
		flag mode
		word string
	}{{partial, "Partial"}, {unchecked, "Unchecked"}, {bodyOnly, "Body"}, {text, "Query"}, {input, "Input"}} {
		if m.has(part.flag) {
			suffix += part.word
		}
	}
	return suffix
}

// Name is that of a component which is made of the parts of a type: the name of Type with Suffix, or else Fallback with Suffix.
type Name struct {
	Type             reflect.Type
	Suffix, Fallback string
	Key              any // comparable; tells it from another with that Type and Suffix
}

// variant is a type in a mode, or a Name.
type variant struct {
	Name
	mode mode
}

func variantOf(t reflect.Type, m mode) variant { return variant{Name{Type: t}, m} }

func (v variant) isMade() bool { return v.Name != Name{Type: v.Type} }

type component struct {
	variant variant
	schema.Component
}

// Named returns a reference to the component of that name, which build describes the first time. It may hold itself.
func (s *Set) Named(name Name, build func() *schema.Schema) *schema.Schema {
	return s.refer(variant{Name: name}, func() any { return build() })
}

func (s *Set) refer(v variant, build func() any) *schema.Schema {
	c := s.known[v]
	if c == nil {
		c = &component{variant: v}
		s.known[v], s.components = c, append(s.components, c)
		outer := s.inline
		s.inline = nil
		c.Schema = build()
		s.inline = outer
	}
	return &schema.Schema{Ref: &c.Component}
}

// Mistakes returns what was wrong with the types since the last call.
func (s *Set) Mistakes() error {
	err := errors.Join(s.mistakes...)
	s.mistakes = nil
	return err
}

// Components names the components that the JSON of paths refers to, and returns them.
func (s *Set) Components(paths any) map[string]any {
	_, _ = json.Marshal(paths) // to mark them; an error comes again with the document
	used := slices.DeleteFunc(s.components, func(c *component) bool { return !c.Used })
	// Sorted, so that numbers do not depend on the order of the routes where the types can be told apart.
	slices.SortStableFunc(used, func(a, b *component) int {
		return cmp.Or(cmp.Compare(a.variant.Type.PkgPath(), b.variant.Type.PkgPath()), cmp.Compare(a.variant.mode, b.variant.mode))
	})
	plainest := map[reflect.Type]mode{}
	for _, c := range slices.Backward(used) {
		if v := c.variant; !v.isMade() {
			plainest[v.Type] = v.mode
		}
	}
	candidates := make([][]string, len(used))
	for i, c := range used {
		v := c.variant
		if !v.isMade() {
			candidates[i] = spellings(v.Type, (v.mode &^ plainest[v.Type]).suffix())
			continue
		}
		name, suffix := spellings(v.Type, "")[0], names.Pascal(v.Suffix)
		candidates[i] = []string{name + suffix, name + cmp.Or(suffix, partial.suffix()), cmp.Or(names.Pascal(v.Fallback), name) + suffix}
	}
	schemas := map[string]any{}
	for i, name := range names.Unique(candidates, func(i int) bool { return used[i].variant.isMade() }) {
		used[i].Name, schemas[name] = name, used[i].Schema
	}
	return schemas
}

// qualified matches a package's path and a name in it, as reflect writes the arguments of a generic type.
var qualified = regexp.MustCompile(`([\w./~%-]+)\.([\pL\pN_]+)(·\d+)?`)

// spellings are the names of t from short to long: bare, with its package's name, and with its package's path.
func spellings(t reflect.Type, suffix string) []string {
	full := t.PkgPath() + "." + t.Name()
	if t.Name() == "" {
		full = "Object"
	}
	full = strings.NewReplacer("[]", " List ", "interface {}", " Any ").Replace(full)
	var all []string
	for _, qualify := range []func(string) string{func(string) string { return "" }, path.Base, path.Clean} {
		name := qualified.ReplaceAllStringFunc(full, func(match string) string {
			parts := qualified.FindStringSubmatch(match)
			return " " + qualify(parts[1]) + " " + parts[2]
		})
		all = append(all, cmp.Or(names.Pascal(name), "Object")+suffix)
	}
	return all
}
