package tags_test

import (
	"errors"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/tags"
)

func TestParse(t *testing.T) {
	pairs, err := tags.Parse(` route:"/:id"   summary:"Say \"hi\"" skip:"" `)
	require.NoError(t, err)
	assert.Equal(t, []tags.Pair{{"route", "/:id"}, {"summary", `Say "hi"`}, {"skip", ""}}, pairs)
}

func TestParseErrors(t *testing.T) {
	for tag, want := range map[string]string{
		`route:/x`:           `"route" needs a colon and a quoted value right after it; write route:"value"`,
		`route: "/x"`:        `"route" needs a colon`,
		`route="/x"`:         `"route" needs a colon`,
		`route:'x'`:          `"route" needs a colon`,
		`route`:              `"route" needs a colon`,
		`route:"/x`:          `the value of "route" is not a Go string`,
		`route:"\d"`:         "double any backslash",
		`a:"1", b:"2"`:       `unexpected ","`,
		"a:\"1\"\n\tb:\"2\"": `unexpected "\n"`,
		`:"x"`:               `unexpected ":"`,
		`a:"1" b:"2" a:"3"`:  `tag key "a" is repeated; keep one`,
	} {
		_, err := tags.Parse(tag)
		if assert.ErrorContains(t, err, want, tag) {
			assert.NotContains(t, err.Error(), "\n")
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`a:"1" b:"\"2\""`, `a:"1",b:"2"`, `a:1`, `a:"\`, "é:\"\xff\""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, tag string) {
		pairs, _ := tags.Parse(tag)
		for _, pair := range pairs {
			value, ok := reflect.StructTag(tag).Lookup(pair.Key)
			require.True(t, ok)
			require.Equal(t, value, pair.Value)
		}
	})
}

func TestCheckKeys(t *testing.T) {
	errs := tags.CheckKeys([]tags.Pair{{Key: "route"}, {Key: "midleware"}, {Key: "json"}}, tags.BaseKeys())
	assert.EqualError(t, errors.Join(errs...), `unknown tag key "midleware"; did you mean "middleware"?
unknown tag key "json"; the known keys are route, middleware, tag, hidden`)
}

func TestCheckTypos(t *testing.T) {
	for key, meant := range map[string]string{
		"qeury": "query", "JSON": "json", "jsno": "json", "from": "form", "pth": "path", "headers": "header",
		"defaul": "default", "validator": "validate", "bindings": "binding",
	} {
		errs := tags.CheckTypos([]tags.Pair{{Key: key}}, tags.InputKeys())
		assert.EqualError(t, errors.Join(errs...), `unknown tag key "`+key+`"; did you mean "`+meant+`"?`)
	}
	for _, key := range append(tags.InputKeys(), "gorm", "xorm", "xml", "yaml", "db", "toml", "bson", "doc", "example",
		"format", "enum", "url", "env", "csv", "cbor", "param", "valid", "mapstructure", "description", "time_format") {
		assert.Empty(t, tags.CheckTypos([]tags.Pair{{Key: key}}, tags.InputKeys()), key)
	}
}
