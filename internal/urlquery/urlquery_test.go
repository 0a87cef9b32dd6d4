package urlquery_test

import (
	"net/url"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/internal/urlquery"
)

func TestParse(t *testing.T) {
	pairs, err := urlquery.Parse("b=1;2&&a&b=x+%2B=", 3)
	require.NoError(t, err)
	assert.Equal(t, []urlquery.Pair{{Key: "b", Value: "1;2"}, {Key: "a"}, {Key: "b", Value: "x +="}}, pairs)

	for raw, want := range map[string]string{
		"a&b&c&d": "too many parameters: the limit is 3",
		"a=%":     `the parameter "a" has a bad percent escape`,
		"%ff=1":   `the parameter name "%ff" has invalid UTF-8`,
	} {
		_, err := urlquery.Parse(raw, 3)
		assert.ErrorContains(t, err, want)
	}
}

// FuzzParse compares with net/url, which differs only in refusing semicolons and in taking any bytes.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"", "a=1&a=2&b", "a+b=%C3%A9&&=x", "a=%zz&a=1", "a=%ff", "=&é=1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		raw = raw[:min(len(raw), 4096)] // within net/url's own limit on parameters
		pairs, err := urlquery.Parse(raw, len(raw))
		want, wantErr := url.ParseQuery(strings.ReplaceAll(raw, ";", "%3B"))
		if unescaped, _ := url.QueryUnescape(raw); wantErr != nil || !utf8.ValidString(unescaped) {
			require.Error(t, err)
			return
		}
		require.NoError(t, err)
		got := url.Values{}
		for _, p := range pairs {
			got.Add(p.Key, p.Value)
		}
		got.Del("") // a lone = is no parameter
		want.Del("")
		require.Equal(t, want, got)
		for key := range want {
			first, _ := urlquery.Get(raw, key)
			require.Equal(t, want.Get(key), first)
		}
	})
}
