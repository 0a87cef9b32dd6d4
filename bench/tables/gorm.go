package tables

import (
	"context"
	"errors"
	"net/http"

	"gorm.io/gorm"
)

type gormStore struct{ db *gorm.DB }

func withGORM(db *gorm.DB) (http.Handler, error) { return byHand(gormStore{db}), nil }

func (s gormStore) get(ctx context.Context, id int64) (*Book, error) {
	var book Book
	return &book, s.db.WithContext(ctx).First(&book, id).Error
}

func (s gormStore) list(ctx context.Context, limit, offset int) (books []Book, count int64, err error) {
	db := s.db.WithContext(ctx)
	err = errors.Join(db.Model(&Book{}).Count(&count).Error, db.Order("id").Limit(limit).Offset(offset).Find(&books).Error)
	return books, count, err
}

func (s gormStore) since(ctx context.Context, year, limit, offset int) (books []Book, count int64, err error) {
	db := s.db.WithContext(ctx).Model(&Book{}).Where("year >= ?", year).Session(&gorm.Session{})
	err = errors.Join(db.Count(&count).Error, db.Preload("Author").Order("year DESC, id DESC").Limit(limit).Offset(offset).Find(&books).Error)
	return books, count, err
}

func (s gormStore) create(ctx context.Context, b *Book) error {
	return s.db.WithContext(ctx).Create(b).Error
}

func (s gormStore) setYear(ctx context.Context, id int64, year *int) (*Book, error) {
	book, err := s.get(ctx, id)
	if err != nil {
		return nil, err
	}
	return book, s.db.WithContext(ctx).Model(book).Update("year", year).Error
}
