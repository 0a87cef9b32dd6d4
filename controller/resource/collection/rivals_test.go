package collection_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/dberr"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware/transaction"
)

// rivals runs n clients at once, each for some rounds and with a random source of its own.
func rivals(n, rounds int, round func(who, i int, random *rand.Rand)) {
	var wg sync.WaitGroup
	for who := range n {
		wg.Go(func() {
			random := rand.New(rand.NewPCG(1, uint64(who)))
			for i := range rounds {
				round(who, i, random)
			}
		})
	}
	wg.Wait()
}

func TestClientsThatUpdateTheSameRowsInAnyOrderAllSucceed(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, defineBilling(t, db))
		c.run(t, step{do: "POST bills/1/items " + times(10, `{"amount":1}`), status: 201}, step{do: "POST stamps " + times(10, `{"code":"#"}`), status: 201},
			step{do: "POST bills " + times(8, `{"code":"#"}`), status: 201})
		var deadlocks atomic.Int64
		count := func(db *gorm.DB) {
			if dberr.Of(db.Error).Kind == dberr.Contended {
				deadlocks.Add(1)
			}
		}
		require.NoError(t, db.Callback().Query().After("gorm:query").Register("deadlocks", count))
		require.NoError(t, db.Callback().Update().After("gorm:update").Register("deadlocks", count))
		rivals(8, 8, func(who, i int, random *rand.Rand) {
			shuffled := func(format string, from int) string {
				var items []string
				for _, n := range random.Perm(10) {
					items = append(items, strings.NewReplacer("#", fmt.Sprint(from+n), "?", fmt.Sprint(1+who+8*i)).Replace(format))
				}
				return "[" + strings.Join(items, ",") + "]"
			}
			c.run(t, step{do: []string{
				"POST items:update " + shuffled(`{"id":#,"amount":?}`, 4),
				"POST bills/1/items:update " + shuffled(`{"id":#,"amount":?}`, 4),
				fmt.Sprintf(`POST items:update?filter={"id":%s} {"amount":%d}`, shuffled("#", 4), 100+who),
				fmt.Sprintf(`PUT bills/%d?updateAssociationValues=stamps {"stamps":%s}`, 2+who, shuffled(`{"code":"#","color":"?"}`, 0)),
			}[random.IntN(4)]})
		})
		assert.Zero(t, deadlocks.Load())
		assert.Equal(t, "1", stored(t, db, "SELECT count(DISTINCT amount) FROM bill_items WHERE id >= 4"))
	})
}

func TestReadersBesideNestedWritesSeeNoHalfOfOne(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		migrateCookbook(t, db)
		api := resource.New(resource.Options{})
		collection.Define[Recipe](api, db, "recipes", patient(), collection.WithOwned("steps"))
		collection.Define[Stage](api, db, "steps", patient())
		c := serveOpenly(t, api)
		c.run(t, step{do: `POST recipes {"name":"n"}`, status: 201})
		// The pause gives a write the time to land between a read's statements.
		require.NoError(t, db.Callback().Query().After("gorm:query").Register("pause", func(*gorm.DB) { time.Sleep(time.Millisecond) }))
		var writing atomic.Int64
		writing.Store(2)
		rivals(6, 1, func(who, _ int, random *rand.Rand) {
			for i := 0; who < 2 && i < 25; i++ {
				n, name := 1+random.IntN(3), fmt.Sprint(who, "-", i)
				c.run(t, step{do: fmt.Sprintf(`PUT recipes/1 {"name":%q,"serves":%d,"steps":%s}`, name, n, times(n, `{"name":"`+name+`"}`))})
			}
			if who < 2 {
				writing.Add(-1)
			}
			for who >= 2 && writing.Load() > 0 {
				var page struct{ Data []Recipe }
				if got := c.do("GET recipes?appends=steps"); assert.NoError(t, json.Unmarshal([]byte(got.text), &page)) && assert.Len(t, page.Data, 1, got.text) {
					recipe := page.Data[0]
					assert.Len(t, recipe.Steps, recipe.Serves, got.text)
					assert.Equal(t, 1+recipe.Serves, strings.Count(got.text, `"name":"`+recipe.Name+`"`), got.text)
				}
			}
		})
	})
}

