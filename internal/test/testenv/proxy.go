package testenv

import (
	"bytes"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// Proxy stands between a test and a service, so that the test can take the
// service away without disturbing the other tests that use it.
type Proxy struct {
	// URL is the service's URL with the proxy's address in it.
	URL string

	target string
	frozen atomic.Bool
	fuse   atomic.Pointer[Fuse]
	wg     sync.WaitGroup

	mu    sync.Mutex
	down  bool
	conns []net.Conn
}

// NewProxy forwards a loopback port to the host of serviceURL until the test ends.
func NewProxy(t testing.TB, serviceURL string) *Proxy {
	t.Helper()
	u, err := url.Parse(serviceURL)
	require.NoError(t, err)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)

	p := &Proxy{target: u.Host}
	u.Host = l.Addr().String()
	p.URL = u.String()
	p.wg.Go(func() {
		for {
			client, err := l.Accept()
			if err != nil {
				return
			}
			p.connect(client)
		}
	})
	t.Cleanup(func() {
		_ = l.Close()
		p.Cut()
		p.wg.Wait()
	})
	return p
}

// Cut closes every connection, and each new one, as a stopped server does.
func (p *Proxy) Cut() { p.reset(true) }

// Freeze leaves connections open and drops their bytes, as a broken network does.
func (p *Proxy) Freeze() { p.frozen.Store(true) }

// Fuse makes one connection fall silent at a message of its client's.
type Fuse struct {
	// Passes is how many messages go through before it, on all connections together.
	Passes atomic.Int64
	// Delivered says that the server still gets that message, and only its answer is lost.
	Delivered bool
	// Blown is the message, once it has come.
	Blown atomic.Pointer[[]byte]
}

// Arm sets the fuse, or takes it out if f is nil. A silent connection passes on nothing but its closing.
func (p *Proxy) Arm(f *Fuse) { p.fuse.Store(f) }

// Restore ends a Cut or a Freeze. Connections from before it are closed.
func (p *Proxy) Restore() { p.reset(false) }

func (p *Proxy) reset(down bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, c := range p.conns {
		_ = c.Close()
	}
	p.conns, p.down = nil, down
	p.frozen.Store(false)
}

func (p *Proxy) connect(client net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.down {
		_ = client.Close()
		return
	}
	server, err := net.Dial("tcp", p.target)
	if err != nil {
		_ = client.Close()
		return
	}
	p.conns = append(p.conns, client, server)
	var silent atomic.Bool
	p.wg.Go(func() {
		p.forward(server, client, func(message []byte) bool {
			if f := p.fuse.Load(); f != nil && !silent.Load() && f.Passes.Add(-1) == -1 {
				silent.Store(true)
				f.Blown.Store(new(bytes.Clone(message)))
				return f.Delivered
			}
			return !silent.Load()
		})
	})
	p.wg.Go(func() { p.forward(client, server, func([]byte) bool { return !silent.Load() }) })
}

func (p *Proxy) forward(dst, src net.Conn, passes func([]byte) bool) {
	defer dst.Close()
	buf := make([]byte, 32<<10)
	for {
		n, err := src.Read(buf)
		if err == nil && !p.frozen.Load() && passes(buf[:n]) {
			_, err = dst.Write(buf[:n])
		}
		if err != nil {
			return
		}
	}
}
