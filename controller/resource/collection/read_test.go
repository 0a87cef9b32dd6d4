package collection_test

import (
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
)

func TestListAndGet(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		serveOpenly(t, library(t, db)).run(t,
			step{do: "GET books", ids: []int{1, 2, 3, 4}, has: `"meta":{"count":4,"page":1,"pageSize":20,"totalPage":1}`},
			step{do: "GET books?fields=id&page=2&pageSize=3", data: `[{"id":4}]`, has: `"meta":{"count":4,"page":2,"pageSize":3,"totalPage":2}`},
			step{do: "GET books?page=9223372036854775807&pageSize=1000", data: `[]`},
			step{do: "GET books?pageSize=1001", status: 400, fields: "pageSize"},
			step{do: "GET books:list?filterByTk[]=3&filterByTk[]=1", ids: []int{1, 3}},
			step{do: "GET books?filter[year][$gt]=1970", ids: []int{2, 3}},

			step{do: "GET books/4", data: `{"id":4,"title":"beowulf","year":null,"isbn":null,"authorId":null}`},
			step{do: "GET books:get?filterByTk=2&fields=title", data: `{"title":"The Dispossessed"}`},
			step{do: `GET books:get?filter={"authorId":1}&sort=-year&fields=id`, data: `{"id":2}`},
			step{do: `GET books/1?filter={"authorId":2}`, status: 404},
			step{do: "GET books:get", status: 400},
			step{do: "GET books/99", status: 404},
			step{do: "GET books/one", status: 404},
			step{do: "GET books/99999999999999999999", status: 404},
			step{do: "GET users/1", data: `{"id":1,"username":"ann"}`},

			step{do: "GET books?sort=year", ids: []int{1, 3, 2, 4}},
			step{do: "GET books?sort=-year", ids: []int{2, 3, 1, 4}},
			step{do: "GET books?sort=title", ids: []int{1, 3, 2, 4}},
			step{do: "GET books?sort=-id,title", ids: []int{4, 3, 2, 1}},
			step{do: "GET books?sort=author.name,-year", ids: []int{3, 2, 1, 4}},
			step{do: "GET books?sort=-author.name", ids: []int{2, 1, 3, 4}},
			step{do: "GET reviews?sort=book.author.name", ids: []int{3, 1, 2}},
			step{do: "GET users?sort=-profile.text", ids: []int{2, 3, 1}},
			step{do: "GET books?sort=tags.name", status: 400, fields: "tags.name"},
			step{do: "GET books?sort=author", status: 400, fields: "author"},

			step{do: "GET books/1?fields=title&appends=author,tags",
				data: `{"title":"Earthsea","author":{"id":1,"name":"Le Guin"},"tags":[{"id":1,"name":"fantasy"},{"id":2,"name":"classic"},{"id":3,"name":"secret"}]}`},
			step{do: "GET books/4?fields=id&appends=author,tags,reviews", data: `{"id":4,"author":null,"tags":[],"reviews":[]}`},
			step{do: "GET books/3?fields=author.name,tags", data: `{"author":{"name":"Calvino"},"tags":[{"id":2,"name":"classic"}]}`},
			step{do: "GET books/3?appends=author,tags&except=year,isbn,title,author.id,tags", data: `{"id":3,"authorId":2,"author":{"name":"Calvino"}}`},
			step{do: "GET authors/2?fields=books.reviews.user.username&except=books.year,books.isbn,books.reviews.body",
				data: `{"books":[{"id":3,"title":"Invisible Cities","authorId":2,"reviews":[{"id":3,"bookId":3,"userId":2,"rating":4,"user":{"username":"bob"}}]}]}`},
			step{do: "GET authors?appends=books.reviews.user.profile", status: 400, has: "more than 3"},
			step{do: "GET books?appends=title", status: 400, fields: "title"},

			step{do: "GET authors/1/books?sort=-year", ids: []int{2, 1}},
			step{do: "GET authors/3/books", ids: []int{}},
			step{do: "GET authors/9/books", status: 404},
			step{do: "GET authors/1/books/3", status: 404},
			step{do: "GET tags/2/books", ids: []int{1, 3}},
			step{do: "GET books/3/tags/2", data: `{"id":2,"name":"classic"}`},
			step{do: "GET books/3/tags/1", status: 404},
			step{do: "GET books/3/author", data: `{"id":2,"name":"Calvino"}`},
			step{do: "GET books/4/author", status: 404},
			step{do: "GET users/2/profile", data: `{"id":1,"userId":2,"text":"Bob's own"}`},
			step{do: "GET users/1/profile", status: 404},
		)
	})
}

func TestNamesOffTheWireAreUnknown(t *testing.T) {
	t.Parallel()
	c := serveOpenly(t, library(t, openSQLite(t)))
	for _, name := range []string{"nickname", "PasswordHash", "passwordHash", "password_hash", "-", "Username", "id;DROP"} {
		for _, param := range []string{"fields", "except", "appends"} {
			c.run(t,
				step{do: fmt.Sprintf("GET users?%s=%s", param, name), status: 400, fields: name},
				step{do: fmt.Sprintf("GET reviews?%s=user.%s", param, name), status: 400, fields: "user." + name},
			)
		}
		c.run(t,
			step{do: "GET users?sort=-" + name, status: 400, fields: name},
			step{do: fmt.Sprintf(`GET users?filter={%q:"x"}`, name), status: 400, fields: name},
			step{do: fmt.Sprintf(`PUT users/1 {%q:"x"}`, name), status: 422, fields: name},
		)
	}
}

