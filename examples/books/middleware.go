package books

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"
	"time"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
)

// versionSupported answers before the handler.
type versionSupported struct {
	container.Component `name:"version-supported"`
}

func (*versionSupported) Resolve(req *framework.Request, next framework.Next) framework.Response {
	if req.Param("version") == "v1" {
		return framework.BadRequest("Does not support v1")
	}
	return next()
}

// Describe is optional. It tells the OpenAPI document what the middleware adds to a route.
func (*versionSupported) Describe() framework.Info {
	return framework.Info{Responses: map[int]string{http.StatusBadRequest: "The parameter version is v1"}}
}

// responseTime changes the answer after the handler, whatever that answer is.
type responseTime struct {
	container.Component `name:"response-time"`
}

func (*responseTime) Resolve(_ *framework.Request, next framework.Next) framework.Response {
	start := time.Now()
	resp := next()
	return resp.WithHeader("X-Response-Time", fmt.Sprintf("%.3fms", time.Since(start).Seconds()*1000))
}

// adminOnly admits the holder of the admin token.
type adminOnly struct {
	container.Component `name:"admin-only"`

	token string
}

func (a *adminOnly) Resolve(req *framework.Request, next framework.Next) framework.Response {
	// Hashes have one length, so not even the token's length shows in the time.
	got, want := sha256.Sum256([]byte(acl.BearerToken(req))), sha256.Sum256([]byte(a.token))
	if subtle.ConstantTimeCompare(got[:], want[:]) != 1 || a.token == "" {
		return framework.Unauthorized("send the admin token as Authorization: Bearer <token>").WithHeader("WWW-Authenticate", `Bearer realm="api"`)
	}
	return next()
}

func (*adminOnly) Describe() framework.Info {
	return framework.Info{
		Security:  &framework.Security{Name: "bearer", Type: "http", Scheme: "bearer"},
		Responses: map[int]string{http.StatusUnauthorized: "The admin token is missing or wrong"},
	}
}
