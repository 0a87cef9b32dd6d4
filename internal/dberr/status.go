package dberr

import (
	"net/http"

	"github.com/gibson/gibson/internal/errs"
)

// Translate gives a database's error its status. It returns any other as it is.
func Translate(err error) error { return As(Of(err).Kind, err) }

// As gives err the status of a kind of fault, unless it has one of its own.
func As(kind Kind, err error) error {
	status, message := http.StatusUnprocessableEntity, ""
	switch kind {
	case Other, Changed, Mistyped:
		return err
	case NotFound:
		status, message = http.StatusNotFound, "there is no such record"
	case Unique:
		status, message = http.StatusConflict, "the record conflicts with one that exists"
	case ForeignKey:
		status, message = http.StatusConflict, "other records depend on this one, or it refers to one that does not exist"
	case NotNull:
		message = "a required value is missing"
	case Check:
		message = "a value is not allowed"
	case BadValue:
		message = "a value is out of range, too long or of the wrong form for its field"
	case Forbidden:
		status, message = http.StatusForbidden, "the write would leave a record outside what you may change"
	case ReadOnly:
		status, message = http.StatusMethodNotAllowed, "these records come from a view, which does not take this write"
	case TooComplex:
		status, message = http.StatusBadRequest, "the request is too complex for the database"
	case Contended:
		status, message = http.StatusServiceUnavailable, "the records are locked by others; try again shortly"
	case Slow:
		status, message = http.StatusServiceUnavailable, "the database took too long; ask for less at a time, or try again later"
	case InDoubt: // not 502, 503 or 504, which clients and proxies try again by themselves
		status, message = http.StatusInternalServerError, "the outcome is unknown: the write may have been stored, so look before you repeat it"
	case Stale, Dropped, Full, Unavailable:
		status, message = http.StatusServiceUnavailable, "the database is not available; try again shortly"
	}
	return &errs.Status{Code: status, Text: message, Cause: err}
}
