package model

import (
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/gibson/gibson/internal/wire"
)

// CheckText refuses the strings in v that SQLite would take and PostgreSQL would not.
func CheckText(v any) error {
	switch v := wire.Plain(v).(type) {
	case string:
		if strings.ContainsRune(v, 0) {
			return errors.New("must not hold a NUL character")
		}
		if !utf8.ValidString(v) {
			return errors.New("must be valid UTF-8")
		}
	case []any:
		for _, item := range v {
			if err := CheckText(item); err != nil {
				return err
			}
		}
	case map[string]any:
		for key, item := range v {
			if err := CheckText([]any{key, item}); err != nil {
				return err
			}
		}
	}
	return nil
}
