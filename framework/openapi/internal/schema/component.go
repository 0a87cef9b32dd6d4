package schema

import (
	"cmp"
	"encoding/json"
	"errors"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/gibson/gibson/framework/openapi/internal/names"
	"github.com/gibson/gibson/internal/validation"
)

// Set makes the schemas of one document, and holds the components that they refer to.
type Set struct {
	rules      *validation.Engine
	components []*component
	known      map[variant]*component
	inline     []reflect.Type // being described in place, inside the current component
	mistakes   []error
}

// NewSetFor returns an empty Set for an app with the given rules.
func NewSetFor(rules validation.Config) *Set {
	return &Set{rules: validation.New(rules), known: map[variant]*component{}}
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

type variant struct {
	typ  reflect.Type
	mode mode
	made made // zero for the type itself
}

// made tells apart the components that are named after a type, and are made of its parts.
type made struct {
	suffix, fallback string
	key              any
}

// component is a schema with a name, which it gets once all others are known.
type component struct {
	variant
	name   string
	schema any // a *Schema, or the JSON that the type gives for itself
}

func (c *component) MarshalJSON() ([]byte, error) {
	return json.Marshal("#/components/schemas/" + c.name)
}

// refer returns a reference to the component of v, which build describes the first time.
func (s *Set) refer(v variant, build func() any) *Schema {
	c := s.known[v]
	if c == nil {
		c = &component{variant: v}
		s.known[v], s.components = c, append(s.components, c)
		outer := s.inline
		s.inline = nil
		c.schema = build()
		s.inline = outer
	}
	return &Schema{Ref: c}
}

// Mistakes returns what was wrong with the types since the last call.
func (s *Set) Mistakes() error {
	err := errors.Join(s.mistakes...)
	s.mistakes = nil
	return err
}

// Components names the components and returns them.
// Call it after all schemas are made, and before any is encoded.
func (s *Set) Components() map[string]any {
	// Sorted, so that numbers do not depend on the order of the routes where the types can be told apart.
	slices.SortStableFunc(s.components, func(a, b *component) int {
		return cmp.Or(cmp.Compare(a.typ.PkgPath(), b.typ.PkgPath()), cmp.Compare(a.mode, b.mode))
	})
	plainest := map[reflect.Type]mode{}
	for _, c := range slices.Backward(s.components) {
		if c.made == (made{}) {
			plainest[c.typ] = c.mode
		}
	}
	candidates := make([][]string, len(s.components))
	for i, c := range s.components {
		if c.made == (made{}) {
			candidates[i] = spellings(c.typ, (c.mode &^ plainest[c.typ]).suffix())
			continue
		}
		name, suffix := spellings(c.typ, "")[0], names.Pascal(c.made.suffix)
		candidates[i] = []string{name + suffix, name + cmp.Or(suffix, partial.suffix()), cmp.Or(names.Pascal(c.made.fallback), name) + suffix}
	}
	schemas := map[string]any{}
	for i, name := range names.Unique(candidates, func(i int) bool { return s.components[i].made != made{} }) {
		s.components[i].name, schemas[name] = name, s.components[i].schema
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