func TestClientsOfAnUnlimitedPoolWaitTheirTurn(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, library(t, db))
		pool, err := db.DB()
		require.NoError(t, err)
		pool.SetMaxOpenConns(0)
		pool.SetMaxIdleConns(300)
		rivals(300, 1, func(who, _ int, _ *rand.Rand) {
			c.run(t, step{do: []string{"GET books/1", "GET books?appends=tags", fmt.Sprintf(`PUT books/1 {"year":%d}`, who)}[who%3]})
		})
		if db.Name() != "sqlite" { // which has no server to run out
			assert.LessOrEqual(t, pool.Stats().OpenConnections, 2*32, "a place is free just before its connection is")
		}
	})
}

func TestAServerThatTakesNoMoreConnectionsIsWaitedFor(t *testing.T) {
	t.Parallel()
	address := testdb.Address(t, "postgres")
	admin := open(t, testdb.Dialector(t, "postgres", address))
	library(t, admin)
	role := stored(t, admin, "SELECT current_database()")
	execute(t, admin, "CREATE ROLE "+role+" LOGIN CONNECTION LIMIT 2", "GRANT ALL ON ALL TABLES IN SCHEMA public TO "+role)
	t.Cleanup(func() { assert.NoError(t, admin.Exec("DROP OWNED BY "+role+"; DROP ROLE "+role).Error) })
	c := serveOpenly(t, defineLibrary(open(t, testdb.Dialector(t, "postgres", address+"&user="+role))))
	rivals(30, 2, func(who, i int, _ *rand.Rand) {
		c.run(t, step{do: []string{"GET books/1", fmt.Sprintf(`PUT books/1 {"year":%d}`, who)}[i]})
	})
}

func TestWritesBesideADestroy(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, library(t, db))
		rivals(4, 25, func(who, _ int, _ *rand.Rand) {
			got := c.do([]string{`DELETE tags?filter={"name":"x"}`, `POST tags:updateOrCreate?filterKeys=name {"name":"x"}`}[who%2])
			assert.Less(t, got.status, 300, got.text)
		})
		for range 25 {
			var tag Tag
			require.NoError(t, json.Unmarshal(c.do(`POST tags {"name":"y"}`).parsed(t).Data, &tag))
			rivals(4, 1, func(who, _ int, _ *rand.Rand) {
				if who == 0 {
					c.run(t, step{do: fmt.Sprint("DELETE tags/", tag.ID)})
				} else if got := c.do(fmt.Sprintf("POST books/%d/tags:add [%d]", who, tag.ID)); got.status != http.StatusNotFound {
					assert.Equal(t, http.StatusOK, got.status, got.text)
				}
			})
		}
	})
}

func TestUpsertsMakeOneRowUnderRepeatableRead(t *testing.T) {
	t.Parallel()
	db := open(t, testdb.Dialector(t, "postgres", testdb.Address(t, "postgres")+"&default_transaction_isolation=repeatable%20read"))
	api := library(t, db)
	c := serveOpenly(t, api)
	rivals(8, 5, func(_, i int, _ *rand.Rand) {
		assert.Less(t, c.do(fmt.Sprintf(`POST authors:firstOrCreate?filterKeys=name {"name":"%d"}`, i)).status, 300)
	})
	assert.Equal(t, "8", stored(t, db, "SELECT count(*) FROM authors"))

	upsert := func(ctx context.Context) error {
		return api.Execute(ctx, "authors", "firstOrCreate", resource.Params{Values: object{"name": "x"}, Extra: object{"filterKeys": "name"}}).Err()
	}
	err := transaction.Run(t.Context(), db, func(ctx context.Context) error {
		require.NoError(t, db.WithContext(ctx).Find(&[]Author{}).Error)
		require.NoError(t, upsert(t.Context()))
		return upsert(ctx)
	})
	assert.Equal(t, http.StatusConflict, framework.Error(err).Status())
}
