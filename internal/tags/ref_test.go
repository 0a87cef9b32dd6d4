package tags_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/tags"
)

func ref(name string, args ...string) tags.Ref { return tags.Ref{Name: name, Args: args} }

func TestParseRefs(t *testing.T) {
	for _, c := range []struct {
		list      string
		want      []tags.Ref
		canonical string
	}{
		{" \t", nil, "[]"},
		{"a, b(x,y)", []tags.Ref{ref("a"), ref("b", "x", "y")}, "[a b(x,y)]"},
		{" a ( x , y z ) ,b ", []tags.Ref{ref("a", "x", "y z"), ref("b")}, "[a(x,y z) b]"},
		{"a(), b( )", []tags.Ref{ref("a"), ref("b")}, "[a b]"},
		{"rate-limit(10/m)", []tags.Ref{ref("rate-limit", "10/m")}, "[rate-limit(10/m)]"},
		{"a( 'x, (y)' , ' z ')", []tags.Ref{ref("a", "x, (y)", " z ")}, "[a('x, (y)',' z ')]"},
		{"a('x')", []tags.Ref{ref("a", "x")}, "[a(x)]"},
		{"a('','it''s')", []tags.Ref{ref("a", "", "it's")}, "[a('','it''s')]"},
		{"rôle(éditeur)", []tags.Ref{ref("rôle", "éditeur")}, "[rôle(éditeur)]"},
	} {
		got, err := tags.ParseRefs(c.list)
		require.NoError(t, err, c.list)
		assert.Equal(t, c.want, got, c.list)
		assert.Equal(t, c.canonical, fmt.Sprint(got), c.list)
	}
}

func TestParseRefsErrors(t *testing.T) {
	for list, want := range map[string]string{
		"a,":      "a name is empty; remove the extra comma",
		",a":      "a name is empty",
		"a,,b":    "a name is empty",
		"a b":     `unexpected "b" after "a"; put commas between names`,
		"a(x)y":   `unexpected "y" after "a(x)"`,
		"a(x)(y)": `unexpected "(y)"`,
		"a)":      `the ")" after "a" closes nothing; remove it`,
		"(x)":     `a name is missing before "(x)"`,
		"'a'":     "a name is missing",
		"a(":      `the "(" after "a" is never closed; add ")"`,
		"a(x, b":  "never closed",
		"a(x,)":   "one is empty; remove the extra comma, or write ''",
		"a(,x)":   "one is empty",
		"a('x)":   "a quote is never closed",
		"a(b(c))": "put the whole argument in single quotes",
		"a('x'y)": `unexpected "y)"`,
		"a(it's)": "double any quote inside it",
	} {
		_, err := tags.ParseRefs(list)
		assert.ErrorContains(t, err, fmt.Sprintf("malformed middleware list %q: ", list))
		assert.ErrorContains(t, err, want)
	}
}

func TestParseRefTakesExactlyOne(t *testing.T) {
	got, err := tags.ParseRef(" role(a, b) ")
	require.NoError(t, err)
	assert.Equal(t, ref("role", "a", "b"), got)

	for s, want := range map[string]string{" ": "it is empty", "a,b": "it holds 2 names", "a(": "never closed"} {
		_, err := tags.ParseRef(s)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzParseRefs(f *testing.F) {
	for _, seed := range []string{"", "a, b(x,y)", "a('x,''(y)', '')", "a(", "a(\xff\u00a0)", " x "} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		refs, _ := tags.ParseRefs(text)
		for _, want := range append(refs, ref("any", text, text)) {
			got, err := tags.ParseRef(want.String())
			require.NoError(t, err)
			require.Equal(t, want, got)
		}
	})
}

func FuzzParseRef(f *testing.F) {
	for _, seed := range []string{"", "a", " a(x, 'y,z') ", "a,b", "a(\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := tags.ParseRef(text)
		if list, _ := tags.ParseRefs(text); len(list) == 1 {
			require.NoError(t, err)
			require.Equal(t, list[0], got)
		} else {
			require.Error(t, err)
			require.NotContains(t, err.Error(), "\n")
		}
	})
}
