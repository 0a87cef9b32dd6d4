package books

import (
	"net/http"
	"strings"

	"gorm.io/gorm"

	"github.com/gibson/gibson/examples/books/internal/database"
	"github.com/gibson/gibson/framework"
)

// Book is a row of books. One that came through /api may have no author.
type Book struct {
	ID       int64  `json:"id"`
	Title    string `json:"title"    validate:"required,max=300" example:"Middlemarch"`
	Year     *int64 `json:"year"     example:"1871"`
	ISBN     string `json:"isbn"     validate:"max=300"`
	AuthorID *int64 `json:"authorId"`

	Author  *Author  `json:"author,omitempty"`
	Reviews []Review `json:"reviews,omitempty"`
	Tags    []Tag    `json:"tags,omitempty" gorm:"many2many:book_tags"`
}

// Author is a row of authors. No two have the same name.
type Author struct {
	ID   int64  `json:"id"`
	Name string `json:"name" validate:"required,max=300" example:"George Eliot"`

	Books []Book `json:"books,omitempty"`
}

// Review is a row of reviews. A member has one of each book; those that the admin wrote may have no user.
type Review struct {
	ID     int64  `json:"id"`
	BookID int64  `json:"bookId" validate:"required"    example:"1" gorm:"not null"`
	UserID *int64 `json:"userId"`
	Rating int    `json:"rating" validate:"min=1,max=5" example:"5" gorm:"not null"`
	Body   string `json:"body"   validate:"max=10000"   example:"Worth every page."`
}

// Tag is a row of tags. No two have the same name.
type Tag struct {
	ID   int64  `json:"id"`
	Name string `json:"name" validate:"required,max=100" example:"classic"`
}

// User is a row of users. Its password hash cannot be read, filtered, sorted
// or written through the API.
type User struct {
	ID           int64   `json:"id"`
	Username     string  `json:"username" validate:"required,max=100" example:"visitor"`
	PasswordHash string  `json:"-"`
	NameKey      *string `json:"-"`

	Profile *Profile `json:"profile,omitempty"`
}

// BeforeCreate keeps "Alice " from becoming a second alice, by whichever way the user is made.
func (u *User) BeforeCreate(*gorm.DB) error {
	u.Username = strings.TrimSpace(u.Username)
	if u.Username == "" {
		return usernameProblem(http.StatusUnprocessableEntity, "username is blank")
	}
	u.NameKey = new(database.NameKey(u.Username))
	return nil
}

// BeforeUpdate does the same for a new name.
func (u *User) BeforeUpdate(tx *gorm.DB) error {
	if tx.Statement.Changed("Username") {
		return u.BeforeCreate(tx)
	}
	return nil
}

func usernameProblem(status int, message string) error {
	return &framework.Problem{Status: status, Errors: []framework.FieldError{{Field: "username", Message: message}}}
}

// Profile is a row of profiles, one for each user.
type Profile struct {
	ID     int64  `json:"id"`
	UserID int64  `json:"userId" validate:"required" gorm:"not null"`
	Bio    string `json:"bio"    validate:"max=10000" example:"Reads on trains."`
}
