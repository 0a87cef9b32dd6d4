package collection_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"runtime/metrics"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
)

// drain is a client that keeps nothing of an answer.
type drain struct {
	*httptest.ResponseRecorder
	bytes   int
	written func()
}

func (d *drain) Write(p []byte) (int, error) {
	if d.bytes += len(p); d.written != nil {
		d.written()
	}
	return len(p), nil
}

func (c client) drain(request string, written func()) *drain {
	method, rest, _ := strings.Cut(request, " ")
	target, body, _ := strings.Cut(rest, " ")
	d, r := &drain{ResponseRecorder: httptest.NewRecorder(), written: written}, httptest.NewRequest(method, "/api/"+target, strings.NewReader(body))
	r.Header.Set("Content-Type", "application/json")
	c.handler.ServeHTTP(d, r)
	return d
}

// Leaf is a row of a tree, in which the first is the parent of all.
type Leaf struct {
	ID       int    `json:"id"`
	Rank     int    `json:"rank" gorm:"index"`
	Text     string `json:"text"`
	ParentID int    `json:"parentId" gorm:"index"`
	Parent   *Leaf  `json:"parent" gorm:"constraint:-"`
	Children []Leaf `json:"children" gorm:"foreignKey:ParentID;constraint:-"`
}

func (Leaf) TableName() string { return "leaves" }

// leaves serves so many rows with one text. The first has a text of its own.
func leaves(t testing.TB, db *gorm.DB, rows int, text, first string) client {
	require.NoError(t, db.AutoMigrate(&Leaf{}))
	insert(t, db, &Leaf{ID: 1, ParentID: 1, Text: text})
	for n := 1; n < rows; n *= 2 {
		execute(t, db, fmt.Sprintf("INSERT INTO leaves SELECT l.id + %d, l.id %% 3, l.text, 1 FROM leaves l WHERE l.id <= %d", n, rows-n))
	}
	if db.Name() == "postgres" {
		execute(t, db, fmt.Sprintf("SELECT setval('leaves_id_seq', %d)", rows))
	}
	require.NoError(t, db.Model(&Leaf{ID: 1}).Update("text", first).Error)
	api := resource.New(resource.Options{})
	collection.Define[Leaf](api, db, "leaves", patient())
	return serveOpenly(t, api)
}

func allocated(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestAnAnswerEndsAtItsBudget(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		leaves(t, db, 1000, "", strings.Repeat("x", 1<<20)).run(t,
			step{do: "GET leaves?pageSize=1000&appends=parent", status: 400, has: "64 MiB"},
			step{do: "GET leaves?pageSize=1000&fields=parent.id"},
			step{do: "GET leaves?pageSize=3&fields=id,parent.text", has: `x"}},{"id":3,"parent":{"text":"x`},
			step{do: "GET leaves?pageSize=101&fields=parent.id,parent.children.id", status: 400, has: "100000"},
			step{do: `POST leaves:query {"dimensions":[{"field":"id","alias":"` + strings.Repeat("a", 100_000) + `"}]}`, status: 400, has: "64 MiB"},
			step{do: "POST leaves?fields=parent.id,parent.children.id [" + strings.Repeat(`{"parentId":1},`, 100) + "{}]", status: 400, has: "100000"},
			step{do: "POST leaves?appends=parent [" + strings.Repeat(`{"parentId":1},`, 70) + "{}]", status: 400, has: "64 MiB"},
		)
		require.Equal(t, "1000", stored(t, db, "SELECT count(*) FROM leaves"))
	})
}

