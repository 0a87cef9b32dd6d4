package adapt

import (
	"net"
	"net/http"
	"reflect"

	"github.com/gin-gonic/gin"
)

// ginMultipartMemory is Gin's default.
const ginMultipartMemory = 32 << 20

// clientHeader tells Gin the client's address where it would not look at RemoteAddr.
const clientHeader = "X-Gibson-Client-Ip"

// ginCall is one run of Gin code for a request.
type ginCall struct {
	*layer
	peer, client string // RemoteAddr as it is, and as Gin is shown it
	lent         *http.Request
}

// writer is a recorder or a relay.
type writer interface {
	http.ResponseWriter
	commit()
}

// run calls handlers with a context that is never pooled, so Gin code may keep
// it. The engine has no routes and does not come from gin.New: both print in
// debug mode, and the mode is not ours to switch while requests are running.
func (g *ginCall) run(w writer, r *http.Request, handlers ...gin.HandlerFunc) {
	engine := &gin.Engine{MaxMultipartMemory: ginMultipartMemory}
	engine.SecureJsonPrefix("while(1);")
	engine.NoRoute(append(gin.HandlersChain{func(c *gin.Context) { g.around(c, w) }}, handlers...)...)
	g.showClient(engine, r)
	c := gin.CreateTestContextOnly(w, engine)
	c.Request, g.lent = r, r
	engine.HandleContext(c)
}

func (g *ginCall) around(c *gin.Context, beneath writer) {
	w := c.Writer
	w.WriteHeader(g.status) // NoRoute starts from 404
	c.Writer = ginWriter{w, g.size}
	for _, name := range g.req.PathNames() {
		c.AddParam(name, g.req.Path(name))
	}
	if fullPath := unexported(c, "fullPath", reflect.String); fullPath.IsValid() {
		fullPath.SetString(g.req.FullPattern()) // Gin fills it from its own routes only
	}
	absorb(c, stateOf(g.req))
	c.Next()
	g.publish(c)
	removeUploads(g.req, c.Request)
	if w.Written() {
		beneath.commit()
	}
	w.WriteHeaderNow()
}

// showClient makes c.ClientIP give the app's answer. The engine trusts no proxy,
// so that is the address in RemoteAddr, except on a Unix socket.
func (g *ginCall) showClient(engine *gin.Engine, r *http.Request) {
	g.peer, g.client = r.RemoteAddr, r.RemoteAddr
	ip := g.req.ClientIP()
	if host, _, _ := net.SplitHostPort(r.RemoteAddr); host != ip && net.ParseIP(ip) != nil {
		g.client = net.JoinHostPort(ip, "0")
		r.RemoteAddr = g.client
	}
	if _, unix := r.Context().Value(http.LocalAddrContextKey).(*net.UnixAddr); unix {
		r.Header.Set(clientHeader, ip)
		engine.TrustedPlatform = clientHeader
	}
}

// withPeer undoes showClient for the inner layers.
func (g *ginCall) withPeer(r *http.Request) *http.Request {
	if g.peer != g.client && r.RemoteAddr == g.client {
		r = r.WithContext(r.Context())
		r.RemoteAddr = g.peer
	}
	return r
}

// unexported returns a field of c that Gin gives no other way to. Should it ever
// change, the Value is not valid, and a test fails.
func unexported(c *gin.Context, name string, kind reflect.Kind) reflect.Value {
	field := reflect.ValueOf(c).Elem().FieldByName(name)
	if field.Kind() != kind {
		return reflect.Value{}
	}
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
}

// ginWriter counts what outer layers have written, and drops a late status
// without the warning of Gin's debug mode.
type ginWriter struct {
	gin.ResponseWriter
	before int
}

func (w ginWriter) Written() bool { return w.Size() != notWritten }

func (w ginWriter) Size() int {
	if w.before == notWritten {
		return w.ResponseWriter.Size()
	}
	return w.before + max(w.ResponseWriter.Size(), 0)
}

func (w ginWriter) WriteHeader(status int) {
	if !w.Written() {
		w.ResponseWriter.WriteHeader(status)
	}
}

func (w ginWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
