package books

import (
	"context"
	"crypto/rand"
	"strconv"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/examples/books/internal/database"
)

// sessions keeps the signing key and the ended tokens in the database, so that
// all replicas agree on both.
type sessions struct {
	db  *gorm.DB
	jwt *acl.JWT
}

type (
	secret struct {
		Name  string `gorm:"primaryKey"`
		Value string
	}
	revokedToken struct {
		ID        string
		ExpiresAt int64
	}
)

func newSessions(db *gorm.DB) *sessions {
	s := &sessions{db: db}
	s.jwt = acl.NewJWT(acl.JWTOptions{LoadKey: s.signingKey, Revoked: s.revoked, LoadUser: s.user})
	return s
}

// signingKey offers a new key, and takes whichever was stored first.
func (s *sessions) signingKey(ctx context.Context) ([]byte, error) {
	key := secret{Name: "signing-key", Value: rand.Text() + rand.Text()}
	err := database.Write(ctx, s.db, func(db *gorm.DB) error {
		if err := db.Clauses(clause.OnConflict{DoNothing: true}).Create(&key).Error; err != nil {
			return err
		}
		return db.Take(&key).Error
	})
	return []byte(key.Value), err
}

// user returns nil for a member who has been removed since signing in.
func (s *sessions) user(ctx context.Context, t acl.Token) (*acl.User, error) {
	id, err := strconv.ParseInt(t.User.ID, 10, 64)
	if err != nil {
		return nil, err
	}
	var user User
	err = database.Read(ctx, s.db, func(db *gorm.DB) error { return db.Where("id = ?", id).Find(&user).Error })
	if err != nil || user.ID == 0 {
		return nil, err
	}
	return &acl.User{ID: t.User.ID, Roles: []string{member}, Attrs: map[string]any{"memberId": id, "username": user.Username}}, nil
}

func (s *sessions) revoked(ctx context.Context, t acl.Token) (bool, error) {
	var found int64
	err := database.Read(ctx, s.db, func(db *gorm.DB) error {
		return db.Model(&revokedToken{}).Where("id = ?", t.ID).Count(&found).Error
	})
	return found > 0, err
}

// revoke also forgets the tokens that expired long enough ago for every replica's clock.
func (s *sessions) revoke(ctx context.Context, t acl.Token) error {
	return database.Write(ctx, s.db, func(tx *gorm.DB) error {
		if err := tx.Where("expires_at < ?", time.Now().Add(-time.Hour).Unix()).Delete(&revokedToken{}).Error; err != nil {
			return err
		}
		return tx.Clauses(clause.OnConflict{DoNothing: true}).Create(&revokedToken{t.ID, t.ExpiresAt.Unix()}).Error
	})
}
