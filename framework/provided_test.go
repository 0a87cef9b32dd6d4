package framework_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/gibson/gibson/middleware"
)

func TestAFieldBehindAnOptionalTokenIsToldToBeOptional(t *testing.T) {
	type in struct {
		Claims middleware.JWTClaims `provided:"jwtClaims"`
	}
	app, _ := inputApp[in]()
	app.Use(middleware.JWT(middleware.JWTOptions{Key: []byte(strings.Repeat("k", 32)), Optional: true}))
	_, err := app.Build()
	assert.ErrorContains(t, err, `write provided:"jwtClaims,optional" if it is not always set`)
}
