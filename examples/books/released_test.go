package books_test

import (
	"encoding/json"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/examples/books"
)

// The files in testdata/released are dumps of two databases that the first
// release made, and what it answered from them.
func TestADatabaseOfTheFirstReleaseOpensWhole(t *testing.T) {
	t.Parallel()
	var answers map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(released(t, "answers.json")), &answers))
	require.NotEmpty(t, answers)

	for _, kind := range []string{"sqlite", "postgres"} {
		t.Run(kind, func(t *testing.T) {
			database, dump := emptyDatabase(t, kind), released(t, kind+".sql")
			db := connect(t, database)
			_, err := db.ConnPool.ExecContext(t.Context(), dump)
			require.NoError(t, err)
			var key string
			require.NoError(t, db.Raw("SELECT value FROM secrets").Scan(&key).Error)

			d := startDemo(t, books.Config{Database: database, Seed: true})
			for target, want := range answers {
				assert.JSONEq(t, string(want), d.send(adminToken, "GET "+target).Body, target)
			}
			d.play(
				step{renewed(t, dump, "live", key), "GET /api/auth:check", 200, `{"id":1,"username":"reader","role":"member"}`, ""},
				step{renewed(t, dump, "ended", key), "GET /api/auth:check", 401, "revoked", ""},
				step{d.signIn("Reader"), `POST /api/books/1/reviews {"rating":2}`, 201, `"id":3,"rating":2,"userId":2`, ""},
				step{"", `POST /api/auth:signIn {"account":"reader","password":"long enough!"}`, 401, "", ""},
				step{adminToken, `POST /books {"title":"Sequel","author":"Author One"}`, 201, `"id":5`, ""},
			)
		})
	}
}

func released(t *testing.T, name string) string {
	data, err := os.ReadFile("testdata/released/" + name)
	require.NoError(t, err)
	return string(data)
}

// renewed returns a token that the dump's first lines name. It lasted a day, so it gets new times and keeps all else.
func renewed(t *testing.T, dump, name, key string) string {
	claims := jwt.MapClaims{}
	token, err := jwt.ParseWithClaims(regexp.MustCompile(name + ` token: (\S+)`).FindStringSubmatch(dump)[1], claims,
		func(*jwt.Token) (any, error) { return []byte(key), nil }, jwt.WithoutClaimsValidation())
	require.NoError(t, err)
	claims["iat"], claims["exp"] = time.Now().Unix(), time.Now().Add(time.Hour).Unix()
	signed, err := token.SignedString([]byte(key))
	require.NoError(t, err)
	return signed
}
