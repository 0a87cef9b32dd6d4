package dialect

import (
	"database/sql/driver"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

func (c *Column) toText(v any) any {
	if c.Padded {
		return strings.TrimRight(spell(v), " ")
	}
	_, isText := v.(string)
	if _, isBlob := v.(Blob); isText || isBlob && c.Loose {
		return v
	}
	return spell(v)
}

func (c *Column) checkText(v any) error {
	if c.Length > 0 && utf8.RuneCountInString(spell(v)) > c.Length {
		return fmt.Errorf("must be at most %d characters long", c.Length)
	}
	return nil
}

// Blob is bytes that can be a map key.
type Blob string

// Value gives the bytes back.
func (b Blob) Value() (driver.Value, error) { return []byte(b), nil }

// toBytes packs a UUID for a column that has just the room for one.
func (c *Column) toBytes(v any) Blob {
	if s := spell(v); c.Length == 16 && IsUUID(s) {
		packed, _ := hex.DecodeString(strings.ReplaceAll(s, "-", ""))
		return Blob(packed)
	}
	return Blob(spell(v))
}

var uuid = regexp.MustCompile(`^[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}$`)

// IsUUID reports whether s is one in its usual spelling.
func IsUUID(s string) bool { return uuid.MatchString(s) }

func toUUID(v any) (any, error) {
	s := spell(v)
	if b, ok := v.(Blob); ok && len(b) == 16 {
		s = fmt.Sprintf("%x-%x-%x-%x-%x", s[:4], s[4:6], s[6:8], s[8:10], s[10:])
	}
	if !IsUUID(s) {
		return nil, errors.New("must be a UUID")
	}
	return strings.ToLower(s), nil
}
