package adapt

import (
	"net"
	"net/http"
	"reflect"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/framework"
)

// ginMultipartMemory is Gin's default.
const ginMultipartMemory = 32 << 20

// ginCall is one run of Gin code for a request.
type ginCall struct {
	req          *framework.Request
	peer, client string // RemoteAddr as it is, and as Gin is shown it
}

// run calls handlers with a context that is never pooled, so Gin code may keep
// it. The engine has no routes and does not come from gin.New: both print in
// debug mode, and the mode is not ours to switch while requests are running.
func (g *ginCall) run(w http.ResponseWriter, r *http.Request, handlers ...gin.HandlerFunc) {
	engine := &gin.Engine{MaxMultipartMemory: ginMultipartMemory}
	engine.SecureJsonPrefix("while(1);")
	engine.NoRoute(append(gin.HandlersChain{g.around}, handlers...)...)
	c := gin.CreateTestContextOnly(w, engine)
	c.Request = r
	engine.HandleContext(c)
}

func (g *ginCall) around(c *gin.Context) {
	w := c.Writer
	w.WriteHeader(http.StatusOK) // NoRoute starts from 404
	c.Writer = quietWriter{w}
	for _, name := range g.req.PathNames() {
		c.AddParam(name, g.req.Path(name))
	}
	setFullPath(c, g.req.Pattern())
	g.showClient(c.Request)
	g.absorb(c)
	c.Next()
	g.publish(c)
	removeUploads(g.req, c.Request)
	w.WriteHeaderNow()
}

// showClient makes c.ClientIP give the app's answer. The engine trusts no proxy,
// so that is the address in RemoteAddr.
func (g *ginCall) showClient(r *http.Request) {
	g.peer, g.client = r.RemoteAddr, r.RemoteAddr
	ip := g.req.ClientIP()
	if host, _, _ := net.SplitHostPort(r.RemoteAddr); host != ip && net.ParseIP(ip) != nil {
		g.client = net.JoinHostPort(ip, "0")
		r.RemoteAddr = g.client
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

// setFullPath writes the unexported field behind c.FullPath, which Gin fills
// from its own routes only. Should the field ever change, FullPath is empty and
// a test fails.
func setFullPath(c *gin.Context, pattern string) {
	if field := reflect.ValueOf(c).Elem().FieldByName("fullPath"); field.Kind() == reflect.String {
		reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem().SetString(pattern)
	}
}

// quietWriter drops a late status without the warning of Gin's debug mode.
type quietWriter struct{ gin.ResponseWriter }

func (w quietWriter) WriteHeader(status int) {
	if !w.Written() {
		w.ResponseWriter.WriteHeader(status)
	}
}

func (w quietWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
