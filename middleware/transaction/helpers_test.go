package transaction_test

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware/transaction"
)

type Note struct {
	ID   int64  `json:"id"`
	Text string `json:"text" gorm:"size:50;uniqueIndex"`
}

// notes is a table, and a collection over it.
type notes struct {
	db  *gorm.DB
	api *resource.API
}

func newNotes(t testing.TB, db *gorm.DB) notes {
	t.Helper()
	require.NoError(t, db.AutoMigrate(&Note{}))
	return servedNotes(db)
}

func servedNotes(db *gorm.DB) notes {
	api := resource.New(resource.Options{Prefix: "/api"})
	collection.Define[Note](api, db, "notes")
	acl.New(api).Allow("*", acl.Public)
	return notes{db, api}
}

// onEach runs a test on each database, with a pool of one connection: whatever
// went round the transaction would wait for it.
func onEach(t *testing.T, test func(t *testing.T, n notes)) {
	t.Helper()
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		n := newNotes(t, db)
		pool, err := db.DB()
		require.NoError(t, err)
		pool.SetMaxOpenConns(1)
		test(t, n)
	})
}

// add writes as a store of the app's own would.
func (n notes) add(ctx context.Context, text string) error {
	return transaction.DB(ctx, n.db).Create(&Note{Text: text}).Error
}

// create writes through the stock action.
func (n notes) create(ctx context.Context, text string) framework.Response {
	return n.api.Execute(ctx, "notes", "create", resource.Params{Values: map[string]any{"text": text}})
}

// take returns what is stored, and empties the table.
func (n notes) take(t *testing.T) string {
	t.Helper()
	var texts []string
	require.NoError(t, n.db.Model(&Note{}).Order("text").Pluck("text", &texts).Error)
	require.NoError(t, n.db.Exec("DELETE FROM notes").Error)
	return strings.Join(texts, " ")
}

func newApp(opts ...framework.Option) *framework.App {
	return framework.New(append(opts, framework.WithLogger(slog.New(slog.DiscardHandler)))...)
}

func build(t *testing.T, app *framework.App) http.Handler {
	t.Helper()
	handler, err := app.Build()
	require.NoError(t, err)
	return handler
}

func post(h http.Handler, target string, body io.Reader) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, target, body)
	r.Header.Set("Content-Type", "application/json")
	h.ServeHTTP(w, r)
	return w
}

// answer runs a handler inside the middleware.
func (n notes) answer(t *testing.T, h framework.Handler) *httptest.ResponseRecorder {
	t.Helper()
	app := newApp()
	app.Handle(http.MethodPost, "/", h, transaction.New(n.db))
	return post(build(t, app), "/", nil)
}
