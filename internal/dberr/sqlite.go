package dberr

import (
	"reflect"
	"strings"
)

// ofSQLite reads an error of modernc.org/sqlite, mattn/go-sqlite3 or a driver like them.
func ofSQLite(err error, v reflect.Value) Fault {
	code := max(number(v, "code"), number(v, "Code"), number(v, "ExtendedCode"))
	message := err.Error()
	for _, prefix := range [...]string{"sqlite3: ", "SQL logic error: ", "constraint failed: "} {
		message = strings.TrimPrefix(message, prefix)
	}
	_, about, _ := strings.Cut(message, "constraint failed: ")

	const (
		generic, busy, locked, interrupt, ioErr, full, cantOpen, schema, tooBig, constraint, mismatch = 1, 5, 6, 9, 10, 13, 14, 17, 18, 19, 20
		foreignKey, notNull, primaryKey, trigger, unique, rowID, wrongType                            = 787, 1299, 1555, 1811, 2067, 2579, 3091
	)
	switch code {
	case unique, primaryKey, rowID:
		return Fault{Kind: Unique, About: about}
	case foreignKey:
		return Fault{Kind: ForeignKey}
	case notNull:
		return Fault{Kind: NotNull, About: about}
	case wrongType:
		return Fault{Kind: BadValue}
	case trigger:
		if strings.HasPrefix(message, "FOREIGN KEY constraint failed") { // RESTRICT is a trigger of SQLite's own
			return Fault{Kind: ForeignKey}
		}
		return Fault{Kind: Check}
	}
	switch code & 0xff {
	case generic:
		return Fault{Kind: ofSQLiteMessage(message)}
	case constraint:
		return Fault{Kind: Check, About: about}
	case busy, locked:
		return Fault{Kind: Contended}
	case interrupt:
		return Fault{Kind: Slow}
	case ioErr, full, cantOpen:
		return Fault{Kind: Unavailable}
	case schema:
		return Fault{Kind: Stale}
	case tooBig, mismatch:
		return Fault{Kind: BadValue}
	}
	return Fault{}
}

// ofSQLiteMessage tells apart the faults that share one code, by the words that SQLite starts with.
func ofSQLiteMessage(message string) Kind {
	for _, known := range [...]struct {
		start string
		kind  Kind
	}{
		{"too many SQL variables", TooComplex},
		{"Expression tree is too large", TooComplex},
		{"cannot modify ", ReadOnly},
		{"cannot INSERT into generated column", Check},
		{"cannot UPDATE generated column", Check},
		{"malformed JSON", BadValue},
		{"integer overflow", BadValue},
		{"no such column", Changed},
		{"no such table", Changed},
		{"table ", Changed}, // … has no column named …
	} {
		if strings.HasPrefix(message, known.start) {
			return known.kind
		}
	}
	return Other
}
