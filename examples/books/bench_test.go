package books_test

import (
	"database/sql"
	"fmt"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/gibson/gibson/examples/books"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/framework/apptest"
)

// demoWith has so many books, by two fifths as many authors, and each has a tag.
func demoWith(b *testing.B, count int) demo {
	file := sqliteFile(b)
	d := startDemo(b, books.Config{Database: file})
	db, err := sql.Open("sqlite", file)
	require.NoError(b, err)
	defer db.Close()
	_, err = db.Exec(fmt.Sprintf(`
		CREATE TEMP TABLE n AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) SELECT i FROM n;
		INSERT INTO authors (name) SELECT 'Author ' || i FROM n WHERE i <= %d;
		INSERT INTO tags (name) SELECT 'Tag ' || i FROM n WHERE i <= 50;
		INSERT INTO books (title, year, author_id) SELECT 'The Collected Stories, Volume ' || i, 1900 + i %% 120, 1 + i %% %[2]d FROM n;
		INSERT INTO book_tags SELECT i, 1 + i %% 50 FROM n`, count, count*2/5))
	require.NoError(b, err)
	return d
}

func (d demo) measure(b *testing.B, name, request string, status int, header ...apptest.Option) {
	b.Run(name, func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			if w := d.send(adminToken, request, header...); w.Status != status {
				b.Fatalf("%d: %.200s", w.Status, w.Body)
			}
		}
	})
}

// BenchmarkShelf shows how the demo grows with ten times the books, on SQLite.
func BenchmarkShelf(b *testing.B) {
	for _, count := range []int{10_000, 100_000} {
		d := demoWith(b, count)
		for _, row := range []struct {
			name, request string
			status        int
		}{
			{"show", "GET /books/5000", 200},
			{"page", "GET /books?page=2", 200},
			{"search", "GET /books?q=VOLUME+9999", 200},
			{"collection", "GET /api/books?filter[year][$gte]=2000&sort=-year&pageSize=100&appends=author,tags", 200},
			{"create", `POST /books {"title":"Emma","author":"Jane Austen"}`, 201},
		} {
			d.measure(b, fmt.Sprint(row.name, "/", count), row.request, row.status)
		}
	}
}

func uploads(b *testing.B) demo {
	app := framework.New()
	app.Handle(http.MethodPost, "/upload", func(req *framework.Request) framework.Response {
		var in struct {
			File *multipart.FileHeader `form:"file" validate:"required"`
		}
		if err := req.Bind(&in); err != nil {
			return framework.Error(err)
		}
		return framework.OK(in.File.Size)
	})
	return start(b, app)
}

// BenchmarkLimits sends a tenth of each limit, the limit, and one more.
func BenchmarkLimits(b *testing.B) {
	d := demoWith(b, 1000)
	pad := func(size int, before, after string) string {
		return before + strings.Repeat("x", size-len(before)-len(after)) + after
	}
	nest := func(n int, open, inner, closing string) string {
		return strings.Repeat(open, n) + inner + strings.Repeat(closing, n)
	}
	for _, limit := range []struct {
		name          string
		demo          demo
		most, refusal int
		request       func(n int) string
		header        []apptest.Option
	}{
		{"body", d, 4 << 20, 413, func(n int) string { return "PATCH /books/1 " + pad(n, `{"other":"`, `"}`) }, nil},
		{"multipart", uploads(b), 32 << 20, 413, func(n int) string {
			return "POST /upload " + pad(n, "--b\r\nContent-Disposition: form-data; name=file; filename=f\r\n\r\n", "\r\n--b--\r\n")
		}, []apptest.Option{apptest.Header("Content-Type", "multipart/form-data; boundary=b")}},
		{"json-depth", d, 128, 400, func(n int) string { return "PATCH /books/1 " + nest(n, `{"a":`, "1", "}") }, nil},
		{"parameters", d, 1000, 400, func(n int) string { return "GET /api/books/1?" + strings.Repeat("a[]=1&", n) }, nil},
		{"filter-values", d, 1000, 400, func(n int) string {
			return `GET /api/books?filter={"$or":[` + strings.Repeat(`{"year":1},`, n-1) + `{"year":1}]}`
		}, nil},
		{"filter-comparisons", d, 1000, 400, func(n int) string {
			return `GET /api/books?filter={"$or":[` + strings.Repeat(`{"year":{"$lt":1}},`, n-1) + `{"year":{"$lt":1}}]}`
		}, nil},
		{"filter-depth", d, 16, 400, func(n int) string { return "GET /api/books?filter=" + nest(n, `{"$not":`, `{"year":1}`, "}") }, nil},
		{"page-size", d, 1000, 400, func(n int) string { return fmt.Sprint("GET /api/books?appends=author,tags&pageSize=", n) }, nil},
	} {
		for _, n := range []int{limit.most / 10, limit.most, limit.most + 1} {
			status := http.StatusOK
			if n > limit.most {
				status = limit.refusal
			}
			limit.demo.measure(b, fmt.Sprint(limit.name, "/", n), limit.request(n), status, limit.header...)
		}
	}
}
