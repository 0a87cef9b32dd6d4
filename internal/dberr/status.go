package dberr

import (
	"net/http"

	"github.com/gibson/gibson/framework"
)

// translated is a database's error with what the client may see of it. The log gets the cause.
type translated struct {
	problem *framework.Problem
	cause   error
}

func (e *translated) Error() string   { return e.cause.Error() }
func (e *translated) Unwrap() []error { return []error{e.problem, e.cause} }

// Because returns an error that answers with status and faults, and wraps cause.
func Because(cause error, status int, faults ...framework.FieldError) error {
	return &translated{&framework.Problem{Status: status, Errors: faults}, cause}
}

// HasStatus reports whether err says itself how it is to be answered, as a hook's may.
func HasStatus(err error) bool {
	return framework.Error(err).Status() != http.StatusInternalServerError
}

// Translate gives a database's error its status. It returns any other as it is.
func Translate(err error) error { return As(Of(err).Kind, err) }

// As gives err the status of a kind of fault.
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
	case Stale, Contended, Dropped, Unavailable:
		status, message = http.StatusServiceUnavailable, "the database is not available; try again shortly"
	}
	return Because(err, status, framework.FieldError{Message: message})
}