// BenchmarkReadsAtTheLimits fails if one of the costliest reads, answered or refused, allocates more than 256 MB.
func BenchmarkReadsAtTheLimits(b *testing.B) {
	megabyte := strings.Repeat("x", 1<<20)
	for _, read := range []struct {
		name        string
		rows        int
		text, first string
		request     string
		status      int
	}{
		{"one large record appended often", 1000, "", megabyte, "GET leaves?pageSize=1000&appends=parent", 400},
		{"the same just inside", 1000, "", megabyte, "GET leaves?pageSize=62&appends=parent", 200},
		{"large rows", 100, megabyte, "", "GET leaves?pageSize=100", 400},
		{"large rows just inside", 63, megabyte, "", "GET leaves/1?appends=children", 200},
		{"rows that grow by escapes", 60, strings.Repeat("<", 1<<20), "", "GET leaves?pageSize=60", 400},
		{"most appended records", 100_000, megabyte[:500], "", "GET leaves/1?appends=children", 200},
		{"appends that multiply", 10_000, "", "", "GET leaves?paginate=false&appends=parent.children.parent", 400},
		{"most totals", 10_000, megabyte[:6600], "", `POST leaves:query {"dimensions":[{"field":"id"}],"measures":[{"field":"text","aggregation":"max"}]}`, 200},
		{"large totals", 100, "", megabyte, `POST leaves:query {"dimensions":[{"field":"id"}],"measures":[{"field":"parent.text","aggregation":"max"}]}`, 400},
	} {
		for _, kind := range testdb.Kinds() {
			b.Run(read.name+"/"+kind, func(b *testing.B) {
				c := leaves(b, testdb.New(b, kind), read.rows, read.text, read.first)
				b.ReportAllocs()
				for b.Loop() {
					used := allocated(func() { require.Equal(b, read.status, c.drain(read.request, nil).Code) })
					require.Less(b, used, uint64(256e6))
				}
			})
		}
	}
}

// BenchmarkReadsGrowLinearly gives time and memory for each record, which stay level as a read grows tenfold.
func BenchmarkReadsGrowLinearly(b *testing.B) {
	for name, request := range map[string]string{
		"list":    "GET leaves?paginate=false",
		"appends": "GET leaves?paginate=false&appends=parent,children",
		"within":  "GET leaves?paginate=false&appends=children&within[children][sort]=-rank&within[children][limit]=3",
		"totals":  `POST leaves:query {"dimensions":[{"field":"id"}],"measures":[{"field":"rank","aggregation":"avg"}]}`,
		"export":  "GET leaves:export",
	} {
		for _, rows := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(name, "/", rows), func(b *testing.B) {
				c := leaves(b, openSQLite(b), rows, "an everyday text", "")
				used := allocated(func() {
					for b.Loop() {
						require.Equal(b, http.StatusOK, c.drain(request, nil).Code)
					}
				})
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
				b.ReportMetric(float64(used)/float64(b.N*rows), "B/row")
			})
		}
	}
}

// BenchmarkALatePage is a page by cursor at either end of 200,000 rows, of which a third tie.
func BenchmarkALatePage(b *testing.B) {
	for _, kind := range testdb.Kinds() {
		b.Run(kind, func(b *testing.B) {
			db := testdb.New(b, kind)
			c := leaves(b, db, 200_000, "", "")
			execute(b, db, "CREATE INDEX by_rank ON leaves ("+db.Statement.Quote("rank")+", id)", map[string]string{"mysql": "ANALYZE TABLE leaves", "postgres": "ANALYZE leaves", "sqlite": "ANALYZE"}[kind])
			for _, sort := range []string{"rank", "-rank"} {
				list := "GET leaves?paginate=cursor&sort=" + sort
				late := map[string]string{"rank": `{"rank":2,"id.$gt":199000}`, "-rank": `{"rank":0,"id.$lt":1000}`}[sort]
				for name, after := range map[string]string{"first": "", "late": c.do(list + "&filter=" + late).next(b)} {
					b.Run(sort+"/"+name, func(b *testing.B) {
						for b.Loop() {
							require.Equal(b, http.StatusOK, c.drain(list+"&after="+after, nil).Code)
						}
					})
				}
			}
		})
	}
}

// BenchmarkExport fails if a million rows take the heap past 50 MB.
func BenchmarkExport(b *testing.B) {
	c := leaves(b, openSQLite(b), 1_000_000, "an everyday text", "")
	heap, peak := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0)
	runtime.GC()
	for b.Loop() {
		sent := c.drain("GET leaves:export", func() {
			metrics.Read(heap)
			peak = max(peak, heap[0].Value.Uint64())
		})
		require.Greater(b, sent.bytes, 30_000_000)
	}
	b.ReportMetric(float64(peak)/1e6, "MB-heap")
	require.Less(b, peak, uint64(50e6))
}
