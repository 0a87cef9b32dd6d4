package openapi_test

import (
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/openapitest"
)

// endpoints adds routes as a plug-in does. One without a handler binds its Input and answers 204.
type endpoints []framework.Endpoint

func (list endpoints) Install(b *framework.Builder) {
	for _, e := range list {
		if input := e.Doc.Input; e.Handler == nil {
			e.Handler = func(req *framework.Request) framework.Response {
				if input == nil {
					return framework.NoContent()
				}
				if err := req.Bind(reflect.New(input).Interface()); err != nil {
					return framework.Error(err)
				}
				return framework.NoContent()
			}
		}
		b.Add(e)
	}
}

func takes[In any](method, path string) framework.Endpoint {
	return framework.Endpoint{Method: method, Path: path, Doc: framework.Doc{Input: reflect.TypeFor[In](), Status: http.StatusNoContent}}
}

func gives[Out any](path string, value *Out) framework.Endpoint {
	return framework.Endpoint{
		Method: http.MethodGet, Path: path, Doc: framework.Doc{Output: reflect.TypeFor[Out]()},
		Handler: func(*framework.Request) framework.Response { return framework.OK(*value) },
	}
}

func newApp(list ...framework.Endpoint) *framework.App {
	app := framework.New(framework.WithLogger(slog.New(slog.DiscardHandler)))
	app.Install(endpoints(list))
	return app
}

// described is an app with its document, which kin-openapi has accepted.
type described struct {
	*openapitest.Contract
	raw []byte
}

func describe(t *testing.T, app *framework.App) described {
	t.Helper()
	raw, err := openapi.Document(app, openapi.Options{})
	require.NoError(t, err)
	handler, err := app.Build()
	require.NoError(t, err)
	return described{openapitest.New(t, raw, handler), raw}
}

// at returns the JSON under the given keys, or null.
func (d described) at(t *testing.T, keys ...string) string {
	t.Helper()
	value := json.RawMessage(d.raw)
	for _, key := range keys {
		var members map[string]json.RawMessage
		require.NoError(t, json.Unmarshal(value, &members))
		if value = members[key]; value == nil {
			return "null"
		}
	}
	return string(value)
}

// request makes one with headers given as name, value. A body is JSON unless they say otherwise.
func request(method, target, body string, headers ...string) *http.Request {
	var content io.Reader
	if body != "" {
		content, headers = strings.NewReader(body), append([]string{"Content-Type", "application/json"}, headers...)
	}
	r := httptest.NewRequest(method, target, content)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	return r
}

// holding is a struct with the one field V.
func holding(t reflect.Type, tag string) reflect.Type {
	return reflect.StructOf([]reflect.StructField{{Name: "V", Type: t, Tag: reflect.StructTag(tag)}})
}

func typ[T any]() reflect.Type { return reflect.TypeFor[T]() }
