package framework

import (
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// ClientIP returns the client's address, with no port. It is the peer's,
// unless the peer is a proxy named in [WithTrustedProxies]: then it is the
// first address from the right in X-Forwarded-For that is not a trusted proxy.
func (r *Request) ClientIP() string {
	addr, _ := r.client()
	peer := r.raw().RemoteAddr
	if !addr.IsValid() {
		return peer
	}
	text := addr.AppendTo(make([]byte, 0, 48))
	if len(text) <= len(peer) && peer[:len(text)] == string(text) {
		return peer[:len(text)] // and no allocation
	}
	return string(text)
}

// Scheme returns "https" or "http", as the client used it. That is the scheme of
// the connection, unless a proxy named in [WithTrustedProxies] has sent
// X-Forwarded-Proto.
func (r *Request) Scheme() string {
	raw := r.raw()
	if lines := raw.Header["X-Forwarded-Proto"]; len(lines) > 0 {
		if _, proxies := r.client(); proxies > 0 {
			// A proxy adds one value or replaces them all. Any further left are the client's own text.
			values := strings.Split(strings.Join(lines, ","), ",")
			switch strings.ToLower(strings.TrimSpace(values[max(len(values)-proxies, 0)])) {
			case "https", "wss":
				return "https"
			case "http", "ws":
				return "http"
			}
		}
	}
	if raw.TLS != nil {
		return "https"
	}
	return "http"
}

// client follows X-Forwarded-For from the right, and counts the trusted proxies
// that it passes. The address is not valid for the peer of a Unix socket.
func (r *Request) client() (addr netip.Addr, proxies int) {
	raw, trusted := r.raw(), &r.app().proxies
	addr, isIP := parseAddr(raw.RemoteAddr)
	if !trusted.contains(addr) && (isIP || !trusted.unix || !overUnixSocket(r.base)) {
		return addr, 0
	}
	proxies = 1
	for _, line := range slices.Backward(raw.Header["X-Forwarded-For"]) {
		for line != "" {
			comma := strings.LastIndexByte(line, ',')
			hop, ok := parseAddr(strings.TrimSpace(line[comma+1:]))
			if !ok {
				return addr, proxies // what lies further left is the client's own text
			}
			if !trusted.contains(hop) {
				return hop, proxies
			}
			addr, line, proxies = hop, line[:max(comma, 0)], proxies+1
		}
	}
	return addr, proxies
}

// overUnixSocket also knows "@", which is how net/http names such a peer.
func overUnixSocket(h *http.Request) bool {
	if local, ok := h.Context().Value(http.LocalAddrContextKey).(net.Addr); ok {
		return strings.HasPrefix(local.Network(), "unix")
	}
	return h.RemoteAddr == "@"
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
type proxies struct {
	ranges []netip.Prefix
	unix   bool
}

func (p *proxies) contains(addr netip.Addr) bool {
	return slices.ContainsFunc(p.ranges, func(r netip.Prefix) bool { return r.Contains(addr) })
}

// WithTrustedProxies names the proxies whose X-Forwarded-For and
// X-Forwarded-Proto are believed: CIDR ranges, single addresses, or "unix" for
// the peer of a Unix socket. By default there are none.
func WithTrustedProxies(cidrs ...string) Option {
	return func(a *App) {
		for _, cidr := range cidrs {
			if cidr == "unix" {
				a.proxies.unix = true
				continue
			}
			prefix, err := netip.ParsePrefix(cidr)
			if addr, single := netip.ParseAddr(cidr); single == nil {
				prefix, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
			}
			if err != nil {
				a.mistake(fmt.Errorf("WithTrustedProxies: %q is not an address or a range; write it like 10.0.0.0/8", cidr))
				continue
			}
			a.proxies.ranges = append(a.proxies.ranges, prefix)
		}
	}
}
