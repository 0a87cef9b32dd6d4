package resource_test

import (
	"slices"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework/openapi"
)

func TestOpenAPIDescribesBothForms(t *testing.T) {
	s := commentSite(t)
	s.api.RegisterAction("posts.comments:destroy", answer(1))
	acl.New(s.api).Allow("posts.comments:list", acl.Public)
	data, err := openapi.Document(s.app, openapi.Options{Title: "Blog", Version: "1"})
	require.NoError(t, err)
	doc, err := openapi3.NewLoader().LoadFromData(data)
	require.NoError(t, err)
	require.NoError(t, doc.Validate(t.Context()))

	const at = "/api/posts/{associatedKey}/comments"
	var operations []string
	for path, item := range doc.Paths.Map() {
		for method := range item.Operations() {
			operations = append(operations, method+" "+path[len(at):])
		}
	}
	slices.Sort(operations)
	assert.Equal(t, []string{
		"DELETE ", "DELETE /{resourceKey}", "GET ", "GET /{resourceKey}", "GET :get", "GET :get/{resourceKey}", "GET :list",
		"POST ", "POST /{resourceKey}", "POST :create", "POST :destroy", "POST :raw", "POST :signGuestbook",
	}, operations)

	list, create := doc.Paths.Value(at).Get, doc.Paths.Value(at+":create").Post
	assert.Empty(t, list.Security)
	assert.Nil(t, list.Responses.Status(401))
	page := list.Responses.Status(200).Value.Content["application/json"].Schema.Value
	assert.Contains(t, page.Properties, "meta")

	assert.Equal(t, "Write a comment", create.Summary)
	assert.Equal(t, &openapi3.SecurityRequirements{{"bearer": {}}}, create.Security)
	assert.NotNil(t, create.Responses.Status(403))
	assert.Contains(t, create.Responses.Status(201).Value.Content["application/json"].Schema.Value.Properties, "data")
	assert.NotNil(t, doc.Paths.Value(at+":destroy").Post.Parameters.GetByInAndName("query", "filterByTk"))
}
