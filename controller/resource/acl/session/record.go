package session

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/gibson/gibson/controller/resource/acl"
)

// Record is a row of the table gibson_sessions. Give it to AutoMigrate, or take
// the SQL from docs/sessions.md. Its times are in milliseconds since 1970.
type Record struct {
	Hash      string `gorm:"column:hash;primaryKey;size:64"` // SHA-256 of the cookie
	UserID    string `gorm:"column:user_id;size:255;not null;index"`
	Rights    string `gorm:"column:rights;not null"`           // the user's roles and attributes, as JSON
	ExpiresAt int64  `gorm:"column:expires_at;not null;index"` // moves on with each use, if there is an Idle
	EndsAt    int64  `gorm:"column:ends_at;not null"`          // the end of its Lifetime
}

// TableName is for GORM.
func (Record) TableName() string { return "gibson_sessions" }

const (
	maxID     = 255
	maxRights = 64<<10 - 1 // what MySQL's TEXT holds
)

type rights struct {
	Roles []string       `json:"roles,omitempty"`
	Attrs map[string]any `json:"attrs,omitempty"`
}

// newRecord refuses what some database would cut or alter, and so take for another user.
func newRecord(hash string, u acl.User) (Record, error) {
	if u.ID == "" {
		return Record{}, errors.New("cannot begin a session for a user with no ID")
	}
	if !fits(u.ID) {
		return Record{}, fmt.Errorf("cannot begin a session: the user's ID is not text of at most %d characters", maxID)
	}
	data, err := json.Marshal(rights{u.Roles, u.Attrs})
	if err != nil {
		return Record{}, fmt.Errorf("cannot begin a session: the user's Attrs have no JSON form: %w", err)
	}
	if len(data) > maxRights {
		return Record{}, errors.New("cannot begin a session: the user's roles and attributes are past the limit of 64 KiB; give them through LoadUser")
	}
	return Record{Hash: hash, UserID: u.ID, Rights: string(data)}, nil
}

func fits(id string) bool {
	return utf8.ValidString(id) && utf8.RuneCountInString(id) <= maxID && !strings.Contains(id, "\x00")
}

func (r *Record) user() (*acl.User, error) {
	var held rights
	decoder := json.NewDecoder(strings.NewReader(r.Rights))
	decoder.UseNumber()
	if err := decoder.Decode(&held); err != nil {
		return nil, fmt.Errorf("reading the rights of a session: %w", err)
	}
	return &acl.User{ID: r.UserID, Roles: held.Roles, Attrs: held.Attrs}, nil
}
