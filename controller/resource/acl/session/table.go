package session

import (
	"context"
	"fmt"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/dberr"
)

// table has the statements. They are plain SQL, so that no scope or callback for the app's models bears on them.
type table struct{ db *gorm.DB }

// query keeps dbresolver from a replica, which may not know yet that a session has begun or ended.
func (t table) query(ctx context.Context, statement string, args ...any) *gorm.DB {
	return database.DB(ctx, t.db).Set("gorm:db_resolver:write", struct{}{}).Raw(statement, args...)
}

func (t table) exec(ctx context.Context, statement string, args ...any) error {
	return explain(database.DB(ctx, t.db).Exec(statement, args...).Error)
}

func (t table) find(ctx context.Context, hash string) (r Record, found bool, err error) {
	rows, err := t.query(ctx, "SELECT user_id, rights, expires_at, ends_at FROM gibson_sessions WHERE hash = ?", hash).Rows()
	if err != nil {
		return r, false, explain(err)
	}
	defer rows.Close()
	if !rows.Next() {
		return r, false, explain(rows.Err())
	}
	r.Hash = hash
	err = rows.Scan(&r.UserID, &r.Rights, &r.ExpiresAt, &r.EndsAt)
	return r, err == nil, explain(err)
}

// check does not mind a database that is down, which may yet come up.
func (t table) check(ctx context.Context) error {
	if _, _, err := t.find(ctx, ""); dberr.Of(err).Kind == dberr.Changed {
		return err
	}
	return nil
}

func (t table) insert(ctx context.Context, r *Record) error {
	return t.exec(ctx, "INSERT INTO gibson_sessions (hash, user_id, rights, expires_at, ends_at) VALUES (?, ?, ?, ?, ?)",
		r.Hash, r.UserID, r.Rights, r.ExpiresAt, r.EndsAt)
}

func (t table) prolong(ctx context.Context, hash string, expiry int64) error {
	return t.exec(ctx, "UPDATE gibson_sessions SET expires_at = ? WHERE hash = ? AND expires_at < ?", expiry, hash, expiry)
}

// remove looks first, as MySQL would lock the gap of a row that is not there, and two sign-ins could then deadlock.
func (t table) remove(ctx context.Context, hash string) error {
	if _, found, err := t.find(ctx, hash); !found {
		return err
	}
	return t.exec(ctx, "DELETE FROM gibson_sessions WHERE hash = ?", hash)
}

func (t table) removeUser(ctx context.Context, id string) error {
	switch {
	case !fits(id):
		return nil
	case t.db.Name() == "mysql": // whose text is equal in any case, and with spaces after it
		return t.exec(ctx, "DELETE FROM gibson_sessions WHERE user_id = ? AND CAST(user_id AS BINARY) = ?", id, id)
	}
	return t.exec(ctx, "DELETE FROM gibson_sessions WHERE user_id = ?", id)
}

// removeExpired takes a bounded number, and by their keys, so that it locks no range.
func (t table) removeExpired(ctx context.Context) error {
	var hashes []string
	err := t.query(ctx, "SELECT hash FROM gibson_sessions WHERE expires_at <= ? LIMIT 500", time.Now().UnixMilli()).Find(&hashes).Error
	if err != nil || len(hashes) == 0 {
		return explain(err)
	}
	return t.exec(ctx, "DELETE FROM gibson_sessions WHERE hash IN ?", hashes)
}

// explain leaves no fault to the client but an outage, as it has no say in these statements.
func explain(err error) error {
	switch kind := dberr.Of(err).Kind; kind {
	case dberr.Changed:
		return fmt.Errorf("the table gibson_sessions is missing or differs; run db.AutoMigrate(&session.Record{}), or the SQL in docs/sessions.md: %w", err)
	case dberr.Stale, dberr.Contended, dberr.Dropped, dberr.Unavailable:
		return dberr.As(kind, err)
	}
	return err
}
