package adapt

import (
	"net/http"
	"net/url"
	"sync"

	"github.com/gin-gonic/gin"

	"github.com/gibson/gibson/internal/ginmode"
)

// ginRoute is an engine with one route and a request that matches it, as Gin
// takes c.FullPath and the handlers of c.Next from its own routes only.
type ginRoute struct {
	engine   *gin.Engine
	settings *gin.Engine // it has no routes, so its contexts set no room aside for them
	request  *http.Request
}

var ginRoutes = struct {
	sync.RWMutex
	byKey map[routeKey]*ginRoute
}{byKey: map[routeKey]*ginRoute{}}

type routeKey struct {
	pattern string
	unix    bool
}

func routeOf(pattern string, unix bool) *ginRoute {
	key := routeKey{pattern, unix}
	ginRoutes.RLock()
	route := ginRoutes.byKey[key]
	ginRoutes.RUnlock()
	if route == nil {
		route = newGinRoute(key)
		ginRoutes.Lock()
		defer ginRoutes.Unlock()
		ginRoutes.byKey[key] = route
	}
	return route
}

func newGinRoute(key routeKey) (route *ginRoute) {
	defer ginmode.Quiet()()
	engine, settings := gin.New(), gin.New()
	settings.ForwardedByClientIP, engine.RedirectTrailingSlash = false, false
	if key.unix {
		settings.TrustedPlatform = clientHeader
	}
	handlers := gin.HandlersChain{startGin}
	for range maxLinks {
		handlers = append(handlers, nextGin)
	}
	engine.NoRoute(handlers...)
	route = &ginRoute{engine, settings, &http.Request{Method: http.MethodGet, URL: &url.URL{Path: "/"}}}
	if key.pattern != "" {
		defer func() { _ = recover() }() // a pattern that Gin cannot hold is left to NoRoute
		engine.GET(key.pattern, handlers...)
		route.request.URL.Path = key.pattern
	}
	return route
}
