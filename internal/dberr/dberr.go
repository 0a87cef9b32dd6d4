// Package dberr tells what kind of fault a database reported, without importing
// its driver. It goes by the type and code of an error, since its text may quote a client.
package dberr

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"reflect"
	"strings"
	"sync"

	"gorm.io/gorm"

	"github.com/gibson/gibson/internal/errs"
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
	Check            // a value that a constraint, a trigger or a view refuses
	BadValue         // a value that its column cannot hold
	Forbidden        // a row that a policy of the database refuses
	ReadOnly         // a view that takes no such write
	TooComplex       // a statement past the database's limits
	Changed          // a column or table that is not there
	Stale            // a statement that was prepared before its table changed, and did not run
	Mistyped         // a statement whose types do not fit: a mistake, or else stale
	Contended        // a deadlock or a lock that was not free: another try may do
	Dropped          // a connection that broke: another one may do
	Full             // a server that takes no more connections for now
	Unavailable      // no connection
	Slow             // no answer in time
	InDoubt          // a commit that got no answer
)

// MayBeStale reports whether a statement may pass once it is prepared again, which each connection has to do for itself.
func (k Kind) MayBeStale() bool { return k == Stale || k == Mistyped }

// Fault is a database's error.
type Fault struct {
	Kind Kind
	// About is the database's own words for the columns or the constraint. No client may see them.
	About string
	// Type is the domain whose constraint refused a value.
	Type string
	// RollsBack says that the database has ended the whole transaction.
	RollsBack bool
}

// Of classifies an error from GORM or database/sql.
func Of(err error) Fault {
	if _, translated := errors.AsType[*errs.Status](err); err == nil || translated || errors.Is(err, context.Canceled) {
		return Fault{}
	}
	if errors.Is(err, context.DeadlineExceeded) && !isConnecting(err) {
		return Fault{Kind: Slow}
	}
	if f := ofTree(err); f.Kind != Other {
		return f
	}
	return Fault{Kind: ofSentinel(err)}
}

func isConnecting(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "dial"
}

// ofTree finds the first error of a driver among those that err wraps.
func ofTree(err error) Fault {
	if f := ofDriver(err); f.Kind != Other {
		return f
	}
	switch e := err.(type) { //nolint:errorlint // this is the walk that errors.As would make
	case interface{ Unwrap() error }:
		return ofTree(e.Unwrap())
	case interface{ Unwrap() []error }:
		for _, inner := range e.Unwrap() {
			if f := ofTree(inner); f.Kind != Other {
				return f
			}
		}
	}
	return Fault{}
}

func ofDriver(err error) Fault {
	v := reflect.Indirect(reflect.ValueOf(err))
	if !v.IsValid() {
		return Fault{}
	}
	if e, ok := err.(interface{ SQLState() string }); ok {
		return ofPostgres(e.SQLState(), v)
	}
	switch from, name := v.Type().PkgPath(), v.Type().Name(); {
	case strings.Contains(from, "sqlite"):
		return ofSQLite(err, v)
	case name == "MySQLError":
		return ofMySQL(v)
	case strings.HasSuffix(from, "/pgconn") && name == "ConnectError":
		if ofTree(errors.Unwrap(err)).Kind == Full {
			return Fault{Kind: Full}
		}
		return Fault{Kind: Unavailable}
	case strings.HasSuffix(from, "/pgconn") && text(v, "status") == "conn closed":
		return Fault{Kind: Dropped}
	case from == "errors" || from == "fmt":
		return Fault{Kind: ofUntyped(err)}
	}
	return Fault{}
}

// ofUntyped knows the few errors that drivers give no type. Words that a
// message only quotes do not count, and no work is repeated because of these.
func ofUntyped(err error) Kind {
	switch message := err.Error(); {
	case message == "invalid connection" && errors.Unwrap(err) == nil: // go-sql-driver
		return Dropped
	case message == "extended protocol limited to 65535 parameters": // pgx
		return TooComplex
	case strings.HasPrefix(message, "failed to encode args[") && errors.Unwrap(err) != nil: // pgx
		return BadValue
	}
	return Other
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
	case errors.Is(err, errPoolClosed()):
		return Unavailable
	case network, errors.Is(err, driver.ErrBadConn), errors.Is(err, sql.ErrConnDone), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return Dropped
	}
	return Other
}

// errPoolClosed gets hold of the error of a closed pool, which database/sql does not export.
var errPoolClosed = sync.OnceValue(func() error {
	pool := sql.OpenDB(nil)
	_ = pool.Close()
	return pool.Ping()
})

// text reads a string field of a driver's error, under any of its names.
func text(v reflect.Value, names ...string) string {
	for i := 0; i < len(names) && v.Kind() == reflect.Struct; i++ {
		if field := v.FieldByName(names[i]); field.Kind() == reflect.String {
			return field.String()
		}
	}
	return ""
}

// number reads an integer field of a driver's error.
func number(v reflect.Value, name string) int {
	if v.Kind() == reflect.Struct {
		switch field := v.FieldByName(name); {
		case field.CanInt():
			return int(field.Int())
		case field.CanUint():
			return int(field.Uint())
		}
	}
	return 0
}