func TestPagesOfEqualRowsListEachOnce(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		migrateLibrary(t, db)
		insert(t, db, slices.Repeat([]Book{{Title: "Same"}}, 25))
		// PostgreSQL moves an updated row to the end of its table.
		require.NoError(t, db.Exec("UPDATE books SET title = 'Same' WHERE id % 3 = 0").Error)
		c := serveOpenly(t, defineLibrary(db))
		var seen []int
		for page := 1; page <= 3; page++ {
			seen = append(seen, c.do(fmt.Sprintf("GET books?sort=-title&pageSize=10&page=%d", page)).ids(t)...)
		}
		slices.Reverse(seen)
		assert.Equal(t, upTo(25), seen, "ties follow the direction of the sort")
	})
}

func TestTextSortsByCodePointInAnyLocale(t *testing.T) {
	t.Parallel()
	db := openPostgres(t)
	api := library(t, db)
	require.NoError(t, db.Exec(`ALTER TABLE books ALTER title TYPE text COLLATE "en-x-icu"`).Error)
	serveOpenly(t, api).run(t,
		step{do: "GET books?sort=title", ids: []int{1, 3, 2, 4}},
		step{do: `GET books?filter={"title":{"$gt":"Z"}}`, ids: []int{4}},
	)
}

func upTo(n int) []int {
	ids := make([]int, n)
	for i := range ids {
		ids[i] = i + 1
	}
	return ids
}

// countQueries counts the statements that read from db.
func countQueries(t *testing.T, db *gorm.DB) *atomic.Int64 {
	t.Helper()
	var n atomic.Int64
	require.NoError(t, db.Callback().Query().Register("count", func(*gorm.DB) { n.Add(1) }))
	require.NoError(t, db.Callback().Row().Register("count", func(*gorm.DB) { n.Add(1) }))
	return &n
}

// generatedBooks returns rows of title, author and year.
func generatedBooks(n int) [][]string {
	rows := make([][]string, n)
	for i := range rows {
		rows[i] = []string{fmt.Sprintf("The Story of Number %d", i), fmt.Sprintf("Author %d", i*7%(n*2/5)), strconv.Itoa(1900 + i*13%118)}
	}
	return rows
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

func TestQueriesDoNotGrowWithRows(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		loadBooks(t, db, generatedBooks(1100))
		queries := countQueries(t, db)
		c := serveOpenly(t, defineLibrary(db))
		for _, size := range []int{1, 100, 1000} {
			queries.Store(0)
			got := c.do(fmt.Sprintf(`GET books?filter={"year":{"$gte":1900}}&sort=-year&appends=author,tags&pageSize=%d`, size))
			assert.Len(t, got.ids(t), size)
			assert.EqualValues(t, 4, queries.Load(), "books with their count, authors, links and tags")
		}
	})
}

// Stub is as small as a row with relations gets, for tests with very many.
type Stub struct {
	ID       int64  `json:"id"`
	ParentID *int64 `json:"parentId"`
	Parent   *Stub  `json:"parent"`
	Children []Stub `json:"children" gorm:"foreignKey:ParentID"`
}

// stubs makes the row 1 with n children.
func stubs(t *testing.T, db *gorm.DB, n int) client {
	t.Helper()
	require.NoError(t, db.Exec("CREATE TABLE stubs (id bigint PRIMARY KEY, parent_id bigint)").Error)
	require.NoError(t, db.Exec(fmt.Sprintf(`INSERT INTO stubs WITH RECURSIVE d(i) AS (SELECT 0 UNION ALL SELECT i+1 FROM d WHERE i < 399),
		n(i) AS (SELECT 1 + a.i*400 + b.i FROM d a, d b) SELECT i, CASE WHEN i > 1 THEN 1 END FROM n WHERE i <= %d`, n+1)).Error)
	api := resource.New(resource.Options{})
	collection.Define[Stub](api, db, "stubs", patient())
	return serveOpenly(t, api)
}

func TestMoreParentsThanBindVariables(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		parents := map[string]int{"sqlite": 1 << 15, "postgres": 1 << 16, "mysql": 1 << 16}[db.Name()]
		queries := countQueries(t, db)
		stubs(t, db, parents).run(t, step{do: "GET stubs/1?fields=children.id,children.children", has: fmt.Sprintf(`{"children":[],"id":%d}`, parents+1)})
		assert.EqualValues(t, 3, queries.Load())
	})
}

func TestAppendsCannotMultiplyWithoutBound(t *testing.T) {
	t.Parallel()
	c := stubs(t, openSQLite(t), 999)
	// Each row appends its parent, and that its 999 children.
	const list = `GET stubs?filter={"parentId":1}&fields=parent.children.id&pageSize=`
	c.run(t, step{do: list + "100"}, step{do: list + "101", status: 400, fields: "appends"})
}
