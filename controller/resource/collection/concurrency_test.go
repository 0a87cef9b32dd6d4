package collection_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"sync"
	"testing"

	"github.com/libtnb/sqlite"
	"github.com/stretchr/testify/assert"
	"gorm.io/gorm"
)

// atOnce sends n requests at the same time, by turns to each client, and counts their answers.
func atOnce(t *testing.T, clients []client, n, status int, request func(i int) string) map[string]int {
	t.Helper()
	replies := make([]reply, n)
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { replies[i] = clients[i%len(clients)].do(request(i)) })
	}
	wg.Wait()
	counts := map[string]int{}
	for _, r := range replies {
		assert.Equal(t, status, r.status, r.text)
		counts[r.text]++
	}
	return counts
}

func TestConcurrentWritesLoseNothing(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		// Two apps share nothing but the database, as two machines would.
		c := serveOpenly(t, library(t, db))
		both := []client{c, serveOpenly(t, defineLibrary(db))}

		t.Run("create", func(t *testing.T) {
			assert.Len(t, atOnce(t, both, 50, http.StatusCreated, func(i int) string { return fmt.Sprintf(`POST tags {"name":"%d"}`, i) }), 50)
			assert.EqualValues(t, 53, c.do("GET tags").parsed(t).Meta.Count)
		})
		t.Run("toggle from both ends", func(t *testing.T) {
			counts := atOnce(t, both, 41, http.StatusOK, func(i int) string {
				return []string{"POST books/2/tags:toggle/1", "POST tags/1/books:toggle/2"}[i/2%2]
			})
			assert.Equal(t, map[string]int{`{"data":true}`: 21, `{"data":false}`: 20}, counts)
			c.run(t, step{do: "GET books/2/tags", ids: []int{1}})
		})
		t.Run("add", func(t *testing.T) {
			atOnce(t, both, 40, http.StatusOK, func(i int) string { return fmt.Sprintf("POST books/4/tags:add [%d]", 1+i/2) })
			c.run(t, step{do: "GET books/4/tags", ids: upTo(20)})
		})
		t.Run("set leaves one whole set", func(t *testing.T) {
			atOnce(t, both, 24, http.StatusOK, func(i int) string { return fmt.Sprintf("POST books/3/tags:set [%d,%d]", 1+i, 26+i) })
			if ids := c.do("GET books/3/tags").ids(t); assert.Len(t, ids, 2) {
				assert.Equal(t, ids[0]+25, ids[1])
			}
			atOnce(t, both, 24, http.StatusOK, func(i int) string { return fmt.Sprintf("POST authors/3/books:set [%d]", 1+i%4) })
			assert.Len(t, c.do("GET authors/3/books").ids(t), 1)
		})
		t.Run("different fields", func(t *testing.T) {
			for round := range 10 {
				values := []string{fmt.Sprintf(`"title":"%d"`, round), fmt.Sprintf(`"year":%d`, round), fmt.Sprintf(`"isbn":"%d"`, round)}
				atOnce(t, both, 3, http.StatusOK, func(i int) string { return "PUT books/1 {" + values[i] + "}" })
				c.run(t, step{do: "GET books/1?fields=title,year,isbn", data: fmt.Sprintf("{%s,%s,%s}", values[0], values[1], values[2])})
			}
		})
		t.Run("an absent has-one is made once", func(t *testing.T) {
			assert.Len(t, atOnce(t, both, 12, http.StatusOK, func(int) string { return `PUT users/1/profile {"text":"t"}` }), 1)
		})
	})
}

func TestSQLiteNeedsNoSettingsForConcurrentWrites(t *testing.T) {
	t.Parallel()
	c := serveOpenly(t, library(t, open(t, sqlite.Open(filepath.Join(t.TempDir(), "plain.db")+"?_pragma=synchronous(OFF)"))))
	atOnce(t, []client{c}, 50, http.StatusCreated, func(int) string { return `POST books/2/reviews {"rating":3,"userId":1}` })
	assert.EqualValues(t, 50, c.do("GET books/2/reviews").parsed(t).Meta.Count)
}
