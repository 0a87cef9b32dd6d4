// Package dberr tells what kind of fault a database reported, without importing its driver.
package dberr

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"net/http"
	"reflect"
	"strings"

	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
)

// Kind is a class of faults that get the same answer.
type Kind uint8

// The kinds of fault.
const (
	Other       Kind = iota
	NotFound         // no such row
	Unique           // a duplicate
	ForeignKey       // a missing row, or one that others depend on
	NotNull          // a missing value
	Check            // a value that a constraint refuses
	BadValue         // a value that its column cannot hold
	TooComplex       // a statement past the database's limits
	Contended        // a deadlock or a lock that was not free: another try may do
	Dropped          // a connection that broke: another one may do
	Unavailable      // no connection, or no answer in time
)

// Fault is a database's error.
type Fault struct {
	Kind Kind
	// About is the database's own words for the columns or the constraint. No client may see them.
	About string
}

// Of classifies an error from GORM or database/sql.
func Of(err error) Fault {
	type postgresError interface {
		error
		SQLState() string
	}
	type sqliteError interface {
		error
		Code() int
	}
	if err == nil || errors.Is(err, context.Canceled) || HasStatus(err) {
		return Fault{}
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return Fault{Kind: Unavailable}
	}
	if e, ok := errors.AsType[postgresError](err); ok {
		if f := ofPostgres(e.SQLState(), e); f.Kind != Other {
			return f
		}
	}
	// Errors of all sorts have a Code, so its package has to vouch for this one.
	if e, ok := errors.AsType[sqliteError](err); ok && strings.Contains(reflect.Indirect(reflect.ValueOf(e)).Type().PkgPath(), "sqlite") {
		if kind := ofSQLiteCode(e.Code()); kind != Other {
			return Fault{Kind: kind}
		}
	}
	if f := ofText(err.Error()); f.Kind != Other {
		return f
	}
	return Fault{Kind: ofSentinel(err)}
}

// HasStatus reports whether err says itself how it is to be answered, as a hook's may.
func HasStatus(err error) bool {
	return framework.Error(err).Status() != http.StatusInternalServerError
}

func ofPostgres(state string, err error) Fault {
	switch state {
	case "23505", "23P01":
		// The detail reads "Key (a, b)=(1, 2) already exists", in the server's language.
		key, _, _ := strings.Cut(member(err, "Detail"), ")=(")
		if _, columns, ok := strings.Cut(key, "("); ok {
			return Fault{Unique, columns}
		}
		return Fault{Unique, member(err, "ConstraintName", "Constraint")}
	case "23503", "23001":
		return Fault{Kind: ForeignKey}
	case "23502":
		return Fault{NotNull, member(err, "ColumnName", "Column")}
	case "23514":
		return Fault{Check, member(err, "ConstraintName", "Constraint")}
	case "54000": // such as a text too long for its index
		return Fault{Kind: BadValue}
	case "54001":
		return Fault{Kind: TooComplex}
	case "40001", "40P01", "55P03":
		return Fault{Kind: Contended}
	case "57P01", "57P02", "57P05":
		return Fault{Kind: Dropped}
	case "25006": // a standby, after a failover
		return Fault{Kind: Unavailable}
	}
	switch state[:min(2, len(state))] {
	case "22":
		return Fault{Kind: BadValue}
	case "08", "53", "57":
		return Fault{Kind: Unavailable}
	}
	return Fault{}
}

// member reads a string field of a driver's error, under any of its names.
func member(err error, names ...string) string {
	v := reflect.Indirect(reflect.ValueOf(err))
	for i := 0; i < len(names) && v.Kind() == reflect.Struct; i++ {
		if field := v.FieldByName(names[i]); field.Kind() == reflect.String {
			return field.String()
		}
	}
	return ""
}

func ofSQLiteCode(code int) Kind {
	const busy, locked, interrupt, ioErr, full, cantOpen, tooBig, mismatch, wrongType = 5, 6, 9, 10, 13, 14, 18, 20, 3091
	if code == wrongType {
		return BadValue
	}
	switch code & 0xff {
	case busy, locked:
		return Contended
	case interrupt, ioErr, full, cantOpen:
		return Unavailable
	case tooBig, mismatch:
		return BadValue
	}
	return Other
}

// ofText knows SQLite's messages, which name the columns and are the same under
// every driver, and those of pgx and database/sql that have no type.
func ofText(text string) Fault {
	for _, known := range [...]struct {
		words string
		kind  Kind
	}{
		{"failed to encode args[", BadValue}, // first, as it quotes the client's value
		{"failed to connect to `", Unavailable},
		{"UNIQUE constraint failed", Unique},
		{"FOREIGN KEY constraint failed", ForeignKey},
		{"NOT NULL constraint failed", NotNull},
		{"CHECK constraint failed", Check},
		{"too many SQL variables", TooComplex},
		{"Expression tree is too large", TooComplex},
		{"database is locked", Contended},
		{"extended protocol limited to", TooComplex},
		{"sql: database is closed", Unavailable},
		{"conn closed", Dropped},
	} {
		if _, about, found := strings.Cut(text, known.words); found {
			return Fault{known.kind, about}
		}
	}
	return Fault{}
}

func ofSentinel(err error) Kind {
	_, network := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, gorm.ErrRecordNotFound), errors.Is(err, sql.ErrNoRows):
		return NotFound
	case errors.Is(err, gorm.ErrDuplicatedKey):
		return Unique
	case errors.Is(err, gorm.ErrForeignKeyViolated):
		return ForeignKey
	case errors.Is(err, gorm.ErrCheckConstraintViolated):
		return Check
	case network, errors.Is(err, driver.ErrBadConn), errors.Is(err, sql.ErrConnDone), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return Dropped
	}
	return Other
}
