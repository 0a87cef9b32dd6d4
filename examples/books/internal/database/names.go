package database

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"fmt"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// NameKey is the same for usernames that differ only in letter case, spaces or
// Unicode form. It is a hash, since folding can make a name many times longer.
// It is stored, so a change to it needs a migration.
func NameKey(username string) string {
	folded := cases.Fold().String(norm.NFKC.String(username))
	return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(strings.Fields(folded), " "))))
}

// fillNameKeys gives each key to the first member who had such a name. The others keep none, and sign in by their exact names.
func fillNameKeys(ctx context.Context, tx *sql.Tx, driver string) error {
	rows, err := tx.QueryContext(ctx, "SELECT id, username FROM users ORDER BY id DESC")
	if err != nil {
		return err
	}
	defer rows.Close()
	first := map[string]int64{}
	for rows.Next() {
		var id int64
		var username string
		if err := rows.Scan(&id, &username); err != nil {
			return err
		}
		first[NameKey(username)] = id
	}
	if err := rows.Err(); err != nil {
		return err
	}
	fill := "UPDATE users SET name_key = $1 WHERE id = $2"
	if driver == "mysql" {
		fill = "UPDATE users SET name_key = ? WHERE id = ?"
	}
	for key, id := range first {
		if _, err := tx.ExecContext(ctx, fill, key, id); err != nil {
			return err
		}
	}
	return nil
}
