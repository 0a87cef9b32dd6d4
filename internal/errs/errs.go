// Package errs keeps a list of wiring mistakes flat, one to a line, as it is
// handed up from layer to layer.
package errs

import (
	"errors"
	"fmt"
	"reflect"
)

// joined is the type that errors.Join returns. An error from fmt.Errorf with
// several %w verbs has the same Unwrap method, but is one mistake.
var joined = reflect.TypeOf(errors.Join(errors.ErrUnsupported))

// Split returns the errors that errors.Join put into err, at any depth.
func Split(err error) []error {
	if err == nil {
		return nil
	}
	list, ok := err.(interface{ Unwrap() []error })
	if !ok || reflect.TypeOf(err) != joined {
		return []error{err}
	}
	var all []error
	for _, e := range list.Unwrap() {
		all = append(all, Split(e)...)
	}
	return all
}

// Map rewrites each error in err.
func Map(err error, rewrite func(error) error) error {
	all := Split(err)
	for i, e := range all {
		all[i] = rewrite(e)
	}
	return errors.Join(all...)
}

// Prefix puts "where: " before each error in err. It returns nil for nil.
func Prefix(where string, err error) error {
	return Map(err, func(e error) error { return fmt.Errorf("%s: %w", where, e) })
}
