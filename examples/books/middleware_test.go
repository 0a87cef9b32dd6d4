package books

import (
	"errors"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/middlewaretest"
)

func TestVersionSupportedRefusesV1(t *testing.T) {
	got := middlewaretest.Run(t, &versionSupported{}, httptest.NewRequest("GET", "/books?version=v1", nil))
	assert.Equal(t, 400, got.Status)
	assert.False(t, got.NextCalled)
}

func TestVersionSupportedPassesV2(t *testing.T) {
	got := middlewaretest.Run(t, &versionSupported{}, httptest.NewRequest("GET", "/books?version=v2", nil))
	assert.True(t, got.NextCalled)
}

func TestResponseTimeIsSetOnErrorsToo(t *testing.T) {
	got := middlewaretest.Run(t, &responseTime{}, httptest.NewRequest("GET", "/", nil), middlewaretest.Next(framework.Error(errors.New("down"))))
	assert.Equal(t, 500, got.Status)
	assert.Regexp(t, `^\d+\.\d{3}ms$`, got.Header.Get("X-Response-Time"))
}

func TestAdminOnly(t *testing.T) {
	for _, tc := range []struct {
		token, header string
		status        int
	}{
		{"secret", "Bearer secret", 200},
		{"secret", "bearer secret", 200},
		{"secret", "Bearer secre", 401},
		{"secret", "secret", 401},
		{"secret", "", 401},
		{"", "Bearer ", 401},
	} {
		r := httptest.NewRequest("DELETE", "/books/1", nil)
		r.Header.Set("Authorization", tc.header)
		assert.Equal(t, tc.status, middlewaretest.Run(t, &adminOnly{token: tc.token}, r).Status, "%+v", tc)
	}
}
