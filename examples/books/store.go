package books

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"unicode"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/examples/books/internal/database"
	"github.com/gibson/gibson/framework"
)

// store holds the queries of /books.
type store struct {
	container.Component `name:"store"`

	Database *gorm.DB `inject:"database"`
}

func entries(books *gorm.DB) *gorm.DB {
	return books.Model(&Book{}).Joins("LEFT JOIN authors ON authors.id = books.author_id").
		Select("books.id, books.title, COALESCE(authors.name, '') AS author, books.year, books.isbn")
}

func (s *store) search(ctx context.Context, in *Search) (*resource.Page[Entry], error) {
	page := &resource.Page[Entry]{Data: []Entry{}}
	return page, database.Read(ctx, s.Database, func(db *gorm.DB) (err error) {
		if words := titleHas(in.Q); len(words) > 0 {
			db, err = collection.Where[Book](db, map[string]any{"$and": words})
			if err != nil {
				return err
			}
		}
		var count int64
		if err := db.Model(&Book{}).Count(&count).Error; err != nil {
			return err
		}
		page.Meta = resource.NewMeta(count, in.Page, in.PerPage)
		if int64(in.Page) > page.Meta.TotalPage {
			return nil
		}
		return entries(db).Order("books.id").Offset((in.Page - 1) * in.PerPage).Limit(in.PerPage).Scan(&page.Data).Error
	})
}

// titleHas gives a condition for each word. Dashes and apostrophes part words too, as people and titles write them in several ways.
func titleHas(q string) (conditions []any) {
	words := strings.FieldsFunc(q, func(r rune) bool {
		return unicode.In(r, unicode.Space, unicode.Dash) || strings.ContainsRune("'‘’", r)
	})
	if len(words) == 0 {
		words = strings.Fields(q)
	}
	for _, word := range words {
		conditions = append(conditions, map[string]any{"title": map[string]any{"$includes": word}})
	}
	return conditions
}

func (s *store) find(ctx context.Context, id int64) (*Entry, error) {
	entry := &Entry{ID: id}
	return entry, database.Read(ctx, s.Database, entry.read)
}

func (e *Entry) read(db *gorm.DB) error {
	err := entries(db).Where("books.id = ?", e.ID).Take(e).Error
	if errors.Is(err, gorm.ErrRecordNotFound) {
		return noSuchBook(e.ID)
	}
	return err
}

func (s *store) reviews(ctx context.Context, in *ReviewsOf) (*resource.Page[Opinion], error) {
	const perPage = 10
	page := &resource.Page[Opinion]{Data: []Opinion{}}
	return page, database.Read(ctx, s.Database, func(db *gorm.DB) error {
		if err := (&Entry{ID: in.ID}).read(db); err != nil {
			return err
		}
		db = db.Model(&Review{}).Where("book_id = ?", in.ID).Session(&gorm.Session{})
		var count int64
		if err := db.Count(&count).Error; err != nil {
			return err
		}
		page.Meta = resource.NewMeta(count, in.Page, perPage)
		return db.Joins("LEFT JOIN users ON users.id = reviews.user_id").
			Select("reviews.id, book_id, user_id, rating, body, COALESCE(username, '') AS username").
			Order("reviews.id DESC").Offset((in.Page - 1) * perPage).Limit(perPage).Scan(&page.Data).Error
	})
}

func noSuchBook(id int64) error {
	return framework.Errorf(http.StatusNotFound, "there is no book %d", id)
}

func (s *store) create(ctx context.Context, in *Draft) (*Entry, error) {
	book := Book{Title: in.Title, Year: in.Year, ISBN: in.ISBN, AuthorID: new(int64)}
	err := database.Write(ctx, s.Database, func(tx *gorm.DB) (err error) {
		if *book.AuthorID, err = authorID(tx, in.Author); err != nil {
			return err
		}
		return tx.Create(&book).Error
	})
	return &Entry{book.ID, in.Title, in.Author, in.Year, in.ISBN}, err
}

// authorID finds or adds an author. An update that changes nothing makes that
// one statement, which concurrent writers cannot get between.
func authorID(tx *gorm.DB, name string) (int64, error) {
	author := Author{Name: name}
	err := tx.Clauses(clause.OnConflict{
		Columns: []clause.Column{{Name: "name"}}, DoUpdates: clause.AssignmentColumns([]string{"name"}),
	}).Create(&author).Error
	if err == nil && author.ID == 0 { // MySQL does not tell the id of a row that was there
		err = tx.Where("name = ?", name).Take(&author).Error
	}
	return author.ID, err
}

// update writes only the columns that were sent, so that two clients who
// change different fields both keep their change.
func (s *store) update(ctx context.Context, in *Changes) (*Entry, error) {
	entry := &Entry{ID: in.ID}
	return entry, database.Write(ctx, s.Database, func(tx *gorm.DB) (err error) {
		columns := map[string]any{}
		if in.Title.Set {
			columns["title"] = in.Title.Value
		}
		if in.Year.Set {
			columns["year"] = in.Year.Value
		}
		if in.ISBN.Set {
			columns["isbn"] = in.ISBN.Value
		}
		if in.Author.Set {
			if columns["author_id"], err = authorID(tx, in.Author.Value); err != nil {
				return err
			}
		}
		if err := tx.Model(&Book{}).Where("id = ?", in.ID).Updates(columns).Error; err != nil {
			return err
		}
		return entry.read(tx)
	})
}

func (s *store) remove(ctx context.Context, id int64) error {
	return database.Write(ctx, s.Database, func(tx *gorm.DB) error {
		deleted := tx.Where("id = ?", id).Delete(&Book{})
		if deleted.Error == nil && deleted.RowsAffected == 0 {
			return noSuchBook(id)
		}
		return deleted.Error
	})
}
