package collection_test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/internal/test/testenv"
)

// generatedBooks returns rows of title, author and year.
func generatedBooks(n int) [][]string {
	rows := make([][]string, n)
	for i := range rows {
		rows[i] = []string{fmt.Sprintf("The Story of Number %d", i), fmt.Sprintf("Author %d", i*7%(n*2/5)), strconv.Itoa(1900 + i*13%118)}
	}
	return rows
}

// catalogue returns 10,000 books: real ones where their file lies beside the repository.
func catalogue(t testing.TB) [][]string {
	t.Helper()
	file, err := os.Open(testenv.Root("..", "shared", "data", "books.csv"))
	if errors.Is(err, fs.ErrNotExist) {
		return generatedBooks(10_000)
	}
	require.NoError(t, err)
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	require.NoError(t, err)
	return rows[1:]
}

// loadBooks stores books with their authors, and gives each three of fifty tags.
func loadBooks(t testing.TB, db *gorm.DB, rows [][]string) {
	t.Helper()
	migrateLibrary(t, db)
	var authors []Author
	authorIDs := map[string]int64{}
	books := make([]Book, len(rows))
	for i, row := range rows {
		if authorIDs[row[1]] == 0 {
			authors = append(authors, Author{Name: row[1]})
			authorIDs[row[1]] = int64(len(authors))
		}
		books[i] = Book{Title: row[0], AuthorID: new(authorIDs[row[1]]), ISBN: new(strconv.Itoa(100_000_000 + i))}
		if year, err := strconv.Atoi(row[2]); err == nil {
			books[i].Year = &year
		}
	}
	tags := make([]Tag, 50)
	for i := range tags {
		tags[i].Name = fmt.Sprintf("tag %d", i)
	}
	insert(t, db, authors, tags, books)
	require.NoError(t, db.Exec(`INSERT INTO book_tags (book_id, tag_id)
		SELECT books.id, 1 + (books.id + 17 * tags.id) % 50 FROM books, tags WHERE tags.id <= 3`).Error)
	require.NoError(t, db.Exec(of(db, "ANALYZE|ANALYZE|ANALYZE TABLE books, book_tags")).Error)
}

// byHand is the list as one would write it without collections, with models that hold just what it sends.
func byHand(db *gorm.DB) http.Handler {
	type Author struct {
		ID   int64  `json:"id"`
		Name string `json:"name"`
	}
	type Tag Author
	type Book struct {
		ID       int64   `json:"id"`
		Title    string  `json:"title"`
		Year     *int    `json:"year"`
		ISBN     *string `json:"isbn"`
		AuthorID *int64  `json:"authorId"`
		Author   *Author `json:"author"`
		Tags     []Tag   `json:"tags" gorm:"many2many:book_tags"`
	}
	gin.SetMode(gin.ReleaseMode)
	engine := gin.New()
	engine.GET("/books", func(c *gin.Context) {
		from, _ := strconv.Atoi(c.Query("from"))
		query := db.WithContext(c.Request.Context()).Model(&Book{}).Where("year >= ?", from).Session(&gorm.Session{})
		var books []Book
		var count int64
		err := errors.Join(query.Count(&count).Error,
			query.Preload("Author").Preload("Tags").Order("year DESC, id").Limit(100).Find(&books).Error)
		if err != nil {
			c.Status(http.StatusInternalServerError)
			return
		}
		c.JSON(http.StatusOK, gin.H{"data": books, "meta": resource.NewMeta(count, 1, 100)})
	})
	return engine
}

// BenchmarkList compares a filtered, sorted page of 100 with appends to the same list by hand.
func BenchmarkList(b *testing.B) {
	for _, database := range []struct {
		name string
		open func(testing.TB) *gorm.DB
	}{{"sqlite", openSQLite}, {"postgres", openPostgres}} {
		b.Run(database.name, func(b *testing.B) {
			db := database.open(b)
			loadBooks(b, db, catalogue(b))
			b.Run("unindexed", func(b *testing.B) { compareLists(b, db) })
			require.NoError(b, db.Exec("CREATE INDEX books_year ON books (year)").Error)
			b.Run("indexed", func(b *testing.B) { compareLists(b, db) })
		})
	}
}

func compareLists(b *testing.B, db *gorm.DB) {
	var ids [][]int
	var gets []func() reply
	for _, side := range []struct {
		name, target string
		client       client
	}{
		{"gibson", "/api/books?sort=-year&pageSize=100&appends=author,tags&filter=" + url.QueryEscape(`{"year":{"$gte":2000}}`), serveOpenly(b, defineLibrary(db))},
		{"gin", "/books?from=2000", client{handler: byHand(db)}},
	} {
		get := func() reply {
			return side.client.send(httptest.NewRequestWithContext(b.Context(), http.MethodGet, side.target, nil))
		}
		var books []Book
		require.NoError(b, json.Unmarshal(get().parsed(b).Data, &books))
		require.Len(b, books[99].Tags, 3)
		require.NotNil(b, books[99].Author)
		ids, gets = append(ids, get().ids(b)), append(gets, get)
		b.Run(side.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				require.Equal(b, http.StatusOK, get().status)
			}
		})
	}
	require.Equal(b, ids[0], ids[1])

	// Taking turns, both meet the same load on the machine.
	b.Run("ratio", func(b *testing.B) {
		var spent [2]time.Duration
		for b.Loop() {
			for side, get := range gets {
				start := time.Now()
				get()
				spent[side] += time.Since(start)
			}
		}
		b.ReportMetric(float64(spent[0])/float64(spent[1]), "gibson/gin")
	})
}
