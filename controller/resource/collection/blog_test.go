package collection_test

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testenv"
)

// The models of testdata/filters.json.
type (
	User struct {
		ID        int       `json:"id"`
		Name      string    `json:"name"`
		Email     *string   `json:"email"`
		Age       *int32    `json:"age"`
		Active    bool      `json:"active"`
		CreatedAt time.Time `json:"createdAt"`
		Profile   *Profile  `json:"profile"`
		Posts     []Post    `json:"posts"`
	}
	Profile struct {
		ID     int    `json:"id"`
		UserID int    `json:"userId"`
		City   string `json:"city"`
	}
	Post struct {
		ID          int        `json:"id"`
		Title       string     `json:"title"`
		Status      string     `json:"status"`
		Views       int        `json:"views"`
		Rating      *float64   `json:"rating"`
		PublishedAt *time.Time `json:"publishedAt"`
		UserID      *int       `json:"userId"`
		User        *User      `json:"user"`
		Comments    []Comment  `json:"comments"`
		Tags        []Topic    `json:"tags" gorm:"many2many:post_topics"`
	}
	Comment struct {
		ID       int    `json:"id"`
		PostID   int    `json:"postId"`
		Body     string `json:"body"`
		Approved *bool  `json:"approved"`
	}
	Topic struct {
		ID    int    `json:"id"`
		Name  string `json:"name"`
		Posts []Post `json:"posts" gorm:"many2many:post_topics"`
	}
)

type filterCases struct {
	Data struct {
		Columns      map[string]map[string]string
		Associations []struct{ Name, Type, Target, Through, ForeignKey, OtherKey string }
		Tables       map[string][]object
	}
	Cases []struct {
		Name, Resource string
		Filter         json.RawMessage
		Want           struct {
			IDs    []int
			Status int
		}
	}
}

func readFilterCases(t testing.TB) (cases filterCases) {
	t.Helper()
	data, err := os.ReadFile(testenv.Root("testdata", "filters.json"))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &cases))
	return cases
}

func decoded[Row any](t testing.TB, rows []object) (out []Row) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(encode(rows)), &out))
	return out
}

// blog stores the tables and serves them.
func blog(t testing.TB, db *gorm.DB, tables map[string][]object) client {
	t.Helper()
	require.NoError(t, db.AutoMigrate(&User{}, &Profile{}, &Topic{}, &Post{}, &Comment{}))
	posts := decoded[Post](t, tables["posts"])
	for i, p := range posts {
		if p.PublishedAt != nil { // SQLite keeps the zone, and it must not matter
			posts[i].PublishedAt = new(p.PublishedAt.In(time.FixedZone("", (i%5-2)*5*3600)))
		}
	}
	insert(t, db, decoded[User](t, tables["users"]), decoded[Profile](t, tables["profiles"]), posts,
		decoded[Comment](t, tables["comments"]), decoded[Topic](t, tables["tags"]))
	for _, link := range decoded[struct{ PostID, TagID int }](t, tables["postsTags"]) {
		require.NoError(t, db.Exec("INSERT INTO post_topics (post_id, topic_id) VALUES (?, ?)", link.PostID, link.TagID).Error)
	}
	api := resource.New(resource.Options{})
	collection.Define[User](api, db, "users", patient())
	collection.Define[Profile](api, db, "profiles", patient())
	collection.Define[Post](api, db, "posts", patient())
	collection.Define[Comment](api, db, "comments", patient())
	collection.Define[Topic](api, db, "tags", patient())
	return serveOpenly(t, api)
}
