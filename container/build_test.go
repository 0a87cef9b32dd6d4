package container_test

import (
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/container"
)

// needs returns a pointer to a struct whose one field, Dep, has type T and the given tag.
func needs[T any](tag reflect.StructTag) any {
	return reflect.New(reflect.StructOf([]reflect.StructField{{Name: "Dep", Type: reflect.TypeFor[T](), Tag: tag}})).Interface()
}

type (
	billing struct {
		container.Component `name:"billing"`
		Ledger              *store `inject:"ledger"`
	}
	plain struct {
		container.Component `name:"plain"`
	}
	nameless struct{ container.Component }
	misnamed struct {
		container.Component `nmae:"x"` //gibsonvet:ignore the misspelling is under test
	}
	secretive struct {
		dep *store `inject:"store"`
	}
)

func TestBuildReportsEachMistakeOnce(t *testing.T) {
	type C = *container.Container
	for name, tc := range map[string]struct {
		wire  func(C)
		lines []string
	}{
		"two unknown names": {
			func(c C) { c.Add(&orders{}, &billing{}); c.Register("store", &store{}) },
			[]string{
				"component \"orders\" (*container_test.orders): field Mailer `inject:\"mailer\"`: unknown component \"mailer\"; register it",
				"component \"billing\" (*container_test.billing): field Ledger `inject:\"ledger\"`: unknown component \"ledger\"; register it",
			},
		},
		"two mistakes in one component": {
			func(c C) { c.Add(&orders{}); c.Register("mailre", &smtp{}) },
			[]string{"unknown component of type *container_test.store; register one", `did you mean "mailre"?`},
		},
		"cycle of fields": {
			func(c C) {
				c.Register("outside", needs[any](`inject:"a"`))
				c.Register("a", needs[any](`inject:"b"`))
				c.Register("b", needs[any](`inject:"c"`))
				c.Register("c", needs[any](`inject:"a"`))
			},
			[]string{"dependency cycle: a -> b -> c -> a; remove one"},
		},
		"cycle of constructors": {
			func(c C) {
				c.Provide("a", func(*smtp) *store { return &store{} })
				c.Provide("b", func(_, _ *store) *smtp { return &smtp{} })
			},
			[]string{"dependency cycle: a -> b -> a"},
		},
		"cycle through Get": {
			func(c C) { c.Provide("a", func() (any, error) { return container.Get[any](c, "a") }) },
			[]string{"dependency cycle: a -> a"},
		},
		"duplicate name": {
			func(c C) { c.Register("x", 1); c.Register("x", &store{}); c.Register("y", needs[*store](`inject:""`)) },
			[]string{`component "x" (*container_test.store): duplicate name, already taken by int`},
		},
		"wrong type": {
			func(c C) { c.Add(&billing{}); c.Register("ledger", 1) },
			[]string{`wrong type: component "ledger" (int) cannot be used as *container_test.store`},
		},
		"wrong type behind an interface": {
			func(c C) { c.Add(&billing{}); c.Provide("ledger", func() mailer { return &smtp{} }) },
			[]string{`(*container_test.smtp) cannot be used as *container_test.store`},
		},
		"value for a pointer": {
			func(c C) { c.Add(&billing{}); c.Register("ledger", store{}) },
			[]string{"register a pointer to it"},
		},
		"ambiguous type": {
			func(c C) {
				c.Register("a", &smtp{})
				c.Provide("b", func() mailer { return &smtp{} })
				c.Register("field", needs[mailer](`inject:""`))
				c.Provide("parameter", func(mailer) int { return 0 })
			},
			[]string{
				`ambiguous type container_test.mailer: it fits "a", "b"; name one of them in the tag`,
				`constructor parameter 1: ambiguous type container_test.mailer`,
			},
		},
		"nil values": {
			func(c C) {
				c.Add(nil, (*plain)(nil))
				c.Register("a", nil)
				c.Register("b", (func())(nil))
				c.Provide("c", func() mailer { return (*smtp)(nil) })
				c.Register("user", needs[*store](`inject:"a"`))
			},
			[]string{"component: the value is nil", `"plain" (*container_test.plain): the value is nil`,
				`"a": the value is nil`, `"b" (func()): the value is nil`, "constructor failed: the value is nil"},
		},
		"no name": {
			func(c C) {
				c.Add(&store{}, &nameless{}, &misnamed{})
				c.Register("", 1)
				c.Register("user", needs[*store](`inject:""`))
			},
			[]string{"embed container.Component", "give its container.Component a", `did you mean "name"?`, "the name is empty"},
		},
		"passed by value": {
			func(c C) {
				c.Add(plain{}, billing{})
				c.Register("signed", signedMailer{})
				c.Register("db", Database{})
				c.Register("user", needs[*plain](`inject:""`))
			},
			[]string{"Add needs a pointer; pass &container_test.plain{}", "pass &container_test.billing{}",
				"a struct passed by value cannot be filled", "would never run; supply a *container_test.Database"},
		},
		"constructor shapes": {
			func(c C) {
				c.Provide("a", &store{})
				c.Provide("b", nil)
				c.Provide("c", (func() int)(nil))
				c.Provide("d", func() {})
				c.Provide("e", func() error { return nil })
				c.Provide("f", func() (int, bool) { return 0, true })
				c.Provide("g", func() (int, int, error) { return 0, 0, nil })
				c.Provide("h", func(...int) int { return 0 })
			},
			[]string{"is not a function", "is not a function", "constructor is nil",
				"wrong results", "wrong results", "wrong results", "wrong results", "is variadic"},
		},
		"constructor fails": {
			func(c C) {
				c.Provide("ledger", func() (*store, error) { return nil, errors.Join(io.EOF, io.ErrClosedPipe) })
				c.Provide("mailer", func(*store) mailer { panic("ran without its dependency") })
				c.Add(&orders{}, &billing{})
				c.Provide("other", func() int { panic("boom") })
			},
			[]string{"constructor failed: EOF; io: read/write on closed pipe", "constructor failed: panic: boom"},
		},
		"bad tags": {
			func(c C) {
				c.Register("a", needs[any](`injct:"x"`))
				c.Register("b", needs[any](`inject:x`))
				c.Register("c", needs[any](`json:x inject:"x"`))
				c.Register("d", &secretive{dep: nil})
				c.Register("foreign", needs[any](`insert:"x" json:y`))
			},
			[]string{`field Dep: unknown tag key "injct"; did you mean "inject"?`, `write inject:"value"`,
				`write json:"value"`, "field dep: it is tagged `inject:\"store\"` but unexported; export it"},
		},
		"bad replacements": {
			func(c C) { c.Register("store", &store{}); c.Replace("stroe", &store{}); c.Replace("store", nil) },
			[]string{`nothing is registered under that name; did you mean "store"?`, `replacement "store": the value is nil`},
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := container.New()
			tc.wire(c)
			err := c.Build()
			require.Error(t, err)
			lines := strings.Split(err.Error(), "\n")
			require.Len(t, lines, len(tc.lines), err.Error())
			for i, want := range tc.lines {
				assert.Contains(t, lines[i], want)
			}
			assert.EqualError(t, c.Build(), err.Error())
			assert.EqualError(t, c.Start(t.Context()), err.Error())
		})
	}
}

func TestBuildKeepsTheConstructorsError(t *testing.T) {
	c := container.New()
	c.Provide("ledger", func() (*store, error) { return nil, io.EOF })
	c.Add(&billing{})
	assert.ErrorIs(t, c.Build(), io.EOF)
	assert.Equal(t, []container.Info{
		{Name: "ledger", Type: reflect.TypeFor[*store]()},
		{Name: "billing", Type: reflect.TypeFor[*billing](), Dependencies: []string{"ledger"}},
	}, c.Components())
}
