package books_test

import (
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testenv"
)

type note struct {
	ID     int64          `json:"id"`
	Labels []string       `json:"labels" gorm:"serializer:json"`
	Doc    map[string]any `json:"doc"    gorm:"serializer:json"`
}

func notesApp(t *testing.T, database string) *framework.App {
	db := connect(t, database)
	require.NoError(t, db.AutoMigrate(&note{}))
	app, api := framework.New(), resource.New(resource.Options{})
	collection.Define[note](api, db, "notes")
	acl.New(api).Allow("*", acl.Public)
	api.Mount(app)
	return app
}

func TestNocoBaseClient(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, database string) {
		shelf := httptest.NewServer(startDemo(t, books.Config{Database: database, Seed: true}).handler())
		defer shelf.Close()
		notes := httptest.NewServer(start(t, notesApp(t, database)).handler())
		defer notes.Close()
		out, err := testenv.Node(t, "books.cjs", shelf.URL+"/api", adminToken, notes.URL+"/api").CombinedOutput()
		require.NoError(t, err, string(out))
		assert.Contains(t, string(out), "all passed")
	})
}
