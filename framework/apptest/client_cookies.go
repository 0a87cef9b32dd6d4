package apptest

import (
	"cmp"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strings"
)

// cookies are those that a Client keeps.
type cookies struct{ jar *cookiejar.Jar }

func newCookies() cookies {
	jar, _ := cookiejar.New(nil) // it never fails
	return cookies{jar}
}

// addTo gives r the cookies that fit it, and returns the function that keeps those of its answer.
func (c cookies) addTo(r *http.Request) (keep func([]*http.Cookie)) {
	site := &url.URL{Scheme: cmp.Or(r.URL.Scheme, "https"), Host: r.Host, Path: r.URL.Path}
	lines, given := r.Header["Cookie"], r.Cookies()
	none := slices.Contains(lines, "")
	withheld := map[string]bool{}
	for _, kept := range c.jar.Cookies(site) {
		at := slices.IndexFunc(given, func(own *http.Cookie) bool { return own.Name == kept.Name })
		if at < 0 && !none {
			lines = append(lines, kept.String())
		} else if at < 0 || given[at].Value != kept.Value {
			withheld[kept.Name] = true
		}
	}
	if len(lines) > len(r.Header["Cookie"]) {
		r.Header.Set("Cookie", strings.Join(lines, "; "))
	}
	return func(set []*http.Cookie) {
		// An answer that removes the test's own cookie says nothing of the one that it has not seen.
		c.jar.SetCookies(site, slices.DeleteFunc(set, func(s *http.Cookie) bool { return withheld[s.Name] && s.MaxAge < 0 }))
	}
}
