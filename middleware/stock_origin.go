package middleware

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"github.com/gibson/gibson/framework"
)

// trusting is a stock middleware that is a credential.Truster.
type trusting struct {
	*stock
	trusts func(origin string) bool
}

func (t *trusting) Trusts(origin string) bool { return t.trusts(origin) }

func (t *trusting) Configure(args ...string) (framework.Middleware, error) {
	if len(args) == 0 {
		return t, nil
	}
	return t.withArgs(args)
}

func (t *trusting) Prepare(*framework.Builder) (framework.Middleware, error) { return t, t.mistake }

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
