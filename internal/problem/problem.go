// Package problem gives an error a [framework.Problem] that errors.As finds, and keeps its cause.
package problem

import (
	"errors"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/errs"
)

// explained is an error with what the client may see of it. The log gets the cause.
type explained struct {
	problem *framework.Problem
	cause   error
}

func (e *explained) Error() string   { return e.cause.Error() }
func (e *explained) Unwrap() []error { return []error{e.problem, e.cause} }

// Because returns an error that answers with status and faults, and wraps cause.
func Because(cause error, status int, faults ...framework.FieldError) error {
	return &explained{&framework.Problem{Status: status, Errors: faults}, cause}
}

// Of adds the problem of an error that has its status from a package below the framework. It returns any other as it is.
func Of(err error) error {
	status, below := errors.AsType[*errs.Status](err)
	if _, has := errors.AsType[*framework.Problem](err); !below || has {
		return err
	}
	return Because(err, status.Code, framework.FieldError{Message: status.Text})
}
