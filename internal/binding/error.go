package binding

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"github.com/gibson/gibson/internal/validation"
	"github.com/gibson/gibson/internal/wire"
)

// Error is input that was refused: 400 if malformed, 413 for too many values, 415 for its media type, 422 for a broken rule.
// All its text is fit for the client.
type Error struct {
	Status int
	Detail string
	Fields []FieldError // empty if the fault is in no one field
}

// FieldError is one field at fault, by its path in wire names.
type FieldError struct {
	Field, Message string
	Rule, Param    string // of a broken rule
	Cause          error  // why the value was refused, perhaps by its type's own method; not fit for the client
}

func (e *Error) Error() string { return e.Detail }

// Reword takes the words of each Cause that the program meant for the client, and the status of the first.
// declared gives the status 0 for any other.
func (e *Error) Reword(declared func(cause error) (status int, text string)) *Error {
	first := 0
	for i, f := range e.Fields {
		if f.Cause == nil {
			continue
		}
		if status, text := declared(f.Cause); status != 0 {
			first, e.Fields[i].Message = cmp.Or(first, status), text
		}
	}
	if first == 0 {
		return e
	}
	return fieldsError(first, e.Fields)
}

func malformed(detail string) *Error {
	return &Error{Status: http.StatusBadRequest, Detail: detail}
}

func tooManyValues() *Error {
	return &Error{Status: http.StatusRequestEntityTooLarge, Detail: "the body " + wire.TooMany}
}

func fieldErrorOf(fault wire.Fault) FieldError {
	return FieldError{Field: fault.Field, Message: fault.Error(), Cause: fault.Cause}
}

func unsupported(detail string) *Error {
	return &Error{Status: http.StatusUnsupportedMediaType, Detail: detail}
}

// invalid words the failures in the caller's language.
func (b *Binder) invalid(src Source, failures []validation.Failure) *Error {
	lang := b.rules.Language(strings.Join(src.Headers()["Accept-Language"], ","))
	fields := make([]FieldError, len(failures))
	for i, f := range failures {
		fields[i] = FieldError{Field: f.Field, Message: f.Message(lang), Rule: f.Rule(), Param: f.Param()}
	}
	return fieldsError(http.StatusUnprocessableEntity, fields)
}

// fieldsError leads with the first message, for clients that show only the detail.
func fieldsError(status int, fields []FieldError) *Error {
	detail := fields[0].Message
	switch more := len(fields) - 1; {
	case len(fields) >= wire.MaxFaults:
		detail += " (only the first " + strconv.Itoa(len(fields)) + " errors are listed)"
	case more > 0:
		detail += " (+" + strconv.Itoa(more) + ")"
	}
	return &Error{Status: status, Detail: detail, Fields: fields}
}
