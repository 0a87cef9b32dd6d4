package collection_test

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
	"github.com/gibson/gibson/middleware/transaction"
)

// silentTimeout is far below the waits that a request would have without it: 15 and 30 seconds, or for good.
const silentTimeout, silentLimit = time.Second, 10 * time.Second

// silence is a write to row n of memos, whose database falls silent at the message with that number.
type silence struct {
	kind, address string
	direct        *gorm.DB
	inTransaction bool
	delivered     bool
}

// try reports whether the write had that many messages.
func (s silence) try(t *testing.T, n int) (blown bool) {
	proxy := testenv.NewProxy(t, s.address)
	db := open(t, testdb.Dialector(t, s.kind, proxy.URL))
	api := resource.New(resource.Options{})
	collection.Define[Memo](api, db, "memos", collection.WithTimeout(silentTimeout))
	acl.New(api).Allow("*", acl.Public)
	app := newApp(t, api)
	if s.inTransaction {
		app.Use(framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			ctx, cancel := context.WithTimeout(req.Context(), silentTimeout)
			defer cancel()
			req.SetContext(ctx)
			return transaction.New(db).Resolve(req, next)
		}), framework.Before("restApi"))
	}
	handler, err := app.Build()
	if !assert.NoError(t, err) {
		return false
	}
	c, row := client{handler: handler}, fmt.Sprintf(" WHERE id = %d", n+1)
	write := func(text string) reply { return c.do(fmt.Sprintf(`PUT memos/%d {"text":%q}`, n+1, text)) }
	if !assert.Eventually(t, func() bool { return write("warm").status == http.StatusOK }, time.Minute, time.Millisecond) {
		return false
	}

	fuse := &testenv.Fuse{Delivered: s.delivered}
	fuse.Passes.Store(int64(n))
	proxy.Arm(fuse)
	began := time.Now()
	got := write("new")
	proxy.Arm(nil)
	message := fuse.Blown.Load()
	if message == nil {
		return false
	}
	about := fmt.Sprintf("silent at %.80q: %s", *message, got.text)
	assert.Less(t, time.Since(began), silentLimit, about)

	ctx, cancel := context.WithTimeout(t.Context(), silentLimit)
	defer cancel()
	var text string
	assert.NoError(t, s.direct.WithContext(ctx).Raw("SELECT text FROM memos"+row+" FOR UPDATE").Scan(&text).Error, "its lock is gone; "+about)
	switch got.status {
	case http.StatusOK:
		assert.Equal(t, "new", text, about)
	case http.StatusServiceUnavailable:
		assert.Equal(t, "warm", text, about)
	default:
		assert.Contains(t, got.text, "the outcome is unknown", about)
	}
	return true
}

func TestAWriteEndsInTimeWhereverItsDatabaseFallsSilent(t *testing.T) {
	t.Parallel()
	const most = 24 // messages of one write
	for _, kind := range []string{"postgres", "mysql"} {
		for _, s := range []silence{{}, {delivered: true}, {inTransaction: true}, {inTransaction: true, delivered: true}} {
			t.Run(fmt.Sprintf("%s, in a transaction %t, delivered %t", kind, s.inTransaction, s.delivered), func(t *testing.T) {
				s.kind, s.address = kind, testdb.Address(t, kind)
				s.direct = open(t, testdb.Dialector(t, kind, s.address))
				require.NoError(t, s.direct.AutoMigrate(&Memo{}))
				insert(t, s.direct, make([]Memo, most))
				var wg sync.WaitGroup
				blown := make([]bool, most)
				for n := range most {
					wg.Go(func() { blown[n] = s.try(t, n) })
				}
				wg.Wait()
				assert.True(t, blown[0] && !blown[most-1], "each message has had its turn: %v", blown)
			})
		}
	}
}

func TestAWriteThatTimesOutKeepsNoLock(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"postgres", "mysql"} {
		t.Run(kind, func(t *testing.T) {
			db := testdb.New(t, kind)
			hasty := serveOpenly(t, library(t, db, collection.WithTimeout(silentTimeout)))
			holder := db.Begin()
			defer holder.Rollback()
			require.NoError(t, holder.Exec("UPDATE books SET year = 1 WHERE id = 2").Error)
			hasty.run(t, step{do: `POST books:update [{"id":1,"year":2},{"id":2,"year":2}]`, status: 503})
			ctx, cancel := context.WithTimeout(t.Context(), silentLimit)
			defer cancel()
			assert.NoError(t, db.WithContext(ctx).Exec("UPDATE books SET year = 3 WHERE id = 1").Error)
		})
	}
}
