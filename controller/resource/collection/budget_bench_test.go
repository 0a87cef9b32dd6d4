package collection_test

import (
	"fmt"
	"net/http"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
)

type Ledger struct {
	ID        int64          `json:"id"`
	Name      string         `json:"name" validate:"max=1000000"`
	Rank      int            `json:"rank"`
	Data      map[string]any `json:"data" gorm:"serializer:json"`
	UpdatedAt time.Time      `json:"updatedAt"`
	Entries   []LedgerEntry  `json:"entries,omitempty"`
}

type LedgerEntry struct {
	ID       int64  `json:"id"`
	LedgerID *int64 `json:"ledgerId" gorm:"index"`
	Amount   int    `json:"amount"`
}

// HookedLedger has each of its rows read, copied and written by itself.
type HookedLedger struct {
	ID   int64          `json:"id"`
	Name string         `json:"name"`
	Rank int            `json:"rank"`
	Data map[string]any `json:"data" gorm:"serializer:json"`
}

func (HookedLedger) TableName() string          { return "ledgers" }
func (*HookedLedger) BeforeSave(*gorm.DB) error { return nil }

func (*HookedLedger) BeforeDelete(*gorm.DB) error { return nil }

// BenchmarkLargestWrites runs each kind of write at a tenth of its limit and at the limit, with the default timeout.
// It fails if one allocates more than 256 MB, or more for each record at the limit than twice what it does at a tenth.
func BenchmarkLargestWrites(b *testing.B) {
	document := func(bytes int) string { return `{"data":{"a":` + times(bytes/8, `{"a":0}`) + "}}" }
	fixed := func(request string) func(int) string { return func(int) string { return request } }
	const all = `?filter={"id.$gt":0} `
	for _, w := range []struct {
		name    string
		limit   int
		width   int // of a stored name
		request func(n int) string
	}{
		{"create list", 1000, 0, func(n int) string { return "POST ledgers " + times(n, `{"name":"`+strings.Repeat("a", 4000)+`"}`) }},
		{"update list", 1000, 10, func(n int) string {
			return "POST ledgers:update " + strings.Replace(times(n, `{"id":#,"rank":1}`), `"id":0`, `"id":1`, 1)
		}},
		{"upsert list", 1000, 10, func(n int) string { return "POST ledgers:updateOrCreate?filterKeys=name " + times(n, `{"name":"#"}`) }},
		{"nested", 999, 10, func(n int) string {
			return `PUT ledgers/1?appends=entries {"entries":` + times(n, `{"amount":#}`) + "}"
		}},
		{"one document", 600, 0, func(n int) string { return "POST ledgers " + document(1000*n) }},
		{"update by filter", 100_000, 10, fixed("POST ledgers:update" + all + `{"rank":1}`)},
		{"update by filter to a small document", 100_000, 10, fixed("POST ledgers:update" + all + document(16))},
		{"update by filter to a 170 kB document", 10_000, 10, fixed("POST ledgers:update" + all + document(170_000))},
		{"update of wide rows", 10_000, 10_000, fixed("POST ledgers:update" + all + document(16))},
		{"update with a hook", 40_000, 10, fixed("POST hooked:update" + all + `{"rank":1}`)},
		{"update with a hook to a 170 kB document", 10_000, 10, fixed("POST hooked:update" + all + document(170_000))},
		{"destroy by filter", 100_000, 10, fixed("DELETE ledgers" + all)},
		{"destroy with a hook", 100_000, 10, fixed("DELETE hooked" + all)},
	} {
		var tenth float64
		for _, n := range []int{w.limit / 10, w.limit} {
			b.Run(fmt.Sprint(w.name, "/", n), func(b *testing.B) {
				var before, after runtime.MemStats
				var got reply
				for b.Loop() {
					b.StopTimer()
					c, request := serveLedgers(b, n, w.width), w.request(n)
					runtime.ReadMemStats(&before)
					b.StartTimer()
					got = c.do(request)
					runtime.ReadMemStats(&after)
				}
				mb := float64(after.TotalAlloc-before.TotalAlloc) / 1e6
				b.ReportMetric(mb, "MB")
				b.ReportMetric(float64(got.status), "status")
				require.True(b, got.status < 300 || strings.Contains(got.text, "MiB") || got.status == http.StatusServiceUnavailable, "%.300s", got.text)
				if mb > 256 || tenth > 0 && mb > 20*tenth {
					b.Errorf("%.0f MB, and %.0f MB for a tenth", mb, tenth)
				}
				tenth = mb
			})
		}
	}
}

func serveLedgers(b *testing.B, rows, width int) client {
	db := openSQLite(b)
	require.NoError(b, db.AutoMigrate(&Ledger{}, &LedgerEntry{}))
	execute(b, db, fmt.Sprintf(
		"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) INSERT INTO ledgers (name, rank) SELECT hex(zeroblob(%d)), 0 FROM n", rows, width/2))
	api := resource.New(resource.Options{})
	collection.Define[Ledger](api, db, "ledgers", collection.WithNested("entries"))
	collection.Define[LedgerEntry](api, db, "entries")
	collection.Define[HookedLedger](api, db, "hooked")
	return serveOpenly(b, api)
}
