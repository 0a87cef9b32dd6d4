package books_test

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/internal/test/testdb"
)

// The files in testdata/released are dumps of databases that releases made, and what they answered from them.
func TestAReleasedDatabaseOpensWhole(t *testing.T) {
	var answers map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(released(t, "answers.json")), &answers))
	require.NotEmpty(t, answers)

	onEachDatabase(t, func(t *testing.T, database string) {
		db, dump := restore(t, database)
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

func TestAReleasedDatabaseKeepsItsRepeatedReviewsAndNames(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		db, _ := restore(t, database)
		testdb.Exec(t, db,
			`INSERT INTO reviews (book_id, user_id, rating) VALUES (1, 1, 2), (1, 1, 3), (2, NULL, 5)`,
			`INSERT INTO users (username, password_hash) SELECT 'reader ', password_hash FROM users WHERE id = 1`,
			`INSERT INTO users (username, password_hash) SELECT ' ', password_hash FROM users WHERE id = 1`)

		d := startDemo(t, books.Config{Database: database})
		for name, id := range map[string]string{"reader": "1", "Reader": "2", "reader ": "3", " ": "4", "READER": "1"} {
			d.play(step{d.signIn(name), "GET /api/auth:check", 200, `"id":` + id + ",", ""})
		}
		reader := d.signIn("reader")
		d.play(
			step{"", "GET /api/reviews", 200, `"count":5,`, ""},
			step{reader, `POST /api/books/1/reviews {"rating":1}`, 409, "", ""},
			step{reader, `PATCH /api/reviews/1 {"rating":5}`, 200, "Salty", ""},
			step{reader, "DELETE /api/reviews/3", 200, "", ""},
			step{adminToken, `PUT /api/users/2 {"id":2,"username":"Reader"}`, 200, "", ""},
			step{"", `POST /api/auth:signUp {"username":"rEADER","password":"long enough"}`, 409, "", ""},
		)
	})
}

// restore fills an empty database from its dump.
func restore(t *testing.T, database string) (db *gorm.DB, dump string) {
	if strings.HasPrefix(database, "mysql:") {
		database += "?multiStatements=true"
	}
	db = connect(t, database)
	dump = released(t, db.Name()+".sql")
	_, err := db.ConnPool.ExecContext(t.Context(), dump)
	require.NoError(t, err)
	return connect(t, database), dump // a dump changes the settings of its connection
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
