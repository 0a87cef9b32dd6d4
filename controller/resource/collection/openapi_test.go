package collection_test

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework/openapi"
)

func TestOpenAPIMatchesTheWire(t *testing.T) {
	t.Parallel()
	api := library(t, openSQLite(t))
	acl.New(api).Allow("*", acl.Public)
	app := newApp(t, api)
	handler, err := app.Build()
	require.NoError(t, err)
	data, err := openapi.Document(app, openapi.Options{Title: "Library", Version: "1"})
	require.NoError(t, err)
	doc, err := openapi3.NewLoader().LoadFromData(data)
	require.NoError(t, err)

	validate := func(content openapi3.Content, text, about string) {
		t.Helper()
		var v any
		require.NoError(t, json.Unmarshal([]byte(text), &v), about)
		require.Len(t, content, 1, about)
		for _, media := range content {
			assert.NoError(t, media.Schema.Value.VisitJSON(v), about)
		}
	}
	for _, request := range []string{
		"GET books:list?appends=author,tags,reviews.book", "GET books:list?fields=title", "GET books:list?sort=colour",
		"GET books:get?filterByTk=4&appends=author", "GET books:get?filterByTk=99", "GET books/1/tags:list", "GET users/2/profile:get",
		`POST books:create {"title":"t","year":null}`, `POST books:create {"title":"t","isbn":"111"}`, `POST books:create {"year":1}`,
		`POST books:update?filterByTk=1 {"year":1}`, `POST books:update?filter={"id":1} {"year":2}`,
		"POST books:destroy?filterByTk=5", "POST authors:destroy?filterByTk=1",
		"POST books/1/tags:add [1]", "POST books/1/tags:remove [1]", "POST books/1/tags:set []", "POST books/1/tags:toggle?filterByTk=1",
	} {
		parts := strings.SplitN(request, " ", 3)
		path, _, _ := strings.Cut(parts[1], "?")
		item := doc.Paths.Find("/api/" + strings.NewReplacer("/1/", "/{key}/", "/2/", "/{key}/").Replace(path))
		require.NotNil(t, item, request)
		op, got := item.GetOperation(parts[0]), client{handler: handler}.do(request)
		require.NotNil(t, op.Responses.Status(got.status), "%s: %d", request, got.status)
		validate(op.Responses.Status(got.status).Value.Content, got.text, request)
		if len(parts) == 3 {
			validate(op.RequestBody.Value.Content, parts[2], request)
		}
	}
	writable := doc.Paths.Find("/api/books:create").Post.RequestBody.Value.Content["application/json"].Schema.Value.Properties
	assert.Equal(t, []string{"authorId", "isbn", "title", "year"}, slices.Sorted(maps.Keys(writable)))
	assert.NotContains(t, strings.ToLower(string(data)), "passwordhash")
}
