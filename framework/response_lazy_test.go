package framework_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
)

type countedBody struct{ made int }

func (*countedBody) JSON() []byte { return []byte(`{"n":1}`) }

func (b *countedBody) Value() any {
	b.made++
	return map[string]any{"n": 1}
}

func TestALazyBodyIsMadeOnlyForItsReader(t *testing.T) {
	body := &countedBody{}
	resp := framework.OK(nil).WithLazyBody(body).WithStatus(http.StatusCreated).WithHeader("Etag", `"1"`)
	encoded, data, _ := resp.Encode()
	assert.JSONEq(t, `{"n":1}`, string(data))
	assert.True(t, resp.IsJSON())
	assert.NoError(t, resp.Err())
	assert.Same(t, body, encoded.LazyBody())
	assert.Equal(t, `"1"`, resp.WithBody(2).Header("Etag"))
	assert.Empty(t, encoded.WithBody(2).Header("Etag"))
	assert.Zero(t, body.made)

	resp.Body().(map[string]any)["n"] = 2
	_, data, _ = resp.Encode()
	assert.JSONEq(t, `{"n":2}`, string(data))
	assert.Nil(t, resp.LazyBody())
	assert.Equal(t, resp.Body(), encoded.Body())
	assert.Equal(t, 1, body.made)
}
