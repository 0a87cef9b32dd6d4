package apptest_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
)

func TestTheClientKeepsCookies(t *testing.T) {
	app := framework.New()
	app.Handle("POST", "/set", func(req *framework.Request) framework.Response {
		line, _ := req.Body()
		return framework.NoContent().WithHeader("Set-Cookie", string(line))
	})
	app.Handle("GET", "/*path", func(req *framework.Request) framework.Response {
		return framework.Text(http.StatusOK, req.Header("Cookie"))
	})
	c := apptest.New(t, app)
	sent := func(target string, opts ...apptest.Option) string { return c.Do("GET", target, nil, opts...).Body }

	c.Do("POST", "/set", "session=a; Secure; HttpOnly")
	c.Do("POST", "/set", "tab=2; Path=/admin")
	assert.Equal(t, "session=a", sent("/"))
	assert.Equal(t, "tab=2; session=a", sent("/admin/users"))
	assert.Equal(t, "tab=2", sent("http://example.com/admin"), "plain HTTP gets no Secure cookie")
	assert.Empty(t, sent("/", apptest.Header("Host", "other.example")))
	assert.Empty(t, sent("/", apptest.Header("Cookie", "")))
	assert.Equal(t, "session=b; tab=2", sent("/admin", apptest.Header("Cookie", "session=b")))

	c.Do("POST", "/set", "session=; Max-Age=0", apptest.Header("Cookie", "session=forged"))
	assert.Equal(t, "session=a", sent("/"))
	c.Do("POST", "/set", "session=; Max-Age=0")
	assert.Empty(t, sent("/"))
}
