//gibsonvet:ignore every declaration here is wrong on purpose

package controller_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

type badRule struct {
	N int `query:"n" validate:"max=abc"`
}

type wrong struct {
	actions
	controller.Base `route:"/w" middleware:"auth" midleware:"log"`

	_ controller.Get `route:"/a"          handler:"Name" middleware:"lgo"`
	_ controller.Get `route:"/b"          handler:"Nmae"`
	_ controller.Get `route:"/c"`
	_ controller.Get `route:"/d"          handlr:"Name"`
	_ controller.Get `route:"/e"          handler:"Name" middleware:"role(a"`
	_ controller.Get `route:"/f"          handler:"Name" skip:"auht"`
	_ controller.Get `route:"/g"          handler:"Name" status:"created"`
	_ controller.Get `route:"/h/:ID"      handler:"Bound"`
	_ controller.Get `route:"/a/"         handler:"Name"`
	_ controller.Get `route:"/i"          handler:"NoRequest"`
	_ controller.Get `route:"/j"          handler:"ByValue"`
	_ controller.Get `route:"/k"          handler:"NoError"`
	_ controller.Get `route:"/l"          handler:"BadRule"`
	_ controller.Get `route:"/m/{id}"     handler:"Name"`
	_ controller.Get `route:"/n"          handler:"Name" skip:"log"`

	Stray *controller.Get `route:"/o" handler:"Name"`
	Store *Book           `inject:"store"`
}

func (*wrong) NoRequest() error                            { return nil }
func (*wrong) ByValue(*framework.Request, ShowInput) error { return nil }
func (*wrong) NoError(*framework.Request) *Book            { return nil }
func (*wrong) BadRule(*framework.Request, *badRule) error  { return nil }

func TestBuildReportsEveryMistakeWithItsFix(t *testing.T) {
	_, err := appWith(&wrong{}).Build()
	require.Error(t, err)

	want := [][]string{
		{`wrong: the tag has no effect on a field of type *controller.Get; put it on`, `(field Stray, tag handler:"Name")`},
		{`wrong: unknown tag key "midleware"; did you mean "middleware"? (field Base)`},
		{`wrong`, `Store`, `"store"`},
		{`wrong: GET /w/a: unknown middleware "lgo"; did you mean "log"? (field _ controller.Get, tag middleware:"lgo")`},
		{`GET /w/b: unknown method "Nmae"; did you mean "Name"? (field _ controller.Get, tag handler:"Nmae")`},
		{`GET /w/c: no method is named; add a tag such as handler:"List"`},
		{`GET /w/d: unknown tag key "handlr"; did you mean "handler"?`},
		{`GET /w/e: `, `tag middleware:"role(a"`},
		{`GET /w/f: cannot skip "auht", which is not inherited; did you mean "auth"?`},
		{`GET /w/g: "created" is not a status; write a number from 200 to 599`},
		{`GET /w/h/:ID: controller_test.ShowInput.ID has the tag path:"id", but the route has no such parameter; did you mean "ID"?`},
		{`GET /w/a: duplicate route: controller_test.wrong.Name already handles GET /w/a`},
		{`GET /w/i: the method NoRequest has the wrong signature func() error; take a *framework.Request or`},
		{`GET /w/j: the method ByValue has the wrong signature`, `take the input by pointer, as *controller_test.ShowInput`},
		{`GET /w/k: the method NoError has the wrong signature`, `return framework.Response, (Out, error) or error`},
		{`GET /w/l: `, `badRule: field N`, `max=abc`},
		{`GET /w/m/{id}: {id} is not a parameter; write :id`},
		{`GET /w/n: cannot skip "log", which is not inherited; remove it`},
	}
	lines := strings.Split(err.Error(), "\n")
	require.Len(t, lines, len(want), err)
	for i, parts := range want {
		for _, part := range parts {
			assert.Contains(t, lines[i], part)
		}
	}
}

type hiddenBase struct {
	controller.Base `route:"/hidden"`
	actions
}

func TestBuildRefusesWhatIsNoController(t *testing.T) {
	for want, app := range map[string]*framework.App{
		"controller_test.layered: the pointer is nil; pass &controller_test.layered{}": appWith((*layered)(nil)),
		"int: this is not a struct":                       appWith(new(int)),
		"*controller_test.layered: this is not a struct":  appWith(new(*layered)),
		"controller_test.Book: it declares no handler":    appWith(&Book{}),
		"the embedded *controller_test.hiddenBase is nil": appWith(&struct{ *hiddenBase }{}),
	} {
		_, err := app.Build()
		assert.ErrorContains(t, err, want)
	}
}
