package framework

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// ClientIP returns the client's address, with no port. It is the peer's,
// unless the peer is a proxy named in [WithTrustedProxies]: then it is the
// first address from the right in X-Forwarded-For that is not a trusted proxy.
func (r *Request) ClientIP() string {
	raw := r.raw()
	addr, ok := parseAddr(raw.RemoteAddr)
	if !ok {
		return raw.RemoteAddr
	}
	for _, line := range slices.Backward(raw.Header["X-Forwarded-For"]) {
		for line != "" && r.app().trusts(addr) {
			comma := strings.LastIndexByte(line, ',')
			hop, ok := parseAddr(strings.TrimSpace(line[comma+1:]))
			if !ok {
				return addr.String() // what lies further left is the client's own text
			}
			addr, line = hop, line[:max(comma, 0)]
		}
	}
	return addr.String()
}

func (a *App) trusts(addr netip.Addr) bool {
	return slices.ContainsFunc(a.proxies, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// parseAddr reads an address that may have a port or brackets.
func parseAddr(s string) (netip.Addr, bool) {
	withPort, err := netip.ParseAddrPort(s)
	addr := withPort.Addr()
	if err != nil {
		addr, err = netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(s, "["), "]"))
	}
	return addr.Unmap().WithZone(""), err == nil
}

// proxies are the peers whose forwarding headers are believed.
type proxies []netip.Prefix

// WithTrustedProxies names the proxies whose X-Forwarded-For is believed, as
// CIDR ranges or single addresses. By default there are none.
func WithTrustedProxies(cidrs ...string) Option {
	return func(a *App) {
		for _, cidr := range cidrs {
			prefix, err := netip.ParsePrefix(cidr)
			if addr, single := netip.ParseAddr(cidr); single == nil {
				prefix, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
			}
			if err != nil {
				a.mistake(fmt.Errorf("WithTrustedProxies: %q is not an address or a range; write it like 10.0.0.0/8", cidr))
				continue
			}
			a.proxies = append(a.proxies, prefix)
		}
	}
}
