package resource_test

import (
	"context"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
)

// checkURL holds what must be true of the answer to any URL.
func checkURL(t *testing.T, s *site, seen **resource.Params, method, path, query string) {
	u, err := url.ParseRequestURI("/api/" + path)
	if err != nil {
		return
	}
	u.RawQuery, *seen, s.t = query, nil, t
	w := s.serve(&http.Request{Method: method, URL: u, Header: http.Header{}})
	require.Contains(t, []int{200, 204, 400, 404, 405}, w.Code, "%s %s: %s", method, u, s.log.String())
	require.Equal(t, w.Code == http.StatusOK, *seen != nil)
	if p := *seen; p != nil {
		require.NotEqual(t, http.MethodOptions, method)
		require.Contains(t, u.Path, "/"+p.ResourceName)
		require.GreaterOrEqual(t, min(p.Page, p.PerPage), 0)
		require.NotContains(t, p.Extra, "filter")
		if method == http.MethodGet {
			require.Contains(t, []string{"list", "get", "login", "export"}, p.ActionName)
		}
	}
}

func FuzzResourceURL(f *testing.F) {
	s, file, seen := blog(f)
	for _, c := range file.Cases {
		path, _, _ := strings.Cut(strings.TrimPrefix(c.URL, "/api/"), "?")
		f.Add(c.Method, path)
	}
	f.Fuzz(func(t *testing.T, method, path string) { checkURL(t, s, seen, method, path, "") })
}

func FuzzBracketQuery(f *testing.F) {
	s, file, seen := blog(f)
	for _, c := range file.Cases {
		if _, query, ok := strings.Cut(c.URL, "?"); ok {
			f.Add(query)
		}
	}
	f.Fuzz(func(t *testing.T, query string) { checkURL(t, s, seen, http.MethodGet, "posts", query) })
}

func FuzzImport(f *testing.F) {
	f.Add(postsYAML, true)
	f.Add(postsJSON, false)
	f.Add("a: &a [*a]\n<<: *a\n? x\n: !!str 1\n", true)
	f.Fuzz(func(t *testing.T, text string, yaml bool) {
		name := map[bool]string{true: "r.yaml", false: "r.json"}[yaml]
		api := resource.New(resource.Options{})
		api.Import(fstest.MapFS{name: {Data: []byte(text)}}, "*")
		if resp := api.Execute(context.Background(), "", "", resource.Params{}); resp.Status() != http.StatusNotFound {
			require.ErrorContains(t, resp.Err(), name)
			require.NotContains(t, resp.Err().Error(), "panic in Build")
		}
	})
}

func TestParsingNeverFails(t *testing.T) {
	s, _, seen := blog(t)
	random := rand.New(rand.NewPCG(4, 1))
	draw := func(most int, pieces ...string) (text string) {
		for range 1 + random.IntN(most) {
			text += pieces[random.IntN(len(pieces))]
		}
		return text
	}
	for i := range 4000 {
		path := "posts"
		if i%2 == 0 {
			path = draw(6, "posts", "posts/1/", "tags", "/", "/", ":", ":list", ":destroy", "1", "%2F", "%3A", "%FF", ".")
		}
		query := draw(12, "filter", "fields", "page", "x", "filterByTk", "[", "]", "[]", "[0]", "[a]", "=", "=", "&", "1", ",", "{", "}", `"`, "%")
		checkURL(t, s, seen, draw(1, "GET", "GET", "POST", "DELETE", "OPTIONS"), path, query)
	}
}

// Any tree of strings comes back from its bracket form as it was.
func TestBracketsRoundTrip(t *testing.T) {
	s, _, seen := blog(t)
	random := rand.New(rand.NewPCG(4, 2))
	var pairs []string
	var grow func(key string, depth int) any
	grow = func(key string, depth int) any {
		switch size := 1 + random.IntN(3); {
		case depth == 0 || depth < 4 && random.IntN(2) == 0:
			members := object{}
			for _, name := range []string{"$or", "é &", "01"}[:size] {
				members[name] = grow(key+"["+name+"]", depth+1)
			}
			return members
		case depth < 4 && random.IntN(2) == 0:
			items := make([]any, size)
			for i := range items {
				items[i] = grow(key+"["+strconv.Itoa(i)+"]", depth+1)
			}
			return items
		}
		text := []string{"", "a,b", "[x]=%", "東京"}[random.IntN(4)]
		pairs = append(pairs, url.QueryEscape(key)+"="+url.QueryEscape(text))
		return text
	}
	for range 300 {
		pairs = nil
		want := grow("filter", 0)
		random.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
		s.get("/api/posts?" + strings.Join(pairs, "&"))
		require.Equal(t, want, (*seen).Filter)
	}
}
