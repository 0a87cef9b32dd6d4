package collection_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
)

type Author struct {
	ID    int64  `json:"id"`
	Name  string `json:"name" validate:"required"`
	Books []Book `json:"books"`
}

type Book struct {
	ID       int64    `json:"id"`
	Title    string   `json:"title" gorm:"not null" validate:"required"`
	Year     *int     `json:"year" gorm:"check:year < 3000"`
	ISBN     *string  `json:"isbn" gorm:"size:20;uniqueIndex"`
	AuthorID *int64   `json:"authorId" gorm:"index"`
	Author   *Author  `json:"author"`
	Reviews  []Review `json:"reviews"`
	Tags     []Tag    `json:"tags" gorm:"many2many:book_tags"`
}

type Review struct {
	ID     int64   `json:"id"`
	BookID int64   `json:"bookId" gorm:"not null"`
	UserID int64   `json:"userId" gorm:"not null"`
	Rating int     `json:"rating" validate:"min=1,max=5"`
	Body   string  `json:"body"`
	Book   Book    `json:"book"`
	User   *Member `json:"user"`
}

type Tag struct {
	ID    int64  `json:"id"`
	Name  string `json:"name" gorm:"unique"`
	Books []Book `json:"books" gorm:"many2many:book_tags"`
}

type Member struct {
	ID           int64    `json:"id"`
	Username     string   `json:"username"`
	PasswordHash string   `json:"-" validate:"required"`
	Profile      *Bio     `json:"profile" gorm:"foreignKey:UserID"`
	Reviews      []Review `json:"reviews" gorm:"foreignKey:UserID"`
}

type Bio struct {
	ID     int64  `json:"id"`
	UserID *int64 `json:"userId" gorm:"uniqueIndex"`
	Text   string `json:"text" validate:"max=20"`
}

func migrateLibrary(t testing.TB, db *gorm.DB) {
	t.Helper()
	require.NoError(t, db.AutoMigrate(&Author{}, &Tag{}, &Book{}, &Member{}, &Bio{}, &Review{}))
}

func defineLibrary(db *gorm.DB, opts ...collection.Option) *resource.API {
	opts = append([]collection.Option{patient()}, opts...)
	api := resource.New(resource.Options{})
	collection.Define[Book](api, db, "books", opts...)
	collection.Define[Author](api, db, "authors", opts...)
	collection.Define[Review](api, db, "reviews", opts...)
	collection.Define[Tag](api, db, "tags", opts...)
	collection.Define[Member](api, db, "users", opts...)
	collection.Define[Bio](api, db, "profiles", opts...)
	return api
}

// library fills db with a few rows, whose keys count from 1, and defines their collections.
func library(t testing.TB, db *gorm.DB, opts ...collection.Option) *resource.API {
	t.Helper()
	migrateLibrary(t, db)
	insert(t, db,
		[]Author{{Name: "Le Guin"}, {Name: "Calvino"}, {Name: "Nobody"}},
		[]Tag{{Name: "fantasy"}, {Name: "classic"}, {Name: "secret"}},
		[]Book{
			{Title: "Earthsea", Year: new(1968), ISBN: new("111"), AuthorID: new(int64(1))},
			{Title: "The Dispossessed", Year: new(1974), ISBN: new("222"), AuthorID: new(int64(1))},
			{Title: "Invisible Cities", Year: new(1972), AuthorID: new(int64(2))},
			{Title: "beowulf"},
		},
		[]Member{{Username: "ann", PasswordHash: "hash-of-ann"}, {Username: "bob", PasswordHash: "hash-of-bob"}, {Username: "cy", PasswordHash: "hash-of-cy"}},
		&Bio{UserID: new(int64(2)), Text: "Bob's own"},
		[]Review{{BookID: 1, UserID: 1, Rating: 5, Body: "Fine"}, {BookID: 1, UserID: 2, Rating: 2}, {BookID: 3, UserID: 2, Rating: 4}},
	)
	require.NoError(t, db.Exec("INSERT INTO book_tags (book_id, tag_id) VALUES (1,2), (1,1), (1,3), (3,2)").Error)
	return defineLibrary(db, opts...)
}
