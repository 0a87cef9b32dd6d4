package transaction_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware"
	"github.com/gibson/gibson/middleware/transaction"
)

func TestTheAnswerDecidesWhatIsKept(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		for _, c := range []struct {
			answer func() framework.Response
			status int
			kept   string
		}{
			{func() framework.Response { return framework.Created(1) }, 201, "own stock"},
			{func() framework.Response { return framework.Redirect(303, "/") }, 303, "own stock"},
			{func() framework.Response { return framework.BadRequest("no") }, 400, ""},
			{func() framework.Response { return framework.Text(404, "no") }, 404, ""},
			{func() framework.Response { return framework.Error(errors.New("no")) }, 500, ""},
			{func() framework.Response { return framework.OK(math.NaN()) }, 500, ""},
			{func() framework.Response { panic("no") }, 500, ""},
		} {
			w := n.answer(t, func(req *framework.Request) framework.Response {
				assert.NoError(t, n.add(req.Context(), "own"))
				assert.NoError(t, n.create(req.Context(), "stock").Err())
				return c.answer()
			})
			assert.Equal(t, c.status, w.Code)
			assert.Equal(t, c.kept, n.take(t), c.status)
		}
	})
}

func TestStockRoutesAndCollectionDBJoin(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		n.api.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			resp := next()
			assert.NoError(t, collection.DB(req).Create(&Note{Text: "audit"}).Error)
			if req.Query("undo") != "" {
				return framework.Forbidden("no")
			}
			return resp
		}))
		app := newApp()
		app.Use(transaction.New(n.db))
		n.api.Mount(app)
		h := build(t, app)
		assert.Equal(t, 403, post(h, "/api/notes?undo=1", strings.NewReader(`{"text":"a"}`)).Code)
		assert.Empty(t, n.take(t))
		assert.Equal(t, 201, post(h, "/api/notes", strings.NewReader(`{"text":"a"}`)).Code)
		assert.Equal(t, "a audit", n.take(t))
	})
}

func TestAFailedCommitReplacesTheAnswer(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		testdb.Exec(t, n.db, "sqlite,postgres: CREATE TABLE pins (note_id bigint REFERENCES notes (id) DEFERRABLE INITIALLY DEFERRED)")
		spoil, status := "INSERT INTO pins VALUES (999)", http.StatusConflict
		if n.db.Name() == "mysql" { // it defers no constraint, so the connection ends instead
			spoil, status = "KILL CONNECTION_ID()", http.StatusServiceUnavailable
		}
		w := n.answer(t, func(req *framework.Request) framework.Response {
			assert.NoError(t, n.add(req.Context(), "a"))
			for range 2 { // Oracle's MySQL shows only at the next statement that the connection has ended
				transaction.DB(req.Context(), n.db).Exec(spoil)
			}
			return framework.Created("done").WithHeader("Location", "/notes/1")
		})
		assert.Equal(t, status, w.Code, w.Body.String())
		assert.Empty(t, w.Header().Get("Location"))
		assert.Empty(t, n.take(t))
	})
}

func TestAStreamRunsAfterTheCommit(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		w := n.answer(t, func(req *framework.Request) framework.Response {
			ctx := req.Context()
			assert.NoError(t, n.add(ctx, "a"))
			return framework.Stream("text/plain", func(_ context.Context, w io.Writer) error {
				var note Note
				if err := transaction.DB(ctx, n.db).Take(&note).Error; err != nil {
					return err
				}
				_, err := io.WriteString(w, note.Text)
				return err
			})
		})
		assert.Equal(t, "a", w.Body.String())
	})
}

func TestASlowClientHoldsNoLock(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		write := func(req *framework.Request) framework.Response {
			if err := n.add(req.Context(), "slow"); err != nil {
				return framework.Error(err)
			}
			body, err := io.ReadAll(req.BodyStream())
			assert.NoError(t, err)
			return framework.Text(200, string(body))
		}
		app := newApp()
		app.Use(middleware.BodyLimit(4))
		app.Handle(http.MethodPost, "/small", write, transaction.New(n.db))
		app.Handle(http.MethodPost, "/large", write, transaction.New(n.db), middleware.BodyLimit(100))
		h := build(t, app)
		for target, start := range map[string]string{"/small": "12", "/large": "123456789"} {
			body, client := io.Pipe()
			var wg sync.WaitGroup
			wg.Go(func() { assert.Equal(t, start+"!", post(h, target, body).Body.String()) })
			_, _ = io.WriteString(client, start)
			assert.NoError(t, n.create(t.Context(), "quick").Err())
			_, _ = io.WriteString(client, "!")
			require.NoError(t, client.Close())
			wg.Wait()
			assert.Equal(t, "quick slow", n.take(t))
		}
	})
}

func TestConcurrentRequestsAndStockActionsTakeTurns(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *gorm.DB) {
		n, app := newNotes(t, db), newApp()
		app.Handle(http.MethodPost, "/:text", func(req *framework.Request) framework.Response {
			if err := n.add(req.Context(), "own"+req.Path("text")); err != nil {
				return framework.Error(err)
			}
			return n.create(req.Context(), "joined"+req.Path("text"))
		}, transaction.New(db))
		h := build(t, app)
		var wg sync.WaitGroup
		for i := range 30 {
			wg.Go(func() { assert.Equal(t, 201, post(h, fmt.Sprint("/", i), nil).Code) })
			wg.Go(func() { assert.NoError(t, n.create(t.Context(), fmt.Sprint("alone", i)).Err()) })
		}
		wg.Wait()
		assert.Len(t, strings.Fields(n.take(t)), 90)
	})
}

func TestADatabaseThatIsGoneFailsOnlyWhatUsesIt(t *testing.T) {
	onEach(t, func(t *testing.T, n notes) {
		pool, err := n.db.DB()
		require.NoError(t, err)
		require.NoError(t, pool.Close())
		assert.Equal(t, 204, n.answer(t, func(*framework.Request) framework.Response { return framework.NoContent() }).Code)
		assert.Equal(t, 503, n.answer(t, func(req *framework.Request) framework.Response {
			return framework.Error(n.add(req.Context(), "a"))
		}).Code)
		assert.Equal(t, 503, n.answer(t, func(req *framework.Request) framework.Response {
			_ = n.add(req.Context(), "a")
			return framework.NoContent()
		}).Code)
	})
}

func TestBuildRefusesANilDatabase(t *testing.T) {
	app := newApp()
	app.Use(transaction.New(nil))
	_, err := app.Build()
	assert.ErrorContains(t, err, "the database is nil")
}
