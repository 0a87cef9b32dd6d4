package middleware

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"
)

// originMistake refuses what a browser would never send as an Origin, since it
// would fail to match in silence.
func originMistake(origin string) error {
	u, err := url.Parse(origin)
	if err != nil || u.Scheme == "" || u.Hostname() == "" || strings.Contains(origin, "*") {
		return fmt.Errorf("%q is not an origin; write a scheme and a host, as in https://app.example", origin)
	}
	if strings.ContainsFunc(u.Host, func(c rune) bool { return c > unicode.MaxASCII }) {
		return fmt.Errorf("the origin %q is not ASCII; write its host in the xn-- form that browsers send", origin)
	}
	host := strings.TrimSuffix(u.Host, map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
	if sent := u.Scheme + "://" + host; !strings.EqualFold(sent, origin) {
		return fmt.Errorf("a browser never sends the origin %q; write %s", origin, sent)
	}
	return nil
}
